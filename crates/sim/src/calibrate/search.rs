//! Looks for the fewest and smallest changes that meet the goals on some seeds.

use rayon::prelude::*;

use super::{goal::Goal, knob::Knob};
use crate::{
    engine::play_out,
    outcome::{Measure, Report},
    scenario::{Error, Rules},
    world::World,
};

/// The values of each knob in a grid, by how many knobs are turned.
const GRID: [u32; 5] = [0, 41, 11, 6, 6];
const STRIDES: [i64; 7] = [100, 50, 20, 10, 5, 2, 1];

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub worlds: &'a [World],
    pub goals: &'a [Goal],
    /// As offsets from each world's own.
    pub seeds: &'a [u64],
    /// A goal must hold at its worst seed, worsened by this share of its range over the seeds.
    pub margin: f64,
    pub tick: &'a (dyn Fn() + Sync),
}

#[derive(Clone, Copy)]
pub struct Found {
    pub rules: Rules,
    /// In basis points, so that a hair's gain does not drag a parameter to its limit.
    pub shortfall: f64,
    distance: f64,
}

impl Found {
    fn is_better(&self, other: &Self) -> bool {
        (self.shortfall, self.distance) < (other.shortfall, other.distance)
    }
}

impl Search<'_> {
    fn base(&self) -> Rules {
        self.worlds[0].scenario.rules
    }

    /// Each world's reports, with the curve of `rules` and its own fees.
    pub fn reports(&self, rules: Rules) -> Result<Vec<Vec<Report>>, Error> {
        let reports = |world: &World| {
            let (mut world, first) = (world.clone(), world.scenario.seed);
            let own = &mut world.scenario.rules;
            (own.params, own.half_life) = (rules.params, rules.half_life);
            let seeds = &self.seeds[..if world.is_random() { self.seeds.len() } else { 1 }];
            let report = |offset: &u64| {
                world.scenario.seed = first.wrapping_add(*offset);
                let (mut report, _) = play_out(&world, rules.params.kind.into(), None, &mut ())?;
                (self.tick)();
                (report.outcome.samples, report.market_prices) = Default::default();
                Ok(report)
            };
            seeds.iter().map(report).collect()
        };
        self.worlds.iter().map(reports).collect()
    }

    /// The worst of each measure, over all worlds and seeds.
    pub fn worsts(&self, rules: Rules) -> Result<Vec<Option<f64>>, Error> {
        let reports = self.reports(rules)?.concat();
        Ok(Measure::ALL
            .iter()
            .map(|it| it.worst(reports.iter().filter_map(|report| it.of(report))))
            .collect())
    }

    pub fn rate(&self, rules: Rules) -> Result<Found, Error> {
        let shortfall = |reports: &[Report], goal: &Goal| {
            let values = || reports.iter().filter_map(|report| goal.measure().of(report));
            let Some(worst) = goal.measure().worst(values()) else { return 0.0 };
            let best = values().map(|value| worst - value).filter(|it| it.is_finite());
            let range = best.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
            goal.shortfall_at(worst + self.margin * range)
        };
        let reports = self.reports(rules)?;
        let total: f64 =
            reports.iter().flat_map(|it| self.goals.iter().map(|goal| shortfall(it, goal))).sum();
        Ok(Found { rules, shortfall: (total * 1e4).ceil(), distance: self.distance(&rules) })
    }

    /// Tries no knob, then each alone, then each pair, and so on. The floor is a promise to holders,
    /// so it is lowered only if nothing else will do.
    pub fn run(&self, knobs: &[Knob]) -> Result<Found, Error> {
        let mut best = self.rate(self.base())?;
        for may_lower in [false, true] {
            for count in 1..=knobs.len() as u32 {
                if best.shortfall == 0.0 {
                    return Ok(best);
                }
                let chosen = |mask: u32| -> Vec<Knob> {
                    (0..knobs.len()).filter(|at| mask >> at & 1 == 1).map(|at| knobs[at]).collect()
                };
                let sets =
                    (1..1u32 << knobs.len()).filter(|mask| mask.count_ones() == count).map(chosen);
                let sets: Vec<_> =
                    sets.filter(|set| !may_lower || set.contains(&Knob::Floor)).collect();
                let found = sets.par_iter().map(|set| self.with(set, may_lower));
                for found in found.collect::<Result<Vec<_>, _>>()? {
                    best = if found.is_better(&best) { found } else { best };
                }
            }
        }
        Ok(best)
    }

    /// A grid and then a walk from its best point, on one seed, and then a walk on them all.
    fn with(&self, knobs: &[Knob], may_lower: bool) -> Result<Found, Error> {
        let is_allowed =
            |rules: &Rules| may_lower || rules.params.floor >= self.base().params.floor;
        let mut grid = vec![self.base()];
        for knob in knobs {
            let values = || knob.grid(GRID[knobs.len()]).chain([knob.of(&self.base())]);
            grid = grid
                .iter()
                .flat_map(|rules| values().map(|value| knob.set(*rules, value)))
                .collect();
        }
        let quick = Self { seeds: &self.seeds[..1], ..*self };
        let rated = grid.into_par_iter().filter(is_allowed).map(|rules| quick.rate(rules));
        let rated = rated.collect::<Result<Vec<_>, _>>()?.into_iter();
        let first = rated.reduce(|best, next| if next.is_better(&best) { next } else { best });
        let rough =
            quick.walk(first.map_or(self.base(), |found| found.rules), knobs, &is_allowed)?;
        // What fails on one seed fails on them all.
        if rough.shortfall > 0.0 {
            return self.rate(rough.rules);
        }
        self.walk(rough.rules, knobs, &is_allowed)
    }

    /// In ever smaller steps.
    fn walk(
        &self,
        from: Rules,
        knobs: &[Knob],
        is_allowed: &dyn Fn(&Rules) -> bool,
    ) -> Result<Found, Error> {
        let mut best = self.rate(from)?;
        for stride in STRIDES {
            let mut moved = true;
            while std::mem::take(&mut moved) {
                for knob in knobs {
                    let back = knob.set(best.rules, knob.of(&self.base()));
                    for rules in
                        [back, knob.turned(best.rules, -stride), knob.turned(best.rules, stride)]
                    {
                        let may_gain =
                            best.shortfall > 0.0 || self.distance(&rules) < best.distance;
                        if rules == best.rules || !is_allowed(&rules) || !may_gain {
                            continue;
                        }
                        let found = self.rate(rules)?;
                        if found.is_better(&best) {
                            (best, moved) = (found, true);
                        }
                    }
                }
            }
        }
        Ok(best)
    }

    fn distance(&self, rules: &Rules) -> f64 {
        Knob::ALL.iter().map(|knob| knob.distance(rules, &self.base())).sum()
    }
}
