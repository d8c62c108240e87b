//! The suite's fixture: a market on the real SBF program, and the curve by its definition.

pub mod cases;
pub mod ceiling;
mod chain;
pub mod compute;
pub mod feeds;
mod income;
mod ious;
pub mod kinds;
mod market;
mod pool;
pub mod pyth;
mod rebalancing;
pub mod reference;
mod setup;
mod tokens;
mod trading;
mod trial;

pub use chain::{refused, Chain, Fault, Landed, Outcome};
pub use market::TestMarket;
use pamm_curve::Decimal;
pub use pool::{pool_refused, TestPool};
pub use setup::{AssetSpec, Setup};
pub use tokens::{Extension, Token};

pub const HOUR: i64 = 3_600;
pub const DAY: i64 = 24 * HOUR;

/// Whole coins or tokens of six decimals, in base units.
pub const fn coins(whole: u64) -> u64 {
    whole * 1_000_000
}

/// A price, fee or share as the program stores it.
pub fn decimal(text: &str) -> u64 {
    text.parse::<Decimal>().unwrap().0
}
