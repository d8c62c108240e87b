//! Reads other programs' accounts in place, and turns them into plain values.

mod account;
pub mod chainlink;
mod clock;
mod composite;
mod mint;
mod multiplier;
mod oracle;
pub mod pyth;
mod snapshot;
pub mod stake_pool;
mod vault;

pub use account::TokenAccount;
pub use multiplier::multiplier;
pub use snapshot::{Extras, Inputs, Snapshot};
pub use vault::Vault;
pub(crate) use {
    account::may_spend, clock::clock, mint::extension, multiplier::multiplier_of,
    vault::AssetAccounts,
};
