//! Finds parameters that meet an issuer's goals, and says what they cost.

mod goal;
mod knob;
mod liquid;
mod search;

use std::{sync::mpsc, thread};

pub use goal::Goal;
pub use knob::Knob;
pub use liquid::{size_liquid_part, LiquidPart};
use search::Search;

use crate::{
    engine::play_out,
    outcome::Outcome,
    scenario::{ensure, Error, Rules, Scenario},
    world::World,
};

const SEARCHED: u64 = 8;
const UNSEEN: u64 = 32;
/// The margins of the searches, in turn, until an answer holds on seeds that it has not seen.
const MARGINS: [f64; 3] = [1.0, 2.0, 4.0];

/// The best parameters found.
#[derive(Clone, Debug, PartialEq)]
pub struct Calibration {
    /// They meet every goal if any found do, and otherwise come nearest.
    pub rules: Rules,
    /// What they do on the scenario.
    pub outcome: Outcome,
}

/// A calibration over several worlds and many seeds. Figures are the worst of any, in the order
/// of [`Measure::ALL`](crate::Measure::ALL).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// With its outcome in the first world, on that world's own seed.
    pub calibration: Calibration,
    /// With the first world's parameters.
    pub before: Vec<Option<f64>>,
    /// With the new ones.
    pub after: Vec<Option<f64>>,
    /// The parameters that differ.
    pub changes: Vec<Change>,
    /// How many of the seeds behind the figures no search has seen. 0 if no world is random.
    pub unseen_seeds: u64,
}

/// One parameter that a calibration has turned.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// Which.
    pub knob: Knob,
    /// The figures with the other changes, and without this one.
    pub without: Vec<Option<f64>>,
}

/// Turns the fewest of `knobs` the least way from the first world's curve, so that every goal holds
/// in every world. Speculators are left out. `tick` is called after each run.
pub fn advise(
    worlds: &[World],
    goals: &[Goal],
    knobs: &[Knob],
    tick: &(dyn Fn() + Sync),
) -> Result<Advice, Error> {
    ensure(!worlds.is_empty(), "a calibration needs a scenario")?;
    worlds.iter().try_for_each(World::check)?;
    let knobs: Vec<_> = Knob::ALL.into_iter().filter(|knob| knobs.contains(knob)).collect();
    let (base, searched) = (worlds[0].scenario.rules, Vec::from_iter(0..SEARCHED));
    let is_random = worlds.iter().any(World::is_random);
    let search = Search { worlds, goals, seeds: &searched, margin: 0.0, tick };

    let (mut rules, mut seeds) = (base, searched.clone());
    for (round, margin) in (1..).zip(MARGINS) {
        seeds = searched.iter().copied().chain(round * UNSEEN..(round + 1) * UNSEEN).collect();
        let holds = |rules| {
            Ok::<_, Error>(Search { seeds: &seeds, ..search }.rate(rules)?.shortfall == 0.0)
        };
        if round == 1 && holds(base)? {
            break;
        }
        let found = Search { margin, ..search }.run(&knobs)?;
        rules = found.rules;
        // A wider margin is no help where this one is out of reach.
        if found.shortfall > 0.0 || holds(rules)? {
            break;
        }
    }

    let worsts = |rules| Search { seeds: &seeds, ..search }.worsts(rules);
    let change =
        |knob: Knob| Ok(Change { knob, without: worsts(knob.set(rules, knob.of(&base)))? });
    let turned = Knob::ALL.into_iter().filter(|knob| knob.of(&rules) != knob.of(&base));
    let mut first = worlds[0].clone();
    first.scenario.rules = rules;
    let outcome = play_out(&first, rules.params.kind.into(), None, &mut ())?.0.outcome;
    Ok(Advice {
        calibration: Calibration { rules, outcome },
        before: worsts(base)?,
        after: worsts(rules)?,
        changes: turned.map(change).collect::<Result<_, Error>>()?,
        unseen_seeds: if is_random { UNSEEN } else { 0 },
    })
}

/// [`advise`] for one scenario and every knob.
pub fn calibrate(
    scenario: &Scenario,
    goals: &[Goal],
    tick: &mut dyn FnMut(),
) -> Result<Calibration, Error> {
    let (ticks, heard) = mpsc::channel();
    thread::scope(|scope| {
        let advice = scope.spawn(move || {
            advise(&[scenario.clone().into()], goals, &Knob::ALL, &|| _ = ticks.send(()))
        });
        heard.iter().for_each(|()| tick());
        let advice = advice.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok(advice?.calibration)
    })
}
