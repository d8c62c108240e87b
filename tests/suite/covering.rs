//! A backstop repairs a loss, and only a real one.

use backstop::BackstopError::*;
use pamm::state::Change;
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
fn a_silent_feed_holds_stakers_in_at_once_and_never_costs_them() {
    let (mut pool, staker) = staked();
    pool.request(staker).unwrap();
    pool.wait(14 * DAY);

    pool.wait_without(1, DAY - 1);
    pool_refused(pool.claim(staker), Shortfall);

    pool.wait_without(1, 60 * DAY);

    pool_refused(pool.flag(), NoShortfall);
}

#[test]
fn no_stake_is_flagged_or_burned_while_a_holding_has_no_usable_price() {
    let (mut pool, _) = staked();
    pool.set_price(0, "0.9");
    pool.wait_without(1, HOUR);
    pool_refused(pool.flag(), Unpriced);
    pool.refresh_prices();
    pool.flag().unwrap();

    pool.wait_without(1, DAY);

    pool_refused(pool.cover(), Unpriced);
    pool.refresh_prices();
    assert!(pool.cover().unwrap() > 0);
}

#[test]
fn a_frozen_vault_takes_a_week_unless_it_is_written_off() {
    for written_off in [false, true] {
        let (mut pool, _) = staked();
        pool.set_vault_frozen(1, true);
        pool.flag().unwrap();
        let write_off = Change::WriteOff { mint: pool.token(1).mint };

        if written_off {
            pool.enact(write_off).unwrap();
        } else {
            pool.wait(7 * DAY - 1);
            pool_refused(pool.cover(), DelayRunning);
            pool.wait(1);
        }

        assert_eq!(pool.cover(), Ok(coins(10_000)));
    }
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
fn freezing_a_vault_delays_a_flagged_cover_by_a_week_at_most() {
    let (mut pool, _) = staked();
    pool.set_price(1, "0.9");
    pool.flag().unwrap();

    pool.set_vault_frozen(0, true);
    pool.refresh();
    pool.wait(7 * DAY - 1);
    pool_refused(pool.cover(), DelayRunning);
    pool.set_vault_frozen(0, false);

    assert_eq!(pool.cover(), Ok(coins(5_000)));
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
