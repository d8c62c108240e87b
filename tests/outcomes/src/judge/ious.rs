//! An IOU is the holder's share of what is stuck, up to par, and is paid once that recovers.

use solana_account::ReadableAccount;

use super::redeeming;
use crate::{
    model::{
        owed::{blocked, places, Order, Way, SLACK},
        Iou, Line, Market, Part, Span, View,
    },
    outside::{
        accounts::{self, Standing},
        keys::{self, COIN, IOUS, MARKET},
        terms::{real, DAY},
    },
    report::Promise,
    world::World,
};

/// An exit that defers, if the holder has a free index. It also waives what they cannot receive, and a
/// stuck holding that may be written off.
pub fn order(
    world: &World,
    holder: usize,
    coins: u64,
    waives: impl Fn(usize, &Line) -> bool,
) -> Option<Order> {
    let (market, view) = (&world.market, View::of(&world.market));
    let is_free = |index: &usize| world.chain.data(&IOUS[holder][*index]).is_empty();
    let blocked = blocked(market, holder);
    let waived = places(view.lines.iter().enumerate().map(|(place, line)| {
        let is_lost = market.at(place).written_off != Some(false);
        waives(place, line) || if line.stuck > 0.0 { is_lost } else { blocked[place] }
    }));
    Some(Order {
        holder,
        way: Way::Exit,
        coins,
        waived,
        iou: Some((0..IOUS[holder].len()).find(is_free)?),
    })
}

/// What the order's coins are still owed of par, once the other legs are paid.
fn rest_of_par(order: &Order, view: &View) -> Span {
    let lines = view.lines.iter().zip(order.as_paid(view).waived);
    let worth: f64 =
        lines.filter(|it| !it.1).map(|(line, _)| line.counted() * line.high().high).sum();
    let (coins, rest) = (order.coins as f64, 1.0 - worth / view.supply);
    let doubt = SLACK + view.rounding() / view.supply;
    Span { low: coins * (rest - doubt) - 1.0, high: (coins * (rest + SLACK)).max(0.0) }
}

/// Whether these tokens of each asset are the order's share of what it defers.
fn is_its_share(order: &Order, view: &View, set_aside: &[u64]) -> bool {
    let is_due = rest_of_par(order, view).low >= 1.0;
    view.lines.iter().zip(order.waived).zip(set_aside).all(|((line, waived), tokens)| {
        let share = if waived { 0.0 } else { line.stuck * order.coins as f64 / view.supply };
        let least = if is_due { share * (1.0 - SLACK) - 1.0 } else { 0.0 };
        (least..=share * (1.0 + SLACK)).contains(&(*tokens as f64))
    })
}

/// The holder can take an IOU for their share of what is stuck. It is only simulated.
pub fn check_share(world: &mut World, holder: usize) {
    let (view, coins) = (View::of(&world.market), world.balance(keys::coins(holder)));
    let order = order(world, holder, coins, |_, line| line.stuck == 0.0 && line.is_false());
    let Some(order) = order.filter(|_| coins > 0 && view.is_countable()) else { return };
    let outcome = world.chain.simulate(world.redemption(&order, holder));
    let stored = outcome.iter().flatten().find(|(key, _)| *key == *MARKET);
    let added = world.market.reserve().enumerate().map(|(place, asset)| {
        stored.map_or(0, |(_, market)| accounts::set_aside(market.data(), place) - asset.set_aside)
    });
    let (added, outcome): (Vec<_>, _) = (added.collect(), outcome.as_ref().map(drop));
    world.expect(Promise::AStuckShareIsKept, is_its_share(&order, &view, &added), || {
        format!("{order:?} gave {outcome:?}, and set {added:?} aside. {view:?}")
    });
}

/// Returns whether it gave an IOU, or `None` if it was refused.
pub fn defer(world: &mut World, order: &Order) -> Option<bool> {
    let (view, before, index) = (View::of(&world.market), world.market.clone(), order.iou?);
    redeeming::redeem(world, order).then_some(())?;
    let vaults = before.reserve().zip(world.market.reserve());
    let added: Vec<_> = vaults.map(|(old, new)| new.set_aside - old.set_aside).collect();
    let (owed, rest) =
        (accounts::owed(world.chain.data(&IOUS[order.holder][index])), rest_of_par(order, &view));

    let parts = (added.iter().zip(&before.listed).zip(&view.lines))
        .map(|((tokens, token), line)| Part { token: *token, tokens: *tokens, kept: line.kept });
    let parts: Vec<_> = parts.filter(|part| part.tokens > 0).collect();
    let is_owed = if parts.is_empty() {
        owed == 0
    } else {
        (rest.low.max(1.0)..=rest.high).contains(&(owed as f64))
    };
    world.expect(Promise::AnIouIsItsShare, is_owed && is_its_share(order, &view, &added), || {
        format!("{order:?} set {added:?} aside, and is owed {owed} of {rest:?}. {view:?}")
    });
    let Market { now, settings, assets, ious, .. } = &mut world.market;
    parts.iter().for_each(|part| assets[part.token].deferred_at = *now);
    let (created_at, outage_ends_at, peg) = (*now, *now + settings.outage, settings.peg);
    ious.extend((owed > 0).then_some(Iou {
        holder: order.holder,
        index,
        created_at,
        outage_ends_at,
        peg,
        owed,
        parts,
    }));
    Some(owed > 0)
}

/// Whether `signer` may collect that part now, if the asset's maximum price is `leeway` times its own.
fn is_open(market: &Market, iou: &Iou, part: &Part, signer: usize, leeway: f64) -> bool {
    let asset = &market.assets[part.token];
    let is_priced = asset.price(market.now).is_some();
    let may = match signer == iou.holder {
        true => is_priced || market.now >= iou.outage_ends_at || !market.pending.is_empty(),
        false => {
            let most = Some(real(asset.pricing.max_price)).filter(|it| *it > 0.0);
            let is_sane =
                asset.price(market.now).zip(most).is_none_or(|(it, most)| it.high <= most * leeway);
            // Whether a fee is heavy depends on the amount, and the least is the dearest.
            let is_light = !asset.fee_counts(if leeway < 1.0 { 1 } else { part.tokens });
            let is_whole = asset.balance >= asset.set_aside && is_light;
            is_priced && is_sane && is_whole && market.now >= iou.created_at + 90 * DAY
        }
    };
    may && asset.is_available() && market.now >= market.stopped_until
}

/// `signer` collects a part of the IOU at `at` for its owner. Returns whether that went through.
pub fn collect(world: &mut World, at: usize, part: Part, signer: usize) -> bool {
    let (before, iou) = (world.market.clone(), world.market.ious[at].clone());
    let (asset, address) = (&before.assets[part.token], IOUS[iou.holder][iou.index]);
    let place = before.listed.iter().position(|token| *token == part.token).unwrap_or(0);
    let call =
        (world.operation("collect_iou", keys::owner(signer)).bytes(&[place as u8]).number(0))
            .reads(COIN)
            .writes(address)
            .writes(keys::owner(iou.holder))
            .writes(keys::tokens(part.token, iou.holder))
            .reads(asset.program());
    let outcome = world.chain.send(world.with_reserve(call, |other| other == place));
    let [must, may] = [1.0 - 1e-6, 1.0 + 1e-6].map(|it| is_open(&before, &iou, &part, signer, it));
    let story =
        || format!("{signer} at {}: {outcome:?} for {part:?} of {iou:?}. {asset:?}", before.now);
    if outcome.is_err() {
        let can_receive = asset.standings[iou.holder] == Standing::Open;
        world.expect(Promise::AnIouPaysWhatIsOwed, !(must && can_receive), story);
        return false;
    }
    world.observe();
    let sent = asset.balance - world.market.assets[part.token].balance;
    let taken = sent + world.market.assets[part.token].fees - asset.fees_left();

    // In base units of the coin for each base unit of the asset, at the peg of the exit.
    let known =
        asset.price(before.now).map_or(asset.last_known_price(before.now), |it| Span::at(it.high));
    let price = known.times(before.scale(asset) * real(before.settings.peg) / real(iou.peg));
    let share = part.tokens as f64 * (asset.balance as f64 / asset.set_aside as f64).min(1.0);
    let due = |price: f64| share.min(iou.owed as f64 / price);
    let (least, most) = (due(price.high) * (1.0 - SLACK) - 1.0, due(price.low) * (1.0 + SLACK));
    // Under a heavy transfer fee, it is what arrives that counts.
    let [is_heavy, may_be_heavy] = [most, least].map(|it| asset.fee_counts((it as u64).max(1)));
    let arrived = taken - asset.mint.withheld(taken);
    let [fewest, all] =
        [may_be_heavy, is_heavy].map(|net| if net { arrived } else { taken } as f64);
    let owed = accounts::owed(world.chain.data(&address));
    let is_paid = (all + 2.0 >= least || taken as f64 >= share * (1.0 - SLACK) - 1.0)
        && sent as f64 >= least.max(taken as f64) * part.kept * (1.0 - SLACK) - 1.0
        && (owed as f64 >= iou.owed as f64 - price.high * all * (1.0 + SLACK) - 1.0
            || iou.parts.len() == 1);
    let is_within = fewest <= most
        && taken as f64 <= share * (1.0 + SLACK)
        && sent as f64 <= taken as f64 * part.kept * (1.0 + SLACK)
        && owed as f64 <= (iou.owed as f64 - price.low * fewest * (1.0 - SLACK)).max(0.0);
    let story = || format!("It sent {sent}, and still owes {owed}. {}", story());
    world.expect(Promise::AnIouPaysWhatIsOwed, is_paid, story);
    world.expect(Promise::AnIouPaysNoMore, is_within && may, story);

    let market = &mut world.market;
    for ended in iou.parts.iter().filter(|it| it.token == part.token || owed == 0) {
        let returned = ended.tokens - if ended.token == part.token { taken } else { 0 };
        market.assets[ended.token].booked = before.assets[ended.token].booked + returned;
    }
    market.ious[at].parts.retain(|it| it.token != part.token);
    market.ious[at].owed = owed;
    market.ious.retain(|it| it.owed > 0);
    let claims =
        |token| market.ious.iter().flat_map(|it| &it.parts).filter(move |it| it.token == token);
    let is_conserved = market
        .reserve()
        .all(|it| it.set_aside == claims(it.token).map(|part| part.tokens).sum::<u64>());
    world.expect(Promise::TokensAreConserved, is_conserved, story);
    true
}
