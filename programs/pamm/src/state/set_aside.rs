//! The tokens in a vault that belong to IOUs.

use anchor_lang::prelude::*;

use crate::base::{ensure, Checked, PammError, Tokens, DAY};

/// The whole days for which an IOU keeps its asset listed: two years.
const PROTECTED_DAYS: u32 = 731;

/// All zero for none. Days count from 1970.
#[zero_copy]
#[derive(Debug, Default, PartialEq, Eq)]
pub struct SetAside {
    pub tokens: u64,
    /// An IOU from before this day was for an earlier listing of the asset.
    pub first_day: u32,
    /// The day of the newest IOU.
    pub last_day: u32,
}

pub(super) fn day(time: i64) -> u32 {
    (time.max(0).cast_unsigned() / u64::from(DAY)).try_into().unwrap_or(u32::MAX)
}

impl SetAside {
    /// Refuses while IOUs keep the asset from being delisted.
    pub fn check_released(&self, now: i64) -> Checked<()> {
        let is_forgotten = day(now).saturating_sub(self.last_day) > PROTECTED_DAYS;
        ensure(self.tokens == 0 || is_forgotten, PammError::IousOutstanding)
    }

    /// What is left of a vault's `balance` for its holding and fees. IOUs are debts, and come first.
    #[inline(always)]
    pub fn rest_of(&self, balance: Tokens) -> Tokens {
        Tokens(balance.0.saturating_sub(self.tokens))
    }
}
