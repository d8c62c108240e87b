//! Plays a world step by step. Each module imports only from those above it.

mod feeds;
mod pool;

mod ious;

mod primary;
mod venue;

mod line;
mod score;

mod trading;

mod demand;
mod issuer;
mod keeper;
mod secondary;

use demand::{Crowd, InitialState};
use issuer::Issuer;
use keeper::Keeper;
use line::Line;
use score::Score;
use secondary::Exchange;
pub(crate) use secondary::Plan;
use trading::Trading;
use venue::Venue;

use crate::{
    design::{Design, Entrant},
    outcome::{Observer, Outcome, Report, Sample},
    scenario::{ensure, float, Error, Scenario},
    world::World,
};

/// The most samples that an outcome holds.
const SAMPLES: u64 = 720;

/// Plays `scenario` against `design`. The same scenario always gives the same outcome.
pub fn run(
    scenario: &Scenario,
    design: Design,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    let world = World::from(scenario.clone());
    world.check()?;
    Ok(play_out(&world, design.into(), None, observer)?.0.outcome)
}

/// For a world that is checked. Also returns the speculator's profit, in base units of the coin.
pub(crate) fn play_out(
    world: &World,
    entrant: Entrant,
    plan: Option<Plan>,
    observer: &mut dyn Observer,
) -> Result<(Report, f64), Error> {
    let (scenario, start) = (&world.scenario, world.start()?);
    let (ratio, calm) = match world.start {
        None => (float(scenario.reserve_ratio), 0.0),
        Some(_) => (start.values().iter().sum::<f64>() / start.supply() as f64, 0.001),
    };
    let has_slow = start.slow.iter().any(Option::is_some);
    ensure(
        !has_slow || entrant.window.is_none(),
        "batch settlement is not modelled with a slow asset",
    )?;
    let mut trading = Trading {
        venue: Venue::new(world, &start, entrant.design)?,
        score: Score::new(entrant.design, start.supply(), ratio),
        observer,
        apart: 0,
        batch: entrant.window.map(|_| [0; 3]),
        line: has_slow.then(Line::default),
        proceeds: 0.0,
    };
    let (mut keeper, mut crowd) =
        (Keeper::new(start.pool.clone(), &mut trading), Crowd::new(scenario));
    let mut issuer = Issuer::new(&start);
    let mut exchange =
        world.secondary.map(|terms| Exchange::new(terms, scenario, plan, &mut trading));
    let initial = InitialState { supply: start.supply(), held: trading.free(), ratio, calm };
    let (steps, stretch) = (scenario.steps(), scenario.steps().div_ceil(SAMPLES));
    let (seconds, mut market_prices) = (u64::from(scenario.step.get()), vec![]);

    for first in (0..steps).step_by(stretch as usize) {
        let (end, mut worst, mut market_price) = (steps.min(first + stretch), None, f64::MAX);
        for step in first..end {
            let (now, is_last) = (step * seconds, step + 1 == steps);
            trading.venue.advance(now, trading.observer);
            trading.serve();
            if issuer.as_mut().is_some_and(|it| it.act(&mut trading)) {
                trading.serve();
            }
            crowd.act(scenario, initial, &mut trading);
            if let Some(exchange) = &mut exchange {
                exchange.act(&mut trading);
                market_price = market_price.min(exchange.pool.price());
            }
            let window = entrant.window.map(|window| u64::from(window.get()));
            if window.is_some_and(|window| is_last || (now + seconds) / window > now / window) {
                trading.close_batch();
            }
            exchange.iter_mut().filter(|_| is_last).for_each(|it| it.repay(&mut trading));
            keeper.act(&mut trading);
            worst = Some(worse(worst, trading.score.observe(&trading.venue)));
        }
        trading.score.outcome.samples.extend(worst);
        market_prices.extend(exchange.as_ref().map(|_| market_price));
        trading.observer.progress(end - first);
    }
    let waiting = trading.line.take().map(|line| {
        if line.coins > 0 {
            trading.score.holder_got(line.coins, 0.0);
        }
        line.close(trading.venue.now, start.supply())
    });
    let (mean_price, stakers_loss) = (trading.score.mean_price(), keeper.stakers_loss());
    let report = Report {
        entrant,
        outcome: trading.score.outcome,
        mean_price,
        stakers_loss,
        market_prices,
        attack: None,
        waiting,
        rebalancing_cost: issuer.map(|it| it.cost / start.supply() as f64),
    };
    Ok((report, exchange.map_or(0.0, |exchange| exchange.cash + trading.proceeds)))
}

/// The later sample, with the lower price and ratio of the two.
#[inline]
fn worse(earlier: Option<Sample>, now: Sample) -> Sample {
    let earlier = earlier.unwrap_or(now);
    let reserve_ratio = earlier.reserve_ratio.into_iter().chain(now.reserve_ratio).reduce(f64::min);
    Sample { price: now.price.min(earlier.price), reserve_ratio, ..now }
}
