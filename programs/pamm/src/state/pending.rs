//! A change that waits behind the timelock.

use anchor_lang::prelude::*;

use super::Change;
use crate::base::{Checked, PammError, DAY};

pub const MAX_PENDING: usize = 12;
/// The seconds for which a ready change can be applied.
pub const EXPIRY: u32 = 14 * DAY;

/// A proposed change.
#[zero_copy]
#[derive(Debug, PartialEq, Eq)]
pub struct Pending {
    pub id: u64,
    /// Anyone can apply it from this time on.
    pub ready_at: i64,
    /// A `Change` in Borsh, padded with zeroes.
    pub encoded: [u8; 256],
}

impl Pending {
    /// Whether it is too late to apply it. Anyone can then cancel it.
    pub fn has_expired(&self, now: i64) -> bool {
        now > self.ready_at && now.abs_diff(self.ready_at) > u64::from(EXPIRY)
    }

    /// Whether anyone can apply it now.
    pub fn is_ready(&self, now: i64) -> bool {
        self.ready_at <= now && !self.has_expired(now)
    }

    pub fn change(&self) -> Checked<Change> {
        Change::deserialize(&mut &self.encoded[..]).map_err(|_| PammError::UnknownVersion)
    }
}
