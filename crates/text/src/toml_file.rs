//! TOML whose values are read from their text, so that no number passes through a float and every
//! error has a line.

use std::{ops::Range, path::Path};

use anyhow::{anyhow, bail, ensure, Result};
use toml::{
    de::{DeTable, DeValue},
    Spanned,
};

use crate::{keyword, read, SMALL};

pub struct Document {
    name: String,
    text: String,
    /// Where each line ends in `text`.
    ends: Vec<usize>,
}

/// A table, whose keys have all been found known.
pub struct Section<'a> {
    document: &'a Document,
    table: DeTable<'a>,
    span: Range<usize>,
}

impl Document {
    pub fn read(path: &Path) -> Result<Self> {
        let document = Self::new(&path.display().to_string(), &read(path, SMALL)?);
        let is_blank = |line: &str| line.trim().is_empty() || line.trim().starts_with('#');
        ensure!(!document.text.lines().all(is_blank), "{} is empty", document.name);
        Ok(document)
    }

    pub fn new(name: &str, text: &str) -> Self {
        let mend = |line: &str| quote_bare_value(&line.replace('\u{a0}', " ")) + "\n";
        let text: String = text.lines().map(mend).collect();
        let ends = text.match_indices('\n').map(|(at, _)| at).collect();
        Self { name: name.into(), text, ends }
    }

    fn top(&self) -> Result<Section<'_>> {
        let table = DeTable::parse(&self.text).map_err(|error| {
            anyhow!("{}: {}", self.place(&error.span().unwrap_or(0..0)), error.message())
        })?;
        Ok(Section { document: self, span: 0..0, table: table.into_inner() })
    }

    pub fn has(&self, key: &str) -> Result<bool> {
        Ok(self.top()?.has(key))
    }

    /// The top table. It may carry `version = 1` besides `known`.
    pub fn root(&self, known: &[&str]) -> Result<Section<'_>> {
        let root = self.top()?;
        root.get("version", |version| match version.trim() {
            "1" => Ok(()),
            _ => bail!("this release reads version 1 only. Use a newer one"),
        })?;
        root.knowing(&[known, &["version"]].concat())
    }

    fn place(&self, span: &Range<usize>) -> String {
        format!("{}, line {}", self.name, self.ends.partition_point(|end| *end < span.start) + 1)
    }
}

/// People write `fee = 5bps`, which TOML forbids. Numbers are read as text anyway, so quote it.
fn quote_bare_value(line: &str) -> String {
    let Some((key, rest)) = line.split_once('=') else { return line.into() };
    let value = rest.split('#').next().unwrap_or("").trim();
    let plain_key = key.chars().all(|c| c.is_ascii_alphanumeric() || " \t_-.".contains(c));
    let bare = value.starts_with(|c: char| c.is_alphanumeric() || "$.+-".contains(c));
    match plain_key && bare && !value.ends_with(',') && !value.contains(['"', '\\', '=', '}', ']'])
    {
        true => format!("{key}= \"{value}\""),
        false => line.into(),
    }
}

impl<'a> Section<'a> {
    /// Refuses any other key.
    pub fn knowing(self, known: &[&str]) -> Result<Self> {
        let mut keys: Vec<_> = self.table.keys().collect();
        keys.sort_by_key(|key| key.span().start);
        let mut seen = vec![];
        for key in keys {
            let (place, word) = (self.document.place(&key.span()), keyword(key.get_ref()));
            if !known.iter().any(|name| keyword(name) == word) {
                bail!(
                    "{place}: unknown key `{}`. The keys here are {}",
                    key.get_ref(),
                    known.join(", ")
                );
            }
            if seen.contains(&word) {
                bail!("{place}: `{}` is set twice. Keep one", key.get_ref());
            }
            seen.push(word);
        }
        Ok(self)
    }

    fn value(&self, key: &str) -> Option<&Spanned<DeValue<'a>>> {
        self.table
            .iter()
            .find(|(name, _)| keyword(name.get_ref()) == keyword(key))
            .map(|entry| entry.1)
    }

    pub fn has(&self, key: &str) -> bool {
        self.value(key).is_some()
    }

    /// The file and line of `key`, or else of this table.
    pub fn place(&self, key: &str) -> String {
        self.document.place(&self.value(key).map_or(self.span.clone(), Spanned::span))
    }

    pub fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        let Some(value) = self.value(key) else { return Ok(None) };
        let parsed = match value.get_ref() {
            DeValue::String(text) => parse(text.trim()),
            DeValue::Array(_) | DeValue::Table(_) => Err(anyhow!("expected one value")),
            _ => parse(&self.document.text[value.span()]),
        };
        parsed.map(Some).map_err(|error| anyhow!("{}: {key}: {error:#}", self.place(key)))
    }

    pub fn need<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        self.get(key, parse)?
            .ok_or_else(|| anyhow!("{}: this table needs `{key}`", self.place(key)))
    }

    /// `default` is written as a user would write it.
    pub fn or<T>(&self, key: &str, default: &str, parse: impl Fn(&str) -> Result<T>) -> Result<T> {
        self.get(key, &parse)?.map_or_else(|| parse(default), Ok)
    }

    fn nested(&self, key: &str, value: &Spanned<DeValue<'a>>, known: &[&str]) -> Result<Self> {
        let DeValue::Table(table) = value.get_ref() else {
            bail!("{}: `{key}` must be one table, as in [{key}]", self.place(key));
        };
        Self { document: self.document, table: table.clone(), span: value.span() }.knowing(known)
    }

    /// Empty if it is left out.
    pub fn section(&self, key: &str, known: &[&str]) -> Result<Self> {
        let empty =
            Self { document: self.document, table: DeTable::default(), span: self.span.clone() };
        self.value(key).map_or(Ok(empty), |value| self.nested(key, value, known))
    }

    pub fn list(&self, key: &str, known: &[&str]) -> Result<Vec<Self>> {
        match self.value(key).map(Spanned::get_ref) {
            None => Ok(vec![]),
            Some(DeValue::Array(items)) => {
                items.iter().map(|item| self.nested(key, item, known)).collect()
            }
            Some(_) => {
                bail!("{}: `{key}` must be a list of tables, as in [[{key}]]", self.place(key))
            }
        }
    }
}
