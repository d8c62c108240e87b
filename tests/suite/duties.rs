//! A keeper that does only what `Duty::due` says.

use pamm_client::Duty;
use pamm_tests::*;

/// Sends each duty until none is due, and returns them.
fn keep(pool: &mut TestPool) -> Vec<Duty> {
    let mut done = vec![];
    while let Some(&duty) = Duty::due(&pool.view(), Some(&pool.seen())).first() {
        let seen = pool.seen();
        let none = std::collections::HashMap::new();
        let instructions =
            duty.instructions(&none, seen.view(), Some(&seen), pool.stranger).unwrap();
        pool.chain.send(&instructions).unwrap();
        done.push(duty);
        assert!(done.len() < 10, "{done:?}");
    }
    done
}

#[test]
fn a_loss_is_flagged_and_after_the_delay_covered() {
    let mut pool = TestPool::usual();
    pool.staker(coins(10_000));
    assert_eq!(keep(&mut pool), []);

    pool.set_price(1, "0.9");
    assert_eq!(keep(&mut pool), [Duty::Flag]);
    pool.wait(DAY);
    assert!(keep(&mut pool).contains(&Duty::Cover));

    let [_, reserve, supply] = pool.state();
    assert!(reserve >= supply);
}

#[test]
fn a_change_is_applied_once_it_is_ready() {
    let mut pool = TestPool::usual();
    let change = pool.new_settings(|it| it.redeem_fee = decimal("0.01"));
    let id = pool.propose(change).unwrap();
    pool.wait(DAY);
    assert!(!keep(&mut pool).contains(&Duty::ApplyChange(id)));

    pool.wait(DAY);
    keep(&mut pool);

    assert_eq!(pool.account().settings.redeem_fee, decimal("0.01"));
}

#[test]
fn a_supply_that_a_flash_mint_left_in_the_pool_is_put_right() {
    let mut pool = TestPool::usual();
    pool.refresh();
    pool.wait(DAY);
    let minted = pool.mint(0, coins(900_000)).unwrap();
    pool.refresh();
    pool.redeem(0, minted).unwrap();
    assert!(pool.seen().stored.steady_supply > coins(120_000));

    keep(&mut pool);

    assert_eq!(pool.seen().stored.steady_supply, coins(100_000));
}

#[test]
fn with_a_mint_fee_and_no_harvests_a_full_cover_ends_at_a_ratio_of_1() {
    let mut pool = TestPool::draft(&Setup::plain(1).fees("0.02", "0"), Default::default());
    pool.open().unwrap();
    pool.mint(0, coins(102_000)).unwrap();
    pool.staker(coins(10_000));
    pool.set_price(0, "0.95");

    keep(&mut pool);
    pool.wait(DAY);
    keep(&mut pool);

    assert_eq!(pool.state()[1..], [coins(96_900); 2]);
}

#[test]
fn the_old_stakers_get_their_income_and_are_released_when_the_treasury_moves() {
    let mut pool = TestPool::usual();
    let staker = pool.staker(coins(10_000));
    let change = pool.new_settings(|it| it.treasury = pool.stranger);
    pool.propose(change).unwrap();
    pool.wait(6 * DAY);
    pool.donate(0, coins(300));

    let (seen, none) = (pool.seen(), std::collections::HashMap::new());
    let duty = Duty::due(seen.view(), Some(&seen))[0];
    let instructions = duty.instructions(&none, seen.view(), Some(&seen), pool.stranger).unwrap();
    pool.chain.send(&instructions).unwrap();

    pool.set_price(1, "0.9");
    pool.wait(7 * DAY);
    assert_eq!(pool.worth(staker), coins(10_300));
    pool_refused(pool.flag(), backstop::BackstopError::BearsNoLoss);
}
