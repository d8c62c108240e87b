//! Reads what the index lacks from a node, which lists transactions newest first.

use std::{
    ops::RangeInclusive,
    time::{Duration, Instant},
};

use pamm_client::{Archive, MarketView, Rpc, Signature};
use rusqlite::OptionalExtension;

use crate::store::{lock, Index, Result};

/// Transactions in a page, and so the most that an interruption loses.
const PAGE: usize = 100;
/// A node may list the transactions of one slot in any order, so a walk starts and ends this many
/// events outside its gap.
const MARGIN: u64 = 32;
/// A gap that the node did not fill is asked for again after this long.
const PAUSE: Duration = Duration::from_secs(600);

impl Index {
    /// Reads the events up to `view` that are not here yet. `progress` hears how many each page had.
    pub fn sync(&self, rpc: &Rpc, view: &MarketView, progress: &dyn Fn(u64)) -> Result<()> {
        let newest = view.market().sequence;
        let top = self.gaps(newest)?.into_iter().find(|gap| *gap.end() == newest);
        // Even with nothing new, one event is read, to see that this is still the same chain.
        let top = top.unwrap_or(newest.saturating_add(1)..=newest);
        let (mut is_same_chain, mut done) = (self.walk(rpc, view, &top, progress)?, *top.start());
        loop {
            if !is_same_chain {
                lock(&self.tried).clear();
                done = u64::MAX;
            }
            let is_due = |gap: &RangeInclusive<u64>| {
                *gap.end() < done
                    && lock(&self.tried).get(gap.end()).is_none_or(|at| at.elapsed() > PAUSE)
            };
            let Some(gap) = self.gaps(newest)?.into_iter().find(is_due) else { return Ok(()) };
            (is_same_chain, done) = (self.walk(rpc, view, &gap, progress)?, *gap.start());
            lock(&self.tried).insert(*gap.end(), Instant::now());
        }
    }

    /// Reads down through a gap, to an event below it. `false` if that proved to be another chain's.
    fn walk(
        &self,
        rpc: &Rpc,
        view: &MarketView,
        gap: &RangeInclusive<u64>,
        progress: &dyn Fn(u64),
    ) -> Result<bool> {
        let is_top = *gap.end() == view.market().sequence;
        let mut before = if is_top { None } else { self.signature_above(gap.end() + MARGIN)? };
        let wanted = (gap.end() + 2).saturating_sub(*gap.start());
        let (mut archive, mut size) = (Archive::default(), PAGE.min(wanted as usize));
        loop {
            let page = archive.page(rpc, view, before, [usize::MAX, size])?;
            if !self.store(&page.records)? {
                return Ok(false);
            }
            progress(page.records.len() as u64);
            let lowest =
                page.records.iter().rev().find_map(|it| Some((it.sequence?, it.signature)));
            let is_filled = self.gaps(*gap.end())?.first().is_none_or(|it| it.end() < gap.start());
            let margin = if is_filled { 0 } else { MARGIN };
            if page.next_before.is_none() || lowest.is_some_and(|it| it.0 + margin < *gap.start()) {
                return Ok(true);
            }
            // An event without its log gets its number from both neighbours, so one page must hold them.
            size = size.max(PAGE);
            match (page.records.last().is_some_and(|it| it.sequence.is_none()), lowest) {
                (false, _) => before = page.next_before,
                (true, Some((_, signature))) => before = Some(signature),
                (true, None) => size = size.saturating_mul(2),
            }
        }
    }

    fn signature_above(&self, sequence: u64) -> Result<Option<Signature>> {
        let sql = "SELECT signature FROM events WHERE sequence > ? ORDER BY sequence LIMIT 1";
        let bytes = self.connection().query_row(sql, [sequence], |row| row.get::<_, [u8; 64]>(0));
        Ok(bytes.optional()?.map(Signature::from))
    }
}
