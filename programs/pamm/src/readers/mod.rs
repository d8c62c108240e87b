//! Reads other programs' accounts in place, and turns them into plain values.

mod account;
mod mint;
pub mod pyth;
mod snapshot;

pub use account::TokenAccount;
pub use snapshot::{Inputs, Snapshot, Vault};
pub(crate) use {account::may_spend, snapshot::AssetAccounts};
