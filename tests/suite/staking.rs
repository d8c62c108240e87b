//! Joining a backstop, earning in it, and leaving.

use backstop::{BackstopError::*, Terms};
use pamm::state::Change;
use pamm_client::PoolId;
use pamm_tests::*;

#[test]
fn the_first_stakers_gift_takes_nothing_from_the_next() {
    let mut pool = TestPool::usual();
    let (first, address, next) = (pool.staker(1), pool.pool.address, pool.holder);
    pool.pay(address, coins(10_000));
    pool.refresh();
    pool.wait(7 * DAY);
    let before = pool.coins(next);

    pool_refused(pool.stake(next, coins(10_000)), TooLittle);
    pool.stake(next, coins(19_999)).unwrap();

    assert_eq!(pool.coins(next) + pool.worth(next), before);
    assert_eq!(pool.worth(first), coins(10_000) + 1);
}

#[test]
fn staking_around_a_harvest_gains_nothing() {
    let mut pool = TestPool::usual();
    let patient = pool.staker(coins(1_000));
    pool.wait(7 * DAY);
    pool.donate(0, coins(350));
    // This pending change even spares the visitor the cooldown.
    let change = pool.new_settings(|it| it.treasury = pool.stranger);
    pool.propose(change).unwrap();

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

#[test]
fn nobody_leaves_ahead_of_a_visible_loss_and_waiting_costs_no_days() {
    let mut pool = TestPool::usual();
    let [leaver, stayer] = [(); 2].map(|()| pool.staker(coins(10_000)));
    pool.request(leaver).unwrap();
    pool.wait(15 * DAY);

    pool.set_price(1, "0.9");

    pool_refused(pool.claim(leaver), Shortfall);
    pool.refresh();
    pool.wait(10 * DAY);
    pool.flag().unwrap();
    pool_refused(pool.claim(leaver), Flagged);
    pool.wait(DAY);
    pool.cover().unwrap();
    pool.wait(DAY);
    assert_eq!([pool.claim(leaver).unwrap(), pool.worth(stayer)], [coins(7_500); 2]);
}

#[test]
fn an_authority_that_makes_a_shortfall_on_paper_finds_the_stakers_gone() {
    let changes: [fn(&TestMarket) -> Change; 3] = [
        |market| market.new_settings(|it| it.peg *= 2),
        |market| {
            market.new_config(1, |it| {
                it.source = pamm::oracle::PriceSource::fixed(pamm::pricing::Price(1))
            })
        },
        |market| Change::WriteOff { mint: market.token(1).mint },
    ];
    for change in changes {
        let mut pool = TestPool::usual();
        let staker = pool.staker(coins(10_000));
        let change = change(&pool);

        pool.propose(change).unwrap();

        pool.request(staker).unwrap();
        assert_eq!(pool.claim(staker), Ok(coins(10_000)));
    }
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
fn an_outage_that_is_long_over_does_not_keep_a_request_ripe() {
    for is_end_seen in [false, true] {
        let mut pool = TestPool::usual();
        let staker = pool.staker(coins(100));
        pool.request(staker).unwrap();
        pool.wait_without(1, DAY);
        pool.refresh();
        pool.wait(6 * DAY);
        is_end_seen.then(|| pool.refresh());

        pool.wait(10 * DAY);

        pool_refused(pool.claim(staker), Lapsed);
    }
}

#[test]
fn nobody_stakes_while_the_authority_has_no_timelock() {
    let mut pool = TestPool::draft(&Setup::plain(1), Default::default());
    let holder = pool.holder;

    pool_refused(pool.stake(holder, 1), NotOpen);
}
