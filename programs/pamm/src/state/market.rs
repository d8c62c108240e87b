use core::num::NonZeroU32;

use anchor_lang::prelude::*;
use pamm_curve::{Coins, Curve, Level};

use super::{Asset, Bucket, Income, Pending, SetAside, Settings, MAX_PENDING};
use crate::base::{ensure, Checked, PammError, TokenProgram};

/// A market's address is derived from this and its coin's mint.
#[constant]
pub const MARKET_SEED: &[u8] = b"market";
/// The format of the market account.
pub const VERSION: u8 = 1;
pub const MAX_ASSETS: usize = 8;

/// One coin's market: its only mint authority, and the owner of its vaults. Flags are 0 or 1.
#[account(zero_copy)]
#[derive(Debug, PartialEq, Eq)]
pub struct Market {
    pub version: u8,
    pub bump: u8,
    pub coin_decimals: u8,
    /// 0 for SPL Token, 1 for Token-2022.
    pub coin_program: u8,
    pub asset_count: u8,
    pub pending_count: u8,
    pub is_open: u8,
    pub minting_stopped: u8,
    /// Whether a pending change moves the peg or a price source.
    pub repricing: u8,
    pub padding: [u8; 7],
    pub coin_mint: Pubkey,
    pub authority: Pubkey,
    /// The next authority, or the default address.
    pub nominee: Pubkey,
    /// The default address for none.
    pub guardian: Pubkey,
    /// A hint for clients, or the default address.
    pub lookup_table: Pubkey,
    pub settings: Settings,
    /// Derived from the settings whenever they change.
    pub curve_cache: [u64; 3],
    /// x at `level_time`: a fraction in units of 2⁻⁴⁸, then whole base units of the coin.
    pub level: [u64; 2],
    pub level_time: i64,
    /// The time of the last trade at which every holding had a price, or of opening.
    pub priced_at: i64,
    pub redemptions_stopped_until: i64,
    /// The guardian cannot stop redemptions again before this.
    pub next_stop_at: i64,
    /// The number of the last event.
    pub sequence: u64,
    /// The id of the last proposed change.
    pub last_change_id: u64,
    /// Minting is closed while the reserve ratio is under this count of 10⁻¹².
    pub min_mint_ratio: u64,
    pub income: Income,
    /// 1 once minting has ended for good.
    pub is_closing: u8,
    /// 1 if some asset's price is more than its first source's.
    pub has_composites: u8,
    pub more_padding: [u8; 6],
    /// For the coins that `mint` makes, and the worth of what `rebalance` gives.
    pub mint_limit: Bucket,
    /// The seconds in which a bucket refills, or 0 for an hour.
    pub window: u32,
    /// 1 if the annex holds a limit or a fee for some asset.
    pub has_asset_limits: u8,
    /// 1 if some vault holds tokens for IOUs.
    pub has_ious: u8,
    pub last_padding: [u8; 2],
    /// In the order of the listed assets.
    pub set_aside: [SetAside; MAX_ASSETS],
    pub reserved: [u64; 5],
    pub assets: [Asset; MAX_ASSETS],
    pub pending: [Pending; MAX_PENDING],
}

impl Market {
    #[inline(always)]
    pub fn check_version(&self) -> Checked<()> {
        ensure(self.version == VERSION, PammError::UnknownVersion)
    }

    /// The listed assets, in the order that instructions take their accounts.
    #[inline(always)]
    pub fn listed(&self) -> &[Asset] {
        &self.assets[..usize::from(self.asset_count).min(MAX_ASSETS)]
    }

    #[inline(always)]
    pub fn asset(&self, index: u8) -> Checked<&Asset> {
        self.listed().get(usize::from(index)).ok_or(PammError::UnknownAsset)
    }

    pub fn position(&self, mint: &Pubkey) -> Checked<usize> {
        self.listed().iter().position(|asset| asset.mint == *mint).ok_or(PammError::UnknownAsset)
    }

    #[inline(always)]
    pub fn program(&self) -> TokenProgram {
        TokenProgram::from_stored(self.coin_program)
    }

    #[inline(always)]
    pub fn curve(&self) -> Checked<Curve> {
        Curve::from_cache(self.settings.params(), self.curve_cache)
            .map_err(|_| PammError::InvalidCurve)
    }

    /// x, decayed to `now`. A clock that has stepped back counts as no time.
    #[inline(always)]
    pub fn level_at(&self, now: i64) -> Checked<Level> {
        let level = Level::from_words(self.level).ok_or(PammError::AmountTooLarge)?;
        let half_life = NonZeroU32::new(self.settings.half_life);
        let seconds = now.max(self.level_time).abs_diff(self.level_time);
        Ok(level.decayed(seconds, half_life.ok_or(PammError::InvalidHalfLife)?))
    }

    /// Whether no coin has a claim on it: it was never opened, or is closing with no coins left.
    pub fn is_spent(&self, supply: Coins) -> bool {
        self.is_open == 0 || self.is_closing == 1 && supply.0 == 0
    }

    #[inline(always)]
    pub(crate) fn set_level(&mut self, level: Level, now: i64) {
        self.level = level.to_words();
        self.level_time = self.level_time.max(now);
    }

    #[inline(always)]
    pub(crate) fn next_sequence(&mut self) -> u64 {
        self.sequence += 1;
        self.sequence
    }
}
