//! What a connection asks of its node, and what it has learned about it.

use std::{
    sync::{atomic::AtomicBool, Mutex, PoisonError},
    time::{Duration, Instant},
};

use serde::{Deserialize, Serialize};

/// A slot is forgotten after this long, so that a restarted test chain does not lock a server out.
const MEMORY: Duration = Duration::from_secs(60);

/// How settled a state must be. Transactions are awaited to at least `Confirmed`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Commitment {
    /// The node's newest block, which may yet be dropped.
    Processed,
    /// Voted on by two thirds of the stake.
    #[default]
    Confirmed,
    /// Can no longer be rolled back.
    Finalized,
}

#[derive(Default)]
pub(crate) struct Learned {
    newest: Mutex<Option<(u64, Instant)>>,
    /// Whether the provider serves only a few accounts in a call.
    pub has_small_batches: AtomicBool,
}

impl Learned {
    /// The slot that no read may be older than.
    pub fn least_slot(&self) -> Option<u64> {
        let newest = *self.newest.lock().unwrap_or_else(PoisonError::into_inner);
        newest.filter(|(_, seen)| seen.elapsed() < MEMORY).map(|(slot, _)| slot)
    }

    pub fn saw(&self, slot: u64) {
        let mut newest = self.newest.lock().unwrap_or_else(PoisonError::into_inner);
        if newest.is_none_or(|(known, seen)| slot >= known || seen.elapsed() >= MEMORY) {
            *newest = Some((slot, Instant::now()));
        }
    }
}
