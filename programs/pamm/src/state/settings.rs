use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};
use pamm_curve::{Curve, Decimal, Kind, Params};

use crate::base::{ensure, Checked, PammError, DAY, HOUR};

/// 5%.
pub const MAX_FEE: Decimal = Decimal(Decimal::ONE.0 / 20);

/// What the issuer chooses for the whole market. Prices, fees and shares are counts of 10⁻¹².
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Settings {
    /// The owner of the token accounts that settled fees go to.
    pub treasury: Pubkey,
    /// The coin's label in UTF-8, padded with zeroes. Untrusted text.
    pub symbol: [u8; 16],
    /// ᾱ, from 0.01 to 100.
    pub min_slope: u64,
    /// x̄_U, from 0 to 1.
    pub max_par: u64,
    /// θ̄, from 0 to 1.
    pub floor: u64,
    pub mint_fee: u64,
    pub redeem_fee: u64,
    /// What a whole coin is worth, in the unit of the assets' prices.
    pub peg: u64,
    /// In base units of the coin.
    pub supply_cap: u64,
    /// Share bands apply to a reserve worth more than this, in base units of the coin.
    pub band_threshold: u64,
    /// Seconds in which the level halves.
    pub half_life: u32,
    /// Seconds from proposing a change to applying it.
    pub timelock: u32,
    /// Seconds without a priced trade after which an unusable price opens `exit`.
    pub outage: u32,
    /// 0 for the linear curve, 1 for the step curve.
    pub curve_kind: u8,
    pub reserved: [u8; 3],
}

impl Settings {
    #[inline]
    pub fn params(&self) -> Params {
        Params {
            kind: if self.curve_kind == 0 { Kind::Linear } else { Kind::Step },
            min_slope: Decimal(self.min_slope),
            max_par: Decimal(self.max_par),
            floor: Decimal(self.floor),
        }
    }

    /// Checks every range, and returns the curve.
    pub fn check(&self) -> Checked<Curve> {
        let delays = HOUR..=30 * DAY;
        ensure(self.reserved == [0; 3], PammError::ReservedNotZero)?;
        ensure(self.mint_fee.max(self.redeem_fee) <= MAX_FEE.0, PammError::FeeTooHigh)?;
        ensure(self.peg > 0, PammError::InvalidPeg)?;
        ensure(self.half_life > 0, PammError::InvalidHalfLife)?;
        ensure(delays.contains(&self.timelock), PammError::InvalidDelay)?;
        ensure(delays.contains(&self.outage), PammError::InvalidDelay)?;
        ensure(self.curve_kind <= 1, PammError::InvalidCurve)?;
        Curve::new(self.params()).map_err(|_| PammError::InvalidCurve)
    }
}
