//! A market's vaults and prices at one instant. No event has these, so they cannot be rebuilt.

use pamm::oracle::Provider;
use pamm_client::MarketView;
use serde::{Deserialize, Serialize};

/// Amounts are raw base units, and prices are counts of 10⁻¹² for a raw token. Its JSON form is stored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// By the cluster's clock.
    pub time: i64,
    /// The number of the market's last event.
    pub sequence: u64,
    /// Of the coin.
    pub supply: u64,
    /// In base units of the coin. `None` if a holding had no price.
    pub reserve: Option<u64>,
    /// Of each listed asset.
    pub holdings: Vec<Holding>,
}

/// One asset in a [`Snapshot`]. Its `vault` is the sum of the next four.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Holding {
    /// In base58.
    pub mint: String,
    /// Safe to print.
    pub symbol: String,
    /// Of its token.
    pub decimals: u8,
    /// All that its vault held.
    pub vault: u64,
    /// What backed the coin.
    pub holding: u64,
    /// Accrued.
    pub fees: u64,
    /// For IOUs.
    pub set_aside: u64,
    /// Sent to the vault, and not counted.
    pub unbooked: u64,
    /// Whether its vault could move. If not, it counted as zero.
    pub is_available: bool,
    /// The low one, at no more than its maximum. `None` if it was unusable.
    pub price: Option<u64>,
    /// The holding's, in base units of the coin.
    pub value: Option<u64>,
    /// The kind of each source, and what joins them, such as `stake_pool × pyth`.
    pub source: String,
    /// Of the older source that has one, in seconds.
    pub price_age: Option<i64>,
}

impl Snapshot {
    /// Of this view.
    pub fn of(view: &MarketView) -> Self {
        let (market, valuation) = (view.market(), view.valuation().ok());
        let holding = |index: usize| {
            let (asset, vault) = (&market.assets[index], &view.snapshot().vaults[index]);
            let set_aside = market.set_aside[index].tokens - view.missing_for_ious(index);
            Holding {
                mint: asset.mint.to_string(),
                symbol: view.asset_name(index),
                decimals: asset.decimals,
                vault: vault.balance.0 + set_aside,
                holding: asset.holding(vault.balance).0,
                fees: asset.fees(vault.balance).0,
                set_aside,
                unbooked: asset.unbooked(vault.balance).0,
                is_available: vault.available,
                price: vault.prices.ok().map(|it| asset.capped(it.low).0),
                value: valuation.map(|it| it.values[index].0),
                source: source(view, index),
                price_age: view.price_age(index).max(view.second_price_age(index)),
            }
        };
        Self {
            time: view.snapshot().now,
            sequence: market.sequence,
            supply: view.snapshot().supply.0,
            reserve: valuation.map(|it| it.total.0),
            holdings: (0..market.listed().len()).map(holding).collect(),
        }
    }
}

fn source(view: &MarketView, index: usize) -> String {
    use pamm::state::{Basis, Role};
    let (first, pricing) =
        (view.market().assets[index].config.source.provider(), view.pricing(index));
    let second = pricing.second.map(|it| {
        let provider: Provider = pamm::oracle::PriceSource::from(it.source).provider();
        let join = match it.role {
            Role::Rate => " × ",
            Role::InverseRate => " ÷ ",
            Role::Check { .. } => ", checked by ",
        };
        format!("{join}{}", provider.name())
    });
    let multiplier = if pricing.basis == Basis::Displayed { " × multiplier" } else { "" };
    format!("{}{}{multiplier}", first.name(), second.unwrap_or_default())
}
