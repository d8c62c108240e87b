//! Fairness of `redeem`, `redeem_basket` and `exit`: to those who stay, and to the one who leaves.

use crate::{
    model::{
        bands::Shift,
        owed::{Order, Way, SLACK},
        Line, View,
    },
    outside::{accounts::number_at, keys},
    report::Promise,
    world::World,
};

/// What a redemption did with one asset, in tokens.
#[derive(Clone, Copy, Debug)]
struct Leg {
    /// What left the holding, fees included.
    taken: f64,
    sent: u64,
}

/// Returns whether the order went through.
pub fn redeem(world: &mut World, order: &Order) -> bool {
    let view = View::of(&world.market);
    let balances = |world: &World| -> Vec<u64> {
        let accounts = world.market.listed.iter().map(|token| keys::tokens(*token, order.holder));
        accounts.chain([keys::coins(order.holder)]).map(|key| world.balance(key)).collect()
    };
    let had = balances(world);
    let (call, order) = (world.redemption(order, order.holder), &order.as_paid(&view));
    let receipt = match world.chain.send(call) {
        Ok(receipt) => receipt,
        Err(refusal) => {
            let is_fair = !order.is_promised(&world.market, &view);
            let story = || format!("{order:?} was refused: {refusal:?}. {view:?}");
            let promise = match order.way {
                _ if order.waived.contains(&true) => Promise::ALegCanBeWaived,
                Way::Exit => Promise::AnOutageOpensExit,
                _ => Promise::APromisedRedemptionGoesThrough,
            };
            world.expect(promise, is_fair, story);
            return false;
        }
    };
    let (before, has) = (world.market.clone(), balances(world));
    world.market.note_valuation(order.way != Way::Exit && view.is_priced());
    world.market.raise_level(order.coins as f64);
    world.observe();
    // A violation is described by the market that the holder found.
    let mut after = std::mem::replace(&mut world.market, before);

    let legs: Vec<Leg> = (world.market.reserve().zip(after.reserve()))
        .map(|(before, after)| Leg {
            taken: (i128::from(before.present())
                - i128::from(after.present())
                - i128::from(after.set_aside - before.set_aside)) as f64,
            sent: before.balance.wrapping_sub(after.balance),
        })
        .collect();
    let story = || format!("{order:?} moved {legs:?}. {view:?}");
    let burned = [had[legs.len()] - has[legs.len()], world.market.supply - after.supply];
    let (mut is_conserved, mut is_true) = (burned == [order.coins; 2], true);
    for (place, (leg, line)) in legs.iter().zip(&view.lines).enumerate() {
        let received = has[place].wrapping_sub(had[place]);
        is_conserved &= received == leg.sent - line.mint.withheld(leg.sent)
            && leg.sent as f64 <= leg.taken
            && leg.taken <= if order.takes(place) { line.holding } else { 0.0 };
        // The spread between two sources never becomes fees.
        is_conserved &= !line.keeps_spread
            || (leg.taken - 2.0) * line.kept * (1.0 - SLACK) <= leg.sent as f64 + 1.0;
        is_true &= number_at(&receipt, 16 + 8 * place) == received;
    }
    world.expect(Promise::TokensAreConserved, is_conserved, story);
    world.expect(Promise::TheReceiptIsTrue, is_true, story);
    world.expect(Promise::ClosedMeansClosed, after.now >= after.stopped_until, story);

    if order.way != Way::Exit {
        let is_within = legs.iter().zip(&view.lines).all(|(leg, line)| leg.taken <= line.room[1]);
        world.expect(Promise::LimitsHold, is_within, story);
        for (token, leg) in after.listed.iter().zip(&legs) {
            after.assets[*token].outflow.spend(leg.taken, after.window, after.now);
        }
    }

    let owed = order.owed(&view);
    let is_paid = legs.iter().zip(owed).all(|(leg, owed)| leg.sent as f64 >= owed);
    let paid_story = || format!("Owed {owed:?}. {}", story());
    if order.way == Way::Exit {
        world.expect(Promise::ClosedMeansClosed, !order.exit_is_shut(&world.market, &view), story);
        world.expect(Promise::AnExitPaysItsShare, is_paid, paid_story);
        world.expect(Promise::NoExitBeatsItsShare, is_within_share(order, &view, &legs), story);
        world.expect(Promise::NoExitBeatsPar, is_within_par(order, &view, &legs), story);
    } else {
        world.expect(Promise::ARedemptionPaysTheCurve, is_paid, paid_story);
        world.expect(Promise::NoRedemptionBeatsTheCurve, is_on_curve(order, &view, &legs), story);
    }
    if order.way == Way::Basket {
        world.expect(Promise::ABasketIsInProportion, is_in_proportion(order, &view, &legs), story);
    }
    if let (Way::One(place), true) = (order.way, view.is_priced() && view.is_countable()) {
        let (line, left) = (&view.lines[place], after.at(place));
        let value = (left.holding() as f64 * left.net() - line.counted()) * line.backing();
        let is_worse = Shift::new(&view, place, value, line.low()).is_surely_worse();
        world.expect(Promise::BandsHold, !is_worse, story);
    }
    world.market = after;
    true
}

fn sum(view: &View, legs: &[Leg], value: impl Fn(&Line, &Leg) -> f64) -> f64 {
    view.lines.iter().zip(legs).map(|(line, leg)| value(line, leg) * line.net).sum()
}

/// The holder gets no more than the curve allows at true prices, and the others lose no more than
/// that and the spread.
fn is_on_curve(order: &Order, view: &View, legs: &[Leg]) -> bool {
    let most = view.most(view.value(|line| line.worth().min(line.ceiling)), order.coins as f64);
    sum(view, legs, |line, leg| leg.sent as f64 * line.worth() / line.kept) <= most
        && sum(view, legs, |line, leg| (leg.taken - 1.0).max(0.0) * line.low()) <= most
}

/// No leg grows because another is waived.
fn is_in_proportion(order: &Order, view: &View, legs: &[Leg]) -> bool {
    let reserve = view.value(Line::low);
    let share = view.most(view.value(Line::backing), order.coins as f64)
        / (reserve - view.rounding()).max(SLACK);
    view.lines.iter().zip(legs).all(|(line, leg)| leg.sent as f64 <= share * line.holding)
}

fn is_within_share(order: &Order, view: &View, legs: &[Leg]) -> bool {
    view.lines.iter().zip(legs).all(|(line, leg)| {
        let share = order.coins as f64 / view.supply * line.holding * (1.0 + SLACK);
        leg.taken <= share + 1.0 && leg.sent as f64 <= share * line.kept
    })
}

/// An asset that has risen unseen is trusted at its last known price.
fn is_within_par(order: &Order, view: &View, legs: &[Leg]) -> bool {
    let paid = sum(view, legs, |line, leg| {
        leg.sent as f64 * line.worth().min(line.high().low) / line.kept
    });
    paid <= order.coins as f64 * (1.0 + SLACK)
}
