//! What a pool sees of its market.

use pamm::{
    pricing::{Price, Valuation},
    snapshot::Inputs,
    state::{Change, Market},
};

use crate::terms::WEEK;

/// A market at one instant. Shortfalls are supply − reserve, at high prices and with fees counted
/// in. An unavailable vault counts as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Standing {
    pub now: i64,
    pub is_open: bool,
    pub supply: u64,
    /// For flags: an unpriced holding counts at its last known price, until that is a week old.
    pub shortfall: u64,
    /// For claims: an unpriced holding counts as zero.
    pub feared_shortfall: u64,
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
            let live = |index: usize| snapshot.vaults[index].prices.ok().map(|it| it.high);
            let prices =
                core::array::from_fn(|at| live(at).or_else(|| unpriced(at)).unwrap_or_default());
            snapshot.supply.0.saturating_sub(Valuation::with_fees(market, snapshot, &prices).0)
        };
        let recent = |index| {
            let known = inputs.last_known(market, index)?;
            (now.saturating_sub(known.time) < i64::from(WEEK)).then_some(known.price)
        };
        let mut vaults = market.listed().iter().zip(&snapshot.vaults);
        Self {
            now,
            is_open: market.is_open == 1,
            supply: snapshot.supply.0,
            shortfall: shortfall(&recent),
            feared_shortfall: shortfall(&|_| None),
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
