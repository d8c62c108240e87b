use anchor_lang::prelude::*;
use pamm_curve::Decimal;

use crate::errors::{ensure, BackstopError, Checked};

const HOUR: u32 = 3_600;
pub(crate) const DAY: u32 = 24 * HOUR;
pub(crate) const WEEK: u32 = 7 * DAY;

/// What a pool's maker chooses, once.
#[derive(AnchorSerialize, AnchorDeserialize, InitSpace, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Terms {
    /// The maker's part of the income.
    pub maker_share: u64,
    /// A shortfall is material above this share of the supply. 100% makes a savings pool.
    pub trigger: u64,
    /// Seconds from a flag to its cover.
    pub delay: u32,
    /// Seconds from a request to its claim.
    pub cooldown: u32,
}

impl Default for Terms {
    fn default() -> Self {
        Self { maker_share: 0, trigger: Decimal::ONE.0 / 200, delay: DAY, cooldown: 2 * WEEK }
    }
}

impl Terms {
    pub fn check(&self) -> Checked<()> {
        let is_guarded = self.trigger <= Decimal::ONE.0 / 10 && self.cooldown >= HOUR;
        let is_in_range = self.maker_share <= Decimal::ONE.0
            && (HOUR..=30 * DAY).contains(&self.delay)
            && self.cooldown <= 90 * DAY;
        ensure(is_in_range && (is_guarded || self.is_savings()), BackstopError::InvalidTerms)
    }

    /// Whether the pool only earns, and bears no loss.
    pub fn is_savings(&self) -> bool {
        self.trigger == Decimal::ONE.0
    }

    pub fn is_material(&self, shortfall: u64, supply: u64) -> bool {
        shortfall > Decimal(self.trigger).share_of(supply)
    }
}
