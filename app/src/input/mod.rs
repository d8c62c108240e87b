//! The files and values that users type.

mod price_columns;
mod price_file;
pub mod scenario_file;
mod shocks;
pub mod start;

pub use pamm_operator::value;
pub use pamm_text::*;
