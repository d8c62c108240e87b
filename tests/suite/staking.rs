//! Joining a backstop, earning in it, and leaving.

use backstop::{BackstopError::*, Terms};
use pamm::{
    oracle::{PriceSource, Provider},
    pricing::Price,
    state::Change,
};
use pamm_client::{PoolId, Pubkey};
use pamm_tests::*;

#[test]
fn a_gift_to_a_first_stake_of_one_base_unit_keeps_nobody_out() {
    let mut pool = TestPool::usual();
    let (first, address, next) = (pool.staker(1), pool.pool.address, pool.holder);
    pool.pay(address, coins(50_000));
    pool.refresh();
    pool.wait(7 * DAY);

    pool.stake(next, coins(49_999)).unwrap();

    assert_eq!([pool.worth(first), pool.worth(next)], [1, coins(49_999)]);
}

#[test]
fn a_gift_that_makes_shares_dear_takes_nothing_from_the_next_staker() {
    let mut pool = TestPool::usual();
    let (first, address, next) = (pool.staker(coins(1)), pool.pool.address, pool.holder);
    pool.pay(address, coins(9_999));
    pool.refresh();
    pool.wait(7 * DAY);
    let before = pool.coins(next);

    pool_refused(pool.stake(next, 9_999), TooLittle);
    pool.stake(next, 19_999).unwrap();

    assert_eq!(pool.coins(next) + pool.worth(next), before);
    assert_eq!(pool.worth(first), coins(10_000));
}

fn savings() -> TestPool {
    TestPool::new(
        &Setup::plain(2),
        Terms { trigger: decimal("1"), cooldown: 0, ..Terms::default() },
    )
}

#[test]
fn a_first_saver_who_leaves_one_dear_base_unit_stops_nobodys_income() {
    let mut pool = savings();
    let (first, address) = (pool.staker(coins(1)), pool.pool.address);
    pool.pay(address, coins(49_999));
    pool.refresh();
    pool.wait(7 * DAY);
    pool.call(|it| vec![it.id.request(first, coins(1) - 1)]).unwrap();
    pool.claim(first).unwrap();

    let saver = pool.staker(coins(40_000));
    pool.pay(address, coins(1_000));
    pool.refresh();
    pool.wait(7 * DAY);

    pool.request(saver).unwrap();
    assert!(pool.claim(saver).unwrap() > coins(40_999));
}

#[test]
fn saving_around_a_harvest_gains_nothing() {
    let mut pool = savings();
    let patient = pool.staker(coins(1_000));
    pool.wait(7 * DAY);
    pool.donate(0, coins(350));

    let visitor = pool.staker(coins(50_000));
    assert_eq!(pool.harvest(), Ok(coins(350)));
    pool.request(visitor).unwrap();
    assert_eq!(pool.claim(visitor), Ok(coins(50_000)));

    pool.wait(DAY);
    assert_eq!(pool.worth(patient), coins(1_050));
    pool.wait(6 * DAY);
    assert_eq!(pool.worth(patient), coins(1_350));
}

#[test]
fn savings_are_never_flagged_and_leave_whole_at_once() {
    let mut pool = savings();
    let saver = pool.staker(coins(1_000));
    pool.mint(0, coins(900_000)).unwrap();
    (0..2).for_each(|asset| pool.set_price(asset, "0.01"));

    pool_refused(pool.flag(), BearsNoLoss);
    pool.staker(coins(5));
    pool.request(saver).unwrap();
    assert_eq!(pool.claim(saver), Ok(coins(1_000)));
}

#[test]
fn only_a_savings_pool_may_have_no_cooldown() {
    let mut pool = TestPool::usual();
    let (market, maker, coin) = (pool.id, pool.maker, (pool.coin.mint, pool.coin.program));
    let next = PoolId::of(backstop::ID, market, maker, 1);
    for (trigger, cooldown) in [("0.1", 3_599), ("0.99", 3_600), ("1.01", 0)] {
        let terms = Terms { trigger: decimal(trigger), cooldown, ..Terms::default() };
        pool_refused(pool.call(|_| next.create((market, maker, 1), coin, terms)), InvalidTerms);
    }
}

#[test]
fn small_gifts_do_not_hold_income_back_and_without_stakers_it_waits() {
    let mut pool = TestPool::usual();
    let address = pool.pool.address;
    pool.pay(address, coins(700));
    pool.refresh();
    pool.wait(30 * DAY);
    let staker = pool.staker(coins(1));
    assert_eq!(pool.worth(staker), coins(1));

    for _ in 0..7 {
        pool.pay(address, 1);
        pool.refresh();
        pool.wait(DAY);
    }

    assert!(pool.worth(staker) >= coins(701));
}

#[test]
fn the_maker_gets_a_fixed_part_and_other_tokens_and_never_a_stake() {
    let mut pool =
        TestPool::new(&Setup::plain(2), Terms { maker_share: decimal("0.2"), ..Terms::default() });
    let (staker, id, maker, token) =
        (pool.staker(coins(1_000)), pool.pool, pool.maker, pool.token(0));
    let (coin, stranger) = ((pool.coin.mint, pool.coin.program), pool.stranger);
    pool.pay(id.address, coins(100));
    token.give(&mut pool.chain, id.address, coins(7)).unwrap();
    pool.refresh();

    pool_refused(pool.call(|_| id.collect(stranger, coin)), NotMaker);
    for token in [coin, coin, (token.mint, token.program)] {
        pool.call(|_| id.collect(maker, token)).unwrap();
    }

    pool.wait(7 * DAY);
    assert_eq!(
        [pool.coins(maker), token.balance(&pool.chain, maker), pool.worth(staker)],
        [20, 7, 1_080].map(coins)
    );
}

#[test]
fn a_request_is_claimed_within_two_days_of_its_cooldown_or_taken_back() {
    let mut pool = TestPool::usual();
    let [early, late] = [(); 2].map(|()| pool.staker(coins(1_000)));
    [early, late].into_iter().for_each(|staker| _ = pool.request(staker).unwrap());
    assert_eq!(pool.shares(early), 0);
    pool.wait(14 * DAY - 1);
    pool_refused(pool.claim(early), CoolingDown);
    pool.wait(2 * DAY + 1);
    pool_refused(pool.call(|it| it.claim(early, coins(1_000) + 1)), BelowMinimum);
    assert_eq!(pool.claim(early), Ok(coins(1_000)));

    pool.wait(1);

    pool_refused(pool.claim(late), Lapsed);
    pool.call(|it| it.id.cancel(late)).unwrap();
    assert_eq!(pool.shares(late), coins(1_000));
}

/// Each of them has 5,000 staked, and a request that is ripe.
fn ripe<const N: usize>() -> (TestPool, [Pubkey; N]) {
    let mut pool = TestPool::usual();
    let stakers = [(); N].map(|()| pool.staker(coins(5_000)));
    stakers.iter().for_each(|staker| _ = pool.request(*staker).unwrap());
    pool.wait(14 * DAY);
    (pool, stakers)
}

#[test]
fn those_who_claim_before_under_and_after_a_flag_bear_the_same_loss() {
    let (mut pool, [first, second, last]) = ripe();
    pool.set_price(1, "0.88");

    let before = pool.claim_at_least(first, 1).unwrap();
    pool.flag().unwrap();
    pool.wait(HOUR);
    let under = pool.claim_at_least(second, 1).unwrap();
    pool.wait(DAY);
    assert_eq!(pool.cover(), Ok(coins(6_000)));

    assert_eq!([before, under, pool.claim(last).unwrap()], [coins(3_000); 3]);
}

#[test]
fn a_claim_with_no_minimum_accepts_no_loss_and_any_other_minimum_binds() {
    let (mut pool, [staker, _]) = ripe();
    pool.set_price(1, "0.9");

    pool_refused(pool.claim(staker), Shortfall);
    pool.flag().unwrap();
    pool_refused(pool.claim(staker), Flagged);
    pool_refused(pool.claim_at_least(staker, coins(2_500) + 1), BelowMinimum);
    assert_eq!(pool.claim_at_least(staker, coins(2_500)), Ok(coins(2_500)));
}

#[test]
fn a_stuck_holding_counts_as_zero_and_what_was_withheld_goes_to_those_who_stayed() {
    let (mut pool, [leaver, stayer]) = ripe();
    pool.redeem(1, coins(46_000)).unwrap();
    pool.wait_without(1, HOUR);
    let holder = pool.holder;
    pool_refused(pool.stake(holder, coins(1)), Shortfall);

    assert_eq!(pool.claim_at_least(leaver, 1), Ok(coins(3_000)));

    pool.wait(7 * DAY);
    assert_eq!(pool.worth(stayer), coins(7_000));
}

#[test]
fn the_last_staker_leaves_their_part_behind_for_the_cover() {
    let (mut pool, [staker]) = ripe();
    pool.set_price(1, "0.96");

    assert_eq!(pool.claim_at_least(staker, 1), Ok(coins(3_000)));
    pool.wait(30 * DAY);
    pool.flag().unwrap();
    pool.wait(DAY);

    assert_eq!(pool.cover(), Ok(coins(2_000)));
}

#[test]
fn a_proposed_feed_spares_nobody_the_cooldown_and_the_loss_that_it_shows_is_covered() {
    let fixed = AssetSpec::from(Provider::Fixed);
    let mut pool = TestPool::new(&Setup::of([fixed]), Terms::default());
    let staker = pool.staker(coins(10_000));
    let truth = pool.new_config(0, |it| it.source = PriceSource::fixed(Price(decimal("0.95"))));
    let id = pool.propose(truth).unwrap();

    pool.request(staker).unwrap();
    pool_refused(pool.claim_at_least(staker, 1), CoolingDown);

    pool.wait(2 * DAY);
    pool.apply(id).unwrap();
    pool.flag().unwrap();
    pool.wait(DAY);
    pool.cover().unwrap();
    assert_eq!(pool.state()[1..], [coins(95_000); 2]);
}

#[test]
fn a_change_that_is_proposed_and_cancelled_in_one_transaction_lets_no_favourite_out() {
    let mut pool = TestPool::usual();
    let stakers @ [favourite, _] = [(); 2].map(|()| pool.staker(coins(5_000)));
    let (id, authority, token) = (pool.id, pool.authority, pool.token(1));
    let propose = id.propose(authority, Change::WriteOff { mint: token.mint }, token.program);

    let escape = pool.call(|it| {
        let request = it.id.request(favourite, coins(5_000));
        [vec![propose, request], it.claim(favourite, 1), vec![id.cancel_change(authority, 1)]]
            .concat()
    });

    pool_refused(escape, CoolingDown);
    pool.set_price(1, "0.9");
    pool.flag().unwrap();
    pool.wait(DAY);
    pool.cover().unwrap();
    assert_eq!(stakers.map(|it| pool.worth(it)), [coins(2_500); 2]);
}

#[test]
fn other_peoples_tickets_pools_and_markets_are_refused() {
    let mut pool = TestPool::usual();
    let (staker, stranger, market, coin) =
        (pool.staker(coins(10)), pool.stranger, pool.id, (pool.coin.mint, pool.coin.program));
    pool.request(staker).unwrap();
    pool.wait(14 * DAY);
    let (ticket, vault) = (pool.pool.ticket_of(&staker), pool.seen().pool.vault);
    let [false_vault, false_market] = [vault, market.address].map(|it| pool.chain.look_alike(it));

    for (signer, place, account, error) in [
        (stranger, 5, ticket, WrongPoolAccount),
        (staker, 4, false_vault, WrongPoolAccount),
        (staker, 2, false_market, WrongMarket),
    ] {
        let swapped = pool.call(|it| {
            let mut claim = it.claim(signer, 0);
            claim[1].accounts[place].pubkey = account;
            claim
        });
        pool_refused(swapped, error);
    }
    let own = PoolId::of(backstop::ID, market, stranger, 0);
    let hasty = Terms { delay: 3_599, ..Terms::default() };
    pool_refused(pool.call(|_| own.create((market, stranger, 0), coin, hasty)), InvalidTerms);
    pool_refused(pool.stake(staker, u64::MAX), TooMuch);
}

#[test]
fn an_immaterial_shortfall_holds_nobody_in() {
    let mut pool = TestPool::usual();
    let staker = pool.staker(coins(100));
    pool.request(staker).unwrap();
    pool.wait(14 * DAY);

    pool.set_price(1, "0.991");

    assert_eq!(pool.claim(staker), Ok(coins(100)));
}

#[test]
fn no_outage_keeps_a_request_ripe() {
    let (mut pool, [staker]) = ripe();
    pool.wait_without(1, DAY);
    pool.refresh();

    pool.wait(DAY + 1);

    pool_refused(pool.claim(staker), Lapsed);
}

#[test]
fn nobody_stakes_while_the_authority_has_no_timelock() {
    let mut pool = TestPool::draft(&Setup::plain(1), Default::default());
    let holder = pool.holder;

    pool_refused(pool.stake(holder, 1), NotOpen);
}
