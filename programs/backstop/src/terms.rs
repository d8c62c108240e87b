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
    /// A shortfall is material above this share of the supply.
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
        let shares = self.maker_share <= Decimal::ONE.0 && self.trigger <= Decimal::ONE.0 / 10;
        let times =
            (HOUR..=30 * DAY).contains(&self.delay) && (HOUR..=90 * DAY).contains(&self.cooldown);
        ensure(shares && times, BackstopError::InvalidTerms)
    }

    pub fn is_material(&self, shortfall: u64, supply: u64) -> bool {
        shortfall > Decimal(self.trigger).share_of(supply)
    }
}
