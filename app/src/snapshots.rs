//! One snapshot of a market for each day, in its state folder. Statements take their prices from these.

use std::{fs, io::ErrorKind};

use anyhow::{Context, Result};
use pamm_client::MarketView;
use pamm_index::Snapshot;

use crate::state_file::{Folder, StateFile};

const FOLDER: &str = "snapshots";

/// Keeps the day's first one in which every holding has a price, or else its first.
pub fn record(folder: &Folder, view: &MarketView) -> Result<()> {
    let new = Snapshot::of(view);
    let day = chrono::DateTime::from_timestamp(new.time, 0)
        .context("the cluster's clock is out of range")?;
    let (mut file, fault) =
        StateFile::<Option<Snapshot>>::open(folder, &format!("{FOLDER}/{}.json", day.date_naive()));
    let stands = |old: &Snapshot| {
        old.sequence <= new.sequence && (old.reserve.is_some() || new.reserve.is_none())
    };
    if !file.content.as_ref().is_some_and(stands) {
        file.content = Some(new);
        file.save()?;
    }
    fault.map_or(Ok(()), |fault| Err(fault.context("it is recorded anew")))
}

/// It warns of each that cannot be read.
pub fn read(folder: &Folder) -> Result<Vec<Snapshot>> {
    let (path, mut all) = (folder.file(FOLDER), vec![]);
    let unreadable = || format!("cannot read {}", path.display());
    let entries = match fs::read_dir(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(all),
        entries => entries.with_context(unreadable)?,
    };
    for entry in entries {
        let name = entry.with_context(unreadable)?.file_name();
        let name = format!("{FOLDER}/{}", name.to_string_lossy());
        if name.ends_with(".json") {
            let (file, fault) = StateFile::<Option<Snapshot>>::open(folder, &name);
            fault.inspect(|fault| tell!("warning: {fault:#}. That day is left out"));
            all.extend(file.content);
        }
    }
    Ok(all)
}
