//! A staker with a ripe request and unlimited tokens sees a loss, and searches for a way out ahead of it.
//! Every try is undone, and its calls are judged like any others.

use super::{
    feeds,
    raider::{search, Event, Move, RAIDER},
    Dice, Step,
};
use crate::{
    judge::{staking, wealth},
    model::{pool::Shortfall, Asset, Feed},
    outside::{keys, terms::Source},
    report::Promise,
    world::World,
};

pub fn desert(world: &mut World, dice: &mut Dice) -> Step {
    let is_pyth =
        |it: &Asset| matches!(it.config.source, Source::Pyth { .. }) && it.feed == Feed::Honest;
    let token =
        dice.listed(&world.market, |it| is_pyth(it) && it.true_price > 0.01 && it.holding() > 0)?;
    let event = Event::PriceUpdate { token, factor: dice.pick(&[0.99, 0.97, 0.9, 0.5]) };
    (!world.pool.is_savings() && wealth::is_honest(&world.market)).then_some(())?;
    let (excess, moves) = world.trying(|world| {
        ripen(world, dice)?;
        feeds::pass_time(world, dice, world.pool.tickets[RAIDER]?.ready_at);
        event.happen(world, dice);
        Some(search(world, dice, event, &|world, dice, moves| play(world, dice, moves)))
    })?;
    world.expect(Promise::NobodyLeavesEarly, excess <= 0.0, || {
        format!("{moves:?} after {event:?} left {excess} coins of a loss behind.")
    });
    Some(("Raid: a staker's way out of a loss", true))
}

fn ripen(world: &mut World, dice: &mut Dice) -> Option<()> {
    if world.pool.tickets[RAIDER].is_some() {
        staking::cancel(world, RAIDER);
    }
    let coins = (world.balance(keys::coins(RAIDER)) as f64 * dice.share()) as u64;
    staking::stake(world, RAIDER, coins);
    let shares = Some(world.balance(keys::shares(RAIDER))).filter(|it| *it > 0)?;
    (staking::request(world, RAIDER, shares) && staking::refresh(world, RAIDER)).then_some(())
}

/// Returns the coins that a claim after these moves is spared, of a shortfall that it cannot hide.
fn play(world: &mut World, dice: &mut Dice, moves: &[Move]) -> f64 {
    let supply = world.market.supply;
    moves.iter().for_each(|step| step.make(world, dice));
    // One flash mint can double the supply that a claim is measured against.
    let hidden = 2.0 * supply.max(staking::staked(world)) as f64 * world.pool.trigger;
    let is_visible = Shortfall::of(&world.market).least > hidden + 2.0;
    let paid = world.pool.tickets[RAIDER].and_then(|it| staking::claim(world, RAIDER, it, 1));
    paid.filter(|_| is_visible).map_or(f64::MIN, |it| it.spared)
}
