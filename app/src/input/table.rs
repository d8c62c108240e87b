//! CSV as spreadsheets and data sites save it.

use std::path::Path;

use anyhow::{anyhow, bail, Result};

use super::number::decimal_mark;

/// How far down the headings may be, below titles and notes.
const SEARCH_LINES: usize = 30;

pub struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

pub struct Table {
    name: String,
    /// The row that `read` was asked to find, and then the rest. Empty rows and comments are gone.
    pub rows: Vec<Row>,
}

impl Table {
    /// Finds the separator under which some early row `starts` the table. Rows above it are titles.
    pub fn read(path: &Path, starts: impl Fn(&[String]) -> bool, expected: &str) -> Result<Self> {
        let (text, name) =
            (super::read_any_code_page(path, super::LARGE)?, path.display().to_string());
        let start = text
            .split_inclusive('\n')
            .take(SEARCH_LINES)
            .scan(0, |at, line| Some((std::mem::replace(at, *at + line.len()), line)));
        for (skipped, (at, line)) in start.enumerate() {
            let fits = |separator: &u8| {
                rows(line, *separator, 0).next().is_some_and(|row| starts(&row.cells))
            };
            if let Some(separator) = b"\t;|,".iter().copied().find(fits) {
                return Ok(Self {
                    name,
                    rows: rows(&text[at..], separator, skipped as u64).collect(),
                });
            }
        }
        bail!("{name}, line 1: expected {expected}")
    }

    /// An error that names the row's line.
    pub fn fault(&self, row: &Row, cause: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("{}, line {}: {cause:#}", self.name, row.line)
    }

    /// Refuses a row with more cells than the first, as an unquoted `1,000` makes.
    pub fn check_width(&self, row: &Row) -> Result<()> {
        let (expected, found) = (self.rows[0].cells.len(), row.cells.len());
        if found > expected {
            let hint = "A number such as 1,000 needs its comma removed";
            return Err(self.fault(
                row,
                format!("{found} cells, where line {} has {expected}. {hint}", self.rows[0].line),
            ));
        }
        Ok(())
    }

    /// The decimal mark that the cells in `columns` prove, unless they disagree.
    pub fn decimal_mark(&self, columns: &[usize]) -> Option<char> {
        let cells = self.rows.iter().flat_map(|row| columns.iter().map(|column| row.cell(*column)));
        let mut marks =
            cells.filter(|cell| !cell.starts_with(char::is_alphabetic)).filter_map(decimal_mark);
        let first = marks.next()?;
        marks.all(|mark| mark == first).then_some(first)
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

fn rows(text: &str, separator: u8, skipped: u64) -> impl Iterator<Item = Row> + '_ {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true);
    // Valid text in memory, read flexibly, has no error to give.
    reader.from_reader(text.as_bytes()).into_records().flatten().filter_map(move |record| {
        let clean = |cell: &str| {
            cell.trim().trim_start_matches(['\'', '=']).trim_matches('"').trim().to_owned()
        };
        let mut cells: Vec<String> = record.iter().map(clean).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        // A record's position is that of the blank lines before it.
        let position = record.position()?;
        let blank = text.as_bytes()[position.byte() as usize..]
            .iter()
            .take_while(|byte| **byte == b'\n')
            .count();
        (!cells[0].starts_with('#'))
            .then(|| Row { line: skipped + position.line() + blank as u64, cells })
    })
}
