//! A market described in TOML. `docs/files.md` lists the keys.

mod asset;
mod market;
mod rebalancing;
mod source;
mod terms;

pub use asset::{AssetEntry, Origin, TypedAmount};
pub use market::{read_rules, usual_settings, Coin, MarketFile};
pub use rebalancing::Rebalancing;
