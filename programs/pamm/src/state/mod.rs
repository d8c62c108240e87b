//! The market account. Its structs have no padding, so their Borsh and in-memory forms are equal.

mod asset;
mod change;
mod market;
mod settings;
mod timelock;

pub use asset::{Asset, AssetConfig};
pub use change::{Change, Listing};
pub use market::{Market, MARKET_SEED, MAX_ASSETS, VERSION};
pub use settings::{Settings, MAX_FEE};
pub use timelock::{Pending, MAX_PENDING, MAX_STOP};

pub(crate) const HOUR: u32 = 60 * 60;
pub(crate) const DAY: u32 = 24 * HOUR;
