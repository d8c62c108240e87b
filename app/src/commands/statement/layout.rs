//! A statement as text, as CSV and as a page. All three show the same tables.

use std::collections::BTreeSet;

use anyhow::Result;
use pamm_text::as_text;

use super::books::{Account, Books, Position, Reserve, Signed};
use crate::{
    html::{self, each, escape},
    output::{self, date, duration, or_dash, ratio},
};

const RAW: &str = "Tokens and prices are raw, without the multiplier that wallets apply to an asset that earns. A price is the low one, and a value is in coins at the peg.";

struct Table {
    /// For CSV.
    name: &'static str,
    title: String,
    /// With `>` before those set to the right.
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

fn tables(books: &Books) -> impl Iterator<Item = Table> + '_ {
    let ends = [("opening", &books.opening), ("closing", &books.closing)];
    let reserves = ends.into_iter().filter_map(|(name, it)| Some(reserve(name, it.as_ref()?)));
    [movements(books)].into_iter().chain(reserves)
}

fn movements(books: &Books) -> Table {
    let row = |name: &str, cell: &dyn Fn(&Account) -> Option<Signed>| {
        let cells = books.accounts().map(|account| or_dash(cell(account), |it| it.to_string()));
        Vec::from_iter([name.to_owned()].into_iter().chain(cells))
    };
    let flows = BTreeSet::from_iter(books.accounts().flat_map(|it| it.flows.keys()));
    let mut rows = vec![row("Opening", &|it| Some(it.opening))];
    rows.extend(
        flows.into_iter().map(|flow| row(flow.names().1, &|it| it.flows.get(flow).copied())),
    );
    rows.push(row("Not logged", &|it| Some(it.not_logged)));
    rows.push(row("Closing", &|it| Some(it.closing)));
    rows.push(row("Fees accrued", &|it| {
        Some(it.fees_accrued).filter(|_| !std::ptr::eq(it, &books.supply))
    }));
    let vaults = books.vaults.iter().map(|it| format!(">{} vault", it.symbol));
    let headings =
        [String::new(), format!(">{} supply", books.supply.symbol)].into_iter().chain(vaults);
    Table {
        name: "movements",
        title: "Supply and vaults".into(),
        headings: headings.collect(),
        rows,
    }
}

fn reserve(name: &'static str, reserve: &Reserve) -> Table {
    let row = |it: &Position| {
        let [holding, fees, aside, unbooked] =
            [it.holding, it.accrued_fees, it.set_aside, it.unbooked].map(|it| it.to_string());
        let price = it.price.clone().unwrap_or("unusable".into());
        let age = or_dash(it.price_age, |age| duration(age.max(0).unsigned_abs()));
        let value = if it.available {
            or_dash(it.value, |it| it.to_string())
        } else {
            "unavailable".into()
        };
        vec![
            it.symbol.clone(),
            holding,
            price,
            it.source.clone(),
            age,
            value,
            fees,
            aside,
            unbooked,
        ]
    };
    let worth = match reserve.value {
        Some(value) => format!(
            "worth {value} for a supply of {}, a ratio of {}",
            reserve.supply,
            ratio(reserve.reserve_ratio)
        ),
        None => "of unknown worth, since a price was out".into(),
    };
    let headings = [
        "Asset",
        ">Holding",
        ">Price",
        "Source",
        ">Age",
        ">Value",
        ">Fees",
        ">For IOUs",
        ">Unbooked",
    ];
    Table {
        name,
        title: format!("The {name} reserve, at {}: {worth}", date(reserve.time)),
        headings: headings.map(String::from).into(),
        rows: reserve.holdings.iter().map(row).collect(),
    }
}

fn title(books: &Books) -> String {
    format!("Statement of {}", books.supply.symbol)
}

fn period(books: &Books) -> String {
    let counts = books
        .counts
        .iter()
        .map(|(name, count)| format!("{} {count}", name.replace('_', " ").replace("ious", "IOUs")));
    let counts = Some(Vec::from_iter(counts).join(", ")).filter(|it| !it.is_empty());
    let (since, until) = (date(books.since), date(books.until));
    format!(
        "Market {}\nFrom {since} to {until}\nEvents: {}",
        books.market,
        counts.unwrap_or("none".into())
    )
}

pub fn text(books: &Books) -> String {
    let table = |it: Table| {
        let headings = Vec::from_iter(it.headings.iter().map(String::as_str));
        format!("{}\n{}", it.title, output::laid_out(&headings, it.rows.into_iter()))
    };
    let notes = books.notes.iter().map(String::as_str).chain([RAW]).collect::<Vec<_>>().join("\n");
    let head = format!("{}\n{}", title(books), period(books));
    [head]
        .into_iter()
        .chain(tables(books).map(table))
        .chain([notes])
        .collect::<Vec<_>>()
        .join("\n\n")
}

/// One row for each cell that has a figure.
pub fn csv(books: &Books) -> Result<String> {
    let mut writer = csv::Writer::from_writer(vec![]);
    let mut write = |cells: [&str; 4]| writer.write_record(cells);
    write(["table", "row", "column", "value"])?;
    write(["period", "market", "", &books.market])?;
    write(["period", "since", "", &date(books.since)])?;
    write(["period", "until", "", &date(books.until)])?;
    for (name, count) in &books.counts {
        write(["events", name, "", &count.to_string()])?;
    }
    for Table { name, title, headings, rows } in tables(books) {
        write([name, "title", "", &title])?;
        for row in rows {
            for (heading, cell) in headings.iter().zip(&row).skip(1).filter(|it| it.1 != "-") {
                let is_number = cell.parse::<f64>().is_ok_and(f64::is_finite);
                let cell = if is_number { cell.clone() } else { as_text(cell) };
                write([name, &as_text(&row[0]), &as_text(heading.trim_start_matches('>')), &cell])?;
            }
        }
    }
    books.notes.iter().try_for_each(|note| write(["notes", "", "", note]))?;
    Ok(String::from_utf8(writer.into_inner()?)?)
}

pub fn page(books: &Books) -> String {
    let table = |it: Table| {
        format!("<h2>{}</h2>\n{}\n", escape(&it.title), html::table(&it.headings, &it.rows))
    };
    format!(
        include_str!("page.html"),
        title = escape(&title(books)),
        style = html::STYLE,
        period = escape(&period(books)).replace('\n', "<br>"),
        tables = tables(books).map(table).collect::<String>(),
        notes = each("li", books.notes.iter().map(String::as_str).chain([RAW])),
    )
}
