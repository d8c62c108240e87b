//! A CSV of dates and prices, as a path that starts at time 0.

use std::{ops::RangeInclusive, path::Path};

use anyhow::{anyhow, bail, ensure, Result};
use pamm_curve::Decimal;

use super::{
    dates::{self, DateOrder},
    number::{self, Number},
    one_of,
    price_columns::{is_missing, ColumnChoice, Columns},
    table::common_mark,
    toml_file::Section,
    value::boolean,
};
use crate::output;

/// The keys that say how to read one, wherever a scenario names it.
pub const KEYS: [&str; 9] = [
    "price_file",
    "price_column",
    "date_column",
    "currency",
    "date_order",
    "max_gap",
    "absolute",
    "first_date",
    "last_date",
];

pub struct PricePath {
    /// As they stand if it is absolute, and otherwise as multiples of the first.
    pub points: Vec<(u64, Decimal)>,
    pub is_absolute: bool,
    /// What was used, for the reader.
    pub note: String,
}

impl PricePath {
    /// Refuses absolute prices that begin far above `start`, which would play a crash as a windfall.
    pub fn check_start(&self, start: Decimal, section: &Section) -> Result<()> {
        let first = self.points[0].1;
        ensure!(
            !self.is_absolute || first.0 / 3 <= start.0 / 2,
            "{}: the file begins at {first}, and the asset at {start}. Give the asset that `price` in [[assets]], or leave out `absolute`",
            section.place("absolute")
        );
        Ok(())
    }
}

struct Point {
    time: i64,
    line: u64,
    price: Number,
}

/// The one that `section` names, if it names one.
pub fn read(section: &Section, folder: &Path) -> Result<Option<PricePath>> {
    let Some(name) = section.get("price_file", |name| Ok(name.replace('\\', "/")))? else {
        if let Some(key) =
            ["absolute", "first_date", "last_date"].iter().find(|key| section.has(key))
        {
            bail!("{}: `{key}` needs a `price_file`", section.place(key));
        }
        return Ok(None);
    };
    let text = |key| section.get(key, |text| Ok(text.to_owned()));
    let currency = text("currency")?.unwrap_or("USD".into());
    let wanted =
        ColumnChoice { date: text("date_column")?, price: text("price_column")?, currency };
    let orders = [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)];
    let order = section.get("date_order", |text| one_of(text, &orders))?;
    let window = section.get("first_date", dates::start)?.unwrap_or(i64::MIN)
        ..=section.get("last_date", dates::end)?.unwrap_or(i64::MAX);
    let (max_gap, is_absolute) =
        (section.get("max_gap", number::duration)?, section.or("absolute", "false", boolean)?);

    let file = Columns::read(&folder.join(&name), &wanted)?;
    let points = points(&file, order, window, max_gap.is_some())?;
    check_gaps(&file, &points, max_gap)?;
    let (first, last, one) = (&points[0], &points[points.len() - 1], Number::parse("1")?);
    let scaled = |point: &Point| {
        let price = point.price.over(if is_absolute { &one } else { &first.price });
        let fault = || file.table.fault(point.line, "the price is 0, or out of all scale");
        Ok((point.time.abs_diff(first.time), price.filter(|price| price.0 > 0).ok_or_else(fault)?))
    };
    let basis = match first.price.over(&one).filter(|price| !is_absolute && *price != Decimal::ONE) {
        Some(price) => format!(" They are rebased, so that the first, {price}, counts as no loss. `absolute = true` takes them as they stand."),
        None => String::new(),
    };
    let ([dates, prices], [from, to]) = (&file.names, [first.time, last.time].map(output::date));
    let note = format!(
        "{name}: {} prices from {prices}, dated by {dates} from {from} to {to}.{basis}",
        points.len()
    );
    Ok(Some(PricePath {
        points: points.iter().map(scaled).collect::<Result<_>>()?,
        is_absolute,
        note,
    }))
}

/// At least one, in order of time. Rows without a price are dropped at either end, or `anywhere`.
fn points(
    file: &Columns,
    order: Option<DateOrder>,
    window: RangeInclusive<i64>,
    anywhere: bool,
) -> Result<Vec<Point>> {
    let times = times(file, order)?;
    let mut rows: Vec<_> =
        times.iter().zip(&file.rows).filter(|(time, _)| window.contains(*time)).collect();
    rows.sort_by_key(|(time, _)| **time);
    let has_price = |(_, row): &(_, &(u64, String, String))| !is_missing(&row.2);
    let Some((start, end)) = rows.iter().position(has_price).zip(rows.iter().rposition(has_price))
    else {
        let [from, to] = [times.iter().min(), times.iter().max()]
            .map(|it| output::or_dash(it.copied(), output::date));
        return Err(file.table.fault(
            file.table.first.line,
            format!("no price lies in the dates wanted. The file runs from {from} to {to}"),
        ));
    };
    let mark = common_mark(file.rows.iter().map(|row| row.2.as_str()));
    let point = |(time, (line, _, text)): &(&i64, &(u64, String, String))| {
        let text = text.trim_matches(|c: char| c.is_whitespace() || "$€£¥USD".contains(c));
        let price = match is_missing(text) {
            true => Err(anyhow!(
                "a number is missing. Fill it in, or set `max_gap` to carry the last price across"
            )),
            false => Number::parse_with(text, mark),
        };
        Ok(Point {
            time: **time,
            line: *line,
            price: price.map_err(|error| file.table.fault(*line, error))?,
        })
    };
    rows[start..=end].iter().filter(|row| !anywhere || has_price(row)).map(point).collect()
}

fn check_gaps(file: &Columns, points: &[Point], max_gap: Option<u64>) -> Result<()> {
    let gap = |pair: &[Point]| pair[1].time.abs_diff(pair[0].time);
    let mut spacings: Vec<u64> = points.windows(2).map(gap).collect();
    spacings.sort_unstable();
    let usual = spacings.get(spacings.len().saturating_sub(1) / 2).copied().unwrap_or(0);
    for pair in points.windows(2) {
        let earlier = pair[0].line;
        let cause = match gap(pair) {
            0 => format!("line {earlier} has this date too. Keep one"),
            gap if gap > max_gap.unwrap_or(usual + usual / 2) && usual > 0 => {
                let [gap, usual] = [gap, usual].map(output::duration);
                format!("a gap of {gap} after line {earlier}, where rows are {usual} apart. Fill it, or set `max_gap` to carry the last price across")
            }
            _ => continue,
        };
        return Err(file.table.fault(pair[1].line, cause));
    }
    Ok(())
}

/// Reads the dates in the one order that fits them all.
fn times(file: &Columns, order: Option<DateOrder>) -> Result<Vec<i64>> {
    let read = |order| -> Result<Vec<i64>, usize> {
        file.rows
            .iter()
            .enumerate()
            .map(|(at, row)| dates::parse(&row.1, order).ok_or(at))
            .collect()
    };
    let fault = |at: usize, cause: &str| {
        let (line, text, _) = &file.rows[at];
        file.table.fault(*line, format!("`{text}` is {cause}"))
    };
    match (read(order.unwrap_or(DateOrder::DayFirst)), read(order.unwrap_or(DateOrder::MonthFirst)))
    {
        (Ok(days), Ok(months)) => match (0..days.len()).find(|at| days[*at] != months[*at]) {
            None => Ok(days),
            Some(at) => Err(fault(
                at,
                r#"ambiguous. Set date_order = "day-first" or "month-first" in the scenario"#,
            )),
        },
        (Ok(times), Err(_)) | (Err(_), Ok(times)) => Ok(times),
        (Err(a), Err(b)) => {
            Err(fault(a.max(b), "not a date like the others. Write it as 2024-01-31"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(text: &str, keys: &str) -> Result<PricePath> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.csv"), text).unwrap();
        let document =
            crate::input::toml_file::Document::new("s", &format!("price_file = 'p.csv'\n{keys}"));
        Ok(read(&document.root(&KEYS)?, folder.path())?.unwrap())
    }

    fn path(text: &str, keys: &str) -> Result<Vec<(u64, Decimal)>> {
        Ok(file(text, keys)?.points)
    }

    #[test]
    fn exports_of_one_series_all_give_the_same_path() {
        let expected = [(0, "1"), (86_400, "0.8"), (172_800, "0.50025")]
            .map(|(at, price)| (at, price.parse().unwrap()));
        for text in [
            "date,price\n2024-01-12,2000\n2024-01-13,1600\n2024-01-14,1000.5\n",
            "\u{feff}Ether, daily\r\n\r\nDate;Open;Close\r\n14.01.2024;1;1.000,50\r\n13.01.2024;1;1.600\r\n12.01.2024;1;2.000\r\n;;\r\n",
            "\"Date\",\"Price\"\n\"01/14/2024\",\"$1,000.50\"\n\"01/13/2024\",\"$1,600\"\n\"01/12/2024\",\"$2,000\"",
            "1705017600000\t2000\n1705104000000\t1600\n1705190400000\t1000.5\n",
            "time,PriceBTC,PriceUSD\n2024-01-12,0.05,2000\n2024-01-13,0.05,1600\n2024-01-14,0.06,1000.5\n",
            "Date,Close\n2024-01-10,\n2024-01-11,null\n2024-01-12,2000\n2024-01-13,1600\n2024-01-14,1000.5\n2024-01-15,NaN\n",
            "1705017600000000,1900,2100,1800,2000,5\n1705104000000000,2000,2050,1500,1600,7\n1705190400000000,1600,1600,900,1000.5,9\n",
            "1705017600,1800,2100,1900,2000,5\n1705104000,1500,2050,2000,1600,7\n1705190400,900,1600,1600,1000.5,9\n",
            "1705017600,1900,2000,2100,1800,5\n1705104000,2000,1600,2050,1500,7\n1705190400,1600,1000.5,1600,900,9\n",
            "Price,Close,High\nTicker,ETH-USD,ETH-USD\nDate,,\n2024-01-12,2000,1\n2024-01-13,1600,1\n2024-01-14,1000.5,1\n",
            "2024.01.12,06:00,2000\n2024.01.13,06:00,1600\n2024.01.14,06:00,1000.5\n",
            "symbol,observed,volume,close_time,close_usd\nETH,2024-01-12,1,1,2000\nETH,2024-01-13,1,2,1600\nETH,2024-01-14,1,3,1000.5\n",
        ] {
            assert_eq!(path(text, "").unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn a_time_of_day_may_have_a_column_of_its_own() {
        for text in [
            "2023.03.11,06:00,1\n2023.03.11,07:00,0.91",
            "Time;Date;Close\n6:00 AM;11 Mar 2023;1\n7:00 AM;11 Mar 2023;0,91",
            "2023.03.11,06:00,1,1,1,1,5\n2023.03.11,07:00,1,1.1,0.9,0.91,5",
            "<DATE>,<TIME>,<OPEN>,<CLOSE>\n20230311,060000,2,1\n20230311,070000,2,0.91",
        ] {
            assert_eq!(path(text, "").unwrap()[1], (3_600, "0.91".parse().unwrap()), "{text}");
        }
    }

    #[test]
    fn an_empty_price_column_is_named() {
        for text in ["date,price\n2024-01-12,\n2024-01-13,", "date,price,volume\n2024-01-12,null,5"]
        {
            let error = path(text, "").unwrap_err().to_string();
            assert!(error.contains("line 1: `price` holds no price"), "{error}");
        }
    }

    #[test]
    fn a_price_in_doubt_is_refused_with_the_choices() {
        let text = "time,PriceBTC,PriceEUR\n2024-01-12,0.05,2\n2024-01-13,0.05,1\n";

        let error = path(text, "").unwrap_err().to_string();

        assert!(error.contains("one of `PriceBTC` (2), `PriceEUR` (3)"), "{error}");
        for keys in ["currency = eur", "price_column = 3", "price_column = PriceEUR"] {
            assert_eq!(path(text, keys).unwrap()[1].1.to_string(), "0.5", "{keys}");
        }
        assert!(path("1705017600,5,1,9,7\n1705104000,1,2,3,4", "").is_err());
    }

    #[test]
    fn a_depeg_at_the_start_is_either_kept_or_named() {
        let text = "date,price\n2023-03-01,1\n2023-03-11,0.91\n2023-03-12,0.96\n2023-03-13,1\n";
        let window = "first_date = 2023-03-11\nlast_date = 2023-03-12";

        let (rebased, absolute) = (
            file(text, window).unwrap(),
            path(text, &format!("{window}\nabsolute = true")).unwrap(),
        );

        assert!(rebased.note.contains("2 prices from `price`, dated by `date` from 2023-03-11"));
        assert!(rebased.note.contains("rebased, so that the first, 0.91,"), "{}", rebased.note);
        assert_eq!(absolute, [(0, "0.91".parse().unwrap()), (86_400, "0.96".parse().unwrap())]);
    }

    #[test]
    fn what_is_unclear_names_its_line() {
        for (rows, fault) in [
            ("01/01/2024,1\n02/01/2024,2", "line 3: `02/01/2024` is ambiguous"),
            ("2024-01-01,1\n2024-01-02,1\n\n2024-01-05,1", "line 5: a gap of 3d after line 3"),
            ("2024-01-01,1\n2024-01-01,2", "line 3: line 2 has this date too"),
            ("2024-01-01,1\n2024-01-02,\n2024-01-03,1", "line 3: a number is missing"),
            ("2024-01-01,1\n2024-01-02,0", "line 3: the price is 0"),
            ("2024-01-01,1\n2024-01-02,1,000", "line 3: 3 cells"),
            ("2024-01-01,1\nyesterday,1", "line 3: `yesterday` is not a date"),
        ] {
            let error = path(&format!("date,price\n{rows}"), "").unwrap_err().to_string();
            assert!(error.contains(fault), "{error}");
        }
        assert_eq!(
            path("date,price\n01/01/2024,1\n02/01/2024,2", "date_order = day-first").unwrap()[1].0,
            86_400
        );
    }
}
