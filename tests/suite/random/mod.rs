//! Random sequences of everything that can happen to a market, checked after every step.
//!
//! `PAMM_RANDOM_STEPS` and `PAMM_RANDOM_SEED` choose a longer or another run.

mod ledger;
mod world;

use std::collections::BTreeMap;

use world::{World, ACTIONS};

const STEPS_PER_MARKET: u64 = 250;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[test]
fn no_sequence_of_events_breaks_an_invariant() {
    let (steps, first) = (setting("PAMM_RANDOM_STEPS", 3_000), setting("PAMM_RANDOM_SEED", 0));
    let mut counts = BTreeMap::<&str, [u64; 2]>::new();
    for seed in first..first + steps.div_ceil(STEPS_PER_MARKET) {
        println!("market {seed}");
        let mut world = World::new(seed);
        for _ in 0..STEPS_PER_MARKET {
            let (action, succeeded) = world.step();
            counts.entry(action).or_default()[usize::from(!succeeded)] += 1;
        }
    }

    println!("succeeded and refused: {counts:?}");
    for (action, ..) in ACTIONS {
        assert!(counts[action][0] > 0, "{action} never succeeded");
    }
}
