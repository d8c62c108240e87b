//! One file for each group of instructions.
//!
//! `dup` turns off Anchor's check for an account that is given twice, which needs a random hasher.
//! No instruction stores two accounts of one type, so none can overwrite another.

pub mod collect;
mod cpi;
pub mod create_pool;
pub mod leave;
pub mod observe;
pub mod stake;

pub use collect::*;
pub use create_pool::*;
pub use leave::*;
pub use observe::*;
pub use stake::*;
