//! Bank-run scenarios, rival designs and charts, on the curve code that runs on chain.
//!
//! A [`Scenario`] is a market, a price path for its one reserve asset, and a demand. [`run`] plays
//! it against one [`Design`]. Money is in integer base units and rounds as the program does; floats
//! appear only in holders' expectations and in reports.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod calibrate;
mod chart;
mod demand;
mod design;
pub mod plot;
mod run;
mod scenario;

pub use calibrate::{calibrate, Calibration, Goal};
pub use design::Design;
pub use run::{run, Fill, Observer, Outcome, Sample};
pub use scenario::{Demand, Error, Flow, Holders, Rules, Scenario, Side, UNIT};
