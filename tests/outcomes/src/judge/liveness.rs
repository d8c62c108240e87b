//! Every holder has a way out. All calls here are simulated.

use super::ious;
use crate::{
    model::{
        owed::{blocked, places, Order, Way, MAX_ASSETS, TOO_LARGE},
        Line, View,
    },
    outside::keys::{self, HOLDERS},
    report::Promise,
    world::World,
};

/// Each holder can take their share of the sound assets as soon as no stop is in force, and an IOU for
/// the stuck ones. While a price is unusable, they can take that asset too once the outage is due.
pub fn check(world: &mut World) {
    world.later(world.market.stopped_until, |world| {
        (0..HOLDERS).for_each(|holder| check_share(world, holder));
        if !View::of(&world.market).is_priced() {
            let due = world.market.priced_at + world.market.settings.outage;
            world.later(due, |world| (0..HOLDERS).for_each(|holder| check_outage(world, holder)));
        }
    });
}

/// All of the holder's coins, waiving only what they cannot receive.
pub fn everything(world: &World, holder: usize, way: Way) -> Order {
    let coins = world.balance(keys::coins(holder));
    Order { holder, way, coins, waived: blocked(&world.market, holder), iou: None }
}

fn is_sound(line: &Line) -> bool {
    let is_countable = line.holding * line.high().high < TOO_LARGE / MAX_ASSETS as f64;
    line.price.is_some() && !line.is_false() && line.net == 1.0 && is_countable
}

fn check_share(world: &mut World, holder: usize) {
    let (view, all) = (View::of(&world.market), everything(world, holder, Way::Basket));
    let waived =
        |also: fn(&Line) -> bool| {
            let lines = view.lines.iter().zip(all.waived);
            places(lines.map(|(line, blocked)| {
                blocked || line.holding > 0.0 && !is_sound(line) || also(line)
            }))
        };
    let exit = Order { way: Way::Exit, waived: waived(|line| line.stuck > 0.0), ..all };
    try_every_way(world, Promise::EachHolderCanTakeTheirShare, &view, exit);

    let is_free = |(line, waived): (&Line, bool)| {
        !(waived && line.holding > 0.0) && line.holding <= line.room[0]
    };
    let basket = Order { waived: waived(|_| false), ..all };
    if view.lines.iter().zip(basket.waived).all(is_free) {
        try_every_way(world, Promise::EachHolderCanTakeTheirShare, &view, basket);
    }
    ious::check_share(world, holder);
}

fn check_outage(world: &mut World, holder: usize) {
    let view = View::of(&world.market);
    if !view.is_priced() && view.is_countable() {
        let best = everything(world, holder, Way::Exit);
        try_every_way(world, Promise::AnOutageOpensExit, &view, best);
    }
}

/// The promise is about what the holder gets, so any call that pays what `best` is owed keeps it.
fn try_every_way(world: &mut World, promise: Promise, view: &View, best: Order) {
    if !best.pays_something(view) {
        return;
    }
    let owed = best.owed(view);
    let others = [best.waived, [false; MAX_ASSETS]]
        .into_iter()
        .flat_map(|waived| [Way::Basket, Way::Exit].map(|way| Order { way, waived, ..best }));
    let mut tried = vec![];
    let found = [best].into_iter().chain(others).any(|order| {
        let sent = world.rehearse(&order);
        let pays = sent.as_ref().is_ok_and(|it| it.iter().zip(owed).all(|(a, b)| *a as f64 >= b));
        tried.push(sent);
        pays
    });
    world.report.ways_out += u64::from(found);
    world.expect(promise, found, || format!("{best:?} is owed {owed:?}: {tried:?}. {view:?}"));
}

/// Does something that should lower nothing that the largest holder gets by `way`.
/// `act` returns whether that is still so, given what happened.
pub fn unchanged_by(
    world: &mut World,
    promise: Promise,
    way: Way,
    act: impl FnOnce(&mut World) -> bool,
) {
    let holder = (0..HOLDERS).max_by_key(|holder| world.balance(keys::coins(*holder))).unwrap_or(0);
    let time = match way {
        Way::Exit => world.market.priced_at + world.market.settings.outage,
        _ => world.market.now,
    };
    let look = |world: &mut World| {
        let order = everything(world, holder, way);
        let is_outage = !View::of(&world.market).is_priced();
        world.later(if is_outage { time } else { 0 }, |world| world.rehearse(&order))
    };
    let before = look(world);
    if let (true, Ok(before)) = (act(world), before) {
        let after = look(world);
        let is_kept = after.as_ref().is_ok_and(|it| it.iter().zip(before).all(|(a, b)| *a >= b));
        let view = View::of(&world.market);
        world.expect(promise, is_kept, || {
            format!("{way:?} paid {before:?}, now {after:?}. {view:?}")
        });
    }
}
