//! Reads other programs' accounts in place, and turns them into plain values.

mod account;
mod composite;
mod mint;
mod multiplier;
pub mod pyth;
mod snapshot;

pub use account::TokenAccount;
pub use multiplier::multiplier;
pub use snapshot::{Inputs, Snapshot, Vault};
pub(crate) use {
    account::may_spend, mint::extension, multiplier::multiplier_of, snapshot::AssetAccounts,
};
