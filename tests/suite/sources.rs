//! Chainlink feeds, stake pools and inverted rates.

use std::cell::{Ref, RefCell};

use anchor_lang::prelude::borsh;
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::{
    errors::PammError::{self, *},
    oracle::{
        chainlink::{self, Round},
        stake_pool, PriceSource,
    },
    state::{Feed, Pricing, Role, Second},
};
use pamm_client::Pubkey;
use pamm_tests::{cases::Dice, feeds::*, *};
use spl_stake_pool::state::{AccountType, StakePool};

const ONE: u128 = 1_000_000_000_000;

/// 1,000 tokens of one asset, whose source is the account that `write` makes.
fn priced_by(
    source: fn(Pubkey) -> PriceSource,
    write: impl Fn(&mut Chain, Pubkey),
) -> (TestMarket, Pubkey) {
    let mut market = Setup::default().draft();
    let address = market.chain.key();
    write(&mut market.chain, address);
    market.configure(market.new_config(0, |it| it.source = source(address))).unwrap();
    market.open().unwrap();
    market.mint(0, coins(1_000)).unwrap();
    (market, address)
}

fn with_chainlink() -> (TestMarket, Pubkey) {
    let write =
        |chain: &mut Chain, at| ChainlinkFeed::new(decimal("1.25"), chain.now()).write(chain, at);
    priced_by(|at| PriceSource::chainlink(at, 60), write)
}

fn with_pool() -> (TestMarket, Pubkey) {
    priced_by(PriceSource::stake_pool, |chain, at| {
        write_stake_pool(chain, at, &stake_pool(5, 4, chain.clock.epoch))
    })
}

/// The answer, its decimals and its time.
fn by_chainlinks_crate(owner: &Pubkey, data: &[u8]) -> Option<(i128, u8, u32)> {
    let mut data = data.to_vec();
    let cell = RefCell::new(&mut data[..]);
    let feed =
        chainlink_solana::v2::read_feed_v2(Ref::clone(&cell.borrow()), owner.to_bytes()).ok()?;
    feed.latest_round_data().map(|round| (round.answer, feed.decimals(), round.timestamp))
}

#[test]
fn a_chainlink_feed_reads_as_its_makers_crate_reads_it() {
    let (mut dice, mut agreed) = (Dice::new(5), 0);
    for _ in 0..5_000 {
        let feed = ChainlinkFeed {
            decimals: dice.any_size(24) as u8,
            answer: i128::from(dice.any_size(u64::MAX)) * i128::from(dice.any_size(1 << 20)),
            ..ChainlinkFeed::new(0, dice.any_size(u32::MAX.into()) as i64)
        };
        // One wrong byte anywhere must not part the two readers.
        let mut data = feed.bytes();
        data[dice.any_size(u64::MAX) as usize % 248] ^= dice.any_size(255) as u8;

        let (ours, theirs) =
            (Round::parse(&feed.owner, &data), by_chainlinks_crate(&feed.owner, &data));

        let expected = theirs.and_then(|(answer, decimals, time)| {
            let exact = u128::try_from(answer).ok()?.checked_mul(ONE)?;
            let unit = 10u128.checked_pow(decimals.into()).filter(|_| decimals <= 30)?;
            let range =
                [u64::try_from(exact / unit).ok()?, u64::try_from(exact.div_ceil(unit)).ok()?];
            (range[0] > 0).then_some((range, i64::from(time)))
        });
        if theirs.is_none_or(|it| it.0 < 1 << 86) {
            assert_eq!(
                ours.ok().map(|it| ([it.prices.low.0, it.prices.high.0], it.time)),
                expected,
                "{feed:?}"
            );
            agreed += usize::from(expected.is_some());
        }
    }
    assert!(agreed > 500, "{agreed}");
}

/// Devnet's SOL / USD feed, 99B2bTijsU6f1GCT73HmdR7HCFFjGMBcPZY6jZ96ynrR, on 1 August 2025.
const REAL_FEED: &str = "YLNFQoCBSXUCAWQUUYa2ANnUYYrbqZcNlEBTsnm1vMbAD/Shxwnxadi/AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA+AAD9IzGmE6swmiVX6E+mpeINgNJ4h4AyDGib6NC7wlNPTCAvIFVTRAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACAAAAAD0tLMBAQEAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAACYM74XAAAAADZKjWgAAAAAIAzdxQMAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA=";

#[test]
fn a_real_chainlink_feed_mints_what_its_makers_crate_reads() {
    let data = BASE64_STANDARD.decode(REAL_FEED).unwrap();
    let (answer, decimals, time) = by_chainlinks_crate(&chainlink::STORE, &data).unwrap();

    let (market, _) = priced_by(
        |at| PriceSource::chainlink(at, 60),
        |chain, at| {
            chain.set_time(time.into());
            chain.set_data(at, chainlink::STORE, data.clone());
        },
    );

    assert_eq!((answer, decimals), (16_204_500_000, 8));
    assert_eq!(market.state()[2], coins(162_045));
}

#[test]
fn a_stake_pool_is_worth_what_its_makers_crate_pays_for_it() {
    let mut dice = Dice::new(6);
    for _ in 0..2_000 {
        let supply = dice.any_size(1 << 60).max(1);
        let pool = StakePool {
            pool_mint: Pubkey::new_unique(),
            ..stake_pool(supply + dice.any_size(supply), supply, dice.any_size(9_999))
        };
        let data = borsh::to_vec(&pool).unwrap();

        let ours = stake_pool::Stake::parse(&spl_stake_pool::ID, &data).unwrap();

        assert_eq!(Some(ours.prices.low.0), pool.calc_lamports_withdraw_amount(ONE as u64));
        assert!(ours.prices.high.0 - ours.prices.low.0 <= 1);
        assert_eq!(
            (ours.epoch, stake_pool::mint(&data)),
            (pool.last_update_epoch, Some(pool.pool_mint))
        );
    }
    assert_eq!(stake_pool::PROGRAMS, [spl_stake_pool::ID, spl_stake_pool::devnet::ID]);
}

#[test]
fn a_chainlink_feed_prices_trades_and_each_fault_only_makes_it_unusable() {
    let (mut market, address) = with_chainlink();
    assert_eq!(market.redeem(0, coins(125)), Ok(coins(100)));
    let good = ChainlinkFeed::new(decimal("1.25"), market.chain.now());
    let faults: [(_, PammError); 9] = [
        (ChainlinkFeed { time: good.time - 61, ..good }, PriceStale),
        (ChainlinkFeed { time: good.time + 3_601, ..good }, PriceFromFuture),
        (ChainlinkFeed { round: 0, ..good }, PriceStale),
        (ChainlinkFeed { live_length: 2, ..good }, PriceMalformed),
        (ChainlinkFeed { owner: Pubkey::new_unique(), ..good }, PriceMalformed),
        (ChainlinkFeed { answer: 0, ..good }, PriceNotPositive),
        (ChainlinkFeed { answer: i128::MIN, ..good }, PriceNotPositive),
        (ChainlinkFeed { answer: i128::MAX, ..good }, PriceOutOfRange),
        (ChainlinkFeed { decimals: 255, ..good }, PriceOutOfRange),
    ];

    for (feed, error) in faults {
        feed.write(&mut market.chain, address);
        refused(market.mint(0, coins(1)), error);
        assert!(market.view().quote_deferral(coins(1)).is_ok());
    }
}

#[test]
fn a_stale_feeds_own_reading_stands_in_for_it() {
    let (mut market, address) = with_chainlink();
    ChainlinkFeed::new(decimal("2.5"), market.chain.now()).write(&mut market.chain, address);

    market.wait(DAY);

    assert_eq!(market.exit(coins(250)), Ok(vec![coins(100)]));
}

#[test]
fn a_stake_pool_is_usable_in_the_epoch_of_its_update_and_the_next() {
    let (mut market, _) = with_pool();
    let next_epoch = |market: &mut TestMarket| {
        market.chain.clock.epoch += 1;
        market.wait(2 * DAY);
    };

    next_epoch(&mut market);
    assert_eq!(market.mint(0, coins(4)), Ok(coins(5)));
    next_epoch(&mut market);
    refused(market.mint(0, coins(4)), PriceStale);
    assert_eq!(market.exit(coins(5)), Ok(vec![coins(4)]));
}

#[test]
fn no_other_account_passes_for_a_stake_pool() {
    let (mut market, address) = with_pool();
    let good = stake_pool(5, 4, market.chain.clock.epoch);
    for (pool, error) in [
        (StakePool { account_type: AccountType::ValidatorList, ..good.clone() }, PriceMalformed),
        (StakePool { pool_token_supply: 0, ..good.clone() }, PriceNotPositive),
        (StakePool { total_lamports: u64::MAX, ..good.clone() }, PriceOutOfRange),
        (StakePool { last_update_epoch: u64::MAX, ..good.clone() }, PriceStale),
    ] {
        write_stake_pool(&mut market.chain, address, &pool);
        refused(market.mint(0, coins(1)), error);
    }
    market.chain.set_data(address, Pubkey::new_unique(), borsh::to_vec(&good).unwrap());
    refused(market.mint(0, coins(1)), PriceMalformed);
}

#[test]
fn a_source_that_names_the_market_itself_traps_nobody() {
    for source in [|at| PriceSource::chainlink(at, 60), PriceSource::stake_pool] {
        let mut market = Setup::plain(2).funded();
        market.enact(market.new_config(1, |it| it.source = source(market.id.address))).unwrap();

        assert_eq!(market.defer(coins(200)).unwrap(), [coins(100), 0]);
    }
}

#[test]
fn a_dollar_asset_backs_a_euro_coin_through_an_inverted_rate() {
    let mut market = Setup::default().draft();
    market.extend().unwrap();
    let (_, pricing) = market.second_feed(Role::InverseRate, "1.25", "0.01");
    market.configure(market.new_pricing(0, pricing)).unwrap();
    market.open().unwrap();

    // In at the dearest euro, 1.26, and out at the cheapest, 1.24.
    assert_eq!(market.mint(0, coins(1_260)), Ok(coins(1_000) - 1));
    assert_eq!(market.redeem(0, coins(100)), Ok(coins(124) - 1));
}

#[test]
fn an_exit_at_a_last_known_price_takes_no_surplus_through_an_inverted_rate() {
    let mut market = Setup::default().draft();
    market.extend().unwrap();
    let (_, pricing) = market.second_feed(Role::InverseRate, "1", "0.02");
    market.configure(market.new_pricing(0, pricing)).unwrap();
    market.open().unwrap();
    market.mint(0, coins(1_000)).unwrap();
    market.donate(0, coins(100));

    market.wait_silently(2 * DAY);

    assert_eq!(market.exit(coins(100)).unwrap()[0] / 1_000, 97_999);
}

#[test]
fn staked_sol_is_a_pools_rate_times_a_feeds_price() {
    let (mut market, pool) = with_pool();
    let (address, posted_at) = (market.chain.key(), market.chain.now());
    ChainlinkFeed::new(decimal("200"), posted_at).write(&mut market.chain, address);
    market.extend().unwrap();
    market.assets[0].config.source = PriceSource::stake_pool(pool);
    let second = Second {
        source: Feed::Chainlink { account: address, max_age: 7 * DAY as u32 },
        role: Role::Rate,
    };

    market
        .enact(market.new_pricing(0, Pricing { second: Some(second), ..Pricing::default() }))
        .unwrap();

    assert_eq!(market.mint(0, coins(1)), Ok(coins(250)));
}

#[test]
fn a_post_does_not_outlive_the_inversion_of_its_rate() {
    let mut market = Setup::of([AssetSpec::from(pamm::oracle::Provider::Posted)]).draft();
    market.extend().unwrap();
    let priced = |role| Pricing {
        second: Some(Second { source: Feed::Fixed { price: decimal("2") }, role }),
        ..Pricing::default()
    };
    market.configure(market.new_pricing(0, priced(Role::Rate))).unwrap();
    market.post_price(0, "1").unwrap();

    market.configure(market.new_pricing(0, priced(Role::InverseRate))).unwrap();

    refused(market.open(), PriceStale);
}
