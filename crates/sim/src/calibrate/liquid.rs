//! How much of a reserve must be liquid for nobody to wait too long.

use pamm::state::MAX_ASSETS;
use pamm_curve::Decimal;
use rayon::prelude::*;

use crate::{
    engine::play_out,
    outcome::Measure,
    scenario::{ensure, scale, Error, ONE},
    start::Start,
    world::World,
};

/// The liquid part is sized in whole percents.
const STEPS: u64 = 100;
const SEEDS: u64 = 8;

/// A liquid part, and what comes of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LiquidPart {
    /// Of the reserve.
    pub share: Decimal,
    /// Each asset's, in the first world. Liquid assets keep their proportions, and so do slow ones.
    pub shares: Vec<Decimal>,
    /// The longest in any world and seed, in seconds. Infinity if some holders are never paid.
    pub longest_wait: f64,
}

/// The least liquid part from which on nobody waits over `most` seconds, in any world or on any of 8
/// seeds. It is also the issuer's target. Only parts that the first world's bands and caps allow are
/// tried, and if none will do, the answer is the largest. `tick` is called after each run.
pub fn size_liquid_part(
    worlds: &[World],
    most: u64,
    tick: &(dyn Fn() + Sync),
) -> Result<LiquidPart, Error> {
    worlds.iter().try_for_each(World::check)?;
    let starts = worlds.iter().filter_map(|world| world.start.as_ref());
    let starts: Vec<_> = starts.filter(|it| it.slow.iter().any(Option::is_some)).collect();
    ensure(
        !starts.is_empty() && starts.len() == worlds.len(),
        "no holder waits without a slow asset: give one a `settlement` in each scenario's market",
    )?;
    let tried = |share: Decimal| {
        let mut longest_wait = 0f64;
        for (world, start) in worlds.iter().zip(&starts) {
            let start = Start::clone(start).with_shares(shares(start, share));
            let mut world = World { start: Some(start), ..world.clone() };
            for _ in 0..if world.is_random() { SEEDS } else { 1 } {
                let (report, _) =
                    play_out(&world, world.scenario.rules.params.kind.into(), None, &mut ())?;
                longest_wait = longest_wait.max(Measure::LongestWait.of(&report).unwrap_or(0.0));
                world.scenario.seed = world.scenario.seed.wrapping_add(1);
                tick();
            }
        }
        let shares = shares(starts[0], share)[..starts[0].market.listed().len()].into();
        Ok(LiquidPart { share, shares, longest_wait })
    };
    let parts = (0..=STEPS).map(|step| Decimal(step * ONE / STEPS));
    let parts: Vec<_> =
        parts.filter(|part| is_allowed(starts[0], shares(starts[0], *part))).collect();
    let mut all = parts.into_par_iter().map(tried).collect::<Result<Vec<_>, Error>>()?;
    let failing = all.iter().rposition(|it| it.longest_wait > most as f64);
    all.truncate(failing.map_or(1, |last| last + 2));
    all.pop().ok_or(Error::OutOfRange("the bands and caps allow no other shares"))
}

fn shares(start: &Start, liquid: Decimal) -> [Decimal; MAX_ASSETS] {
    // An asset that holds nothing still gets a part where its whole side holds nothing.
    let weights = start.policy.map_or(start.shares(), |it| it.targets.shares).map(|it| it.0 + 1);
    let (assets, is_slow) = (0..start.market.listed().len(), |at: usize| start.slow(at).is_some());
    std::array::from_fn(|index| {
        let side = assets.clone().filter(|at| is_slow(*at) == is_slow(index)).map(|at| weights[at]);
        let whole = if is_slow(index) { ONE - liquid.0 } else { liquid.0 };
        let share = scale(whole, weights[index], side.sum()).filter(|_| assets.contains(&index));
        // To a hundredth of a percent.
        Decimal((share.unwrap_or(0) + ONE / 20_000) / (ONE / 10_000) * (ONE / 10_000))
    })
}

fn is_allowed(start: &Start, shares: [Decimal; MAX_ASSETS]) -> bool {
    let moved = start.clone().with_shares(shares);
    start.market.listed().iter().zip(shares).zip(moved.snapshot.vaults).all(
        |((asset, share), vault)| {
            (asset.config.min_share..=asset.config.max_share).contains(&share.0)
                && vault.balance.0 <= asset.config.cap
        },
    )
}
