//! One snapshot of a market for each day, in its state folder. Statements take their prices from these.

use std::{fs, io::ErrorKind};

use anyhow::{Context, Result};
use pamm_client::MarketView;
use pamm_index::Snapshot;

use crate::state_file::{StateFile, StateFolder};

const FOLDER: &str = "snapshots";

/// Keeps the day's first one in which every holding has a price, or else its first.
pub fn record(state: &StateFolder, view: &MarketView) -> Result<()> {
    let (folder, new) = (state.path(view, FOLDER)?, Snapshot::of(view));
    let day = chrono::DateTime::from_timestamp(new.time, 0)
        .context("the cluster's clock is out of range")?;
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    let mut file =
        StateFile::<Option<Snapshot>>::open(folder.join(format!("{}.json", day.date_naive())))?;
    let stands = |old: &Snapshot| {
        old.sequence <= new.sequence && (old.reserve.is_some() || new.reserve.is_none())
    };
    if file.content.as_ref().is_some_and(stands) {
        return Ok(());
    }
    file.content = Some(new);
    file.save()
}

pub fn read(state: &StateFolder, view: &MarketView) -> Result<Vec<Snapshot>> {
    let (folder, mut all) = (state.path(view, FOLDER)?, vec![]);
    let entries = match fs::read_dir(&folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(all),
        entries => entries.with_context(|| format!("cannot read {}", folder.display()))?,
    };
    for entry in entries {
        let path = entry?.path();
        if path.extension().is_some_and(|it| it == "json") {
            all.extend(StateFile::<Option<Snapshot>>::open(path)?.content);
        }
    }
    Ok(all)
}
