//! What a pool sees of its market.

use pamm::{
    pricing::{Price, Valuation},
    snapshot::Inputs,
    state::{Change, Market},
};

/// A market at one instant. Shortfalls are supply − reserve, at high prices and with fees counted
/// in. An unavailable vault counts as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    pub now: i64,
    pub is_open: bool,
    pub supply: u64,
    /// For flags: an unpriced holding counts at its last known price.
    pub shortfall: u64,
    /// For claims: an unpriced holding counts as zero.
    pub feared_shortfall: u64,
    /// Whether every holding in an available vault has a usable price.
    pub is_priced: bool,
    /// Whether a vault with a holding is unavailable, and not written off.
    pub has_frozen_vault: bool,
    /// Whether a pending change could make a shortfall on paper, or take the income away.
    pub is_threatened: bool,
}

impl Standing {
    #[inline(never)]
    pub fn of(market: &Market, inputs: &Inputs) -> Self {
        let (snapshot, now) = (&inputs.snapshot, inputs.snapshot.now);
        let shortfall = |unpriced: &dyn Fn(usize) -> Option<Price>| {
            let live = |index: usize| inputs.real_high(index).ok();
            let prices =
                core::array::from_fn(|at| live(at).or_else(|| unpriced(at)).unwrap_or_default());
            snapshot.supply.0.saturating_sub(Valuation::with_fees(market, snapshot, &prices).0)
        };
        let known = |index| Some(inputs.last_known(market, index)?.price);
        let mut vaults = market.listed().iter().zip(&snapshot.vaults);
        Self {
            now,
            is_open: market.is_open == 1,
            supply: snapshot.supply.0,
            shortfall: shortfall(&known),
            feared_shortfall: shortfall(&|_| None),
            is_priced: !vaults.clone().any(|(asset, vault)| vault.is_unpriced(asset)),
            has_frozen_vault: vaults.any(|(asset, vault)| {
                !vault.available && asset.written_off == 0 && asset.holding(vault.balance).0 > 0
            }),
            is_threatened: market.queued().iter().any(|it| {
                !it.has_expired(now) && it.change().is_ok_and(|change| threatens(market, &change))
            }),
        }
    }
}

#[inline(never)]
fn threatens(market: &Market, change: &Change) -> bool {
    match change {
        Change::Settings { settings } if settings.treasury != market.settings.treasury => true,
        Change::WriteOff { .. } | Change::RemoveAsset { .. } => true,
        _ => change.reprices(market),
    }
}
