//! Bank runs, attacks and rival designs, priced by the code that runs on chain.
//!
//! A [`Scenario`] is a curve, a price path and a demand. A [`World`] adds a whole market, shocks to
//! its assets, a secondary market and a speculator. [`run`] and [`play`] try them against a design.
//! Whatever the market holds, mints or pays is in integer base units. Floats appear only outside it:
//! in the secondary market, in expectations and in reports.
//!
//! Each module imports only from those above it.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod chart;
mod design;
pub mod evaluate;
mod scenario;
mod slow;
mod start;
mod world;

mod outcome;

mod engine;

mod attack;

mod calibrate;
pub mod plot;
pub mod stress;
mod sweep;

pub use attack::play;
pub use calibrate::{
    advise, calibrate, size_liquid_part, Advice, Calibration, Change, Goal, Knob, LiquidPart,
};
pub use design::{Design, Entrant};
pub use engine::run;
pub use outcome::{Attack, Call, Fill, Measure, Observer, Outcome, Report, Sample, Waiting};
pub use scenario::{Demand, Error, Flow, Holders, Rules, Scenario, Side, UNIT};
pub use slow::{Policy, Slow};
pub use start::{Holding, Start};
pub use sweep::{sweep, Cell, Setting};
pub use world::{Secondary, Shock, Speculator, World};
