//! What the command line and the web page say about a market. The JSON field names are stable.
//!
//! Token amounts are strings of base units. Prices and ratios are numbers, for display only.

mod admin_event;
mod amount;
mod change;
mod form;
mod harvest;
pub mod iou;
mod pool;
mod quote;
mod rebalance;
mod refusal;
mod stake;
mod staking;
mod state;
mod status;
mod trade;
mod warnings;
mod weakness;

pub use admin_event::AdminEvent;
pub use amount::Amount;
use anyhow::{Context, Result};
pub use change::describe;
pub use form::{NoAsset, TradeForm};
pub use harvest::HarvestPlan;
use pamm::state::MAX_ASSETS;
use pamm_client::{MarketView, PriorityFee};
use pamm_curve::{Decimal, Ratio};
pub use pool::{pool_terms, PoolStatus};
pub use quote::{Quote, Side};
pub use rebalance::{LiquidityStatus, Move, RebalanceQuote};
pub use refusal::{client_error, Refused};
use serde::{Serialize, Serializer};
pub use stake::{PoolEntry, Stake};
pub use staking::PoolCall;
pub use state::minting_closed;
pub use status::{AssetStatus, Position, Status};
pub use trade::{Past, PastTrade};
pub use weakness::weakness;

use crate::{input, output};

/// Amounts by asset, in listing order.
#[derive(Clone, Debug, Default)]
pub struct Amounts(pub Vec<(String, Amount)>);

impl Amounts {
    /// Those of the listed assets that are not zero.
    pub fn of_assets(view: &MarketView, units: [u64; MAX_ASSETS]) -> Self {
        let assets = view.market().listed().iter().zip(units).enumerate();
        let amounts = assets.filter(|(_, (_, units))| *units > 0).map(|(index, (_, units))| {
            (view.asset_name(index), Amount::tokens(view, index, units))
        });
        Self(amounts.collect())
    }
}

impl Serialize for Amounts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, amount)| (name, amount)))
    }
}

impl std::fmt::Display for Amounts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parts: Vec<String> =
            self.0.iter().map(|(name, amount)| format!("{amount} {name}")).collect();
        f.pad(&if parts.is_empty() { "none".into() } else { parts.join(" + ") })
    }
}

pub fn priority_fee(fee: PriorityFee) -> String {
    match fee {
        PriorityFee::Recent { most_lamports } => {
            format!("at most {} SOL", output::amount(most_lamports, 9))
        }
        PriorityFee::Fixed(price) => format!("{price} micro-lamports for each compute unit"),
    }
}

/// The index of the asset with this symbol, in any case, or this mint.
pub fn find_asset(view: &MarketView, wanted: &str) -> Result<u8> {
    let (assets, wanted) = (view.market().listed(), wanted.trim());
    let named = |index: &usize| {
        input::same_word(&view.asset_name(*index), wanted)
            || assets[*index].mint.to_string() == wanted
    };
    let index = (0..assets.len()).find(named).map(|index| index as u8);
    index.with_context(|| {
        format!("the market has no asset `{wanted}`. It has {}", asset_names(view))
    })
}

pub fn asset_names(view: &MarketView) -> String {
    (0..view.market().listed().len())
        .map(|index| view.asset_name(index))
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn float(ratio: Ratio) -> f64 {
    ratio.get().to_num()
}

pub fn from_decimal(units: u64) -> f64 {
    units as f64 / Decimal::ONE.0 as f64
}

/// Displayed tokens for each raw one of the asset at `index`.
pub fn multiplier(view: &MarketView, index: usize) -> f64 {
    view.multiplier(index).map_or(1.0, |it| from_decimal(it.low.0))
}

pub fn quotient(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
