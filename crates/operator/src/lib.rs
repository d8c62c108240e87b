//! What an issuer decides: a market as a file, the plan that brings the chain in line with it, the
//! calls of each role, and the rules of health.
//!
//! Accounts come from any [`pamm_client::AccountSource`], and nothing here sends. [`Target::read`]
//! gathers every fact that a plan needs, so [`Plan::of`] is a pure function. Answers are typed
//! values, for a front end to word.

#![forbid(unsafe_code)]

mod error;
#[doc(hidden)]
pub mod value;

pub mod file;
mod target;

mod plan;

mod capital;
mod operation;

pub mod health;
mod issuers;
mod weaknesses;

pub use error::{Error, Power, Result};
pub use file::MarketFile;
pub use operation::Operation;
pub use plan::{differences, Amendment, Locked, Note, Plan, Purpose, Step};
pub use target::{Applicant, FeedDoubt, Renaming, Target};
pub use weaknesses::{KeyRole, Movement, Weakness};
