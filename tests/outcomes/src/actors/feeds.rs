//! Time, true prices, and the feeds and the publisher that report them.

use anchor_lang::prelude::Pubkey;

use super::{Dice, Step};
use crate::{
    judge::governing,
    model::{Asset, Feed},
    outside::{
        accounts::Reading,
        keys::{self, CHAINLINK, PYTH, STAKE_POOL},
        terms::{count, real, Oracle, Second, Source, DAY, HOUR},
    },
    world::World,
};

fn on_tick(price: f64) -> u64 {
    count(price) / Reading::PYTH_TICK * Reading::PYTH_TICK
}

/// The asset's sources say what they have to say now.
pub fn publish(world: &mut World, dice: &mut Dice, token: usize) {
    let (asset, now) = (&world.market.assets[token], world.market.now);
    let (quoted, feed, spread) = (asset.quoted(&asset.pricing), asset.feed, asset.spread);
    if let Some(role) = asset.pricing.second.filter(|_| asset.second_feed != Feed::Silent) {
        let price = match role {
            Second::Rate => asset.true_rate,
            Second::InverseRate => 1.0 / asset.true_rate,
            Second::Check(_) => quoted,
        };
        let (oracle, feed) = (asset.pricing.second_oracle, asset.second_feed);
        let said = Said { oracle, feed, price, spread: spread / 2.0 };
        world.market.assets[token].accounts[1] = said.write(world, dice, keys::second_feed(token));
    }
    let asset = &world.market.assets[token];
    match (asset.config.source, feed) {
        (Source::Posted { max_age, .. }, Feed::Honest) => {
            let is_current = |it: Reading| it.price == count(quoted) && now - it.time < max_age / 2;
            if !asset.reading(now).is_some_and(is_current) {
                let price = toward(asset, count(quoted));
                // A careless publisher lets others trade at its steps.
                let is_usable = price == count(quoted) || !dice.has_limits;
                governing::post(world, token, price, is_usable);
            }
        }
        (_, Feed::Silent) => {}
        (source, _) => {
            if let Some(oracle) = source.oracle() {
                let said = Said { oracle, feed, price: quoted, spread };
                world.market.assets[token].accounts[0] = said.write(world, dice, keys::feed(token));
            }
        }
    }
}

/// An oracle, how it behaves, and what it would say if it were honest.
struct Said {
    oracle: Oracle,
    feed: Feed,
    price: f64,
    spread: f64,
}

impl Said {
    /// Returns the reading, if it is there and well formed.
    fn write(
        self,
        world: &mut World,
        dice: &mut Dice,
        account: Pubkey,
    ) -> Option<(Oracle, Reading)> {
        let Self { oracle, feed, price, .. } = self;
        let spread = if oracle == Oracle::Pyth { self.spread } else { 0.0 };
        let (factor, spread, ahead) = match feed {
            Feed::Closed => {
                world.chain.close(account);
                return None;
            }
            Feed::Wide => (1.0, 0.3, 0),
            Feed::Wild(factor) => (factor, spread, 0),
            Feed::WildAndWide(factor) => (factor, 0.9, 0),
            Feed::Ahead(seconds) if oracle != Oracle::StakePool => (1.0, spread, seconds),
            // The true price lies anywhere within the confidence.
            _ => (1.0 + spread * dice.between(-0.9, 0.9), spread, 0),
        };
        let price = (price * factor).clamp(1e-7, 9e6);
        let (price, confidence, time) =
            (on_tick(price), on_tick(price * spread), world.market.now + ahead);
        let (reading, is_verified) =
            (Reading { price, confidence, time }, feed != Feed::Unverified);
        // The others have no confidence, and give 0 where Pyth is wide. Unverified, they have another owner.
        let is_sound = is_verified && (oracle == Oracle::Pyth || spread == 0.0);
        let bare = Reading { price: if spread == 0.0 { price } else { 0 }, ..reading };
        let (owner, data) = match oracle {
            Oracle::Pyth => (PYTH, reading.encode(account, is_verified)),
            Oracle::Chainlink => (CHAINLINK, bare.as_chainlink(dice.chance(0.5))),
            Oracle::StakePool => (STAKE_POOL, bare.as_stake_pool()),
        };
        world.chain.write(account, if is_verified { owner } else { PYTH }, data);
        is_sound.then_some((oracle, reading))
    }
}

/// As near to `price` as a publisher that has rested can post.
fn toward(asset: &Asset, price: u64) -> u64 {
    let Source::Posted { min, max, max_move, .. } = asset.config.source else { return price };
    let reachable = match asset.post.filter(|last| (min..=max).contains(&last.price)) {
        Some(last) => {
            let most = (last.price as f64 * real(max_move) * 0.99) as u64;
            price.clamp(last.price - most, last.price + most)
        }
        None => price,
    };
    reachable.clamp(min, max)
}

pub fn pass_time(world: &mut World, dice: &mut Dice, until: i64) {
    world.set_time(until.max(world.market.now));
    for token in world.market.listed.clone() {
        publish(world, dice, token);
    }
}

pub fn wait(world: &mut World, dice: &mut Dice) -> Step {
    let seconds = dice.weighted(&[(8, 1), (8, 60), (8, 601), (12, HOUR), (6, DAY), (1, 15 * DAY)]);
    pass_time(world, dice, world.market.now + seconds);
    Some(("Time passes", true))
}

pub fn reprice(world: &mut World, dice: &mut Dice, token: usize, factor: f64) {
    let price = &mut world.market.assets[token].true_price;
    *price = real(on_tick((*price * factor).clamp(1e-4, 2e5)));
    publish(world, dice, token);
}

pub fn move_price(world: &mut World, dice: &mut Dice) -> Step {
    let is_fixed = |asset: &Asset| matches!(asset.config.source, Source::Fixed { .. });
    let token = dice.listed(&world.market, |asset| !is_fixed(asset))?;
    let most = dice.pick(&[0.001, 0.01, 0.05, 0.3]);
    let factor = dice.between(-most * 1.2, most).exp();
    reprice(world, dice, token, factor);
    Some(("A price moves", true))
}

pub fn collapse(world: &mut World, dice: &mut Dice) -> Step {
    let (token, factor) = (dice.pick(&world.market.listed), dice.pick(&[0.7, 0.5, 0.1, 0.001]));
    reprice(world, dice, token, factor);
    Some(("A price collapses", true))
}

pub fn fail(world: &mut World, dice: &mut Dice) -> Step {
    let (token, factor) =
        (dice.pick(&world.market.listed), dice.pick(&[0.01, 0.5, 2.0, 100.0, 1e5]));
    let ahead = dice.pick(&[5, HOUR, HOUR + 1, DAY]);
    let (name, feed) = match world.market.assets[token].config.source {
        Source::Fixed { .. } | Source::Misnamed => return None,
        Source::Posted { .. } => ("Feed: goes silent", Feed::Silent),
        _ => dice.weighted(&[
            (4, ("Feed: goes silent", Feed::Silent)),
            (2, ("Feed: too wide", Feed::Wide)),
            (1, ("Feed: too wide", Feed::WildAndWide(factor))),
            (2, ("Feed: wild", Feed::Wild(factor))),
            (1, ("Feed: closed or unverified", Feed::Closed)),
            (1, ("Feed: closed or unverified", Feed::Unverified)),
            (2, ("Feed: ahead of the clock", Feed::Ahead(ahead))),
        ]),
    };
    world.market.assets[token].feed = feed;
    let seconds = dice.pick(&[0, 601, HOUR]);
    pass_time(world, dice, world.market.now + seconds);
    Some((name, true))
}

pub fn fail_second(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.listed(&world.market, |asset| asset.pricing.second.is_some())?;
    let wild = Feed::Wild(dice.pick(&[0.01, 0.97, 1.05, 100.0]));
    world.market.assets[token].second_feed =
        dice.pick(&[Feed::Silent, Feed::Wide, Feed::Closed, wild, wild]);
    publish(world, dice, token);
    Some(("Feed: a second source fails", true))
}

pub fn recover(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.listed(&world.market, |it| [it.feed, it.second_feed] != [Feed::Honest; 2])?;
    let asset = &mut world.market.assets[token];
    [asset.feed, asset.second_feed] = [Feed::Honest; 2];
    publish(world, dice, token);
    Some(("Feed: recovers", true))
}

fn posted(world: &World, dice: &mut Dice) -> Option<(usize, [u64; 3])> {
    let is_posted = |asset: &Asset| matches!(asset.config.source, Source::Posted { .. });
    let token = dice.listed(&world.market, is_posted)?;
    match world.market.assets[token].config.source {
        Source::Posted { min, max, max_move, .. } => Some((token, [min, max, max_move])),
        _ => None,
    }
}

/// Any price in the range, or just outside it.
pub fn post(world: &mut World, dice: &mut Dice) -> Step {
    let (token, [min, max, _]) = posted(world, dice)?;
    let price = count(dice.between(real(min) * 0.95, real(max) * 1.05));
    let price = if dice.chance(0.5) { toward(&world.market.assets[token], price) } else { price };
    Some(("`post_price`", governing::post(world, token, price, true)))
}

/// Small posts in one direction at one instant, until one is refused.
pub fn post_many(world: &mut World, dice: &mut Dice) -> Step {
    let (token, [.., max_move]) = posted(world, dice)?;
    let factor = 1.0 + real(max_move) * dice.pick(&[0.24, 0.24, -0.24]);
    let mut price = world.market.assets[token].post?.price;
    let posts = (0..8).take_while(|_| {
        price = (price as f64 * factor) as u64;
        governing::post(world, token, price, true)
    });
    Some(("`post_price`, many at once", posts.count() > 1))
}
