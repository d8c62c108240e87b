//! The queue of pending changes, and the guardian's stop on redemptions, which lengthens it.

use anchor_lang::prelude::*;
use bytemuck::Zeroable;

use super::{Change, Market, Pending, MAX_PENDING};
use crate::base::{encode, ensure, Checked, PammError, DAY};

/// The longest stop on redemptions, in seconds.
pub const MAX_STOP: u32 = DAY;

impl Market {
    /// The pending changes, oldest first.
    pub fn queued(&self) -> &[Pending] {
        &self.pending[..usize::from(self.pending_count).min(MAX_PENDING)]
    }

    pub fn queued_change(&self, id: u64) -> Checked<&Pending> {
        self.queued().iter().find(|pending| pending.id == id).ok_or(PammError::UnknownChange)
    }

    /// The pending change to this asset's limits, or else to anything else about it.
    #[inline(never)]
    pub(super) fn queued_for(&self, mint: &Pubkey, is_limits: bool) -> Option<Change> {
        let mut changes = self.queued().iter().filter_map(|pending| pending.change().ok());
        changes.find(|change| change.mint() == Some(mint) && change.is_limits() == is_limits)
    }

    /// Drops a change. A new asset's limits can go only after its listing, which must not be applied
    /// without them.
    pub(crate) fn cancel(&mut self, id: u64) -> Checked<()> {
        if let Change::AssetLimits { mint, .. } = self.queued_change(id)?.change()? {
            let guards = self.position(&mint).is_err() && self.queued_for(&mint, false).is_some();
            ensure(!guards, PammError::ChangeAlreadyPending)?;
        }
        self.dequeue(id)
    }

    /// Returns the change's id and the time at which it is ready.
    pub(crate) fn enqueue(&mut self, change: &Change, now: i64) -> Checked<(u64, i64)> {
        for pending in self.queued() {
            ensure(!pending.change()?.overlaps(change), PammError::ChangeAlreadyPending)?;
        }
        // The delay runs only while holders can leave. The guardian cannot hold up its successor.
        let start =
            if change.replaces_guardian() { now } else { now.max(self.redemptions_stopped_until) };
        let (id, ready_at) = (self.last_change_id + 1, later(start, self.settings.timelock)?);

        // A listing takes its asset's limits along, so it waits for them.
        if let Change::AssetLimits { mint, .. } = change {
            let count = if self.position(mint).is_err() { self.queued().len() } else { 0 };
            for pending in &mut self.pending[..count] {
                if !pending.has_expired(now) && pending.change()?.mint() == Some(mint) {
                    pending.ready_at = pending.ready_at.max(ready_at);
                }
            }
        }

        let slot = self.pending.get_mut(usize::from(self.pending_count));
        let slot = slot.ok_or(PammError::TooManyChanges)?;
        (slot.id, slot.ready_at) = (id, ready_at);
        let encoded = encode(&[], change);
        let place = slot.encoded.get_mut(..encoded.len()).ok_or(PammError::UnknownVersion)?;
        place.copy_from_slice(&encoded);
        self.pending_count += 1;
        self.last_change_id = id;
        self.note_repricing()?;
        Ok((id, ready_at))
    }

    pub(crate) fn dequeue(&mut self, id: u64) -> Checked<()> {
        let index = self.queued().iter().position(|pending| pending.id == id);
        let (index, count) = (index.ok_or(PammError::UnknownChange)?, self.queued().len());
        self.pending.copy_within(index + 1..count, index);
        self.pending[count - 1] = Pending::zeroed();
        self.pending_count -= 1;
        self.note_repricing()
    }

    /// Kept as a flag so that a mint need not decode the queue.
    fn note_repricing(&mut self) -> Checked<()> {
        let mut repricing = false;
        for pending in self.queued() {
            repricing |= pending.change()?.reprices(self);
        }
        self.repricing = repricing.into();
        Ok(())
    }

    /// Returns the time at which redemptions reopen.
    pub(crate) fn stop_redemptions(&mut self, seconds: u32, now: i64) -> Checked<i64> {
        ensure((1..=MAX_STOP).contains(&seconds), PammError::InvalidStop)?;
        ensure(now >= self.next_stop_at, PammError::StopTooSoon)?;
        self.redemptions_stopped_until = later(now, seconds)?;
        self.next_stop_at = later(self.redemptions_stopped_until, seconds)?;

        let count = self.queued().len();
        for pending in &mut self.pending[..count] {
            if pending.ready_at > now && !pending.change()?.replaces_guardian() {
                pending.ready_at = later(pending.ready_at, seconds)?;
            }
        }
        Ok(self.redemptions_stopped_until)
    }
}

fn later(time: i64, seconds: u32) -> Checked<i64> {
    time.checked_add(seconds.into()).ok_or(PammError::AmountTooLarge)
}
