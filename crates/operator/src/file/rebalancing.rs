//! What a file says of moving between assets. No market stores it.

use anyhow::ensure;
use pamm_client::{label, MarketView, Targets, Waived};
use pamm_curve::Decimal;
use pamm_text::{amount, same_word, toml_file::Section};

use super::asset::{AssetEntry, Origin};
use crate::value::{fraction, positive_seconds};

/// A `[rebalancing]` table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rebalancing {
    /// How far a share may stray from its target.
    pub tolerance: Decimal,
    /// For simulations: the seconds between the issuer's looks at the reserve.
    pub every: u32,
    /// For simulations: the issuer's own money, as a share of the supply.
    pub capital: Decimal,
}

impl Default for Rebalancing {
    fn default() -> Self {
        let twentieth = Decimal(Decimal::ONE.0 / 20);
        Self { tolerance: twentieth, every: 86_400, capital: twentieth }
    }
}

impl Rebalancing {
    /// These, with what the table under `root` changes. Scenario files have it too.
    #[doc(hidden)]
    pub fn read(self, root: &Section) -> anyhow::Result<Self> {
        let table = root.section("rebalancing", &["tolerance", "every", "capital"])?;
        Ok(Self {
            tolerance: table.get("tolerance", fraction)?.unwrap_or(self.tolerance),
            every: table.get("every", positive_seconds)?.map_or(self.every, |it| it.get()),
            capital: table.get("capital", fraction)?.unwrap_or(self.capital),
        })
    }

    /// `None` unless the entries have targets, and are the market's assets.
    pub(super) fn targets(&self, entries: &[AssetEntry], view: &MarketView) -> Option<Targets> {
        let mut shares = [Decimal(0); pamm::state::MAX_ASSETS];
        for entry in entries {
            shares[entry.position(view)?] = entry.target_share?;
        }
        Some(Targets { shares, tolerance: self.tolerance })
    }
}

/// Every asset has a target or none does, and they make a whole.
pub(super) fn check_targets(entries: &[AssetEntry]) -> anyhow::Result<()> {
    let Some(first) = entries.iter().find(|it| it.target_share.is_some()) else { return Ok(()) };
    let mut total = 0;
    for AssetEntry { place, target_share, .. } in entries {
        ensure!(
            target_share.is_some(),
            "{place}: another asset has a target_share, so this one needs one too"
        );
        total += target_share.map_or(0, |it| it.0);
    }
    ensure!(
        total.abs_diff(Decimal::ONE.0) <= Decimal::ONE.0 / 1_000,
        "{}: the assets' target shares add up to {}%, and must make 100%",
        first.place,
        amount(total, Decimal::PLACES - 2)
    );
    Ok(())
}

/// The listed assets whose entries have a `settlement` time.
pub(super) fn slow(entries: &[AssetEntry], view: &MarketView) -> Waived {
    entries.iter().filter(|it| it.settlement > Some(0)).filter_map(|it| it.position(view)).collect()
}

impl AssetEntry {
    /// Its index among the listed assets.
    pub(crate) fn position(&self, view: &MarketView) -> Option<usize> {
        view.market().listed().iter().position(|asset| match self.origin {
            Origin::Mint(mint) => asset.mint == mint,
            Origin::Test { .. } => {
                same_word(&label(&asset.config.symbol), &label(&self.config.symbol))
            }
        })
    }
}
