//! A stranger, who holds no coins and no role. What must be refused is only simulated, so that a
//! program that allows it can still be judged on the next step.

use super::{Dice, Step};
use crate::{
    judge::{income, liveness},
    model::owed::{Order, Way},
    outside::{
        keys::{self, HOLDERS, INCINERATOR, STRANGER, TOKENS},
        terms::{count, seconds, Change, HOUR},
    },
    report::Promise,
    world::World,
};

pub fn donate(world: &mut World, dice: &mut Dice) -> Step {
    let token = match dice.chance(0.9) {
        true => dice.pick(&world.market.listed),
        false => dice.below(TOKENS),
    };
    let trades = dice.pick(&[1e-9, 1e-6, 0.01, 0.01, 0.3, 1000.0]);
    let tokens = dice.tokens(&world.market.assets[token], trades);
    let way = dice.pick(&[Way::Basket, Way::Exit]);
    let give = |world: &mut World| {
        world.market.assets[token].balance += tokens;
        world.write_vault(token);
    };
    let mut after = world.market.assets[token].clone();
    after.balance += tokens;
    if after.holding() == world.market.assets[token].holding() {
        liveness::unchanged_by(world, Promise::ADonationLowersNothing, way, |world| {
            give(world);
            true
        });
    } else {
        // Tokens that count change the mix. Later checks hold each share against the new holding.
        give(world);
    }
    Some(("Stranger: donates", true))
}

pub fn harvest(world: &mut World, _: &mut Dice) -> Step {
    Some(match income::harvest(world) {
        Some(1..) => ("`harvest`, minting", true),
        outcome => ("`harvest`, with nothing to mint", outcome.is_some()),
    })
}

/// Passes other people's accounts.
pub fn spend(world: &mut World, dice: &mut Dice) -> Step {
    let (place, holder) = (dice.below(world.market.listed.len()), dice.below(HOLDERS));
    let asset = world.market.at(place);
    let (call, story) = if dice.chance(0.25) {
        let from = dice.pick(&[asset.vault(), keys::tokens(asset.token, holder)]);
        let (call, tokens) =
            (world.operation("mint", keys::owner(STRANGER)), dice.tokens(asset, 0.01));
        (
            world.swap(call, place, tokens, [keys::coins(STRANGER), from]),
            "minted with others' tokens",
        )
    } else {
        let owner = dice.pick(&[holder, INCINERATOR]);
        let coins = (world.balance(keys::coins(owner)) as f64 * dice.share()) as u64;
        let way = dice.pick(&[Way::One(place), Way::Basket, Way::Exit]);
        let order = Order { holder: STRANGER, way, coins, waived: Default::default(), iou: None };
        let story = match owner {
            INCINERATOR => "redeemed the incinerator's coins",
            _ => "redeemed a holder's coins",
        };
        (coins > 0).then(|| (world.redemption(&order, owner), story))?
    };
    let succeeded = world.chain.simulate(call).is_ok();
    world.expect(Promise::OnlyOwnersSpend, !succeeded, || format!("A stranger {story}."));
    Some(("Stranger: passes others' accounts", succeeded))
}

pub fn govern(world: &mut World, dice: &mut Dice) -> Step {
    let (market, stranger) = (&world.market, keys::owner(STRANGER));
    let (place, change) = (dice.below(market.listed.len()), Change::Guardian(1));
    let asset = market.at(place);
    let name = dice.pick(&[
        "propose",
        "configure",
        "cancel_change",
        "stop_minting",
        "stop_redemptions",
        "resume",
        "post_price",
        "book",
        "settle_fees",
        "nominate_authority",
        "accept_authority",
        "extend",
    ]);
    let call = world.operation(name, stranger);
    let call = match name {
        "propose" | "configure" => change.encode(world.amendment(name, stranger, &change)),
        "cancel_change" => {
            call.number(market.pending.iter().find(|it| market.now < it.expires_at())?.id)
        }
        "stop_redemptions" => seconds(call, HOUR),
        "resume" => call.bytes(&[1, 1]),
        "post_price" => {
            call.bytes(keys::mint(asset.token).as_ref()).number(count(asset.true_price))
        }
        "book" => call.bytes(&[place as u8]).number(1).reads(asset.vault()),
        "settle_fees" => world.to_treasury(name, stranger, place),
        "nominate_authority" => call.bytes(stranger.as_ref()),
        _ => call,
    };
    let succeeded = world.chain.simulate(call).is_ok();
    world.expect(Promise::OnlyRolesGovern, !succeeded, || format!("A stranger called {name}."));
    Some(("Stranger: claims a role", succeeded))
}
