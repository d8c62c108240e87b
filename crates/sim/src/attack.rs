//! Finds the attack that pays a speculator best.

use rayon::prelude::*;

use crate::{
    design::Entrant,
    engine::{play_out, Plan},
    outcome::{Attack, Observer, Report},
    scenario::Error,
    world::World,
};

/// The sizes that are tried, evenly up to the most that can be borrowed.
const SIZES: u64 = 20;
const HALVINGS: u32 = 5;
/// The prices at which it may stop selling and start to buy.
const LIMITS: [f64; 10] = [0.99, 0.97, 0.94, 0.9, 0.85, 0.8, 0.7, 0.6, 0.4, 0.2];
/// An attack pays if it returns more than this on its capital.
const WORTHWHILE: f64 = 0.001;

/// Plays `world` against `entrant`, with the speculator's best attack if one pays. The same world
/// always gives the same report.
pub fn play(world: &World, entrant: Entrant, observer: &mut dyn Observer) -> Result<Report, Error> {
    world.check()?;
    let Some(speculator) = &world.speculator else {
        return Ok(play_out(world, entrant, None, observer)?.0);
    };
    let supply = world.start()?.supply();
    let (step, pays) = (speculator.most.share_of(supply) / SIZES, |it: &(Plan, f64)| {
        it.1 > WORTHWHILE * it.0.size as f64
    });
    let best_of_size = |size: u64| {
        let mut best = (Plan { speculator, size, limit: 1.0 }, f64::MIN);
        for limit in LIMITS {
            let plan = Plan { speculator, size, limit };
            let profit = play_out(world, entrant, Some(plan), &mut ())?.1;
            best = if profit > best.1 { (plan, profit) } else { best };
        }
        Ok(best)
    };
    let sizes = (1..=SIZES).into_par_iter().map(|part| part * step);
    let mut tried = sizes.map(best_of_size).collect::<Result<Vec<_>, Error>>()?;
    // Profit tends to peak just past the size that breaks par, so that edge is sought closely.
    if let Some(mut enough) = tried.iter().find(|it| pays(it)).map(|it| it.0.size) {
        let mut too_small = enough - step;
        for _ in 0..HALVINGS {
            let middle = best_of_size(too_small.midpoint(enough))?;
            *if pays(&middle) { &mut enough } else { &mut too_small } = middle.0.size;
            tried.push(middle);
        }
        tried.sort_by_key(|(plan, _)| plan.size);
    }
    let paying = || tried.iter().filter(|it| pays(it));
    let (best, share) =
        (paying().max_by(|a, b| a.1.total_cmp(&b.1)), |coins: f64| coins / supply as f64);
    let attack = Attack {
        capital_needed: paying().next().map(|(plan, _)| share(plan.size as f64)),
        capital: best.map_or(0.0, |(plan, _)| share(plan.size as f64)),
        profit: best.map_or(0.0, |(_, profit)| share(*profit)),
        profits: tried
            .iter()
            .map(|(plan, profit)| (share(plan.size as f64), share(*profit)))
            .collect(),
    };
    let (report, _) = play_out(world, entrant, best.map(|(plan, _)| *plan), observer)?;
    Ok(Report { attack: Some(attack), ..report })
}
