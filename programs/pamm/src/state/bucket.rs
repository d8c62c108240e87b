//! A rate limit, and an asset's own limit and fee.

use anchor_lang::prelude::*;
use pamm_curve::{wide, Decimal};

use super::MAX_FEE;
use crate::base::{ensure, Checked, PammError};

/// A bucket counts time in ticks of 2⁻²⁸ seconds, which lasts until the year 3058.
const TICK_BITS: u32 = 28;

/// A rate limit that refills evenly. It stores when it will be full, and not how full it is, so
/// that frequent trades round no refill away.
#[zero_copy]
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Bucket {
    /// What it holds when full, in base units. 0 for no limit.
    pub size: u64,
    /// In ticks of 2⁻²⁸ seconds.
    pub full_at: u64,
}

/// One asset's limit and fee. All zero for none.
#[zero_copy]
#[derive(Debug, Default, PartialEq, Eq)]
pub struct AssetLimits {
    /// For the tokens that leave its holding by `redeem`, `redeem_basket`, `rebalance` or an early `sweep`.
    pub outflow: Bucket,
    /// Added to the market's fees, in counts of 10⁻¹².
    pub extra_fee: u64,
}

pub(super) fn ticks(seconds: i64) -> u64 {
    seconds.clamp(0, 1 << 35).cast_unsigned() << TICK_BITS
}

impl Bucket {
    /// What can pass now. `u64::MAX` without a limit.
    #[inline(never)]
    pub fn room(&self, window: u32, now: i64) -> u64 {
        let span = ticks(window.into());
        let rested = span.saturating_sub(self.full_at.saturating_sub(ticks(now)));
        wide::checked_div(wide::mul(self.size, rested), span)
            .filter(|_| self.size > 0)
            .unwrap_or(u64::MAX)
    }

    /// Takes an `amount` that is within [`Bucket::room`].
    #[inline(never)]
    pub(crate) fn spend(&mut self, amount: u64, window: u32, now: i64) {
        let rounded_up = wide::mul(amount, ticks(window.into())) + u128::from(self.size.max(1) - 1);
        if let Some(cost) = wide::checked_div(rounded_up, self.size) {
            self.full_at = self.full_at.max(ticks(now)) + cost;
        }
    }
}

impl AssetLimits {
    pub(super) fn check(extra_fee: u64) -> Checked<()> {
        ensure(extra_fee <= MAX_FEE.0, PammError::FeeTooHigh)
    }

    /// One of the market's fees with an asset's `extra` one, to at most 5% in all.
    #[inline(always)]
    pub fn total_fee(fee: u64, extra: u64) -> Decimal {
        Decimal(fee.saturating_add(extra).min(MAX_FEE.0))
    }
}
