//! CSV as spreadsheets and data sites save it, read one row at a time.

use std::{io, path::Path};

use anyhow::{anyhow, Context, Result};

use crate::{lines::Lines, number::decimal_mark, SMALL};

/// How far down the headings may be, below titles and notes.
const SEARCH_LINES: usize = 30;

#[derive(Clone)]
pub struct Row {
    pub line: u64,
    /// Without spaces, a spreadsheet's guards, or empty ones at the end.
    pub cells: Vec<String>,
    /// As they were written.
    pub raw: csv::StringRecord,
}

/// Empty rows and comments are passed over.
pub struct Table {
    name: String,
    /// The rows above the first, which are titles or headings.
    pub above: Vec<Row>,
    /// The one that `open` was asked to find.
    pub first: Row,
    reader: csv::Reader<Feed>,
}

/// Hands the lines to the CSV parser one at a time.
struct Feed {
    lines: Lines,
    current: io::Cursor<String>,
    count: u64,
    /// Since the last row. A quote that is never closed would take in the whole file.
    bytes: u64,
}

impl io::Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            let Some(line) = self.lines.next()? else { return Ok(0) };
            (self.count, self.bytes) = (self.count + 1, self.bytes + line.trim_end().len() as u64);
            if self.bytes > SMALL {
                return Err(io::Error::other(
                    "a row is longer than 1 MiB. Is a quote left open above?",
                ));
            }
            self.current = io::Cursor::new(line);
        }
        self.current.read(buffer)
    }
}

fn parser<R: io::Read>(text: R, separator: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text)
}

impl Table {
    /// Finds the separator under which some early row `starts` the table. `None` if none does.
    pub fn open(path: &Path, starts: impl Fn(&[String]) -> bool) -> Result<Option<Self>> {
        let (name, mut titles) = (path.display().to_string(), Vec::<String>::new());
        let unreadable = || format!("cannot read {name}");
        let mut lines = Lines::open(path).with_context(unreadable)?;
        let alone = |line: &str, separator, number: usize| {
            Row::new(parser(line.as_bytes(), separator).into_records().next()?.ok()?, number as u64)
        };
        while titles.len() < SEARCH_LINES {
            let Some(line) = lines.next().with_context(unreadable)? else { break };
            let fits = |it: &u8| {
                Some((*it, alone(&line, *it, titles.len() + 1).filter(|row| starts(&row.cells))?))
            };
            if let Some((separator, first)) = b"\t;|,".iter().find_map(fits) {
                let above = titles
                    .iter()
                    .zip(1..)
                    .filter_map(|(line, number)| alone(line, separator, number));
                let feed = Feed { lines, current: Default::default(), count: first.line, bytes: 0 };
                return Ok(Some(Self {
                    name,
                    above: above.collect(),
                    first,
                    reader: parser(feed, separator),
                }));
            }
            titles.push(line);
        }
        Ok(None)
    }

    /// The next row below the first.
    pub fn row(&mut self) -> Result<Option<Row>> {
        loop {
            let mut record = csv::StringRecord::with_capacity(128, self.first.raw.len());
            let read = self.reader.read_record(&mut record);
            let Feed { count, bytes, .. } = self.reader.get_mut();
            if !read.with_context(|| format!("{}, line {count}", self.name))? {
                return Ok(None);
            }
            *bytes = 0;
            let inside = record.as_slice().trim_end_matches('\n').matches('\n').count();
            if let Some(row) = Row::new(record, *count - inside as u64) {
                return Ok(Some(row));
            }
        }
    }

    /// An error that names the line.
    pub fn fault(&self, line: u64, cause: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("{}, line {line}: {cause:#}", self.name)
    }

    /// Refuses codes that could steer a terminal, in `columns` that are to be printed as they are.
    pub fn check_printable(&self, row: &Row, columns: &[usize]) -> Result<()> {
        let is_code = |c: char| c.is_control() && !"\t\r\n".contains(c);
        match columns.iter().find(|at| row.raw.get(**at).is_some_and(|it| it.contains(is_code))) {
            Some(at) => {
                Err(self.fault(row.line, format!("column {} holds a control code", at + 1)))
            }
            None => Ok(()),
        }
    }

    /// Refuses a row with more cells than `model`, as an unquoted `1,000` makes.
    pub fn check_width(&self, row: &Row, model: &Row) -> Result<()> {
        let (expected, found) = (model.cells.len(), row.cells.len());
        if found > expected {
            let hint = "A number such as 1,000 needs its comma removed";
            let cause = format!("{found} cells, where line {} has {expected}. {hint}", model.line);
            return Err(self.fault(row.line, cause));
        }
        Ok(())
    }
}

/// The decimal mark that these cells prove, unless they disagree.
pub fn common_mark<'a>(cells: impl Iterator<Item = &'a str>) -> Option<char> {
    let mut marks =
        cells.filter(|cell| !cell.starts_with(char::is_alphabetic)).filter_map(decimal_mark);
    let first = marks.next()?;
    marks.all(|mark| mark == first).then_some(first)
}

impl Row {
    fn new(raw: csv::StringRecord, line: u64) -> Option<Self> {
        let clean = |cell: &str| {
            cell.trim().trim_start_matches(['\'', '=']).trim_matches('"').trim().to_owned()
        };
        let mut cells: Vec<String> = raw.iter().map(clean).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        (!cells[0].starts_with('#')).then_some(Self { line, cells, raw })
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}
