//! What the authority and the publisher can and cannot do.

use super::liveness;
use crate::{
    model::{
        owed::{Way, SLACK},
        Market, Span, View,
    },
    outside::{
        accounts::{self, Reading},
        keys::{self, AUTHORITY, MARKET, PUBLISHER, STRANGER},
        terms::{real, Change, Source, DAY, HOUR},
    },
    report::Promise,
    world::World,
};

/// Applies the change at this place in the queue, and returns whether that went through. A stranger
/// signs, unless it is a removal.
pub fn apply(world: &mut World, place: usize) -> bool {
    let market = &world.market;
    let is_empty_listing = matches!(market.pending[place].change, Change::Asset(token, ..)
        if !market.listed.contains(&token) && market.assets[token].balance == 0);
    if !is_empty_listing {
        return send_change(world, place);
    }
    let mut applied = false;
    liveness::unchanged_by(world, Promise::AListingChangesNothingElse, Way::Basket, |world| {
        applied = send_change(world, place);
        applied
    });
    applied
}

fn send_change(world: &mut World, place: usize) -> bool {
    let (pending, now) = (world.market.pending[place], world.market.now);
    let is_removal = matches!(pending.change, Change::RemoveAsset(_));
    let signer = if is_removal { AUTHORITY } else { keys::owner(STRANGER) };
    let call = world.amendment("apply_change", signer, &pending.change);
    let outcome = world.chain.send(call.number(pending.id));
    let asset = pending.change.token().map(|token| world.market.assets[token].clone());
    let story = || format!("At {now}, {pending:?} gave {outcome:?}. {asset:?}");
    if let Change::RemoveAsset(token) = pending.change {
        let is_ready = (pending.ready_at..pending.expires_at()).contains(&now);
        match (is_removable(&world.market, token), outcome.is_ok()) {
            (Some(true), false) => {
                world.expect(Promise::DustDoesNotBlockARemoval, !is_ready, story)
            }
            (Some(false), true) => world.expect(Promise::NoKeyTakesBacking, false, story),
            _ => {}
        }
    }
    if outcome.is_ok() {
        let is_in_time = (pending.earliest..=pending.expires_at()).contains(&now);
        world.expect(Promise::TheTimelockHolds, is_in_time, story);
        world.market.pending.remove(place);
        world.market.apply(pending.change);
    }
    outcome.is_ok()
}

/// `None` where it depends on which price was recorded.
fn is_removable(market: &Market, token: usize) -> Option<bool> {
    let asset = &market.assets[token];
    if market.listed.len() == 1 {
        return Some(false);
    }
    match (asset.set_aside, (market.now - asset.deferred_at) / DAY) {
        (0, _) | (_, 732..) => {}
        (_, days) => return (days < 730).then_some(false),
    }
    let Span { low, high } = asset.recorded.times(market.scale(asset) * asset.holding() as f64);
    let is_lost = asset.written_off == Some(true);
    let fits = asset.holding() as f64 <= asset.outflow.room(market.window, market.now)[0].max(0.0);
    if is_lost || asset.recorded.high == 0.0 || fits && high < market.one_coin() * (1.0 - SLACK) {
        return Some(true);
    }
    let is_backing = low * asset.net() > market.one_coin() * (1.0 + SLACK);
    (is_backing && asset.written_off == Some(false)).then_some(false)
}

/// Returns whether the fees of the asset at `place` were settled.
pub fn settle(world: &mut World, place: usize) -> bool {
    let before = world.market.at(place).clone();
    if world.chain.send(world.to_treasury("settle_fees", AUTHORITY, place)).is_err() {
        return false;
    }
    world.market.note_valuation(false);
    world.observe();
    let (view, after) = (View::of(&world.market), world.market.at(place));
    // A transfer fee that counts is rounded to a token.
    let reserve: f64 =
        view.lines.iter().map(|line| (line.counted() + 1.0) * line.high().high).sum();
    let is_full = reserve * (1.0 + SLACK) >= view.supply;
    let is_kept =
        after.present() >= before.present() && (after.balance == before.balance || is_full);
    world.expect(Promise::NoKeyTakesBacking, is_kept, || format!("Settled {before:?}. {view:?}"));
    true
}

/// Returns whether the tokens were booked. Later trades show whether more than that counts.
pub fn book(world: &mut World, place: usize, tokens: u64) -> bool {
    let call = world.operation("book", AUTHORITY).bytes(&[place as u8]).number(tokens);
    let outcome = world.chain.send(call.reads(world.market.at(place).vault()));
    let asset = world.market.at(place).clone();
    let fits = asset.holding().saturating_add(tokens) <= asset.present().min(asset.cap());
    let is_kept = tokens == 0 || !asset.is_available() || outcome.is_ok() == fits;
    let story = || format!("Booking {tokens} gave {outcome:?}. {asset:?}");
    world.expect(Promise::BookingKeepsItsLimits, is_kept, story);
    if outcome.is_ok() {
        world.market.assets[asset.token].booked = asset.holding().saturating_add(tokens);
    }
    outcome.is_ok()
}

/// Returns whether the price was posted.
pub fn post(world: &mut World, token: usize, price: u64, is_usable: bool) -> bool {
    let name = if is_usable { "post_price" } else { "post_unusable_price" };
    let call = world.operation(name, PUBLISHER).bytes(keys::mint(token).as_ref()).number(price);
    let outcome = world.chain.send(if is_usable { call } else { call.bytes(&[0]) });
    let old = world.market.assets[token].post.map_or(0, |post| post.price);
    if outcome.is_ok() && world.market.now < world.market.stopped_until && price != old {
        let place = world.market.listed.iter().position(|listed| *listed == token).unwrap_or(0);
        let has_moved = accounts::posted_price(world.chain.data(&MARKET), place) != old;
        world.expect(Promise::AStopHoldsAPostedPrice, !has_moved, || {
            format!("{old} went to {price}.")
        });
        if !has_moved {
            world.market.assets[token].is_marked = true;
            return true;
        }
    }
    let (asset, now) = (&mut world.market.assets[token], world.market.now);
    let source @ Source::Posted { min, max, max_move, .. } = asset.config.source else {
        return outcome.is_ok();
    };
    let (stored, in_range) = (asset.post, (min..=max).contains(&price));
    let last = stored.filter(|last| (min..=max).contains(&last.price));
    let origin = match last {
        Some(last) if last.time == now && asset.post_origin > 0 => asset.post_origin,
        Some(last) => last.price,
        None => price,
    };
    let moved = price.abs_diff(origin) as f64 / origin as f64;
    let story = || format!("At {now}, {price} from {origin}: {outcome:?}. {stored:?}, {source:?}");
    if outcome.is_ok() {
        asset.is_marked = !is_usable;
        (asset.post, asset.post_origin) =
            (Some(Reading { price, confidence: 0, time: now }), origin);
        let is_kept = in_range && moved <= real(max_move) * (1.0 + SLACK);
        world.expect(Promise::PostsKeepTheirLimits, is_kept, story);
    } else {
        let is_rested = |last: Reading| now >= last.time + HOUR && moved < real(max_move) - SLACK;
        let promise =
            if is_usable { Promise::APublisherCanPost } else { Promise::AStepCanBeMarkedUnusable };
        world.expect(promise, !(in_range && last.is_none_or(is_rested)), story);
    }
    outcome.is_ok()
}
