//! A backstop repairs a loss, and only a real one.

use backstop::BackstopError::*;
use pamm::{oracle::Provider, state::Change};
use pamm_curve::{Coins, Curve, Decimal, Kind, Params, State};
use pamm_tests::*;

/// A tenth of the supply is staked.
fn staked() -> (TestPool, pamm_client::Pubkey) {
    let mut pool = TestPool::usual();
    let staker = pool.staker(coins(10_000));
    (pool, staker)
}

#[test]
fn stakers_earn_then_repair_a_loss_and_the_coin_is_back_at_par() {
    let (mut pool, staker) = staked();
    pool.wait(7 * DAY);
    pool.donate(0, coins(100));
    assert_eq!(pool.harvest(), Ok(coins(100)));
    pool.refresh();
    pool.wait(7 * DAY);
    assert_eq!(pool.worth(staker), coins(10_100));

    pool.set_price(1, "0.9");
    let paid = pool.redeem(0, coins(45_000)).unwrap();
    assert!(paid < coins(45_000));
    pool.flag().unwrap();
    pool_refused(pool.flag(), Flagged);
    pool.wait(DAY - 1);
    pool_refused(pool.cover(), DelayRunning);
    pool.wait(1);
    let burned = pool.cover().unwrap();

    let [_, reserve, supply] = pool.state();
    assert_eq!((reserve, burned), (supply, coins(5_000) - (coins(45_000) - paid)));
    assert_eq!(pool.worth(staker), coins(10_100) - burned);
    assert_eq!(pool.redeem(1, coins(44_100)), Ok(coins(49_000)));
}

#[test]
fn a_flash_mint_hides_a_shortfall_from_neither_a_flag_nor_a_claim() {
    let (mut pool, staker) = staked();
    pool.request(staker).unwrap();
    pool.wait(14 * DAY);
    pool.set_price(1, "0.9");

    pool.mint(0, coins(100_000_000)).unwrap();
    pool_refused(pool.claim(staker), Shortfall);

    let (mut pool, _) = staked();
    pool.set_price(1, "0.9");
    pool.flag().unwrap();
    pool.wait(DAY);
    pool.mint(0, coins(100_000_000)).unwrap();
    pool.refresh();
    assert!(pool.cover().unwrap() > 0);
}

#[test]
fn a_false_low_price_for_less_than_the_delay_burns_nothing() {
    let (mut pool, staker) = staked();
    pool.set_price(1, "0.1");
    pool.flag().unwrap();
    let holder = pool.holder;
    pool_refused(pool.stake(holder, coins(1)), Flagged);
    pool.wait(DAY - 1);

    pool.set_price(1, "1");
    pool.wait(1);

    pool_refused(pool.cover(), NoShortfall);
    pool.refresh();
    pool.set_price(1, "0.1");
    pool_refused(pool.cover(), NotFlagged);
    assert_eq!(pool.worth(staker), coins(10_000));
}

#[test]
fn a_false_low_price_at_the_moment_of_cover_burns_at_most_twice_what_was_flagged() {
    let (mut pool, _) = staked();
    pool.set_price(1, "0.98");
    pool.flag().unwrap();
    pool.wait(DAY);

    pool.set_price(1, "0.1");

    assert_eq!(pool.cover(), Ok(coins(2_000)));
}

#[test]
fn a_shortfall_at_the_trigger_or_within_the_fees_or_the_spread_is_not_flagged() {
    let mut pool = TestPool::new(&Setup::plain(2).fees("0.01", "0"), Default::default());
    let [_, _, supply] = pool.state();
    assert_eq!(supply, 99_009_900_990);

    pool.set_feed(1, |feed| (feed.price, feed.confidence) = (96_100_000, 1_000_000));
    pool_refused(pool.flag(), NoShortfall);

    pool.set_feed(1, |feed| feed.confidence = 900_000);
    pool.flag().unwrap();
}

#[test]
fn a_flag_lapses_after_another_delay() {
    let (mut pool, _) = staked();
    pool.set_price(1, "0.9");
    pool.flag().unwrap();

    pool.wait(2 * DAY + 1);

    pool_refused(pool.cover(), NotFlagged);
    pool.flag().unwrap();
}

#[test]
fn a_reading_that_the_market_refuses_and_then_silence_burn_nothing() {
    let (mut pool, staker) = staked();
    pool.set_feed(1, |feed| (feed.price, feed.confidence) = (90_000_000, 15_000_000));

    for days in [0, 1, 60] {
        pool.wait_without(1, days * DAY);
        pool_refused(pool.flag(), NotMeasured);
        pool_refused(pool.cover(), NotMeasured);
    }

    assert_eq!(pool.worth(staker), coins(10_000));
}

#[test]
fn a_posted_price_that_is_renewed_a_day_late_burns_nothing() {
    let posted = AssetSpec::from(Provider::Posted).with(|it| it.source.max_age = 30 * DAY as u32);
    let mut pool = TestPool::new(&Setup::of([posted]), Default::default());
    let staker = pool.staker(coins(10_000));

    pool.wait_silently(30 * DAY + 1);
    pool_refused(pool.flag(), NotMeasured);
    pool.wait_silently(DAY);
    pool_refused(pool.cover(), NotMeasured);
    pool.refresh_prices();

    pool_refused(pool.flag(), NoShortfall);
    assert_eq!(pool.worth(staker), coins(10_000));
}

#[test]
fn after_the_treasury_has_moved_the_new_pool_pays_and_the_old_one_leaves_whole() {
    let (mut pool, staker) = staked();
    let (old, new) = (pool.pool, pool.move_treasury());
    pool.refresh();
    pool.request(staker).unwrap();
    pool.pool = new;
    pool.staker(coins(10_000));
    pool.wait(13 * DAY);

    pool.set_price(1, "0.9");

    pool.flag().unwrap();
    pool.pool = old;
    pool_refused(pool.flag(), BearsNoLoss);
    pool.wait(DAY);
    assert_eq!(pool.claim(staker), Ok(coins(10_000)));
    pool.pool = new;
    assert_eq!(pool.cover(), Ok(coins(5_000)));
}

#[test]
fn moving_the_treasury_frees_nobody_from_a_loss_that_can_be_seen_or_feared() {
    let (mut pool, _) = staked();
    pool.set_price(1, "0.999");
    pool.move_treasury();
    pool.refresh();
    pool.set_price(1, "1");
    pool.wait_without(1, HOUR);
    pool.refresh();

    pool.set_price(1, "0.9");

    pool.flag().unwrap();
    pool.wait(DAY);
    assert_eq!(pool.cover(), Ok(coins(5_000)));
}

#[test]
fn a_pool_that_was_never_the_treasury_bears_no_loss() {
    let mut pool = TestPool::usual();
    pool.set_price(1, "0.9999");
    let (market, maker, coin) = (pool.id, pool.maker, (pool.coin.mint, pool.coin.program));
    let own = pamm_client::PoolId::of(backstop::ID, market, maker, 1);
    pool.call(|_| own.create((market, maker, 1), coin, Default::default())).unwrap();
    pool.pool = own;
    pool.staker(coins(10_000));

    pool.set_price(1, "0.9");

    pool_refused(pool.flag(), BearsNoLoss);
}

#[test]
fn a_released_pool_covers_again_once_it_is_the_treasury_again() {
    let (mut pool, _) = staked();
    pool.move_treasury();
    pool.refresh();
    let back = pool.new_settings(|it| it.treasury = pool.pool.address);

    pool.enact(back).unwrap();

    pool.set_price(1, "0.9");
    pool.flag().unwrap();
}

#[test]
fn no_stake_is_flagged_or_burned_while_a_holding_has_no_usable_price() {
    let (mut pool, _) = staked();
    pool.set_price(0, "0.9");
    pool.wait_without(1, HOUR);
    pool_refused(pool.flag(), NotMeasured);
    pool.refresh_prices();
    pool.flag().unwrap();

    pool.wait_without(1, DAY);

    pool_refused(pool.cover(), NotMeasured);
    pool.refresh_prices();
    assert!(pool.cover().unwrap() > 0);
}

#[test]
fn a_frozen_vault_is_a_loss_only_once_it_is_written_off() {
    let (mut pool, _) = staked();
    pool.set_vault_frozen(1, true);
    pool.wait(365 * DAY);
    pool_refused(pool.flag(), NotMeasured);

    let write_off = Change::WriteOff { mint: pool.token(1).mint };
    pool.enact(write_off).unwrap();

    pool.flag().unwrap();
    pool.wait(DAY);
    assert_eq!(pool.cover(), Ok(coins(10_000)));
}

#[test]
fn a_pool_that_is_wiped_out_takes_no_more_stakes() {
    let (mut pool, staker) = staked();
    let (address, holder) = (pool.pool.address, pool.holder);
    pool.set_price(1, "0.5");
    pool_refused(pool.stake(holder, coins(1)), Shortfall);
    pool.flag().unwrap();
    pool.wait(DAY);
    pool.pay(address, coins(500));

    assert_eq!(pool.cover(), Ok(coins(10_500)));

    pool.flag().unwrap();
    pool.wait(DAY);
    pool_refused(pool.cover(), NothingToBurn);
    pool.set_price(1, "1");
    pool_refused(pool.stake(holder, coins(1_000)), WipedOut);
    assert_eq!(pool.worth(staker), 0);
}

#[test]
fn a_cover_that_stops_short_of_par_narrows_the_gain_from_being_first() {
    let fetch = |is_covered: bool, ahead: u64| {
        let (mut pool, _) = staked();
        pool.set_price(1, "0.7");
        if is_covered {
            pool.flag().unwrap();
            pool.wait(DAY);
            assert_eq!(pool.cover(), Ok(coins(10_000)));
        }
        if ahead > 0 {
            pool.redeem_basket(coins(ahead)).unwrap();
        }
        pool.redeem_basket(coins(30_000)).unwrap()[0]
    };
    let (first, first_after_cover) = (fetch(false, 0), fetch(true, 0));

    assert!((first / 1_000 * 998..first).contains(&first_after_cover));
    assert!(first_after_cover > fetch(false, 10_000));
    assert!(fetch(true, 60_000) > fetch(false, 60_000) / 100 * 110);
}

#[test]
fn a_partial_cover_lowers_the_next_payout_by_no_more_than_the_manual_says() {
    for (kind, most) in [(Kind::Linear, 0.06), (Kind::Step, 0.4)] {
        let [min_slope, max_par, floor] = ["1", "0.3", "0.6"].map(|it| Decimal(decimal(it)));
        let curve = Curve::new(Params { kind, min_slope, max_par, floor }).unwrap();
        let pays = |level, reserve, supply, amount| {
            let [level, reserve, supply, amount] =
                [level, reserve, supply, amount].map(|it| Coins(coins(it)));
            curve.payout(State::new(level, reserve, supply).unwrap(), amount).unwrap().0 as f64
        };
        let mut worst = (0.0, [0; 4]);
        for (level, reserve) in (0..45).flat_map(|x| (20..100).map(move |b| (x * 10, b * 10))) {
            for burned in (10..1_000 - reserve).step_by(20) {
                for amount in [1, 30, 100, 200] {
                    let [before, after] =
                        [0, burned].map(|it| pays(level, reserve, 1_000 - it, amount));
                    if 1.0 - after / before > worst.0 {
                        worst = (1.0 - after / before, [level, reserve, burned, amount]);
                    }
                }
            }
        }

        assert!((most * 0.8..=most).contains(&worst.0), "{kind:?}: {worst:?}");
    }
}

#[test]
fn one_refresh_pins_a_flag_that_was_raised_under_a_flash_mint() {
    let (mut pool, _) = staked();
    pool.set_price(1, "0.98");
    let minted = pool.mint(0, coins(99_000)).unwrap();
    pool.flag().unwrap();
    pool.redeem(0, minted).unwrap();

    pool.refresh();
    pool.mint(0, coins(10_000_000)).unwrap();
    pool.refresh();

    pool.wait(DAY);
    assert!(pool.cover().unwrap() > coins(500));
}

#[test]
fn a_flag_is_left_alone_while_a_vault_is_frozen_until_it_lapses() {
    for (frozen, outcome) in [(2 * DAY, Some(coins(5_000))), (2 * DAY + 1, None)] {
        let (mut pool, _) = staked();
        pool.set_price(1, "0.9");
        pool.flag().unwrap();

        pool.set_vault_frozen(0, true);
        pool.refresh();
        pool.wait(frozen);
        pool_refused(pool.cover(), NotMeasured);
        pool.set_vault_frozen(0, false);

        assert_eq!(pool.cover().ok(), outcome);
    }
}

#[test]
fn a_refresh_between_two_false_prices_limits_the_cover_to_twice_the_true_loss() {
    let (mut pool, _) = staked();
    pool.set_price(1, "0.1");
    pool.flag().unwrap();
    pool.set_price(1, "0.988");
    pool.wait(DAY);
    pool.refresh();

    pool.set_price(1, "0.1");

    assert_eq!(pool.cover(), Ok(coins(1_200)));
}
