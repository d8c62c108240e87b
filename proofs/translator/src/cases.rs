//! Seeded redemptions that crowd the regions' borders, each with what the compiled crate pays.

use std::{
    collections::HashSet,
    io::{self, BufWriter, Write},
};

use anyhow::{ensure, Result};
use pamm_curve::{Coins, Curve, Decimal, Kind, Params, State};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ONE: u64 = Decimal::ONE.0;
const REGIONS: usize = 13;

/// Of any length, and often at an end of the range.
fn up_to(dice: &mut ChaCha8Rng, most: u64) -> u64 {
    let number = dice.random_range(0..=most);
    match dice.random_range(0..8) {
        0 => number >> dice.random_range(0..64),
        1 => most - (number >> dice.random_range(0..64)),
        _ => number,
    }
}

/// Each line has the kind, the three parameters, the level, the reserve, the supply, the amount and the payout.
pub fn print(count: u64) -> Result<()> {
    let (dice, mut output) =
        (&mut ChaCha8Rng::seed_from_u64(1), BufWriter::new(io::stdout().lock()));
    let mut regions = HashSet::new();
    for _ in 0..count {
        let kind = if dice.random_bool(0.1) { Kind::Step } else { Kind::Linear };
        let steepest = if dice.random() { 2 * ONE } else { 100 * ONE };
        let [min_slope, max_par, floor] =
            [ONE / 100 + up_to(dice, steepest - ONE / 100), up_to(dice, ONE), up_to(dice, ONE)];
        let curve = Curve::new(Params {
            kind,
            min_slope: Decimal(min_slope),
            max_par: Decimal(max_par),
            floor: Decimal(floor),
        })?;
        let size = u64::MAX >> if dice.random() { 0 } else { dice.random_range(0..60) };
        let whole = up_to(dice, size);
        let level = up_to(dice, whole);
        let supply = whole - level;
        let state = |reserve| State::new(Coins(level), Coins(reserve), Coins(supply));
        // Halves the range between two reserves until they are neighbours, in two regions if they began so.
        let (mut low, mut high) = (up_to(dice, supply), supply);
        let is_at_border = dice.random_bool(0.8);
        while is_at_border && high - low > 1 {
            let middle = low.midpoint(high);
            let is_same = curve.region(state(middle)?) == curve.region(state(low)?);
            (low, high) = if is_same { (middle, high) } else { (low, middle) };
        }
        let near = supply >> dice.random_range(44..64);
        let reserve = (low.saturating_add(up_to(dice, 2 * near + 1))).saturating_sub(near);
        let amount = up_to(dice, supply);
        let (payout, region) =
            (curve.payout(state(reserve)?, Coins(amount))?.0, curve.region(state(reserve)?));
        regions.insert(format!("{region:?}"));
        let kind = u8::from(kind == Kind::Step);
        writeln!(
            output,
            "{kind} {min_slope} {max_par} {floor} {level} {reserve} {supply} {amount} {payout}"
        )?;
    }
    ensure!(regions.len() == REGIONS, "the cases reach only {regions:?}");
    Ok(output.flush()?)
}
