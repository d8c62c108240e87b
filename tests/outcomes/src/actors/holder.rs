//! Holders trade.

use super::{feeds, Dice, Step};
use crate::{
    judge::{
        ious,
        minting::{self, Deposit},
        redeeming,
    },
    model::{
        owed::{blocked, places, Order, Way},
        View,
    },
    outside::{
        keys::{self, HOLDERS, INCINERATOR, STRANGER},
        terms::DAY,
    },
    world::World,
};

pub fn mint(world: &mut World, dice: &mut Dice) -> Step {
    let (holder, place) = (dice.below(HOLDERS), dice.below(world.market.listed.len()));
    let share = dice.share();
    let tokens = dice.tokens(world.market.at(place), share);
    Some(("`mint`", minting::mint(world, Deposit { holder, place, tokens })))
}

/// A holder who has coins, and some of those coins.
pub fn coins(world: &World, dice: &mut Dice) -> Option<(usize, u64)> {
    let holder = dice.below(HOLDERS);
    let balance = world.balance(keys::coins(holder));
    (balance > 0).then(|| (holder, ((balance as f64 * dice.share()) as u64).clamp(1, balance)))
}

pub fn redeem(world: &mut World, dice: &mut Dice) -> Step {
    let (holder, coins) = coins(world, dice)?;
    let way = Way::One(dice.below(world.market.listed.len()));
    let order = Order { holder, way, coins, waived: Default::default(), iou: None };
    Some(("`redeem`", redeeming::redeem(world, &order)))
}

pub fn redeem_basket(world: &mut World, dice: &mut Dice) -> Step {
    leave(world, dice, Way::Basket, ["`redeem_basket`", "`redeem_basket`, waiving"])
}

pub fn exit(world: &mut World, dice: &mut Dice) -> Step {
    leave(world, dice, Way::Exit, ["`exit`", "`exit`, waiving"])
}

fn leave(world: &mut World, dice: &mut Dice, way: Way, names: [&'static str; 2]) -> Step {
    let (holder, coins) = coins(world, dice)?;
    let (view, blocked) = (View::of(&world.market), blocked(&world.market, holder));
    let lines = view.lines.iter().zip(blocked);
    let waived = match dice.below(4) {
        0 => places(lines.map(|(line, blocked)| blocked || line.is_unpriced())),
        1 => places(lines.map(|_| dice.chance(0.3))),
        _ => Default::default(),
    };
    let name = names[usize::from(waived.contains(&true))];
    Some((name, redeeming::redeem(world, &Order { holder, way, coins, waived, iou: None })))
}

pub fn defer(world: &mut World, dice: &mut Dice) -> Step {
    let is_stuck = View::of(&world.market).lines.iter().any(|line| line.stuck > 0.0);
    let (holder, coins) = coins(world, dice).filter(|_| is_stuck || dice.chance(0.1))?;
    let waived = dice.below(3 * world.market.listed.len());
    let order = ious::order(world, holder, coins, |place, _| place == waived)?;
    Some(match ious::defer(world, &order) {
        Some(true) => ("`exit_deferring`, with an IOU", true),
        outcome => ("`exit_deferring`, with none", outcome.is_some()),
    })
}

/// Mostly its owner, and sometimes after waiting for its own clock.
pub fn collect(world: &mut World, dice: &mut Dice) -> Step {
    let at = dice.below(world.market.ious.len().max(1));
    let iou = world.market.ious.get(at).filter(|iou| !iou.parts.is_empty())?.clone();
    let (name, signer, due) = match dice.chance(0.15) {
        true => ("`collect_iou`, by a stranger", STRANGER, iou.created_at + 90 * DAY),
        false => ("`collect_iou`", iou.holder, iou.outage_ends_at),
    };
    if dice.chance(0.15) {
        let early = dice.weighted(&[(4, 0), (1, 1)]);
        feeds::pass_time(world, dice, due - early);
    }
    Some((name, ious::collect(world, at, dice.pick(&iou.parts), signer)))
}

pub fn incinerate(world: &mut World, dice: &mut Dice) -> Step {
    let (holder, coins) = coins(world, dice)?;
    world.write_coins(holder, world.balance(keys::coins(holder)) - coins);
    world.write_coins(INCINERATOR, world.balance(keys::coins(INCINERATOR)) + coins);
    Some(("Holder: sends coins to the incinerator", true))
}
