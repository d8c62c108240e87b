//! How much a harvest may mint.

use anchor_lang::prelude::*;
use pamm_curve::{wide, Coins, Decimal};

use crate::base::{ensure, Checked, PammError, DAY};

/// 25%.
pub const MAX_YIELD: Decimal = Decimal(Decimal::ONE.0 / 4);
const YEAR: u64 = 365 * DAY as u64;
const CARRY: u64 = 7 * DAY as u64;

/// All zero while the market does not harvest. Ratios are counts of 10⁻¹².
#[zero_copy]
#[derive(Debug, PartialEq, Eq)]
pub struct Income {
    /// The reserve ratio that a harvest leaves.
    pub buffer: u64,
    /// The share of the supply that harvests may mint in 365 days.
    pub max_yield: u64,
    /// The lowest supply since `harvested_at`.
    pub lowest_supply: u64,
    pub harvested_at: i64,
    /// The allowance left at `harvested_at`, low word first. It is in coins × 10⁻¹² ÷ 365 days, so
    /// that frequent harvests round nothing away.
    pub carried: [u64; 2],
}

impl Income {
    pub fn check(buffer: u64, max_yield: u64) -> Checked<()> {
        let is_on = buffer >= Decimal::ONE.0 && (1..=MAX_YIELD.0).contains(&max_yield);
        ensure(is_on || (buffer, max_yield) == (0, 0), PammError::InvalidHarvest)
    }

    /// New terms earn nothing for the time before them.
    pub(crate) fn new(buffer: u64, max_yield: u64, now: i64) -> Self {
        Self { buffer, max_yield, lowest_supply: u64::MAX, harvested_at: now, carried: [0; 2] }
    }

    #[inline(always)]
    pub(crate) fn note_supply(&mut self, supply: Coins) {
        self.lowest_supply = self.lowest_supply.min(supply.0);
    }

    /// The most that a harvest may mint now.
    pub fn allowance(&self, supply: Coins, now: i64) -> Coins {
        let whole = wide::checked_div_rem(self.fine_allowance(supply, now), Decimal::ONE.0);
        // A week's worth is under 1% of the supply, so it fits.
        Coins(whole.and_then(|(whole, _)| wide::checked_div(whole, YEAR)).unwrap_or(0))
    }

    /// Takes `coins`, which are within the allowance, out of it.
    pub(crate) fn spend(&mut self, supply: Coins, coins: Coins, now: i64) {
        let spent =
            wide::checked_mul(wide::mul(coins.0, Decimal::ONE.0), YEAR).unwrap_or(u128::MAX);
        let left = self.fine_allowance(supply, now).saturating_sub(spent);
        self.carried = [left as u64, (left >> 64) as u64];
        (self.lowest_supply, self.harvested_at) = (supply.0 + coins.0, self.harvested_at.max(now));
    }

    /// min(carried + lowest supply × max yield × seconds, the same for 7 days).
    #[inline(never)]
    fn fine_allowance(&self, supply: Coins, now: i64) -> u128 {
        let lowest = self.lowest_supply.min(supply.0);
        let earned = |seconds: u64| wide::mul(lowest, self.max_yield.min(MAX_YIELD.0) * seconds);
        let seconds = now.max(self.harvested_at).abs_diff(self.harvested_at).min(CARRY);
        let carried = u128::from(self.carried[1]) << 64 | u128::from(self.carried[0]);
        carried.saturating_add(earned(seconds)).min(earned(CARRY))
    }
}
