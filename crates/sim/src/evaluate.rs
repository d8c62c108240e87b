//! The curve over a table of redemptions, a batch of rows at a time.

use std::{io::Write, iter, path::Path};

use anyhow::{ensure, Context, Result};
use pamm_curve::{Coins, Curve, Decimal, Kind, Params, State};
use pamm_text::{
    curve_kind, keyword,
    number::{share_with, Number},
    table::{common_mark, Row, Table},
};
use serde::Serialize;

const COLUMNS: [&str; 8] =
    ["curve", "alpha_min", "xu_max", "theta_floor", "level", "reserve", "supply", "amount"];

const RESULTS: [&str; 3] = ["payout", "region", "anchor_ratio"];
/// Rows are printed this many at a time, so a fault in a small table prints none of it.
const BATCH: usize = 2_000;

/// How the results are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The table, with the results as further columns.
    Csv,
    /// An object whose `rows` has one object for each.
    Json,
}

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

/// Adds the payout, region and anchor ratio to each row of the CSV file at `path`. An error names
/// its line, or is the [`std::io::Error`] of `output`.
pub fn table(path: &Path, form: Form, output: &mut dyn Write) -> Result<()> {
    let starts = |cells: &[String]| {
        COLUMNS.iter().filter(|name| position(cells, name).is_some()).count() >= 4
    };
    let expected =
        || format!("{}, line 1: expected the headings {}", path.display(), COLUMNS.join(","));
    let mut table = Table::open(path, starts)?.with_context(expected)?;
    let headings = table.first.clone();
    let columns = columns(&headings.cells).map_err(|error| table.fault(headings.line, error))?;
    let extras: Vec<_> = (0..headings.cells.len()).filter(|at| !columns.contains(at)).collect();
    table.check_printable(&headings, &extras)?;
    // A column that this command makes too keeps its cells under another name.
    let name = |at: &usize| match headings.cell(*at) {
        name if RESULTS.iter().any(|it| keyword(it) == keyword(name)) => format!("input_{name}"),
        name => name.into(),
    };
    let mut sink = Sink { form, output, names: extras.iter().map(name).collect(), rows: 0 };
    let mut mark = None;
    loop {
        let rows: Vec<_> =
            iter::from_fn(|| table.row().transpose()).take(BATCH).collect::<Result<_>>()?;
        mark = mark.or(common_mark(
            rows.iter().flat_map(|row| columns[1..4].iter().map(|at| row.cell(*at))),
        ));
        let results = rows.iter().map(|row| {
            table.check_width(row, &headings)?;
            table.check_printable(row, &extras)?;
            let result =
                evaluate(row, columns, mark).map_err(|error| table.fault(row.line, error))?;
            Ok((result, extras.iter().map(|at| row.raw.get(*at).unwrap_or("")).collect()))
        });
        sink.write(results.collect::<Result<_>>()?, rows.len() < BATCH)?;
        if rows.len() < BATCH {
            return Ok(());
        }
    }
}

fn position(cells: &[String], name: &str) -> Option<usize> {
    cells.iter().position(|cell| keyword(cell) == keyword(name))
}

fn columns(headings: &[String]) -> Result<[usize; 8]> {
    let mut columns = [0; 8];
    for (column, name) in columns.iter_mut().zip(COLUMNS) {
        *column =
            position(headings, name).with_context(|| format!("no column is headed `{name}`"))?;
        ensure!(
            position(&headings[*column + 1..], name).is_none(),
            "two columns are headed `{name}`"
        );
    }
    Ok(columns)
}

struct Sink<'a> {
    form: Form,
    output: &'a mut dyn Write,
    /// Of the input's other columns.
    names: Vec<String>,
    rows: u64,
}

impl Sink<'_> {
    fn write(&mut self, batch: Vec<(Evaluated, Vec<&str>)>, is_last: bool) -> Result<()> {
        let (is_first, mut text) = (self.rows == 0, vec![]);
        if self.form == Form::Json {
            text.extend(if is_first { &b"{\"rows\": ["[..] } else { b"" });
            for ((result, cells), number) in batch.iter().zip(self.rows..) {
                let mut row = serde_json::to_value(result)?;
                if !cells.is_empty() {
                    row["extra"] =
                        self.names.iter().map(String::as_str).zip(cells.iter().copied()).collect();
                }
                write!(text, "{}\n  {row}", if number == 0 { "" } else { "," })?;
            }
            text.extend(if is_last { &b"\n]}\n"[..] } else { b"" });
        } else {
            let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(&mut text);
            if is_first {
                writer.write_record(
                    COLUMNS.into_iter().chain(RESULTS).chain(self.names.iter().map(String::as_str)),
                )?;
            }
            batch.iter().try_for_each(|row| writer.serialize(row))?;
        }
        self.rows += batch.len() as u64;
        Ok(self.output.write_all(&text)?)
    }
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
    let kind = curve_kind(cell(0)).context(COLUMNS[0])?;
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
        anchor_ratio: curve
            .anchor(state)
            .map(|anchor| (anchor.ratio.get().to_num::<f64>() * 1e12).round() / 1e12),
    })
}
