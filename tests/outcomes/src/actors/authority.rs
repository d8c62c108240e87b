//! The authority and the guardian.

use anchor_lang::prelude::Pubkey;

use super::{feeds, founding, Dice, Step};
use crate::{
    judge::{
        governing, income,
        rebalancing::{self, Exchange},
    },
    model::{Asset, Market, Pending},
    outside::{
        accounts,
        keys::{self, AUTHORITY, GUARDIANS, MARKET, STRANGER, TOKENS},
        terms::{count, seconds, Change, Config, Settings, Source, DAY, HOUR},
    },
    report::Promise,
    world::World,
};

fn change(market: &Market, dice: &mut Dice) -> Option<Change> {
    let listed = dice.pick(&market.listed);
    let has_bands = market.reserve().any(|asset| asset.config.max_share < count(1.0));
    let band = has_bands.then(|| founding::band(dice, market.listed.len()));
    if dice.earns && dice.chance(0.08) {
        let on = founding::harvesting(dice);
        return Some(dice.weighted(&[(6, on), (1, Change::Harvest(0, 0)), (2, Change::Close)]));
    }
    if dice.has_limits && dice.chance(0.15) {
        let any = dice.below(TOKENS);
        let token = dice.pick(&[listed, listed, any]);
        let own = founding::asset_limits(dice, &market.assets[token]);
        let whole = founding::limits(dice, market.one_coin());
        let off = [Change::Limits(0, HOUR), Change::AssetLimits(token, 0, 0)];
        return Some(dice.weighted(&[(8, own), (4, whole), (1, off[0]), (1, off[1])]));
    }
    let has_fallen =
        |asset: &Asset| asset.displayed_scale().is_some_and(|it| it < asset.least_scale);
    if let Some(token) = dice.listed(market, has_fallen).filter(|_| dice.chance(0.3)) {
        return Some(Change::LeastMultiplier(token, count(market.assets[token].mint.scale?)));
    }
    Some(match dice.below(12) {
        0 => Change::Guardian(1 - market.guardian),
        1 => Change::MinMintRatio(count(dice.pick(&[0.0, 0.0, 0.5, 0.99, 1.0]))),
        2 => {
            let settings = founding::settings(dice, market.one_coin());
            let peg = dice.pick(&[settings.peg, market.settings.peg]);
            Change::Settings(Settings { peg, ..settings })
        }
        3..=5 => {
            let asset = &market.assets[listed];
            let pricing = founding::pricing(dice, asset);
            let config = founding::config(dice, asset, pricing, band);
            let misnamed = (dice.earns.into(), Source::Misnamed);
            let source = dice.weighted(&[(6, config.source), (6, asset.config.source), misnamed]);
            Change::Asset(listed, Config { source, ..config }, pricing)
        }
        6 | 7 => {
            let token = Some(dice.below(TOKENS)).filter(|token| !market.listed.contains(token))?;
            let (asset, pricing) =
                (&market.assets[token], founding::pricing(dice, &market.assets[token]));
            Change::Asset(token, founding::config(dice, asset, pricing, band), pricing)
        }
        8 | 9 => {
            let lost = dice.listed(market, |asset| !asset.is_available());
            Change::WriteOff(lost.or(dice.chance(0.2).then_some(listed))?)
        }
        _ => {
            let is_new = dice.listed(market, |asset| asset.recorded.high == 0.0);
            Change::RemoveAsset(is_new.unwrap_or(listed))
        }
    })
}

/// Reads when each change is announced to be ready.
fn read_queue(world: &mut World) {
    for (place, pending) in world.market.pending.iter_mut().enumerate() {
        pending.ready_at = accounts::ready_at(world.chain.data(&MARKET), place);
    }
}

pub fn propose(world: &mut World, dice: &mut Dice) -> Step {
    let change = change(&world.market, dice)?;
    let call = change.encode(world.amendment("propose", AUTHORITY, &change));
    let proposed = world.chain.send(call).is_ok();
    if proposed {
        let market = &mut world.market;
        market.proposals += 1;
        let start = match change {
            Change::Guardian(_) => market.now,
            _ => market.now.max(market.stopped_until),
        };
        let (earliest, reprices) = (start + market.settings.timelock, market.reprices(&change));
        let id = market.proposals;
        market.pending.push(Pending { id, change, earliest, ready_at: earliest, reprices });
        read_queue(world);
    }
    Some(("`propose`", proposed))
}

fn pending(market: &Market, dice: &mut Dice) -> Option<usize> {
    (!market.pending.is_empty()).then(|| dice.below(market.pending.len()))
}

pub fn apply(world: &mut World, dice: &mut Dice) -> Step {
    let place = pending(&world.market, dice)?;
    let Pending { change, ready_at, .. } = world.market.pending[place];
    if world.market.now < ready_at && dice.chance(0.7) {
        let early = dice.weighted(&[(9, 0), (1, 1)]);
        feeds::pass_time(world, dice, ready_at - early);
    }
    let name = match change {
        Change::Settings(_) => "`apply_change`: settings",
        Change::Guardian(_) => "`apply_change`: guardian",
        Change::MinMintRatio(_) => "`apply_change`: least mint ratio",
        Change::Harvest(..) => "`apply_change`: harvest",
        Change::Limits(..) | Change::AssetLimits(..) => "`apply_change`: limits",
        Change::LeastMultiplier(..) => "`apply_change`: a lower multiplier",
        Change::Close => "`apply_change`: closing",
        Change::Asset(.., Some(_)) => "`apply_change`: an asset with its pricing",
        Change::Asset(token, ..) if world.market.listed.contains(&token) => {
            "`apply_change`: an asset's terms"
        }
        Change::Asset(..) => "`apply_change`: listing",
        Change::WriteOff(_) => "`apply_change`: write-off",
        Change::RemoveAsset(_) => "`apply_change`: removal",
    };
    let applied = governing::apply(world, place);
    match change {
        Change::Asset(token, ..) if applied => feeds::publish(world, dice, token),
        // A change that cannot be applied would otherwise fill the queue.
        _ if !applied && world.market.now >= ready_at && dice.chance(0.5) => {
            drop_change(world, place, AUTHORITY);
        }
        _ => {}
    }
    Some((name, applied))
}

fn drop_change(world: &mut World, place: usize, signer: Pubkey) -> bool {
    let call = world.operation("cancel_change", signer).number(world.market.pending[place].id);
    let cancelled = world.chain.send(call).is_ok();
    if cancelled {
        world.market.pending.remove(place);
    }
    cancelled
}

pub fn cancel(world: &mut World, dice: &mut Dice) -> Step {
    let place = pending(&world.market, dice)?;
    let pending = world.market.pending[place];
    if world.market.now > pending.expires_at() {
        let dropped = drop_change(world, place, keys::owner(STRANGER));
        // A new asset's limits go only after its listing.
        let may_stay = matches!(pending.change, Change::AssetLimits(token, ..) if !world.market.listed.contains(&token));
        world.expect(Promise::TheTimelockHolds, dropped || may_stay, || {
            format!("{pending:?} cannot be dropped.")
        });
        return Some(("`cancel_change`, expired", dropped));
    }
    let signer = dice.pick(&[AUTHORITY, GUARDIANS[world.market.guardian]]);
    Some(("`cancel_change`", drop_change(world, place, signer)))
}

pub fn settle(world: &mut World, dice: &mut Dice) -> Step {
    let place = dice.below(world.market.listed.len());
    Some(("`settle_fees`", governing::settle(world, place)))
}

pub fn rebalance(world: &mut World, dice: &mut Dice) -> Step {
    let (market, share) = (&world.market, dice.share());
    let [give, take] = [(); 2].map(|()| dice.below(market.listed.len()));
    if give == take && dice.chance(0.95) {
        return None;
    }
    let exchange = Exchange::for_share(market, give, take, share);
    Some(("`rebalance`", rebalancing::rebalance(world, exchange)))
}

pub fn end_early(world: &mut World, dice: &mut Dice) -> Step {
    let place = dice.below(world.market.listed.len());
    Some(("Authority: ends a market in use", income::end_early(world, place)?))
}

pub fn sweep(world: &mut World, dice: &mut Dice) -> Step {
    let place = dice.below(world.market.listed.len());
    let has_coins = world.market.is_closing && world.market.supply > 0;
    has_coins.then(|| ("`sweep`, with coins left", income::sweep_excess(world, place)))
}

pub fn book(world: &mut World, dice: &mut Dice) -> Step {
    let token = dice.listed(&world.market, |asset| asset.holding() < asset.present())?;
    let place = world.market.listed.iter().position(|listed| *listed == token)?;
    let asset = world.market.at(place);
    let (spare, room) =
        (asset.present() - asset.holding(), asset.config.cap.saturating_sub(asset.holding()));
    let tokens = dice.pick(&[spare, spare + 1, room, spare.min(room), spare.min(room) / 2]);
    Some(("`book`", governing::book(world, place, tokens)))
}

pub fn stop(world: &mut World, dice: &mut Dice) -> Step {
    let guardian = GUARDIANS[world.market.guardian];
    if dice.chance(0.5) {
        let call = world.operation("stop_minting", dice.pick(&[guardian, AUTHORITY]));
        let stopped = world.chain.send(call).is_ok();
        world.market.minting_stopped |= stopped;
        return Some(("`stop_minting`", stopped));
    }
    let length = dice.pick(&[60, HOUR, DAY, DAY + 1]);
    let call = seconds(world.operation("stop_redemptions", guardian), length);
    let stopped = world.chain.send(call).is_ok();
    if stopped {
        world.expect(Promise::OnlyRolesGovern, length <= DAY, || "A stop of over a day.".into());
        world.market.stopped_until = world.market.now + length;
        read_queue(world);
    }
    Some(("`stop_redemptions`", stopped))
}

pub fn resume(world: &mut World, dice: &mut Dice) -> Step {
    let market = &world.market;
    if !market.minting_stopped && market.now >= market.stopped_until {
        return None;
    }
    let signer = dice.pick(&[AUTHORITY, GUARDIANS[market.guardian]]);
    let resumed = world.chain.send(world.operation("resume", signer).bytes(&[1, 1])).is_ok();
    if resumed {
        (world.market.minting_stopped, world.market.stopped_until) = (false, 0);
        read_queue(world);
    }
    Some(("`resume`", resumed))
}
