//! Searches for parameters that meet an issuer's goals on a scenario.

use std::num::NonZeroU32;

use pamm_curve::{Decimal, Kind};

use crate::{run, scenario::float, Design, Error, Outcome, Rules, Scenario};

/// Something that an issuer wants of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// At least this share of the supply is redeemed at par.
    ParShare(Decimal),
    /// Nobody gets less than this, after fees.
    WorstPrice(Decimal),
    /// The reserve ratio never falls below this.
    LowestRatio(Decimal),
    /// Par is back within this many seconds.
    ParBackWithin(u64),
}

impl Goal {
    /// How far `outcome` falls short, as a share. 0 if the goal is met.
    pub fn shortfall(&self, outcome: &Outcome) -> f64 {
        let missing = match *self {
            Self::ParShare(share) => float(share) - outcome.redeemed_at_par,
            Self::WorstPrice(price) => float(price) - outcome.worst_price.unwrap_or(1.0),
            Self::LowestRatio(ratio) => float(ratio) - outcome.lowest_ratio,
            // A tenth, so that a slow recovery weighs about as much as ten cents of price.
            Self::ParBackWithin(most) => match outcome.par_back_after {
                Some(took) => took.saturating_sub(most) as f64 / took.max(1) as f64 / 10.0,
                None => 0.1,
            },
        };
        // Less than this is the curve's rounding.
        if missing > 1e-9 {
            missing
        } else {
            0.0
        }
    }
}

/// The best parameters found.
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    /// They meet every goal if any found do, and otherwise come nearest.
    pub rules: Rules,
    /// What they do on the scenario.
    pub outcome: Outcome,
}

/// ᾱ, x̄_U and θ̄ in thousandths, and the half-life in hours.
type Point = [i64; 4];

const THOUSANDTH: u64 = Decimal::ONE.0 / 1_000;
const LIMITS: [(i64, i64); 4] = [(10, 100_000), (0, 1_000), (0, 1_000), (1, 24 * 365)];

/// Tries a grid, then walks from its best point in ever smaller steps. Among parameters that do
/// equally well it keeps those nearest the scenario's own. `tick` is called after each run.
pub fn calibrate(
    scenario: &Scenario,
    goals: &[Goal],
    tick: &mut dyn FnMut(),
) -> Result<Calibration, Error> {
    let Rules { params, half_life, .. } = scenario.rules;
    let [slope, par, floor] =
        [params.min_slope, params.max_par, params.floor].map(|d| (d.0 / THOUSANDTH) as i64);
    let start: Point = [slope, par, floor, (half_life.get() / 3_600).max(1).into()];
    let design = if params.kind == Kind::Step { Design::Step } else { Design::Pamm };
    scenario.check()?;

    let mut trial = scenario.clone();
    let mut score = |point: Point| {
        let point: Point =
            std::array::from_fn(|axis| point[axis].clamp(LIMITS[axis].0, LIMITS[axis].1));
        let rules = &mut trial.rules;
        [rules.params.min_slope, rules.params.max_par, rules.params.floor] =
            [0, 1, 2].map(|axis| Decimal(point[axis] as u64 * THOUSANDTH));
        rules.half_life = NonZeroU32::new(point[3] as u32 * 3_600).unwrap_or(half_life);
        let outcome = run(&trial, design, &mut ())?;
        tick();
        let shortfall: f64 = goals.iter().map(|goal| goal.shortfall(&outcome)).sum();
        let factor = |axis: usize| (point[axis] as f64 / start[axis] as f64).ln().abs() / 10.0;
        let distance = factor(0)
            + factor(3)
            + ((point[1] - par).abs() + (point[2] - floor).abs()) as f64 / 1_000.0;
        // In basis points, so that a hair's gain does not drag a parameter to its limit.
        Ok::<_, Error>((
            ((shortfall * 1e4).ceil(), distance),
            point,
            Calibration { rules: trial.rules, outcome },
        ))
    };

    let mut best = score(start)?;
    let mut improves = |best: &mut (_, Point, _), point| {
        let tried = score(point)?;
        Ok::<_, Error>((tried.0 < best.0).then(|| *best = tried).is_some())
    };
    let recovery = goals.iter().any(|goal| matches!(goal, Goal::ParBackWithin(_)));
    for hours in [start[3]].into_iter().chain([3, 12].into_iter().filter(|_| recovery)) {
        for slope in [slope, 200, 5_000, 100_000] {
            for (par, floor) in
                (0..=5).flat_map(|par| (0..10).map(move |floor| (par * 200, floor * 100)))
            {
                improves(&mut best, [slope, par, floor, hours])?;
            }
        }
    }
    for stride in [100, 50, 20, 10, 5, 2, 1] {
        let mut moved = true;
        while std::mem::take(&mut moved) {
            for (axis, sign) in (0..4).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                let mut point = best.1;
                // The slope and the half-life span orders of magnitude, so they move in proportion.
                point[axis] +=
                    sign * if axis % 3 == 0 { (point[axis] * stride / 200).max(1) } else { stride };
                moved |= improves(&mut best, point)?;
            }
        }
    }
    Ok(best.2)
}
