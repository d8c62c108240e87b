//! `pamm curve eval`.

use std::path::Path;

use anyhow::{ensure, Context, Result};
use pamm_curve::{Coins, Curve, Decimal, Kind, Params, State};
use serde::Serialize;

use crate::{
    input::{
        self, keyword,
        number::{share_with, Number},
        table::{Row, Table},
    },
    output::{self, Format},
    report::float,
};

const COLUMNS: [&str; 8] =
    ["curve", "alpha_min", "xu_max", "theta_floor", "level", "reserve", "supply", "amount"];

#[derive(Serialize)]
struct Evaluated {
    curve: &'static str,
    alpha_min: String,
    xu_max: String,
    theta_floor: String,
    level: String,
    reserve: String,
    supply: String,
    amount: String,
    payout: String,
    region: &'static str,
    /// To twelve places. Empty where the price is flat.
    anchor_ratio: Option<f64>,
}

pub fn run(path: &Path, format: Format) -> Result<()> {
    let position =
        |cells: &[String], name: &str| cells.iter().position(|cell| keyword(cell) == keyword(name));
    let starts = |cells: &[String]| {
        COLUMNS.iter().filter(|name| position(cells, name).is_some()).count() >= 4
    };
    let table = Table::read(path, starts, &format!("the headings {}", COLUMNS.join(",")))?;
    let (headings, mut columns) = (&table.rows[0], [0; 8]);
    for (column, name) in columns.iter_mut().zip(COLUMNS) {
        *column = position(&headings.cells, name)
            .ok_or_else(|| table.fault(headings, format!("no column is headed `{name}`")))?;
        if position(&headings.cells[*column + 1..], name).is_some() {
            return Err(table.fault(headings, format!("two columns are headed `{name}`")));
        }
    }

    let mark = table.decimal_mark(&columns[1..4]);
    let evaluate = |row| {
        table
            .check_width(row)
            .and_then(|()| evaluate(row, columns, mark).map_err(|error| table.fault(row, error)))
    };
    let rows = table.rows[1..].iter().map(evaluate).collect::<Result<Vec<_>>>()?;
    if format == Format::Json {
        return output::print(serde_json::to_string_pretty(&serde_json::json!({ "rows": rows }))?);
    }
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(vec![]);
    writer.write_record(COLUMNS.iter().chain(&["payout", "region", "anchor_ratio"]))?;
    rows.iter().try_for_each(|row| writer.serialize(row))?;
    output::print(String::from_utf8(writer.into_inner()?)?)
}

fn evaluate(row: &Row, columns: [usize; 8], mark: Option<char>) -> Result<Evaluated> {
    let cell = |index: usize| row.cell(columns[index]);
    let parameter = |index: usize| -> Result<Decimal> {
        // A parameter is at most 100, so its point is never a thousands separator.
        let mark =
            if cell(index).contains(',') { mark.filter(|mark| *mark == ',') } else { Some('.') };
        share_with(cell(index), 0, |text| Number::parse_with(text, mark)).context(COLUMNS[index])
    };
    let units = |index: usize| -> Result<Coins> {
        let (text, name) = (cell(index), COLUMNS[index]);
        let rounded = text.contains(['e', 'E'])
            && text.contains(['.', ','])
            && text.starts_with(|c: char| c.is_ascii_digit());
        ensure!(
            !rounded,
            "{name}: a spreadsheet may have rounded `{text}`. Format the column as \
             text, with every digit"
        );
        Number::parse_with(text, None).and_then(|number| number.units(0)).map(Coins).context(name)
    };
    let kind = input::curve_kind(cell(0)).context(COLUMNS[0])?;
    let params =
        Params { kind, min_slope: parameter(1)?, max_par: parameter(2)?, floor: parameter(3)? };
    let (curve, state, amount) =
        (Curve::new(params)?, State::new(units(4)?, units(5)?, units(6)?)?, units(7)?);
    Ok(Evaluated {
        curve: if kind == Kind::Linear { "linear" } else { "step" },
        alpha_min: params.min_slope.to_string(),
        xu_max: params.max_par.to_string(),
        theta_floor: params.floor.to_string(),
        level: state.level().0.to_string(),
        reserve: state.reserve().0.to_string(),
        supply: state.supply().0.to_string(),
        amount: amount.0.to_string(),
        payout: curve.payout(state, amount)?.0.to_string(),
        region: curve.region(state).name(),
        anchor_ratio: curve.anchor(state).map(|anchor| (float(anchor.ratio) * 1e12).round() / 1e12),
    })
}
