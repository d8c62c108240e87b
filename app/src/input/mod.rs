//! The files and values that users type.

pub mod asset_entry;
pub mod market_file;
mod price_columns;
mod price_file;
pub mod scenario_file;
mod shocks;
pub mod start;
pub mod value;

pub use pamm_text::*;
