//! Random terms, and the opening of a market.

use anchor_lang::system_program;

use super::{feeds, staker, Dice};
use crate::{
    model::{Asset, Feed, Market, Span},
    outside::{
        accounts::{Mint, Standing, TransferFee},
        chain::Call,
        keys::{
            self, AUTHORITY, COIN, GUARDIANS, INCINERATOR, MANAGER, MARKET, PUBLISHER, TOKENS,
            TREASURY,
        },
        terms::{
            count, Change, Config, Oracle, Pricing, Second, Settings, Source, DAY, HOUR, NO_CAP,
            ONE,
        },
    },
    world::World,
};

pub fn settings(dice: &mut Dice, one_coin: f64) -> Settings {
    let large = (dice.size * one_coin) as u64;
    Settings {
        min_slope: count(dice.pick(&[0.01, 0.5, 1.0, 1.0, 3.0, 100.0])),
        max_par: count(dice.pick(&[0.0, 0.1, 0.3, 0.3, 1.0])),
        floor: count(dice.pick(&[0.0, 0.3, 0.6, 0.6, 0.9, 1.0])),
        mint_fee: count(dice.pick(&[0.0, 0.0, 0.0001, 0.003, 0.05])),
        redeem_fee: count(dice.pick(&[0.0, 0.0, 0.0005, 0.01, 0.05])),
        peg: count(dice.pick(&[1.0, 1.0, 1.0, 1.08, 0.5])),
        supply_cap: dice.weighted(&[(9, NO_CAP), (1, 3 * large)]),
        band_threshold: dice.pick(&[0, large / 2, large]),
        half_life: dice.pick(&[HOUR, 45 * HOUR, 30 * DAY]),
        timelock: dice.pick(&[HOUR, HOUR, 2 * DAY]),
        outage: dice.pick(&[HOUR, DAY]),
        is_step: dice.chance(0.2),
    }
}

pub fn source(dice: &mut Dice, price: f64) -> Source {
    match dice.below(6) {
        0 => Source::Fixed { price: count(price) },
        1 => {
            let width = dice.pick(&[1.1, 2.0, 10.0]);
            Source::Posted {
                min: count(price / width),
                max: count(price * width),
                max_move: count(dice.pick(&[0.02, 0.5])),
                max_age: dice.pick(&[HOUR, DAY]),
            }
        }
        2 if dice.is_managed => Source::Chainlink { max_age: dice.pick(&[60, DAY]) },
        3 if dice.is_managed => Source::StakePool,
        _ => Source::Pyth { max_confidence: count(0.02), max_age: dice.pick(&[60, 600]) },
    }
}

/// `band` is the least and the most share, if the market uses bands.
pub fn config(
    dice: &mut Dice,
    asset: &Asset,
    pricing: Option<Pricing>,
    band: Option<[f64; 2]>,
) -> Config {
    let trades = dice.pick(&[0.2, 1.0, 5.0]);
    let [min_share, max_share] = band.map_or([0, ONE], |band| band.map(count));
    Config {
        source: source(dice, asset.quoted(&pricing.unwrap_or(asset.pricing))),
        cap: if dice.chance(0.4) { dice.tokens(asset, trades) } else { NO_CAP },
        mint_floor: count(asset.true_price * dice.pick(&[0.0, 0.0, 0.0, 0.9])),
        min_share,
        max_share: if asset.is_allow_listed { max_share.min(count(0.9)) } else { max_share },
        allows_frozen: asset.is_allow_listed,
    }
}

/// `None` for a plain change.
pub fn pricing(dice: &mut Dice, asset: &Asset) -> Option<Pricing> {
    if asset.mint.scale.is_none() && !(dice.earns && dice.chance(0.6)) {
        return None;
    }
    let is_displayed = asset.mint.scale.map(|_| dice.chance(0.7));
    let has_ceiling = is_displayed == Some(true) || dice.chance(0.4);
    let inverts = dice.is_managed && dice.chance(0.5);
    let oracles = [Oracle::Pyth, Oracle::Chainlink, Oracle::StakePool];
    Some(Pricing {
        second_oracle: if dice.is_managed { dice.pick(&oracles) } else { Oracle::Pyth },
        second: dice.pick(&[
            None,
            Some(if inverts { Second::InverseRate } else { Second::Rate }),
            Some(Second::Check(0)),
            Some(Second::Check(ONE / 25)),
        ]),
        max_price: if has_ceiling {
            count(asset.true_price * dice.pick(&[0.95, 1.0, 1.02, 2.0]))
        } else {
            0
        },
        is_displayed,
    })
}

pub fn harvesting(dice: &mut Dice) -> Change {
    let buffer = dice.pick(&[1.0, 1.0, 1.001, 1.05]);
    Change::Harvest(count(buffer), count(dice.pick(&[0.01, 0.05, 0.25])))
}

pub fn limits(dice: &mut Dice, one_coin: f64) -> Change {
    let coins = dice.size * one_coin * dice.pick(&[0.02, 0.3, 0.3, 3.0]);
    Change::Limits(coins as u64, dice.pick(&[60, HOUR, HOUR, DAY]))
}

pub fn asset_limits(dice: &mut Dice, asset: &Asset) -> Change {
    let trades = dice.pick(&[0.01, 0.01, 0.1, 1.0]);
    Change::AssetLimits(
        asset.token,
        dice.tokens(asset, trades),
        count(dice.pick(&[0.0, 0.001, 0.01, 0.01, 0.05])),
    )
}

pub fn band(dice: &mut Dice, assets: usize) -> [f64; 2] {
    let even = 1.0 / assets as f64;
    [even * dice.pick(&[0.0, 0.0, 0.3]), (even * dice.pick(&[1.2, 1.2, 2.0])).min(1.0)]
}

fn asset(dice: &mut Dice, token: usize) -> Asset {
    let (is_2022, earns) = (dice.chance(0.4), dice.earns);
    let decimals = dice.pick(&[0, 2, 6, 6, 6, 8, 9]);
    let is_allow_listed = dice.is_managed && is_2022 && dice.chance(0.3);
    let mut has = || is_2022 && dice.chance(0.5);
    let mint = Mint {
        is_2022,
        decimals,
        transfer_fee: has().then(TransferFee::default),
        frozen_by_default: (has() || is_allow_listed).then_some(is_allow_listed),
        hooked: has().then_some(false),
        paused: has().then_some(false),
        permanent_delegate: has(),
        scale: (earns && has()).then_some(1.0),
    };
    let source = Source::Fixed { price: ONE };
    Asset {
        token,
        mint,
        config: Config {
            source,
            cap: NO_CAP,
            mint_floor: 0,
            min_share: 0,
            max_share: ONE,
            allows_frozen: false,
        },
        true_price: dice.pick(&[1.0, 1.0, 1.0, 1.0, 0.02, 130.0, 60_000.0]),
        pricing: Pricing::default(),
        true_rate: [1.0, 0.9998, 1.08, 150.0][token % 4],
        least_scale: 0.0,
        second_feed: Feed::Honest,
        accounts: [None; 2],
        is_allow_listed,
        feed: Feed::Honest,
        spread: dice.pick(&[0.0, 0.0, 0.0005, 0.01]),
        post: None,
        post_origin: 0,
        is_marked: false,
        outflow: Default::default(),
        extra_fee: 0,
        set_aside: 0,
        deferred_at: 0,
        vault_standing: Standing::Open,
        standings: Default::default(),
        balance: 0,
        fees: 0,
        booked: 0,
        recorded: Span::default(),
        written_off: Some(false),
    }
}

/// Replaces everything on the chain with a new market, open and empty.
pub fn found(world: &mut World, dice: &mut Dice) {
    let decimals = dice.pick(&[0, 0, 1, 2, 3, 4, 5, 6, 6, 6, 7, 8, 9, 9]);
    let coin = Mint { is_2022: dice.chance(0.3), decimals, ..Mint::default() };
    let assets = (0..TOKENS).map(|token| asset(dice, token)).collect();
    world.market = Market { coin, assets, window: HOUR, ..Market::default() };
    world.market.settings = settings(dice, world.market.one_coin());
    world.set_time(1_800_000_000);
    write_accounts(world);

    let create = (Call::new("create_market", AUTHORITY).reads(AUTHORITY).reads(AUTHORITY))
        .writes(COIN)
        .writes(*MARKET)
        .reads(keys::token_program(coin.is_2022))
        .reads(system_program::ID);
    let create = world.market.settings.encode(create).bytes(GUARDIANS[0].as_ref());
    world.chain.send(create).expect("create_market");

    if dice.earns {
        world.chain.enrich(*MARKET);
        world.chain.send(world.operation("extend", AUTHORITY)).expect("extend");
        configure(world, harvesting(dice));
        staker::found_pool(world, dice);
    }

    let (assets, has_bands) = (dice.pick(&[1, 2, 2, 2, 3, 3, 3, 4, 5, 6, 7, 8]), dice.chance(0.3));
    for token in 0..assets {
        let band = has_bands.then(|| band(dice, assets));
        let (asset, pricing) =
            (&world.market.assets[token], pricing(dice, &world.market.assets[token]));
        configure(world, Change::Asset(token, config(dice, asset, pricing, band), pricing));
        feeds::publish(world, dice, token);
        if dice.has_limits {
            protect(world, asset_limits(dice, &world.market.assets[token]));
        }
    }
    if dice.has_limits {
        protect(world, limits(dice, world.market.one_coin()));
    }
    // Some of the assets that may be listed later have no price yet.
    for asset in &mut world.market.assets[assets..] {
        asset.feed = dice.pick(&[Feed::Honest, Feed::Closed]);
    }
    let open = world.with_reserve(world.operation("open", AUTHORITY).reads(COIN), |_| false);
    world.chain.send(open).expect("open");
    world.market.note_valuation(true);
}

/// The issuer has asked for it, so a program that cannot set it is judged as if it had.
fn protect(world: &mut World, change: Change) {
    _ = world.chain.send(change.encode(world.amendment("configure", AUTHORITY, &change)));
    world.market.apply(change);
}

fn configure(world: &mut World, change: Change) {
    world
        .chain
        .send(change.encode(world.amendment("configure", AUTHORITY, &change)))
        .expect("configure");
    world.market.apply(change);
}

fn write_accounts(world: &mut World) {
    let coin = world.market.coin;
    world.chain.close(*MARKET);
    keys::IOUS.iter().flatten().for_each(|iou| world.chain.close(*iou));
    world.chain.write(COIN, keys::token_program(coin.is_2022), coin.encode(AUTHORITY, 0, false));
    let signers = (0..TREASURY).map(keys::owner).chain(GUARDIANS).chain([AUTHORITY, PUBLISHER]);
    signers.for_each(|signer| world.chain.fund(signer));
    (0..=INCINERATOR).for_each(|owner| world.write_coins(owner, 0));
    world.write_treasury(0);
    for token in 0..TOKENS {
        world.write_mint(token);
        world.write_vault(token);
        for owner in (0..=TREASURY).chain([MANAGER]) {
            // The issuer of such a token admits only the first holder.
            let is_left_out =
                world.market.assets[token].is_allow_listed && (1..keys::HOLDERS).contains(&owner);
            world.write_tokens(
                token,
                owner,
                if is_left_out { Standing::Frozen } else { Standing::Open },
            );
        }
        world.chain.close(keys::feed(token));
        world.chain.close(keys::second_feed(token));
    }
}
