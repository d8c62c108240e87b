//! One file for each set of accounts. A handler loads, prices or checks, moves tokens and reports.

pub mod amend;
pub mod basket;
pub mod book;
pub mod collect;
mod cpi;
pub mod create_market;
pub mod defer;
pub mod events;
pub mod govern_coin;
pub mod harvest;
pub mod open;
pub mod operate;
pub mod quote;
mod rare_cpi;
pub mod rebalance;
mod report;
pub mod settle_fees;
mod stored;
pub mod swap;

pub use amend::*;
pub use basket::*;
pub use book::*;
pub use collect::*;
pub use create_market::*;
pub use defer::*;
pub use govern_coin::*;
pub use harvest::*;
pub use open::*;
pub use operate::*;
pub use quote::*;
pub use rebalance::*;
pub use settle_fees::*;
pub use swap::*;
