//! What a pool sees of its market.

use anchor_lang::prelude::Pubkey;
use pamm::{pricing::Valuation, snapshot::Inputs, state::Market};

/// A market at one instant. A shortfall is supply − reserve, at high prices and with fees counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    pub now: i64,
    pub is_open: bool,
    pub supply: u64,
    /// In base units. Shares have the coin's decimals.
    pub one_coin: u64,
    /// For flags and covers: the feared one if the reserve `is_measured`, and otherwise 0.
    pub shortfall: u64,
    /// For claims and stakes: a holding that is stuck counts as zero.
    pub feared_shortfall: u64,
    /// Whether every vault is available or written off, and every available holding has a usable price.
    pub is_measured: bool,
    /// Whether a vault is unavailable, and not written off.
    pub has_frozen_vault: bool,
    /// Whether the pool is the market's treasury.
    pub is_treasury: bool,
    #[deprecated = "it is always false: no change spares a staker the cooldown"]
    pub is_threatened: bool,
}

impl Standing {
    /// As the pool that is its treasury sees it.
    #[inline(never)]
    #[expect(deprecated)]
    pub fn of(market: &Market, inputs: &Inputs) -> Self {
        let snapshot = &inputs.snapshot;
        let prices = core::array::from_fn(|index| inputs.real_high(index).unwrap_or_default());
        let feared_shortfall =
            snapshot.supply.0.saturating_sub(Valuation::with_fees(market, snapshot, &prices).0);
        let vaults = || market.listed().iter().zip(&snapshot.vaults);
        let has_frozen_vault =
            vaults().any(|(asset, vault)| !vault.available && asset.written_off == 0);
        let is_measured =
            !has_frozen_vault && !vaults().any(|(asset, vault)| vault.is_unpriced(asset));
        Self {
            now: snapshot.now,
            is_open: market.is_open == 1,
            supply: snapshot.supply.0,
            one_coin: 10u64.saturating_pow(market.coin_decimals.into()),
            shortfall: if is_measured { feared_shortfall } else { 0 },
            feared_shortfall,
            is_measured,
            has_frozen_vault,
            is_treasury: true,
            is_threatened: false,
        }
    }

    /// As the pool at this address sees it.
    pub fn for_pool(pool: &Pubkey, market: &Market, inputs: &Inputs) -> Self {
        Self { is_treasury: market.settings.treasury == *pool, ..Self::of(market, inputs) }
    }
}
