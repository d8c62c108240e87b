//! The market account. Its structs have no padding, so their Borsh and in-memory forms are equal.

mod amendment;
mod annex;
mod asset;
mod change;
mod change_checks;
mod income;
mod listing;
mod market;
mod pending;
mod posted;
mod scale;
mod settings;
mod source;
mod terms;
mod timelock;

pub(crate) use amendment::Occasion;
pub use annex::{Annex, SecondSource};
pub use asset::{Asset, AssetConfig};
pub use change::{Change, MetadataField};
pub use income::{Income, MAX_YIELD};
pub use listing::{Listing, MintFacts};
pub use market::{Market, MARKET_SEED, MAX_ASSETS, VERSION};
pub use pending::{Pending, EXPIRY, MAX_PENDING};
pub use posted::PostedPrice;
pub use scale::Scale;
pub use settings::{Settings, MAX_FEE};
pub use source::{PriceSource, SourceKind};
pub use terms::{AssetTerms, Basis, Feed, Pricing, Role, Second};
pub use timelock::MAX_STOP;
