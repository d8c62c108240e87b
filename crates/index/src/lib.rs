//! A market's past in SQLite. It holds only what the chain said, so an archive node can rebuild it.
//!
//! A market numbers its events. The index knows which numbers it has, so [`Index::sync`] resumes by
//! reading the rest, and [`Index::gaps`] names what no node has served.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod export;
mod flows;
mod past_terms;
mod pools;
mod query;
mod snapshot;
mod stakers;
mod statement;
mod store;
mod sync;

pub use export::{Export, Wording};
pub use flows::Flow;
pub use query::{Filter, Point};
pub use snapshot::{Holding, Snapshot};
pub use stakers::{CoverCost, StakerPast};
pub use statement::{Doubt, Ledger, Statement};
pub use store::{Error, Index, Kind, Result};
