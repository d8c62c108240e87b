//! What the command line and the web page say about a market. The JSON field names are stable.
//!
//! Token amounts are strings of base units. Prices and ratios are numbers, for display only.

mod amount;
mod asking;
mod change;
mod happening;
mod harvest;
mod limits;
mod pool;
mod quote;
mod route;
mod staking;
mod state;
mod status;
mod trade;
mod warnings;

pub use amount::Amount;
use anyhow::{Context, Result};
pub use asking::{Advised, Asking};
pub use change::describe;
pub use happening::Happening;
pub use harvest::HarvestPlan;
use pamm::state::MAX_ASSETS;
use pamm_client::{MarketView, PriorityFee, Pubkey};
use pamm_curve::{Decimal, Ratio};
pub use pool::{pool_terms, PoolStatus};
pub use quote::{Quote, Side};
pub use route::Route;
use serde::{Serialize, Serializer};
pub use staking::{Deed, Stake};
pub use state::SOUND;
pub use status::{AssetStatus, PendingChange, Position, Status};
pub use trade::{Past, PastTrade};

use crate::{input, output};

/// Amounts by asset, in listing order.
#[derive(Clone, Default)]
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

/// The name of the listed asset with this mint, or else the coin's.
pub fn token_name(view: &MarketView, mint: &Pubkey) -> String {
    view.market().position(mint).map_or_else(|_| view.symbol(), |index| view.asset_name(index))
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

/// When `exit` needs no waiver, if a price that is out stays so.
fn exit_opens_at(view: &MarketView) -> i64 {
    let market = view.market();
    market
        .priced_at
        .saturating_add(market.settings.outage.into())
        .max(market.redemptions_stopped_until)
}
