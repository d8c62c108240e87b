//! Which columns of a price file hold the date and the price.

use std::path::Path;

use anyhow::{bail, ensure, Context, Result};

use super::{
    dates::{self, DateOrder},
    keyword,
    table::{Row, Table},
};

/// In order of preference. A heading need only start with one.
const DATE_HEADINGS: [&str; 6] = ["date", "time", "snappedat", "day", "opentime", "unix"];
const PRICE_HEADINGS: [&str; 5] = ["price", "close", "adjclose", "last", "value"];
/// Words that make such a heading something other than a price.
const NOT_PRICES: [&str; 5] = ["time", "date", "change", "volume", "traded"];
const CURRENCIES: [&str; 12] =
    ["usd", "usdt", "usdc", "eur", "gbp", "jpy", "chf", "cny", "krw", "btc", "eth", "sol"];
/// The columns of the high, the low and the close, in exchanges' candles of six or more.
const CANDLES: [[usize; 3]; 3] = [[2, 3, 4], [2, 1, 4], [3, 4, 2]];
/// The most rows that a price file may hold.
const MOST_ROWS: usize = 2_000_000;
/// The rows that a guess at a file without headings must fit.
const SAMPLE: usize = 1_000;

/// What the scenario says about them. A column is named by its heading, or by its number from 1.
pub struct ColumnChoice {
    pub date: Option<String>,
    pub price: Option<String>,
    pub currency: String,
}

pub struct Columns {
    pub table: Table,
    /// Of the date's column and the price's, for people.
    pub names: [String; 2],
    /// Each row's line, date and price.
    pub rows: Vec<(u64, String, String)>,
}

fn is_date(text: &str) -> bool {
    [DateOrder::DayFirst, DateOrder::MonthFirst]
        .iter()
        .any(|order| dates::parse(text, *order).is_some())
}

fn is_data(cells: &[String]) -> bool {
    let is_number =
        |cell: &&String| cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(' ');
    let is_dated = |at: usize| {
        is_date(&cells[at])
            && cells[at + 1..].iter().any(|cell| is_number(&cell) || is_missing(cell))
    };
    (0..cells.len()).any(is_dated)
}

/// How data sites write that there was no price.
pub fn is_missing(text: &str) -> bool {
    ["", "null", "nan", "na", "none"].contains(&keyword(text).as_str())
}

fn matching(headings: &[String], fits: impl Fn(&str) -> bool) -> Vec<usize> {
    (0..headings.len()).filter(|at| fits(&keyword(&headings[*at]))).collect()
}

fn date_by_heading(headings: &[String]) -> Option<usize> {
    let exact = DATE_HEADINGS.iter().flat_map(|name| matching(headings, |it| it == *name));
    exact
        .chain(DATE_HEADINGS.iter().flat_map(|name| matching(headings, |it| it.starts_with(name))))
        .next()
}

fn named(headings: &[String], name: &str, width: usize) -> Result<usize> {
    let numbered =
        name.parse::<usize>().ok().filter(|it| (1..=width).contains(it)).map(|it| it - 1);
    match matching(headings, |heading| heading == keyword(name))[..] {
        [column] => Ok(column),
        [] => numbered.with_context(|| {
            format!("no column is `{name}`. The headings are: {}", headings.join(", "))
        }),
        _ => bail!("several columns are headed `{name}`. Name one by its number"),
    }
}

fn price_by_heading(headings: &[String], date: usize, currency: &str) -> Result<usize> {
    let others = |fits: &dyn Fn(&str) -> bool| {
        let is_price = |it: &str| fits(it) && !NOT_PRICES.iter().any(|word| it.contains(word));
        matching(headings, is_price).into_iter().filter(|at| *at != date).collect::<Vec<_>>()
    };
    let starts = |it: &str| PRICE_HEADINGS.iter().any(|name| it.starts_with(name));
    let exact = PRICE_HEADINGS.iter().map(|name| others(&|it| it == *name));
    let in_currency = PRICE_HEADINGS
        .iter()
        .map(|name| others(&|it| it.starts_with(name) && it.ends_with(currency)));
    let in_none = PRICE_HEADINGS.iter().map(|name| {
        others(&|it| it.starts_with(name) && !CURRENCIES.iter().any(|other| it.ends_with(other)))
    });
    let tiers = exact.chain(in_currency).chain(in_none).chain([others(&starts), others(&|_| true)]);
    let found = tiers.into_iter().find(|columns| !columns.is_empty()).unwrap_or_default();
    if let [column] = found[..] {
        return Ok(column);
    }
    let choices: Vec<_> =
        found.iter().map(|at| format!("`{}` ({})", headings[*at], at + 1)).collect();
    bail!(
        "no one column is the price in {}. Set `price_column` to one of {}",
        currency.to_uppercase(),
        choices.join(", ")
    )
}

/// The close, by the one layout in which every row's high and low enclose its other prices.
fn price_of_candles(rows: &[Row], date: usize) -> Result<usize> {
    let fits = |[high, low, _]: &[usize; 3]| {
        rows.iter().all(|row| {
            let number = |at: usize| {
                row.cell(date + at).replace(',', ".").parse::<f64>().unwrap_or(f64::NAN)
            };
            (1..=4).all(|at| (number(*low)..=number(*high)).contains(&number(at)))
        })
    };
    let closes: Vec<_> =
        CANDLES.iter().filter(|it| fits(it)).map(|layout| date + layout[2]).collect();
    let is_clear =
        closes.iter().all(|at| rows.iter().all(|row| row.cell(*at) == row.cell(closes[0])));
    let advice =
        "the file has no headings, and is not clearly candles. Set `price_column` to a number";
    closes.first().copied().filter(|_| is_clear).context(advice)
}

impl Columns {
    pub fn read(path: &Path, wanted: &ColumnChoice) -> Result<Self> {
        // Known headings first, since a title above them can look like data.
        let is_headed = |cells: &[String]| {
            let is_price = |it: &str| PRICE_HEADINGS.iter().any(|name| it.starts_with(name));
            !is_data(cells)
                && date_by_heading(cells).is_some()
                && !matching(cells, is_price).is_empty()
                && cells.len() > 1
        };
        let table = Table::open(path, is_headed)?
            .map_or_else(|| Table::open(path, is_data), |it| Ok(Some(it)))?;
        let expected =
            || format!("{}, line 1: expected dates and prices, as in `date,price`", path.display());
        let mut table = table.with_context(expected)?;
        let (first, mut sample) = (table.first.clone(), vec![]);
        // yfinance writes its headings above a row of tickers and one that says only `Date`.
        let is_heading = |row: &&Row| row.cells.len() >= first.cells.len() && !is_data(&row.cells);
        let headings = match is_data(&first.cells) {
            true => table
                .above
                .iter()
                .rev()
                .take(3)
                .rfind(|row| is_heading(row) && !keyword(row.cell(0)).starts_with("ticker"))
                .cloned(),
            false => Some(first.clone()),
        };
        sample.extend(is_data(&first.cells).then(|| first.clone()));
        while let Some(row) = (sample.len() < SAMPLE).then(|| table.row()).transpose()?.flatten() {
            sample.push(row);
        }
        let model = headings.as_ref().unwrap_or(&first);
        let names = headings.as_ref().map_or(&[][..], |row| &row.cells);
        let (chosen, clock) =
            choose(names, &sample, wanted).map_err(|error| table.fault(model.line, error))?;

        let (mut rows, mut sample) = (Vec::<(u64, String, String)>::new(), sample.into_iter());
        while let Some(row) = sample.next().map_or_else(|| table.row(), |row| Ok(Some(row)))? {
            table.check_width(&row, model)?;
            ensure!(
                rows.len() < MOST_ROWS,
                "{} has more than 2 million rows. Keep fewer",
                path.display()
            );
            let date =
                clock.map_or(row.cell(chosen[0]).to_owned(), |at| with_time(&row, chosen[0], at));
            rows.push((row.line, date, row.cell(chosen[1]).into()));
        }
        let name = |at: usize| match names.get(at).filter(|name| !name.is_empty()) {
            Some(name) => format!("`{}`", pamm_client::printable(name)),
            None => format!("column {}", at + 1),
        };
        let mut names = chosen.map(name);
        names[0].extend(clock.map(|at| format!(" and {}", name(at))));
        if rows.iter().all(|row| is_missing(&row.2)) {
            return Err(table.fault(model.line, format!("{} holds no price", names[1])));
        }
        Ok(Self { names, table, rows })
    }
}

/// Trading terminals write either without its marks, as `20230311` and `060000`.
fn with_time(row: &Row, date: usize, clock: usize) -> String {
    let marked = |text: &str, first: usize, mark: char| {
        if text.len() != first + 4 || !text.bytes().all(|it| it.is_ascii_digit()) {
            return text.to_owned();
        }
        format!("{}{mark}{}{mark}{}", &text[..first], &text[first..first + 2], &text[first + 2..])
    };
    format!("{} {}", marked(row.cell(date), 4, '-'), marked(row.cell(clock), 2, ':'))
}

/// The columns of the date and the price, and of the time of day if that has its own.
fn choose(
    headings: &[String],
    rows: &[Row],
    wanted: &ColumnChoice,
) -> Result<([usize; 2], Option<usize>)> {
    let first = rows.first().context("there are no prices below this")?;
    let width = headings.len().max(first.cells.len());
    let by_content = || (0..width).find(|at| is_date(first.cell(*at)));
    let date = match &wanted.date {
        Some(name) => named(headings, name, width)?,
        None => date_by_heading(headings)
            .filter(|at| is_date(first.cell(*at)))
            .or_else(by_content)
            .or(date_by_heading(headings))
            .context("no column holds dates")?,
    };
    let is_clock = |at: &usize| {
        let is_headed = headings.get(*at).is_some_and(|it| keyword(it) == "time");
        let time = first.cell(*at);
        (time.contains(':') || is_headed && !time.is_empty())
            && is_date(&with_time(first, date, *at))
    };
    let clock = (0..width).find(is_clock);
    let rest = Vec::from_iter((0..width).filter(|at| *at != date && Some(*at) != clock));
    let price = match &wanted.price {
        Some(name) => named(headings, name, width)?,
        None if rest.is_empty() => bail!("no column holds a price"),
        None if rest.len() == 1 => rest[0],
        None if headings.is_empty() => price_of_candles(rows, clock.unwrap_or(0).max(date))?,
        None => price_by_heading(headings, date, &keyword(&wanted.currency))?,
    };
    Ok(([date, price], clock))
}
