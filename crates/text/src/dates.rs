//! Dates as spreadsheets and data sites spell them.

use anyhow::{ensure, Context, Result};
use chrono::{DateTime, Datelike, NaiveDate, NaiveTime};

#[derive(Clone, Copy, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

const CLEAR: [&str; 10] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d %B %Y",
    "%d-%B-%Y",
    "%d. %B %Y",
    "%B %d %Y",
    "%d-%B-%y",
    "%d %B %y",
    "%A %B %d %Y",
];

/// Seconds since 1970. A time without a zone is UTC.
pub fn parse(text: &str, order: DateOrder) -> Option<i64> {
    let text = text.trim();
    if let Some(time) = numeric(text) {
        return Some(time);
    }
    let zoned = ["%Y-%m-%dT%H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f%#z", "%Y-%m-%d %H:%M:%S%.f %#z"];
    let zoned = zoned.iter().find_map(|form| DateTime::parse_from_str(text, form).ok());
    if let Some(time) = zoned.or_else(|| DateTime::parse_from_rfc2822(text).ok()) {
        return Some(time.timestamp());
    }

    let text = text.replace(", ", " ").replace(['\u{a0}', '\u{202f}'], " ");
    let text = text.trim_end_matches("UTC").trim_end_matches(['Z', ' ']);
    let ordered = ["%Y", "%y"].into_iter().flat_map(|year| {
        ['/', '.', '-'].map(|mark| match order {
            DateOrder::DayFirst => format!("%d{mark}%m{mark}{year}"),
            DateOrder::MonthFirst => format!("%m{mark}%d{mark}{year}"),
        })
    });
    CLEAR.map(String::from).into_iter().chain(ordered).find_map(|form| {
        // `%Y` would take the 01 of 01/02/24 for a year.
        let (date, rest) = NaiveDate::parse_and_remainder(text, &form)
            .ok()
            .filter(|(date, _)| date.year() > 1900)?;
        Some(date.and_time(time_of_day(rest.trim_start_matches([' ', 'T']))?).and_utc().timestamp())
    })
}

/// A date that reads the same in either order.
pub fn start(text: &str) -> Result<i64> {
    let [a, b] = [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| parse(text, order));
    let has_year = text.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() >= 4);
    let time = a
        .or(b)
        .filter(|_| has_year)
        .with_context(|| format!("`{text}` is no date such as 2024-01-31"))?;
    ensure!(
        b.is_none_or(|other| other == time),
        "`{text}` could be two dates. Write it as 2024-01-31"
    );
    Ok(time)
}

/// The same, where a whole day means its last second.
pub fn end(text: &str) -> Result<i64> {
    let time = start(text)?;
    Ok(if text.contains(':') || time % 86_400 != 0 { time } else { time + 86_399 })
}

fn time_of_day(text: &str) -> Option<NaiveTime> {
    let forms = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
    text.is_empty()
        .then_some(NaiveTime::MIN)
        .or_else(|| forms.iter().find_map(|form| NaiveTime::parse_from_str(text, form).ok()))
}

/// A spreadsheet's day number, `20240131`, or Unix time in seconds or down to nanoseconds.
fn numeric(text: &str) -> Option<i64> {
    const DAYS_TO_1970: f64 = 25_569.0;
    let number: f64 = text.replace(',', ".").parse().ok()?;
    match text.find(['.', ',']).unwrap_or(text.len()) {
        _ if !text.starts_with(|c: char| c.is_ascii_digit()) || text.contains(['e', 'E']) => None,
        5 => Some(((number - DAYS_TO_1970) * 86_400.0).round() as i64),
        8 => Some(
            NaiveDate::parse_from_str(text, "%Y%m%d")
                .ok()?
                .and_time(NaiveTime::MIN)
                .and_utc()
                .timestamp(),
        ),
        9 | 10 => Some(number as i64),
        12 | 13 => Some(number as i64 / 1_000),
        15 | 16 => Some(number as i64 / 1_000_000),
        18 | 19 => Some((number / 1e9).round() as i64),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_spellings_name_the_same_moment() {
        for text in [
            "2024-03-05",
            "2024/3/5",
            "20240305",
            "05/03/2024",
            "5.3.24",
            "5 Mar 2024",
            "05-Mar-24",
            "Mar 5, 2024",
            "March 05, 2024",
            "Tuesday, March 5, 2024",
            "2024-03-05 00:00:00 UTC",
            "2024-03-05T00:00:00.000Z",
            "2024-03-05T01:00:00+01:00",
            "5/3/2024 12:00 AM",
            "45356",
            "1709596800",
            "1709596800000",
            "1709596800000000",
            "1709596800000000000",
        ] {
            assert_eq!(parse(text, DateOrder::DayFirst), Some(1_709_596_800), "{text}");
        }
        assert_eq!(parse("03/05/2024", DateOrder::MonthFirst), Some(1_709_596_800));
        assert_eq!(parse("31/02/2024", DateOrder::DayFirst), None);
    }
}
