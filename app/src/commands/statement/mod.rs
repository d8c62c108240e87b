//! `pamm statement`.

mod books;
mod layout;

use std::path::PathBuf;

use anyhow::{ensure, Result};
use books::Books;
use pamm_index::Snapshot;

use super::indexing;
use crate::{
    context::Context,
    input::dates,
    output::{self, Format},
    snapshots,
    state_file::StateFolder,
};

#[derive(clap::Args)]
pub struct Args {
    /// From this date or time, in UTC [default: the market's start]
    #[arg(long, value_parser = dates::start, value_name = "DATE")]
    since: Option<i64>,
    /// Up to this time, or the end of this day [default: now]
    #[arg(long, value_parser = dates::end, value_name = "DATE")]
    until: Option<i64>,
    /// Also write it to this HTML file, as one page to print
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    state: StateFolder,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let period = self.since.unwrap_or(i64::MIN)..=self.until.unwrap_or(i64::MAX);
        ensure!(!period.is_empty(), "--since is later than --until");
        let is_page = |it: &PathBuf| it.extension().is_none_or(|it| it != "csv" && it != "json");
        ensure!(self.out.iter().all(is_page), "--out writes HTML. For data, use --output and `>`");
        let (view, exists) = &indexing::market(context, &self.state)?;
        let mut present = Snapshot::of(view);
        present.holdings.retain(|_| *exists);
        let folder = self.state.of(&context.rpc, view.id().address)?;
        let stored = snapshots::read(&folder)?;
        let statement = indexing::with_synced(context, &folder, view, true, |index| {
            Ok(index.statement(period, &stored, &present)?)
        })?;
        let books = Books::of(view, &statement, &stored);
        if let Some(path) = &self.out {
            output::save(path, layout::page(&books))?;
        }
        match context.options.output {
            Format::Csv => output::print(layout::csv(&books)?),
            format => format.show(&books, || layout::text(&books)),
        }
    }
}
