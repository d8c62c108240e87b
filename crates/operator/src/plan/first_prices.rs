//! The posted prices that a market still lacks.

use pamm::state::Change;
use pamm_client::{label, MarketView, Pubkey, SourceId};

use super::{
    differences::differences,
    steps::{Note, Plan, Purpose},
};
use crate::Target;

impl Plan {
    /// Returns whether every asset will then have a price.
    pub(super) fn post_first_prices(&mut self, target: &Target) -> bool {
        let mut is_priced = target.assets.iter().all(|it| it.frozen_vault.is_none());
        for asset in target.assets.iter().filter(|it| it.frozen_vault.is_none()) {
            let sources = asset.sources().into_iter().zip(asset.initial_prices).zip([false, true]);
            for ((source, initial), is_second) in sources {
                let Some(publisher) = source.and_then(|it| it.publisher().copied()) else {
                    continue;
                };
                let (mint, symbol) = (asset.token.mint, label(&asset.config.symbol));
                match initial.filter(|_| publisher == self.signer) {
                    _ if target
                        .view()
                        .is_some_and(|view| !is_needed(target, view, mint, is_second)) => {}
                    Some(price) => self.add(
                        Purpose::PostPrice { symbol, is_second, price },
                        [self.id.post(self.signer, mint, is_second, price)],
                    ),
                    None => {
                        is_priced = false;
                        self.notes.push(Note::NeedsPrice { symbol, is_second });
                    }
                }
            }
        }
        is_priced
    }
}

/// In an open market only a first price is, and only if its source is in force by now.
fn is_needed(target: &Target, view: &MarketView, mint: Pubkey, is_second: bool) -> bool {
    let (market, mut changes) =
        (view.market(), differences(target).into_iter().map(|it| it.change));
    let change =
        changes.find(|it| it.mint() == Some(&mint) && !matches!(it, Change::AssetLimits { .. }));
    let id = market.position(&mint).ok().map(|asset| SourceId { asset, is_second });
    // The program says which posts a change keeps.
    let post = id.and_then(|id| match &change {
        None => view.source(id),
        Some(change) => {
            let (market, annex) = view.after(change, &market.authority).ok()?;
            id.find(&market, Some(&annex))
        }
    });
    let is_new = post.is_none_or(|(_, posted)| posted.price == 0);
    if market.is_open == 0 {
        return is_new || id.is_some_and(|id| view.snapshot().vaults[id.asset].prices.is_err());
    }
    let is_ready = |change: Change| {
        market
            .queued()
            .iter()
            .any(|it| it.is_ready(view.snapshot().now) && it.change() == Ok(change))
    };
    is_new && change.is_none_or(is_ready)
}
