//! A random test that drives the built program from outside, judges what holders get, and looks for
//! a profit.
//!
//! It knows true prices, who owns what, and the promises of `docs/security.md`. Imports run one way:
//!
//! | Module | Job |
//! |---|---|
//! | `outside` | The chain, and the bytes of its accounts and instructions |
//! | `model` | What is true, and what the promises make of it |
//! | `report` | Counts and violations |
//! | `world` | A model and a chain, kept in step |
//! | `judge` | Holds outcomes against the promises |
//! | `actors` | Random markets, and everyone who acts on them |
//! | `run` | Plays many markets |

mod actors;
mod judge;
mod model;
mod outside;
mod report;
mod run;
mod world;

pub use model::Trouble;
pub use outside::keys::PROGRAM;
pub use report::{Promise, Report, Violation};
pub use run::{Plan, STEPS_PER_MARKET};
