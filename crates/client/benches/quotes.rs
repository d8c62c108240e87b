//! Off-chain quotes per second, as a router makes them: many amounts against one snapshot.

use std::hint::black_box;

use bytemuck::Zeroable;
use criterion::{criterion_group, criterion_main, Criterion, Throughput};
use pamm::{
    oracle::Prices,
    pricing::{price, Price, Request, Tokens},
    snapshot::{Snapshot, Vault},
    state::Market,
};
use pamm_curve::{Coins, Decimal};

const MILLION: u64 = 1_000_000_000_000;

/// On the slope at a reserve ratio of 0.8, with fees and a level that needs decaying.
fn market(assets: u8) -> (Box<Market>, Snapshot) {
    let (mut market, one) = (Box::new(Market::zeroed()), Decimal::ONE.0);
    let settings = &mut market.settings;
    (settings.min_slope, settings.max_par, settings.floor) = (one, one * 3 / 10, one * 6 / 10);
    (settings.peg, settings.mint_fee, settings.redeem_fee) = (one, one / 10_000, one / 2_000);
    (settings.supply_cap, settings.half_life) = (u64::MAX, 162_000);
    market.curve_cache = market.curve().expect("a valid curve").cache();
    (market.is_open, market.asset_count, market.coin_decimals) = (1, assets, 6);
    market.level = [0, 4 * MILLION];
    for asset in &mut market.assets {
        (asset.decimals, asset.config.cap, asset.config.max_share) = (6, u64::MAX, one);
    }
    let vault = Vault {
        balance: Tokens(8 * MILLION / u64::from(assets)),
        available: true,
        prices: Ok(Prices { low: Price(one - one / 9_999), high: Price(one + one / 9_999) }),
        transfer_fee: Default::default(),
    };
    (market, Snapshot { now: 1_000, supply: Coins(10 * MILLION), vaults: [vault; 8] })
}

fn quotes(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("quote");
    group.throughput(Throughput::Elements(1));
    for assets in [1, 8] {
        let (market, snapshot) = market(assets);
        for (name, request) in [
            ("mint", Request::Mint { asset: 0, tokens: MILLION / 2 }),
            ("redeem", Request::Redeem { asset: 0, coins: MILLION / 2 }),
            ("redeem_basket", Request::RedeemBasket { coins: MILLION / 2 }),
        ] {
            group.bench_function(format!("{name}/{assets}"), |bencher| {
                bencher.iter(|| {
                    price(black_box(&market), &snapshot, black_box(request)).expect("a quote")
                });
            });
        }
    }
}

criterion_group!(benches, quotes);
criterion_main!(benches);
