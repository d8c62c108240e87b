//! Plays many markets, each from a seed of its own.

use std::{
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    thread,
};

use crate::{
    actors::{self, Dice},
    judge::{income, liveness},
    model::Market,
    outside::chain::Chain,
    report::Report,
    world::World,
};

pub const STEPS_PER_MARKET: u64 = 400;
/// The share of steps after which every holder's way out is simulated.
const LIVENESS_SAMPLE: f64 = 0.025;

#[derive(Clone, Copy)]
pub struct Plan<'a> {
    /// The SBF binary.
    pub program: &'a [u8],
    pub steps: u64,
    /// The first market's seed. Each market after it takes the next number.
    pub seed: u64,
    pub threads: usize,
    /// Whether to go on after a violation, and collect one of each kind.
    pub keep_going: bool,
}

impl Plan<'_> {
    pub fn run(&self) -> Report {
        let (next, stop) = (AtomicU64::new(0), AtomicBool::new(false));
        thread::scope(|scope| {
            let workers: Vec<_> =
                (0..self.threads.max(1)).map(|_| scope.spawn(|| self.work(&next, &stop))).collect();
            let reports = workers.into_iter().map(|worker| worker.join().expect("a thread failed"));
            reports.fold(Report::default(), Report::merge)
        })
    }

    fn work(&self, next: &AtomicU64, stop: &AtomicBool) -> Report {
        let (chain, market, report) =
            (Chain::new(self.program), Market::default(), Report::default());
        let mut world = World { chain, market, pool: Default::default(), report, seed: 0, step: 0 };
        // An older program lacks these errors, and is judged on the rest.
        let knows = |error: &[u8]| self.program.windows(error.len()).any(|name| name == error);
        let (may_earn, may_manage) = (knows(b"HarvestOff"), knows(b"SameAsset"));
        loop {
            let number = next.fetch_add(1, Relaxed);
            let steps = self.steps.saturating_sub(number * STEPS_PER_MARKET).min(STEPS_PER_MARKET);
            if steps == 0 || stop.load(Relaxed) {
                return world.report;
            }
            (world.seed, world.step) = (self.seed.wrapping_add(number), 1);
            let mut dice = Dice::new(world.seed, may_earn);
            dice.is_managed = may_manage && world.seed % 2 == 1;
            // In a calm market faults come one at a time, and in a stormy one they pile up.
            let hazard = dice.pick(&[0.02, 0.05, 0.05, 0.2]);
            actors::found(&mut world, &mut dice);
            for step in 1..=steps {
                world.step = step;
                if step == STEPS_PER_MARKET && world.market.is_closing {
                    let is_gone = income::wind_up(&mut world);
                    world.report.count("`sweep` and `close`, once no coins are left", is_gone);
                    break;
                }
                actors::act(&mut world, &mut dice, hazard);
                if dice.chance(LIVENESS_SAMPLE) {
                    liveness::check(&mut world);
                }
                if !self.keep_going && !world.report.violations.is_empty() {
                    stop.store(true, Relaxed);
                    break;
                }
            }
        }
    }
}
