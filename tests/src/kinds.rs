//! What each way of pricing an asset adds to a trade's compute units, and what a harvest, an
//! IOU and the backstop cost.

use pamm::{
    oracle::PriceSource,
    pricing::{Exchange, Receipt, Request},
    state::{Basis, Change, Pricing, Role, Second},
};

use crate::{
    coins, decimal,
    feeds::{self, ChainlinkFeed},
    AssetSpec, Extension, Setup, TestMarket, TestPool, DAY,
};

/// One Pyth-priced Token-2022 asset, long enough after its creation that interest needs the most terms.
fn market(extensions: &[Extension], pricing: impl Fn(&mut TestMarket) -> Pricing) -> TestMarket {
    let mut market = Setup::plain(0).fees("0.0001", "0.0005").draft();
    market.make_asset(&AssetSpec::token_2022(extensions));
    market.wait(17 * 365 * DAY);
    market.extend().unwrap();
    let pricing = pricing(&mut market);
    market.configure(market.new_pricing(0, pricing)).unwrap();
    market.open().unwrap();
    market.mint(0, coins(1_000)).unwrap();
    market
}

/// With 18 decimals, which cost a division.
fn chainlink(market: &mut TestMarket) -> PriceSource {
    let (address, feed) = (market.chain.key(), ChainlinkFeed::new(0, market.chain.now()));
    ChainlinkFeed { decimals: 18, answer: 20_123_456_789_012_345_678, ..feed }
        .write(&mut market.chain, address);
    PriceSource::chainlink(address, 60)
}

fn stake_pool(market: &mut TestMarket) -> PriceSource {
    let (address, epoch) = (market.chain.key(), market.chain.clock.epoch);
    let pool = feeds::stake_pool(1_234_567_890_123_456, 987_654_321_012_345, epoch);
    feeds::write_stake_pool(&mut market.chain, address, &pool);
    PriceSource::stake_pool(address)
}

fn first(market: &mut TestMarket, source: fn(&mut TestMarket) -> PriceSource) -> Pricing {
    market.assets[0].config.source = source(market);
    Pricing::default()
}

fn rate(market: &mut TestMarket, source: fn(&mut TestMarket) -> PriceSource) -> Pricing {
    Pricing {
        second: Some(Second { source: source(market).into(), role: Role::Rate }),
        ..Pricing::default()
    }
}

/// Between two of so many SPL Token assets, with bands that it must work out in full.
pub fn rebalance(assets: usize) -> u64 {
    let setup = Setup::plain(assets).fees("0.0001", "0.0005");
    let mut market = setup.funded();
    market.enact(market.new_config(1, |it| it.max_share = decimal("0.01"))).unwrap();
    market.rebalance_landed(Exchange { give: 0, take: 1, tokens: coins(100) }).unwrap().1.units()
}

/// The most that it adds to `mint` or `redeem`, over the same mint with one plain price.
pub fn added() -> Vec<(&'static str, u64)> {
    let units = |mut market: TestMarket| {
        let trades = [
            Request::Mint { asset: 0, tokens: coins(10) },
            Request::Redeem { asset: 0, coins: coins(10) },
        ];
        trades.map(|request| market.trade_landed(request).unwrap().units())
    };
    let per =
        |basis| move |_: &mut TestMarket| Pricing { second: None, max_price: decimal("9"), basis };
    let second = |role| move |market: &mut TestMarket| market.second_feed(role, "1", "0.0001").1;
    let plain = units(market(&[], |_| Pricing::default()));
    let kinds = [
        ("max_price", market(&[], per(Basis::Plain))),
        ("pyth_rate", market(&[], second(Role::Rate))),
        ("pyth_check", market(&[], second(Role::Check { max_gap: decimal("0.01") }))),
        ("pyth_inverse_rate", market(&[], second(Role::InverseRate))),
        ("chainlink", market(&[], |it| first(it, chainlink))),
        ("stake_pool", market(&[], |it| first(it, stake_pool))),
        ("chainlink_rate", market(&[], |it| rate(it, chainlink))),
        ("stake_pool_rate", market(&[], |it| rate(it, stake_pool))),
        ("scaled", market(&[Extension::Scaled], per(Basis::Displayed))),
        ("interest_bearing", market(&[Extension::InterestBearing], per(Basis::Displayed))),
    ];
    let more = |[mint, redeem]: [u64; 2]| {
        mint.saturating_sub(plain[0]).max(redeem.saturating_sub(plain[1]))
    };
    kinds.into_iter().map(|(name, market)| (name, more(units(market)))).collect()
}

/// The dearer of a harvest that mints and one that moves every asset's fees, with SPL Token assets.
pub fn harvest(assets: usize) -> u64 {
    let mut market = Setup::plain(assets).fees("0.01", "0").funded();
    market.enact(TestMarket::harvesting("1", "0.05")).unwrap();
    market.send(market.coin.open_account(market.treasury)).unwrap();
    let units = ["1.1", "0.9"].map(|price| {
        market.wait(DAY);
        (0..assets).for_each(|asset| market.set_price(asset, price));
        market.chain.send(&[market.view().harvest(market.stranger)]).unwrap().units()
    });
    units[0].max(units[1])
}

/// What `max_mint`, `max_outflow` and `extra_fee` together add to a trade, and the most that IOUs do.
pub fn limits_and_ious() -> Vec<(&'static str, u64)> {
    let units = |prepare: fn(&mut TestMarket)| {
        let mut market = Setup::plain(2).fees("0.0001", "0.0005").funded();
        prepare(&mut market);
        let trades = [
            Request::Mint { asset: 0, tokens: coins(10) },
            Request::Redeem { asset: 0, coins: coins(10) },
        ];
        trades.map(|request| market.trade_landed(request).unwrap().units())
    };
    let plain = units(|_| ());
    let more = |with: [u64; 2]| (0..2).map(|at| with[at].saturating_sub(plain[at])).max().unwrap();
    let limited = units(|market| {
        let minting = Change::Limits { max_mint: coins(100), window: 3_600 };
        market.limit(&[minting, market.asset_limits(0, coins(100), "0.001")]);
    });
    let owing = units(|market| {
        market.set_vault_frozen(0, true);
        market.defer(coins(100)).unwrap();
        market.set_vault_frozen(0, false);
    });
    vec![("limits", more(limited)), ("ious", more(owing))]
}

/// An exit that defers one of the SPL Token assets, and its collection.
pub fn iou(assets: usize) -> Vec<(&'static str, u64)> {
    let mut market = Setup::plain(assets).fees("0.0001", "0.0005").funded();
    market.set_vault_frozen(0, true);
    let exit = market.deferring(0, &Receipt { coins: coins(100), value: 1, tokens: [0; 8] });
    let deferring = market.chain.send(&[exit]).unwrap().units();
    market.set_vault_frozen(0, false);
    let (held, receiver) = (market.iou(0), market.token(0).account(market.holder));
    let collect = market.view().collect_iou(market.holder, &held, 0, receiver, 1).unwrap();
    vec![
        ("exit_deferring", deferring),
        ("collect_iou", market.chain.send(&[collect]).unwrap().units()),
    ]
}

/// Each call of the backstop, for a Token-2022 coin with Pyth-priced SPL Token assets.
pub fn backstop(assets: usize) -> Vec<(&'static str, u64)> {
    let setup =
        Setup { coin_program: pamm::token::TokenProgram::Token2022, ..Setup::plain(assets) };
    let terms = backstop::Terms { maker_share: decimal("0.1"), ..Default::default() };
    let mut pool = TestPool::new(&setup, terms);
    let (id, holder, maker, coin) =
        (pool.pool, pool.holder, pool.maker, (pool.coin.mint, pool.coin.program));
    // Each refresh then has income to take in and to pay out.
    let earn = |pool: &mut TestPool, seconds| {
        pool.pay(id.address, coins(10));
        pool.wait(seconds);
    };
    pool.staker(coins(10_000));
    earn(&mut pool, DAY);
    let refresh = pool.refresh();
    earn(&mut pool, DAY);
    let mut units = vec![("stake", pool.stake(holder, coins(1_000)).unwrap())];
    units.push(("request", pool.request(holder).unwrap()));
    units.push(("cancel", pool.call(|_| id.cancel(holder)).unwrap()));
    pool.request(holder).unwrap();
    earn(&mut pool, 14 * DAY);
    pool.set_price(0, "0.9");
    units.push(("claim", pool.call(|it| it.claim(holder, 1)).unwrap()));
    earn(&mut pool, DAY);
    units.extend([("refresh", refresh), ("flag", pool.flag().unwrap())]);
    earn(&mut pool, DAY);
    units.push(("cover", pool.call(|it| vec![it.cover(holder)]).unwrap()));
    units.push(("collect", pool.call(|_| id.collect(maker, coin)).unwrap()));
    let (market, next) = (pool.id, pamm_client::PoolId::of(id.program, pool.id, maker, 1));
    units.push((
        "create_pool",
        pool.call(|_| next.create((market, maker, 1), coin, terms)).unwrap(),
    ));
    units
}
