//! Results go to stdout, and everything else to stderr.

use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use anyhow::{bail, Context, Result};
use comfy_table::{presets, CellAlignment, Table};
use indicatif::{ProgressBar, ProgressStyle};
pub use pamm_text::amount;
use serde::Serialize;

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Text,
    Json,
    /// For `history`, `statement`, `curve eval`, `simulate` and `sweep`
    Csv,
}

impl Format {
    /// Prints `result` as JSON, or else its `text`.
    pub fn show(self, result: &impl Serialize, text: impl FnOnce() -> String) -> Result<()> {
        print(if self == Self::Json { serde_json::to_string_pretty(result)? } else { text() })
    }
}

static HAS_RESULT: AtomicBool = AtomicBool::new(false);

/// Every result goes through this.
pub fn stdout() -> io::Stdout {
    HAS_RESULT.store(true, Relaxed);
    io::stdout()
}

/// Whether a result has been started, which anything more would spoil.
pub fn has_result() -> bool {
    HAS_RESULT.load(Relaxed)
}

pub fn print(text: impl Display) -> Result<()> {
    Ok(writeln!(stdout(), "{}", safe(text.to_string().trim_end()))?)
}

/// Lines without the codes that could steer a terminal. Any file or account may hold those.
pub fn safe(text: &str) -> String {
    let line = |line: &str| Vec::from_iter(line.split('\t').map(pamm_client::printable)).join("\t");
    Vec::from_iter(text.split('\n').map(line)).join("\n")
}

pub fn save(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    std::fs::write(path, content).with_context(|| format!("cannot write {}", path.display()))?;
    tell!("Wrote {}", path.display());
    Ok(())
}

pub fn confirm(question: &str) -> Result<()> {
    if !agrees(question)? {
        bail!("nothing was sent. Answer y, or pass --yes");
    }
    Ok(())
}

pub fn agrees(question: &str) -> Result<bool> {
    write!(io::stderr(), "{question} [y/N] ").ok();
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    Ok(matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"))
}

/// A bar on a terminal, and nothing elsewhere.
pub fn progress(length: Option<u64>, unit: &str) -> Result<ProgressBar> {
    let template = match length {
        Some(_) => format!("{{bar:40}} {{human_pos}} of {{human_len}} {unit}, {{eta}} left"),
        None => format!("{{spinner}} {{human_pos}} {unit}"),
    };
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    Ok(bar
        .with_style(ProgressStyle::with_template(&template)?)
        .with_finish(indicatif::ProgressFinish::AndClear))
}

/// The same, for work of unknown length.
pub fn spinner(message: &'static str) -> ProgressBar {
    let bar = ProgressBar::new_spinner().with_message(message);
    bar.enable_steady_tick(std::time::Duration::from_millis(100));
    bar.with_finish(indicatif::ProgressFinish::AndClear)
}

/// Columns whose heading starts with `>` are set to the right.
pub fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    laid_out(&headings, rows.into_iter().map(Vec::from))
}

/// The same, without the columns that hold only dashes.
pub fn sparse_table(headings: &[&str], rows: Vec<Vec<String>>) -> String {
    let used: Vec<_> =
        (0..headings.len()).filter(|at| rows.iter().any(|row| row[*at] != "-")).collect();
    if used.len() < 2 {
        return String::new();
    }
    let headings: Vec<_> = used.iter().map(|at| headings[*at]).collect();
    laid_out(&headings, rows.iter().map(|row| used.iter().map(|at| row[*at].clone()).collect()))
}

pub fn laid_out(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table
        .load_preset(presets::NOTHING)
        .set_header(headings.iter().map(|it| it.trim_start_matches('>')));
    table.add_rows(rows);
    for (column, heading) in table.column_iter_mut().zip(headings) {
        column.set_padding((0, 2));
        if heading.starts_with('>') {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn percent(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

pub fn or_dash<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or("-".into(), show)
}

/// Rounded down, here as on the page, so that a price just under par never reads as par.
pub fn ratio(value: Option<f64>) -> String {
    or_dash(value, |value| format!("{:.4}", (value * 1e4 + 1e-9).floor() / 1e4))
}

/// The two largest units, such as `2d 3h`.
pub fn duration(seconds: u64) -> String {
    let parts = [
        (seconds / 86_400, "d"),
        (seconds / 3_600 % 24, "h"),
        (seconds / 60 % 60, "m"),
        (seconds % 60, "s"),
    ];
    let parts = parts.into_iter().skip_while(|part| part.0 == 0).take(2).filter(|part| part.0 > 0);
    let text = parts.map(|(count, unit)| format!("{count}{unit}")).collect::<Vec<_>>().join(" ");
    if text.is_empty() {
        "0s".into()
    } else {
        text
    }
}

pub fn date(time: i64) -> String {
    or_dash(chrono::DateTime::from_timestamp(time, 0), |time| {
        time.format("%Y-%m-%d %H:%M:%S UTC").to_string()
    })
}
