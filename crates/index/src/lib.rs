//! A market's past in SQLite. It holds only what the chain said, so it can always be rebuilt.
//!
//! A market numbers its events. The index knows which numbers it has, so [`Index::sync`] resumes by
//! reading the rest, and [`Index::gaps`] names what no node has served.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod export;
mod pools;
mod query;
mod statement;
mod store;
mod sync;

pub use export::{Export, Wording};
pub use query::{Filter, Point};
pub use statement::{CoverCost, Statement};
pub use store::{Error, Index, Kind, Result};
