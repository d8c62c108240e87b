//! The curve crate's own sources, compiled over `fixed`'s stock operators as a baseline.

// Only the payout is measured, and the rest of those sources comes along.
#![allow(dead_code, clippy::useless_conversion)]

mod arithmetic;
#[path = "../../../../crates/curve/src/curve.rs"]
mod curve;
#[path = "../../../../crates/curve/src/line.rs"]
mod line;
#[path = "../../../../crates/curve/src/params.rs"]
mod params;
#[path = "../../../../crates/curve/src/step.rs"]
mod step;
#[path = "../../../../crates/curve/src/units.rs"]
mod units;

use params::{Curve, Kind, Params, State};
use units::{Coins, Decimal};

use crate::Case;

/// The payout of `case` on the linear curve, ready to be run.
pub fn prepare(case: &Case) -> Option<impl Fn() -> Option<u64>> {
    let [min_slope, max_par, floor] = [case.min_slope, case.max_par, case.floor].map(Decimal);
    let curve = Curve::new(Params { kind: Kind::Linear, min_slope, max_par, floor }).ok()?;
    let state = State::new(Coins(case.level), Coins(case.reserve), Coins(case.supply)).ok()?;
    let amount = Coins(case.amount);
    Some(move || curve.payout(state, amount).ok().map(|coins| coins.0))
}
