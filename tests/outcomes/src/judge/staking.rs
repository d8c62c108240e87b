//! What stakers get and lose, and what a pool does to holders.

use anchor_lang::system_program;

use crate::{
    model::{
        owed::{blocked, Order, Way},
        pool::{Flag, Shortfall, Ticket},
        Line, View,
    },
    outside::{
        accounts,
        chain::{Call, Refusal},
        keys::{self, COIN, HOLDERS, INCINERATOR, MAKER, MARKET, POOL, SHARES, STRANGER, TICKETS},
        terms::{real, DAY},
    },
    report::Promise,
    world::World,
};

/// What the pool's account says, and what its vault holds.
#[derive(Clone, Copy, Debug)]
struct Books {
    shares: u64,
    staked: u64,
    vesting: u64,
    makers: u64,
    vault: u64,
}

impl Books {
    fn of(world: &World) -> Self {
        let [shares, staked, vesting, makers] =
            [162, 170, 178, 190].map(|at| accounts::number_at(world.chain.data(&POOL), at));
        Self { shares, staked, vesting, makers, vault: world.balance(world.treasury()) }
    }

    fn worth(&self, shares: u64) -> u64 {
        (u128::from(shares) * u128::from(self.staked) / u128::from(self.shares.max(1))) as u64
    }
}

/// What a claim did with the worth of its shares.
#[derive(Clone, Copy, Debug)]
pub struct Paid {
    pub withheld: u64,
    /// What it paid beyond their worth after a cover of the shortfall. Negative if it bore that.
    pub spared: f64,
}

/// In a staker's wallet and request.
pub fn shares(world: &World, staker: usize) -> u64 {
    world.balance(keys::shares(staker)) + world.pool.tickets[staker].map_or(0, |it| it.shares)
}

/// What those are worth, by the pool's own books.
pub fn worth(world: &World, staker: usize) -> u64 {
    Books::of(world).worth(shares(world, staker))
}

pub fn staked(world: &World) -> u64 {
    Books::of(world).staked
}

struct Outcome {
    before: Books,
    after: Books,
    burned: u64,
    refusal: Option<Refusal>,
}

impl Outcome {
    fn is_ok(&self) -> bool {
        self.refusal.is_none()
    }

    fn expect(&self, world: &mut World, promise: Promise, kept: bool) {
        let (Self { before, after, burned, refusal }, pool) = (self, world.pool);
        let (now, supply) = (world.market.now, world.market.supply);
        let shortfall = (!kept).then(|| Shortfall::of(&world.market));
        world.expect(promise, kept, || {
            format!("{refusal:?}, {burned} burned at {now}, leaving {supply}: {before:?} became {after:?}. {pool:?}, {shortfall:?}")
        });
    }
}

fn is_surely_short(world: &World) -> bool {
    Shortfall::of(&world.market).least > world.pool.trigger * world.market.supply as f64 + 1.0
}

/// Whether the shortfall can be told: surely, and possibly.
fn is_measured(world: &World) -> [bool; 2] {
    let is_sound = |doubt: bool| {
        world.market.reserve().all(|it| it.is_available() || it.written_off.unwrap_or(doubt))
    };
    [false, true].map(|doubt| View::of(&world.market).is_priced() && is_sound(doubt))
}

/// The named accounts of a call that looks at the market, which it can only read.
fn looking(world: &World, name: &str, signer: usize) -> Call {
    let call = Call::to_pool(name, keys::owner(signer)).writes(*POOL).reads(*MARKET);
    call.account(COIN, name == "cover").writes(world.treasury())
}

fn coin_program(world: &World) -> anchor_lang::prelude::Pubkey {
    keys::token_program(world.market.coin.is_2022)
}

/// Sends the call, notes its success in the model, and judges what every call must keep.
fn send(world: &mut World, call: Call, note: impl FnOnce(&mut World)) -> Outcome {
    let (before, supply) = (Books::of(world), world.market.supply);
    let refusal = world.chain.send(call).err();
    if refusal.is_none() {
        note(world);
    }
    world.observe();
    let after = Books::of(world);
    let outcome = Outcome { before, after, burned: supply - world.market.supply, refusal };

    let coins: u64 = (0..=INCINERATOR).map(|owner| world.balance(keys::coins(owner))).sum();
    let in_tickets: u64 = world.pool.tickets.iter().flatten().map(|it| it.shares).sum();
    let in_wallets: u64 = (0..HOLDERS).map(|staker| world.balance(keys::shares(staker))).sum();
    let is_conserved = coins + after.vault == world.market.supply
        && after.staked + after.vesting + after.makers <= after.vault
        && in_wallets + in_tickets == after.shares;
    outcome.expect(world, Promise::CoinsAreConserved, is_conserved);

    let times = |a: u64, b: u64| u128::from(a) * u128::from(b);
    let keeps_price = times(after.staked, before.shares) >= times(before.staked, after.shares);
    outcome.expect(world, Promise::NoStakerTakesFromAnother, keeps_price || outcome.burned > 0);
    outcome
}

/// Sends a call that takes the reserve accounts.
fn look(world: &mut World, call: Call, note: impl FnOnce(&mut World)) -> Outcome {
    let (is_short, is_later) = (is_surely_short(world), world.market.now > world.pool.looked_at);
    let outcome = send(world, world.with_reserve(call, |_| false), |world| {
        world.pool.flag.iter_mut().for_each(|flag| flag.is_sure &= is_short);
        world.pool.looked_at = world.market.now;
        note(world);
    });
    // New income waits, and so does all income while no time passes.
    let Outcome { before, after, .. } = outcome;
    let moved = i128::from(after.vault) - i128::from(before.vault);
    let vested = i128::from(after.staked) - i128::from(before.staked) - moved;
    let may_vest = if is_later || outcome.burned > 0 { before.vesting } else { 0 };
    let income = before.vault.saturating_sub(before.staked + before.vesting + before.makers);
    let is_fair = vested <= i128::from(may_vest) + i128::from(outcome.burned)
        && (after.makers - before.makers) as f64 <= income as f64 * world.pool.maker_share + 1.0;
    outcome.expect(world, Promise::NoStakerTakesFromAnother, is_fair);
    outcome
}

pub fn stake(world: &mut World, staker: usize, coins: u64) -> bool {
    let call = looking(world, "stake", staker).number(coins).number(0).writes(keys::coins(staker));
    let call = call.writes(*SHARES).writes(keys::shares(staker));
    let call = call.reads(coin_program(world)).reads(keys::token_program(false));
    let is_short = is_surely_short(world);
    let outcome @ Outcome { before, after, .. } = &look(world, call, |_| ());
    let (paid, worth) = (after.vault - before.vault, after.worth(after.shares - before.shares));
    outcome.expect(world, Promise::AStakeKeepsItsWorth, paid <= coins && worth + 1 >= paid);
    outcome.expect(world, Promise::AStakeKeepsItsWorth, !(is_short && outcome.is_ok()));
    outcome.is_ok()
}

fn with_shares(name: &str, staker: usize) -> Call {
    let call = Call::to_pool(name, keys::owner(staker)).writes(*POOL).writes(TICKETS[staker]);
    call.writes(*SHARES).writes(keys::shares(staker)).reads(keys::token_program(false))
}

pub fn request(world: &mut World, staker: usize, shares: u64) -> bool {
    let call = with_shares("request", staker).number(shares).reads(system_program::ID);
    let ticket = Ticket { shares, ready_at: world.market.now + world.pool.cooldown };
    let outcome = send(world, call, |world| world.pool.tickets[staker] = Some(ticket));
    outcome.expect(world, Promise::AStakerCanLeave, outcome.is_ok());
    outcome.is_ok()
}

pub fn cancel(world: &mut World, staker: usize) -> bool {
    let outcome = send(world, with_shares("cancel", staker), |it| it.pool.tickets[staker] = None);
    outcome.expect(world, Promise::AStakerCanLeave, outcome.is_ok());
    outcome.is_ok()
}

/// Returns what it paid, if it went through.
pub fn claim(world: &mut World, staker: usize, ticket: Ticket, least: u64) -> Option<Paid> {
    let call = looking(world, "claim", staker).number(least).writes(TICKETS[staker]);
    let call = call.writes(keys::coins(staker)).reads(coin_program(world));
    let (shortfall, is_short) = (Shortfall::of(&world.market), is_surely_short(world));
    let is_ripe = (0..=2 * DAY).contains(&(world.market.now - ticket.ready_at));
    // A refresh first, which is undone, tells what the shares are worth by now.
    let books =
        world.trying(|world| look(world, looking(world, "refresh", STRANGER), |_| ()).after);
    let after_a_cover = |loss: f64| {
        let left = (books.staked as f64).min((books.staked + books.vesting) as f64 - loss).max(0.0);
        left * ticket.shares as f64 / books.shares as f64
    };
    let (worth, noise) = (books.worth(ticket.shares), 1.0 + 1e-12 * books.vault as f64);
    let is_whole = shortfall.most <= 0.0 || world.pool.is_savings();
    let due = if is_whole { worth as f64 } else { after_a_cover(shortfall.most) } - noise;
    let outcome @ Outcome { before, after, .. } =
        &look(world, call, |world| world.pool.tickets[staker] = None);

    let is_due = is_ripe && if least == 0 { is_whole } else { due >= least as f64 };
    outcome.expect(world, Promise::AStakerCanLeave, outcome.is_ok() || !is_due);
    outcome.is_ok().then_some(())?;
    let coins = before.vault - after.vault;
    let spared = coins as f64 - after_a_cover(shortfall.least) - noise;
    outcome.expect(world, Promise::NobodyLeavesEarly, is_ripe && (!is_short || spared <= 0.0));
    let is_paid = coins as f64 >= due && coins <= worth && (least > 0 || coins == worth);
    outcome.expect(world, Promise::AStakeKeepsItsWorth, is_paid);
    Some(Paid { withheld: worth.saturating_sub(coins), spared })
}

pub fn collect(world: &mut World) -> bool {
    let call = Call::to_pool("collect", keys::owner(MAKER)).writes(*POOL).reads(COIN);
    let call = call.writes(world.treasury()).writes(keys::coins(MAKER)).reads(coin_program(world));
    let outcome @ Outcome { before, after, .. } = &send(world, call, |_| ());
    let takes_own = before.vault - after.vault == before.makers && after.vesting == before.vesting;
    outcome.expect(world, Promise::NoStakerTakesFromAnother, takes_own);
    outcome.is_ok()
}

pub fn refresh(world: &mut World, signer: usize) -> bool {
    let outcome = look(world, looking(world, "refresh", signer), |_| ());
    outcome.expect(world, Promise::AStakerCanLeave, outcome.is_ok());
    outcome.is_ok()
}

pub fn flag(world: &mut World) -> bool {
    let [must, may] = is_measured(world);
    let is_due = is_surely_short(world) && world.pool.flag.is_none() && must;
    let flag = Flag { raised_at: world.market.now, is_sure: true };
    let outcome = look(world, looking(world, "flag", STRANGER), |it| it.pool.flag = Some(flag));
    let may_flag =
        Shortfall::of(&world.market).most + 1.0 > world.pool.trigger * world.market.supply as f64;
    outcome.expect(
        world,
        Promise::OnlyAShortfallIsFlagged,
        may_flag && may && !world.pool.is_savings() || !outcome.is_ok(),
    );
    outcome.expect(world, Promise::AShortfallCanBeCovered, outcome.is_ok() || !is_due);
    outcome.is_ok()
}

/// How much of a payout on the curve must outlast a cover: all of it if the cover reaches par or
/// stays under the floor. In between the curve itself moves, and the holder gets at least what they
/// would behind the burned coins in a queue. `None` without a price, where `exit` is the promise.
fn kept_on_the_curve(view: &View, coins: f64, burned: f64) -> Option<f64> {
    let (reserve, supply) = (view.value(Line::backing), view.supply - burned);
    let is_flat =
        reserve - view.rounding() >= supply || reserve <= real(view.settings.floor) * supply;
    let behind = view.least(reserve, burned + coins) - view.most(reserve, burned);
    let share = if is_flat { 1.0 } else { behind / view.most(reserve, coins).max(1.0) };
    view.is_priced().then_some(share)
}

/// Also compares what this holder's coins fetch before and after.
pub fn cover(world: &mut World, holder: usize) -> bool {
    let (coins, waived) = (world.balance(keys::coins(holder)), blocked(&world.market, holder));
    let fetch = |world: &World| {
        [Way::Basket, Way::Exit]
            .map(|way| world.rehearse(&Order { holder, way, coins, waived, iou: None }))
    };
    let (fetched, shortfall, delay) =
        (fetch(world), Shortfall::of(&world.market), world.pool.delay);
    let (flag, is_short, view) = (world.pool.flag, is_surely_short(world), View::of(&world.market));
    let [must, may] = is_measured(world);
    let waited = flag.map_or(0, |flag| world.market.now - flag.raised_at);
    let call = looking(world, "cover", STRANGER).reads(coin_program(world));
    let outcome @ Outcome { before, burned, .. } = &look(world, call, |it| it.pool.flag = None);

    let is_due = is_short
        && must
        && flag.is_some_and(|flag| flag.is_sure)
        && (delay..=2 * delay).contains(&waited)
        && before.staked + before.vesting > 0;
    outcome.expect(world, Promise::AShortfallCanBeCovered, outcome.is_ok() || !is_due);
    if outcome.is_ok() {
        let is_within = may && waited >= delay && *burned as f64 <= shortfall.most;
        outcome.expect(world, Promise::ACoverKeepsItsLimits, is_within);
        let shares = [kept_on_the_curve(&view, coins as f64, *burned as f64), Some(1.0)];
        for ((before, after), share) in fetched.into_iter().zip(fetch(world)).zip(shares) {
            let least = |old: u64| match share {
                Some(share) if share < 1.0 => (old as f64 * share - 2.0) as u64,
                _ => old,
            };
            // A cover can raise a basket's payout past an outflow limit.
            let is_limited = format!("{after:?}").contains("OutflowLimitExceeded");
            let (before, after) = (before.ok(), after.ok());
            let is_kept = is_limited
                || before.filter(|_| share.is_some()).is_none_or(|before| {
                    after.is_some_and(|new| {
                        before.iter().zip(new).all(|(old, new)| new >= least(*old))
                    })
                });
            world.expect(Promise::APoolLowersNothing, is_kept, || {
                format!(
                    "{coins} coins fetched {before:?}, and {after:?} once {burned} were burned."
                )
            });
        }
    }
    outcome.is_ok()
}
