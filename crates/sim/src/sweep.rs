//! Plays a world under many settings and seeds, on all cores.

use std::num::NonZeroU32;

use pamm_curve::Decimal;
use rayon::prelude::*;

use crate::{
    attack::play,
    design::Entrant,
    outcome::Measure,
    scenario::{ensure, Error},
    world::World,
};

const MOST_RUNS: u64 = 1_000_000;

/// One parameter's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// ᾱ.
    MinSlope(Decimal),
    /// x̄_U.
    MaxPar(Decimal),
    /// θ̄.
    Floor(Decimal),
    /// In seconds.
    HalfLife(NonZeroU32),
    /// As a share.
    MintFee(Decimal),
    /// As a share.
    RedeemFee(Decimal),
    /// Of batch settlement, in seconds. `None` pays at once.
    Window(Option<NonZeroU32>),
}

/// How one choice of settings did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell {
    /// The mean over the seeds, in the order of [`Measure::ALL`].
    pub means: Vec<Option<f64>>,
    /// The worst of any seed.
    pub worsts: Vec<Option<f64>>,
}

/// One cell for each of `choices`, over `seeds` seeds from the world's own. `tick` follows each run.
pub fn sweep(
    world: &World,
    entrant: Entrant,
    choices: &[Vec<Setting>],
    seeds: u64,
    tick: &(dyn Fn() + Sync),
) -> Result<Vec<Cell>, Error> {
    let runs = (choices.len() as u64).saturating_mul(seeds);
    ensure((1..=MOST_RUNS).contains(&runs), "a sweep has 1 to a million runs")?;
    choices.iter().try_for_each(|settings| with(world, entrant, settings).0.check())?;
    let cell = |settings: &Vec<Setting>| {
        let figures = |offset: u64| {
            let (mut world, entrant) = with(world, entrant, settings);
            world.scenario.seed = world.scenario.seed.wrapping_add(offset);
            let report = play(&world, entrant, &mut ())?;
            tick();
            Ok(Measure::ALL.iter().map(|measure| measure.of(&report)).collect::<Vec<_>>())
        };
        let runs = (0..seeds).into_par_iter().map(figures).collect::<Result<Vec<_>, Error>>()?;
        let of = |measure: &Measure| {
            runs.iter().filter_map(|run| run[*measure as usize]).collect::<Vec<_>>()
        };
        let mean = |values: Vec<f64>| {
            (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
        };
        Ok(Cell {
            means: Measure::ALL.iter().map(|measure| mean(of(measure))).collect(),
            worsts: Measure::ALL.iter().map(|measure| measure.worst(of(measure))).collect(),
        })
    };
    choices.par_iter().map(cell).collect()
}

fn with(world: &World, mut entrant: Entrant, settings: &[Setting]) -> (World, Entrant) {
    let mut world = world.clone();
    let rules = &mut world.scenario.rules;
    for setting in settings {
        match *setting {
            Setting::MinSlope(value) => rules.params.min_slope = value,
            Setting::MaxPar(value) => rules.params.max_par = value,
            Setting::Floor(value) => rules.params.floor = value,
            Setting::HalfLife(value) => rules.half_life = value,
            Setting::MintFee(value) => rules.mint_fee = value,
            Setting::RedeemFee(value) => rules.redeem_fee = value,
            Setting::Window(value) => entrant.window = value,
        }
    }
    (world, entrant)
}
