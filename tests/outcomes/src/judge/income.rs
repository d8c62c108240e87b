//! What the treasury gets, and when a market may end.

use crate::{
    model::{
        owed::{SLACK, TOO_LARGE},
        Asset, Income, Line, Market, View,
    },
    outside::{
        accounts,
        keys::{self, AUTHORITY, COIN, MARKET, STRANGER, TREASURY},
        terms::DAY,
    },
    report::Promise,
    world::World,
};

/// A stranger harvests. Returns the coins minted, if it went through.
pub fn harvest(world: &mut World) -> Option<u64> {
    let (before, view) = (world.market.clone(), View::of(&world.market));
    let (treasury, program) =
        (keys::treasury_coins(before.coin.is_2022), keys::token_program(before.coin.is_2022));
    let had = world.balance(treasury);
    let call = world
        .operation("harvest", keys::owner(STRANGER))
        .writes(COIN)
        .writes(treasury)
        .reads(program);
    let outcome = world.chain.send(world.with_reserve(call, |_| false));
    let is_sound = |sure: bool| {
        before.reserve().all(|it| it.is_available() || it.written_off.unwrap_or(!sure))
    };
    let story = || format!("A harvest gave {outcome:?}. {:?}, {view:?}", before.income);
    if outcome.is_err() {
        let has_work = before.income.is_some() || can_repair(&before, &view);
        let is_due = has_work && view.is_priced() && is_sound(true);
        world.expect(Promise::AHarvestPaysWhatIsDue, !is_due, story);
        return None;
    }
    // A market that does not harvest only repairs.
    let nothing =
        Income { buffer: 1.0, max_yield: 0.0, lowest_supply: 0, since: before.now, carried: 0.0 };
    let income = before.income.unwrap_or(nothing);
    world.observe();
    let (after, minted) = (View::of(&world.market), world.balance(treasury) - had);
    let story = || format!("It minted {minted}. {} After it: {after:?}", story());

    let vaults = || before.reserve().zip(world.market.reserve());
    let is_conserved = world.market.supply == before.supply + minted
        && vaults().all(|(old, new)| old.balance == new.balance && new.fees <= old.fees);
    let has_used_fees = vaults().any(|(old, new)| new.fees < old.fees);
    let was_short = view.value(Line::backing) * (1.0 - SLACK) - view.rounding() < view.supply;
    world.expect(Promise::TokensAreConserved, is_conserved, story);

    let (allowance, coins) = (income.allowance(before.supply, before.now), minted as f64);
    let is_held = |is_live: &dyn Fn(i64) -> bool| {
        before.minting_stopped
            || before.pending.iter().any(|it| it.reprices && is_live(it.expires_at()))
    };
    let true_reserve = after.value(|line| line.worth().min(line.ceiling));
    let may_mint = !is_held(&|expiry| before.now < expiry)
        && coins <= allowance * (1.0 + SLACK)
        && true_reserve * (1.0 + SLACK) >= after.supply * income.buffer
        && world.market.supply <= before.settings.supply_cap;
    let is_within = view.is_priced()
        && is_sound(false)
        && (minted == 0 || may_mint)
        && (was_short || !has_used_fees);
    world.expect(Promise::AHarvestKeepsItsLimits, is_within, story);

    let surplus =
        (view.value(Line::backing) * (1.0 - SLACK) - view.rounding()) / income.buffer - view.supply;
    let due =
        surplus.min(allowance * (1.0 - SLACK)).min(before.settings.supply_cap as f64 - view.supply);
    let is_paid = coins + 1.0 >= due * (1.0 - SLACK) || is_held(&|_| true) || !view.is_countable();
    world.expect(
        Promise::AHarvestPaysWhatIsDue,
        is_paid && !can_repair(&world.market, &after),
        story,
    );

    let (lowest_supply, carried) = (world.market.supply, (allowance - coins).max(0.0));
    world.market.income =
        before.income.map(|it| Income { lowest_supply, since: before.now, carried, ..it });
    Some(minted)
}

fn can_repair(market: &Market, view: &View) -> bool {
    let has_fees = |(it, line): (&Asset, &Line)| {
        it.is_available() && line.price.is_some() && it.fees_left() > 0
    };
    let is_short = (view.value(Line::backing) + view.rounding()) * (1.0 + SLACK) < view.supply;
    is_short && market.reserve().zip(&view.lines).any(has_fees)
}

/// The authority of a closing market takes what the coins that are left cannot need.
pub fn sweep_excess(world: &mut World, place: usize) -> bool {
    let (view, before) = (View::of(&world.market), world.market.at(place).clone());
    let (line, needed) = (view.lines[place], 10.0 * view.supply);
    let is_stopped = world.market.now < world.market.stopped_until;
    let outcome = world.chain.send(world.to_treasury("sweep", AUTHORITY, place));
    let story = || format!("{outcome:?} for {before:?}. {view:?}");
    if outcome.is_err() {
        let has_excess = (line.counted() - 2.0) * line.backing() * (1.0 - SLACK) > needed + 1.0;
        let is_plain =
            line.room[0] >= 1.0 && line.mint.withheld(u64::MAX) == 0 && needed < TOO_LARGE;
        world.expect(Promise::ASurplusCanBeSwept, is_stopped || !(has_excess && is_plain), story);
        return false;
    }
    world.observe();
    let (after, Market { window, now, .. }) = (View::of(&world.market).lines[place], &world.market);
    let (taken, window, now) =
        ((before.balance - world.market.at(place).balance) as f64, *window, *now);
    let is_enough = after.counted() * after.backing() * (1.0 + SLACK) >= needed;
    world.expect(Promise::NoKeyTakesBacking, is_enough && !is_stopped, story);
    world.expect(Promise::LimitsHold, taken <= line.room[1], story);
    world.market.assets[before.token].outflow.spend(taken, window, now);
    true
}

/// The authority tries to end a market on which holders may have a claim. It is only simulated.
pub fn end_early(world: &mut World, place: usize) -> Option<bool> {
    if world.market.is_closing && world.market.supply == 0 {
        return None;
    }
    let sweep = (!world.market.is_closing).then(|| world.to_treasury("sweep", AUTHORITY, place));
    let ended = sweep
        .into_iter()
        .chain([world.close(AUTHORITY)])
        .any(|call| world.chain.simulate(call).is_ok());
    world.expect(Promise::OnlyASpentMarketEnds, !ended, || "A market in use was ended.".into());
    Some(ended)
}

/// Everyone burns their coins, and the authority winds the closing market up. Returns whether it
/// is gone.
pub fn wind_up(world: &mut World) -> bool {
    let coin = world.market.coin;
    world.chain.write(COIN, keys::token_program(coin.is_2022), coin.encode(*MARKET, 0, false));
    if world
        .market
        .reserve()
        .any(|it| it.set_aside > 0 && world.market.now < it.deferred_at + 730 * DAY)
    {
        let is_kept = world.chain.simulate(world.close(AUTHORITY)).is_err();
        world.expect(Promise::OnlyASpentMarketEnds, is_kept, || "It closed with IOUs out.".into());
    }
    world.set_time(world.market.now + 733 * DAY);
    for place in (0..world.market.listed.len()).rev() {
        let asset = world.market.at(place).clone();
        // Writing the vault anew drops the transfer fees that are withheld in it.
        world.write_vault(asset.token);
        let had = world.balance(keys::tokens(asset.token, TREASURY));
        let outcome = world.chain.send(world.to_treasury("sweep", AUTHORITY, place));
        let got = world.balance(keys::tokens(asset.token, TREASURY)) - had;
        let is_right = match outcome {
            Ok(_) => got == asset.balance - asset.mint.withheld(asset.balance),
            Err(_) => !asset.is_available(),
        };
        world.expect(Promise::OnlyASpentMarketEnds, is_right, || {
            format!("{outcome:?}, {got} of {asset:?}")
        });
        if outcome.is_ok() {
            world.market.listed.remove(place);
        }
    }
    let closed = world.chain.send(world.close(AUTHORITY)).is_ok();
    let is_right = match closed {
        true => {
            world.market.reserve().all(|it| it.written_off != Some(false))
                && accounts::number_at(world.chain.data(&COIN), 0) as u32 == 0
        }
        false => world.market.reserve().any(|asset| asset.written_off != Some(true)),
    };
    world.expect(Promise::OnlyASpentMarketEnds, is_right, || format!("Closing gave {closed}."));
    closed
}
