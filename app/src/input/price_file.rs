//! A CSV of dates and prices, as a path that starts at time 0 and price 1.

use std::path::Path;

use anyhow::{Context, Result};
use pamm_curve::Decimal;

pub use super::dates::DateOrder;
use super::{
    dates, keyword,
    number::Number,
    table::{Row, Table},
};
use crate::output;

/// In order of preference. A heading need only start with one.
const DATE_HEADINGS: [&str; 6] = ["date", "time", "snappedat", "day", "opentime", "unix"];
const PRICE_HEADINGS: [&str; 5] = ["price", "close", "adjclose", "last", "value"];

fn is_date(text: &str) -> bool {
    [DateOrder::DayFirst, DateOrder::MonthFirst]
        .iter()
        .any(|order| dates::parse(text, *order).is_some())
}

fn find(headings: &[String], names: &[&str]) -> Option<usize> {
    let matching = |exact: bool, name: &str| {
        headings.iter().position(|heading| {
            if exact {
                keyword(heading) == name
            } else {
                keyword(heading).starts_with(name)
            }
        })
    };
    [true, false].into_iter().find_map(|exact| names.iter().find_map(|name| matching(exact, name)))
}

/// The columns of the date and the price, if `cells` are headings or the first row of a bare pair.
fn columns(cells: &[String], price_column: Option<&str>) -> Option<(usize, usize)> {
    if cells.len() == 2 && is_date(&cells[0]) && cells[1].contains(|c: char| c.is_ascii_digit()) {
        return Some((0, 1));
    }
    let date = find(cells, &DATE_HEADINGS)?;
    let price = match price_column {
        Some(name) => cells.iter().position(|heading| keyword(heading) == keyword(name)),
        None => find(cells, &PRICE_HEADINGS)
            .or((cells.len() == 2 && !is_date(&cells[1 - date])).then(|| 1 - date)),
    };
    price.map(|price| (date, price))
}

pub fn read(
    path: &Path,
    column: Option<&str>,
    order: Option<DateOrder>,
    max_gap: Option<u64>,
) -> Result<Vec<(u64, Decimal)>> {
    let expected = "headings such as `date,price`. Name another price heading with `price_column`";
    let table = Table::read(path, |cells| columns(cells, column).is_some(), expected)?;
    let (date, price) = columns(&table.rows[0].cells, column).context(expected)?;
    let rows = &table.rows[usize::from(!is_date(table.rows[0].cell(date)))..];
    let (times, mark) = (times(&table, rows, date, order)?, table.decimal_mark(&[price]));

    let mut points = vec![];
    for (row, time) in rows.iter().zip(times) {
        table.check_width(row)?;
        let text =
            row.cell(price).trim_matches(|c: char| c.is_whitespace() || "$€£¥USD".contains(c));
        let number = Number::parse_with(text, mark).map_err(|error| table.fault(row, error))?;
        points.push((time, number, row));
    }
    points.sort_by_key(|point| point.0);
    let (start, first, _) =
        points.first().with_context(|| format!("{} holds no prices", path.display()))?;

    let mut spacings: Vec<u64> =
        points.windows(2).map(|pair| pair[1].0.abs_diff(pair[0].0)).collect();
    spacings.sort_unstable();
    let usual = spacings.get(spacings.len().saturating_sub(1) / 2).copied().unwrap_or(0);
    for pair in points.windows(2) {
        let (gap, earlier) = (pair[1].0.abs_diff(pair[0].0), pair[0].2.line);
        if gap == 0 {
            return Err(
                table.fault(pair[1].2, format!("line {earlier} has this date too. Keep one"))
            );
        }
        if gap > max_gap.unwrap_or(usual + usual / 2) && usual > 0 {
            let [gap, usual] = [gap, usual].map(output::duration);
            let advice = "Fill it, or set `max_gap` to carry the last price across";
            return Err(table.fault(
                pair[1].2,
                format!(
                    "a gap of {gap} after line {earlier}, where rows are {usual} apart. {advice}"
                ),
            ));
        }
    }
    let relative = |(time, price, row): &(i64, Number, &Row)| {
        let price = price.over(first).filter(|price| price.0 > 0);
        Ok((
            time.abs_diff(*start),
            price.ok_or_else(|| {
                table.fault(row, "the price is 0, or out of all scale with the first")
            })?,
        ))
    };
    points.iter().map(relative).collect()
}

/// Reads the dates in the one order that fits them all.
fn times(table: &Table, rows: &[Row], column: usize, order: Option<DateOrder>) -> Result<Vec<i64>> {
    let read = |order| -> Result<Vec<i64>, &Row> {
        rows.iter().map(|row| dates::parse(row.cell(column), order).ok_or(row)).collect()
    };
    let unreadable = |row: &Row| {
        table.fault(
            row,
            format!("`{}` is not a date like the others. Write it as 2024-01-31", row.cell(column)),
        )
    };
    match (read(order.unwrap_or(DateOrder::DayFirst)), read(order.unwrap_or(DateOrder::MonthFirst)))
    {
        (Ok(days), Ok(months)) => match (0..rows.len()).find(|at| days[*at] != months[*at]) {
            None => Ok(days),
            Some(at) => {
                let advice = r#"Set date_order = "day-first" or "month-first" in the scenario"#;
                Err(table.fault(
                    &rows[at],
                    format!("`{}` is ambiguous. {advice}", rows[at].cell(column)),
                ))
            }
        },
        (Ok(times), Err(_)) | (Err(_), Ok(times)) => Ok(times),
        (Err(a), Err(b)) => Err(unreadable(if a.line > b.line { a } else { b })),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(text: &str, order: Option<DateOrder>) -> Result<Vec<(u64, Decimal)>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        read(file.path(), None, order, None)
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
        ] {
            assert_eq!(path(text, None).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn what_is_unclear_names_its_line() {
        for (rows, fault) in [
            ("01/01/2024,1\n02/01/2024,2", "line 3: `02/01/2024` is ambiguous"),
            ("2024-01-01,1\n2024-01-02,1\n\n2024-01-05,1", "line 5: a gap of 3d after line 3"),
            ("2024-01-01,1\n2024-01-01,2", "line 3: line 2 has this date too"),
            ("2024-01-01,1\n2024-01-02,", "line 3: a number is missing"),
            ("2024-01-01,1\n2024-01-02,0", "line 3: the price is 0"),
            ("2024-01-01,1\n2024-01-02,1,000", "line 3: 3 cells"),
            ("2024-01-01,1\nyesterday,1", "line 3: `yesterday` is not a date"),
        ] {
            let error = path(&format!("date,price\n{rows}"), None).unwrap_err().to_string();
            assert!(error.contains(fault), "{error}");
        }
        assert_eq!(
            path("date,price\n01/01/2024,1\n02/01/2024,2", Some(DateOrder::DayFirst)).unwrap()[1].0,
            86_400
        );
    }
}
