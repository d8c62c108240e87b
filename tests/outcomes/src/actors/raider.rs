//! A raider with no coins and unlimited tokens chains calls around one event, and searches for the
//! sequence that gains most. Every try is undone, and its calls are judged like any others.

use super::{feeds, Dice, Step};
use crate::{
    judge::{
        governing, income, ious,
        minting::{self, Deposit},
        rebalancing::{self, Exchange},
        redeeming, staking,
        wealth::{self, Purse},
    },
    model::{
        owed::{blocked, Order, Way},
        Asset, Feed, View,
    },
    outside::{
        keys::{self, GUARDIANS, INCINERATOR, MANAGER},
        terms::{real, seconds},
    },
    report::Promise,
    world::World,
};

pub const RAIDER: usize = 0;
/// Sequences that are drawn at random, and that are then varied from the best ones.
const TRIES: [usize; 2] = [6, 18];
const KEPT: usize = 2;
const LONGEST: usize = 12;
/// A step of a multiplier that is exact in 12 places.
const STEP: f64 = 1.0078125;

#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The true price has moved by this factor, and its feed now says so.
    PriceUpdate {
        token: usize,
        factor: f64,
    },
    MultiplierStep {
        token: usize,
    },
    Harvest,
    Stop,
    /// The change at this place in the queue.
    Change(usize),
    /// Each time, the feed swings to the other side of the truth, by this factor.
    Swing {
        token: usize,
        factor: f64,
    },
}

/// Amounts are shares: of a large trade, or of the raider's coins.
#[derive(Clone, Copy, Debug)]
pub enum Move {
    Mint {
        place: usize,
        share: f64,
    },
    Leave {
        way: Way,
        share: f64,
    },
    Defer {
        share: f64,
    },
    Stake {
        share: f64,
    },
    /// Requests all of the raider's shares, and claims at once.
    Unstake,
    Refresh,
    /// By the authority, which is in league with the raider. The share is of the holding that it takes.
    Rebalance {
        give: usize,
        take: usize,
        share: f64,
    },
    /// A quarter of the window.
    Wait,
    Event,
}

pub fn raid(world: &mut World, dice: &mut Dice) -> Step {
    let event = Event::any(world, dice).filter(|_| wealth::is_honest(&world.market))?;
    let (excess, moves) =
        &search(world, dice, event, &|world, dice, moves| play(world, dice, event, moves));
    let (name, promise) = event.names();
    world.expect(promise, *excess <= 0.0, || {
        format!("{moves:?} around {event:?} took {excess} too much.")
    });
    check_chain(world, dice, moves);
    Some((name, true))
}

/// The sequence with the highest `score`, and that.
pub fn search(
    world: &mut World,
    dice: &mut Dice,
    event: Event,
    score: &dyn Fn(&mut World, &mut Dice, &[Move]) -> f64,
) -> (f64, Vec<Move>) {
    let mut best: Vec<(f64, Vec<Move>)> = vec![];
    for turn in 0..TRIES[0] + TRIES[1] {
        let moves = match best.get(dice.below(KEPT)).filter(|_| turn >= TRIES[0]) {
            Some((_, moves)) => varied(moves, event, world, dice),
            None => drawn(event, world, dice),
        };
        world.report.sequences += 1;
        best.push((world.trying(|world| score(world, dice, &moves)), moves));
        best.sort_by(|a, b| b.0.total_cmp(&a.0));
        best.truncate(KEPT);
    }
    best.swap_remove(0)
}

impl Event {
    fn any(world: &World, dice: &mut Dice) -> Option<Self> {
        let market = &world.market;
        let is_fed = |it: &Asset| it.config.source.oracle().is_some() && it.feed == Feed::Honest;
        // The move that the fees of a round trip cover, with room for what they compound to.
        let covered = |token: usize| {
            let place = market.listed.iter().position(|it| *it == token).unwrap_or(0);
            let (line, settings) = (View::of(market).lines[place], market.settings);
            let [mint, redeem] = [settings.mint_fee, settings.redeem_fee].map(real);
            0.9 * (line.mint_fee + redeem).min(mint + 1.0 - line.kept)
        };
        Some(match dice.below(14) {
            0 | 1 => {
                let token = dice
                    .listed(market, |it| is_fed(it) && it.true_price > 0.01 && it.extra_fee > 0)?;
                Self::PriceUpdate { token, factor: 1.0 + covered(token) * dice.pick(&[1.0, -1.0]) }
            }
            2 | 8.. => {
                let steps = |it: &Asset| it.displayed_scale() == Some(1.0) && it.extra_fee > 0;
                Self::MultiplierStep {
                    token: dice.listed(market, |it| steps(it) && covered(it.token) > STEP - 1.0)?,
                }
            }
            3 => dice.pick(&[Self::Harvest, Self::Stop]),
            4 => Self::Change(market.pending.iter().position(|it| it.ready_at <= market.now)?),
            _ => {
                wealth::promised_bound(market)?;
                Self::Swing {
                    token: dice.listed(market, is_fed)?,
                    factor: dice.pick(&[1.05, 2.0, 100.0]),
                }
            }
        })
    }

    fn token(self) -> Option<usize> {
        match self {
            Self::PriceUpdate { token, .. }
            | Self::MultiplierStep { token }
            | Self::Swing { token, .. } => Some(token),
            Self::Harvest | Self::Stop | Self::Change(_) => None,
        }
    }

    fn names(self) -> (&'static str, Promise) {
        match self {
            Self::PriceUpdate { .. } => ("Raid: a price update", Promise::FeesCoverALatePrice),
            Self::MultiplierStep { .. } => ("Raid: a multiplier's step", Promise::FeesCoverAStep),
            Self::Harvest => ("Raid: a harvest", Promise::NobodyGainsAtHonestPrices),
            Self::Stop => ("Raid: a stop", Promise::NobodyGainsAtHonestPrices),
            Self::Change(_) => ("Raid: a change", Promise::NobodyGainsAtHonestPrices),
            Self::Swing { .. } => ("Raid: a swinging feed", Promise::FalsePricesTakeABoundedLoss),
        }
    }

    pub fn happen(self, world: &mut World, dice: &mut Dice) {
        match self {
            Self::PriceUpdate { token, factor } => feeds::reprice(world, dice, token, factor),
            Self::MultiplierStep { token } => {
                let asset = &mut world.market.assets[token];
                (asset.mint.scale, asset.true_price) = (Some(STEP), asset.true_price * STEP);
                world.write_mint(token);
            }
            Self::Harvest => _ = income::harvest(world),
            Self::Stop => {
                let stop = world.operation("stop_redemptions", GUARDIANS[world.market.guardian]);
                if world.chain.send(seconds(stop, 60)).is_ok() {
                    world.market.stopped_until = world.market.now + 60;
                    feeds::pass_time(world, dice, world.market.stopped_until);
                }
            }
            Self::Change(place) => _ = governing::apply(world, place),
            Self::Swing { token, factor } => {
                let feed = &mut world.market.assets[token].feed;
                *feed = Feed::Wild(if *feed == Feed::Wild(factor) { 1.0 / factor } else { factor });
                feeds::publish(world, dice, token);
            }
        }
    }
}

impl Move {
    /// Half are in the asset that the event is about.
    fn any(event: Event, world: &World, dice: &mut Dice) -> Self {
        let (listed, share) = (&world.market.listed, dice.share());
        let place =
            listed.iter().position(|token| Some(*token) == event.token() && dice.chance(0.5));
        let place = place.unwrap_or_else(|| dice.below(listed.len()));
        let share = dice.pick(&[share, 1.0]);
        let way = dice.pick(&[Way::One(place), Way::One(place), Way::Basket, Way::Exit]);
        let (mint, leave) = (Self::Mint { place, share }, Self::Leave { way, share });
        if dice.is_managed && dice.chance(0.3) {
            let other = dice.below(listed.len());
            let [give, take] = dice.pick(&[[place, other], [other, place]]);
            return Self::Rebalance { give, take, share };
        }
        dice.weighted(&[
            (6, mint),
            (6, leave),
            (1, Self::Defer { share }),
            (if dice.earns { 2 } else { 0 }, Self::Stake { share }),
            (dice.earns.into(), Self::Unstake),
            (dice.earns.into(), Self::Refresh),
            (1, Self::Wait),
            (2, Self::Event),
        ])
    }

    /// Only calls. A mint that is too large shrinks until it fits.
    pub fn make(self, world: &mut World, dice: &Dice) {
        let (holder, places) = (RAIDER, world.market.listed.len());
        let part = |share: f64| (world.balance(keys::coins(holder)) as f64 * share) as u64;
        match self {
            Self::Mint { place, share } if place < places => {
                let most = dice.tokens(world.market.at(place), share);
                let sizes = [most, most / 20, most / 400];
                _ = sizes
                    .into_iter()
                    .any(|tokens| minting::mint(world, Deposit { holder, place, tokens }));
            }
            Self::Leave { way, share }
                if part(share) > 0 && !matches!(way, Way::One(at) if at >= places) =>
            {
                let (most, waived) = (part(share), blocked(&world.market, holder));
                let waived = if let Way::One(_) = way { Default::default() } else { waived };
                let order = |coins| Order { holder, way, coins, waived, iou: None };
                _ = [most, most / 20 + 1]
                    .into_iter()
                    .any(|coins| redeeming::redeem(world, &order(coins)));
            }
            Self::Defer { share } if part(share) > 0 => {
                ious::order(world, holder, part(share), |_, _| false)
                    .map(|it| ious::defer(world, &it));
            }
            Self::Stake { share } if part(share) > 0 => {
                _ = staking::stake(world, holder, part(share))
            }
            Self::Unstake if world.pool.tickets[holder].is_none() => {
                let shares = world.balance(keys::shares(holder));
                if shares > 0 && staking::request(world, holder, shares) {
                    world.pool.tickets[holder].map(|it| staking::claim(world, holder, it, 0));
                }
            }
            Self::Rebalance { give, take, share } if give.max(take) < places => {
                _ = [share, share / 20.0, share / 400.0].into_iter().any(|share| {
                    rebalancing::rebalance(
                        world,
                        Exchange::for_share(&world.market, give, take, share),
                    )
                });
            }
            Self::Refresh => _ = staking::refresh(world, holder),
            _ => {}
        }
    }
}

fn drawn(event: Event, world: &World, dice: &mut Dice) -> Vec<Move> {
    let mut moves: Vec<_> = (0..2 + dice.below(3)).map(|_| Move::any(event, world, dice)).collect();
    let place = dice.below(world.market.listed.len());
    moves[0] = Move::Mint { place, share: dice.share() };
    let first = usize::from(!matches!(event, Event::Swing { .. }));
    moves.insert(first + dice.below(moves.len()), Move::Event);
    moves
}

fn varied(moves: &[Move], event: Event, world: &World, dice: &mut Dice) -> Vec<Move> {
    let (mut moves, at) = (moves.to_vec(), dice.below(moves.len()));
    match dice.below(5) {
        0 | 1 => moves[at] = Move::any(event, world, dice),
        2 => moves.insert(at + dice.below(2), Move::any(event, world, dice)),
        3 if moves.len() > 2 => _ = moves.remove(at),
        _ => moves.extend_from_within(at..),
    }
    moves.truncate(LONGEST);
    moves
}

fn give_up_coins(world: &mut World) {
    let coins = world.balance(keys::coins(RAIDER));
    world.write_coins(INCINERATOR, world.balance(keys::coins(INCINERATOR)) + coins);
    world.write_coins(RAIDER, 0);
}

/// Returns by how much the sequence beats its promise. That is negative while the promise holds.
fn play(world: &mut World, dice: &mut Dice, event: Event, moves: &[Move]) -> f64 {
    give_up_coins(world);
    let had_stake = dice.earns && staking::shares(world, RAIDER) > 0;
    let (purse, before) = (Purse::of(world, RAIDER), world.market.clone());
    let managers = Purse::of(world, MANAGER);
    let (is_swing, mut has_happened) = (matches!(event, Event::Swing { .. }), false);
    let (mut noise, mut is_honest) = (0f64, true);
    for step in moves {
        match step {
            Move::Event if is_swing || !has_happened => {
                event.happen(world, dice);
                has_happened = true;
            }
            // An older stake earns as time passes, and so does any stake during a stop.
            Move::Stake { .. } | Move::Unstake if had_stake || matches!(event, Event::Stop) => {}
            Move::Wait if is_swing => {
                let until = world.market.now + before.window / 4;
                feeds::pass_time(world, dice, until.min(before.now + before.window));
            }
            _ => step.make(world, dice),
        }
        noise = noise.max(wealth::noise(&world.market));
        is_honest &= wealth::is_honest(&world.market);
    }
    let staked = if dice.earns && !had_stake { staking::worth(world, RAIDER) } else { 0 };
    match wealth::promised_bound(&before).filter(|_| is_swing) {
        Some(bound) => {
            wealth::shortfall(&world.market) - wealth::shortfall(&before) - bound - noise
        }
        // Doing nothing gains 0, and is no lead to follow.
        None if is_honest => {
            Some(purse.gain(world, RAIDER, staked) + managers.gain(world, MANAGER, 0))
                .filter(|it| *it != 0.0)
                .map_or(f64::MIN, |it| it - noise)
        }
        None => f64::MIN,
    }
}

/// The best sequence's own calls go through as one transaction too.
fn check_chain(world: &mut World, dice: &Dice, moves: &[Move]) {
    let calls = world.trying(|world| {
        give_up_coins(world);
        moves
            .iter()
            .filter(|it| !matches!(it, Move::Rebalance { .. }))
            .take(6)
            .for_each(|step| step.make(world, dice));
        world.chain.tried.clone()
    });
    if !calls.is_empty() {
        let outcome = world.trying(|world| {
            give_up_coins(world);
            world.chain.would_chain(&calls)
        });
        world.expect(Promise::CallsChainInOneTransaction, outcome.is_ok(), || {
            format!("{moves:?}: {outcome:?}")
        });
    }
}
