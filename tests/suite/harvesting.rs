//! The surplus goes to the treasury, within its limits.

use pamm::{errors::PammError::*, state::Change};
use pamm_tests::*;

/// A week's allowance for a million coins at 5.2%, rounded down.
const WEEKLY: u64 = 997_260_273;

/// A million coins against two assets, a week after the last harvest.
fn ripe(setup: Setup) -> TestMarket {
    let mut market = setup.draft();
    market.configure(TestMarket::harvesting("1", "0.052")).unwrap();
    market.open().unwrap();
    (0..2).for_each(|asset| _ = market.mint(asset, coins(500_000)).unwrap());
    market.harvest().unwrap();
    market.wait(7 * DAY);
    market
}

#[test]
fn a_year_of_weekly_harvests_pays_the_treasury_the_reserves_yield() {
    let mut market = TestMarket::earning(Extension::InterestBearing, "1.1");
    market.configure(TestMarket::harvesting("1.001", "0.06")).unwrap();
    market.open().unwrap();
    market.mint(0, coins(200_000)).unwrap();
    market.mint(1, coins(800_000)).unwrap();
    market.harvest().unwrap();
    let (mut earned, weekly) = (0.0, (0.04f64 * 7.0 / 365.24).exp());

    for week in 0..52 {
        earned += market.vault(1) as f64 * weekly.powi(week) * (weekly - 1.0);
        market.wait(7 * DAY);
        let minted = market.harvest().unwrap();
        let [_, reserve, supply] = market.state();
        assert!(minted == 0 || reserve * 1_000 >= supply * 1_001, "week {week}");
        if week % 3 == 1 {
            market.redeem_basket(coins(30_000 + 500 * week as u64)).unwrap();
        } else {
            market.mint(0, coins(4_000)).unwrap();
            market.mint(1, coins(16_000)).unwrap();
        }
    }
    market.wait(0);
    market.harvest().unwrap();

    // The treasury has all the interest, except what the buffer keeps.
    let (income, [_, reserve, supply]) =
        (market.coin.balance(&market.chain, market.treasury), market.state());
    assert!((coins(30_000)..coins(34_000)).contains(&income), "{income}");
    assert!((earned - (income + reserve - supply) as f64).abs() < 200.0, "{earned} {income}");
    assert!(reserve - supply <= supply / 1_000 + coins(1));
}

#[test]
fn a_false_price_harvests_a_weeks_allowance_at_most() {
    let mut market = ripe(Setup::plain(2));
    market.wait(300 * DAY);

    market.set_price(1, "1000");

    assert_eq!([market.harvest(), market.harvest()], [Ok(WEEKLY), Ok(0)]);
}

#[test]
fn a_donation_is_harvested_no_faster_and_only_for_the_treasury() {
    let mut market = ripe(Setup::plain(2));

    market.donate(0, coins(1_000_000));

    assert_eq!(market.harvest(), Ok(WEEKLY));
    let mut diverted = market.view().harvest(market.stranger);
    diverted.accounts[3].pubkey = market.coin.account(market.holder);
    refused(market.send(diverted), WrongTreasury);
}

#[test]
fn a_flash_mint_does_not_raise_the_allowance() {
    let mut market = ripe(Setup::plain(2));
    market.donate(0, coins(1_000_000));

    market.mint(0, coins(900_000_000)).unwrap();
    assert_eq!([market.harvest(), market.harvest()], [Ok(WEEKLY), Ok(0)]);
    market.redeem(0, coins(900_000_000)).unwrap();
    market.wait(7 * DAY);
    market.mint(0, coins(900_000_000)).unwrap();

    assert!(market.harvest().unwrap() <= WEEKLY + coins(1));
}

#[test]
fn coins_burned_outside_lower_the_allowance_although_a_mint_hides_them() {
    let mut market = ripe(Setup::plain(2));
    market.coin.burn(&mut market.chain, market.holder, market.holder, coins(500_000)).unwrap();

    market.mint(0, coins(500_000)).unwrap();

    assert_eq!(market.harvest(), Ok(WEEKLY / 2));
}

#[test]
fn a_trade_on_each_side_of_a_harvest_gains_nothing() {
    let mut market = ripe(Setup::plain(2));
    market.set_price(1, "1.001");

    let minted = market.mint(0, coins(5_000_000)).unwrap();
    assert_eq!(market.harvest(), Ok(coins(500)));
    assert_eq!(market.redeem(0, minted), Ok(coins(5_000_000)));

    market.set_price(1, "1.002");
    let (paid, level) = (market.redeem(0, coins(400_000)).unwrap(), market.state()[0]);
    assert!(market.harvest().unwrap() > 0 && market.state()[0] == level);
    assert_eq!(market.mint(0, paid), Ok(coins(400_000)));
}

#[test]
fn an_allowance_that_is_not_used_carries_over_and_frequent_calls_lose_none_of_it() {
    let mut market = ripe(Setup::plain(2));
    market.donate(0, coins(10_000));
    market.harvest().unwrap();
    market.send(market.id.stop_minting(market.guardian)).unwrap();
    for _ in 0..7 {
        market.wait(DAY);
        assert_eq!(market.harvest(), Ok(0));
    }

    market.send(market.id.resume(market.guardian, true, false)).unwrap();

    assert_eq!(market.harvest(), Ok(998_254_802), "1,000,997.260273 × 5.2% × 7 ÷ 365");
}

#[test]
fn fees_repair_the_ratio_first_and_only_as_far_as_needed() {
    let mut market = ripe(Setup::plain(2).fees("0.01", "0"));
    let fees = market.fees(0) + market.fees(1);
    market.set_price(1, "0.985");
    let [_, reserve, supply] = market.state();

    let minted = market.harvest().unwrap();

    // The last token that is moved can be worth a base unit too much.
    assert!(minted <= 1 && market.state()[1] == supply + minted);
    assert_eq!(market.fees(0), 0);
    let used = fees - market.fees(1);
    assert!((supply - reserve..(supply - reserve) * 1_006 / 1_000).contains(&used));
}

#[test]
fn a_harvest_needs_every_price_and_vault_and_keeps_the_cap_and_the_timelock() {
    let mut market = ripe(Setup::plain(2).with(|settings| settings.supply_cap = coins(1_000_100)));
    market.donate(0, coins(600_000));
    market.wait_without(1, HOUR);
    refused(market.harvest(), PriceStale);
    market.wait(1);
    market.set_vault_frozen(1, true);
    refused(market.harvest(), ReserveImpaired);
    market.enact(Change::WriteOff { mint: market.token(1).mint }).unwrap();

    let id = market.propose(market.new_settings(|settings| settings.peg += 1)).unwrap();
    assert_eq!(market.harvest(), Ok(0));
    market.send(market.id.cancel_change(market.authority, id)).unwrap();

    assert_eq!(market.harvest(), Ok(coins(100)));
}

#[test]
fn harvesting_is_off_until_proposed_and_earns_nothing_for_the_time_before() {
    let mut market = Setup::default().funded();
    market.donate(0, coins(1_000));
    refused(market.harvest(), HarvestOff);
    for (buffer, max_yield) in [("0.999", "0.05"), ("1", "0.2501"), ("1", "0")] {
        refused(market.propose(TestMarket::harvesting(buffer, max_yield)), InvalidHarvest);
    }

    market.enact(TestMarket::harvesting("1", "0.0365")).unwrap();

    assert_eq!(market.harvest(), Ok(0));
    market.wait(DAY);
    assert_eq!(market.harvest(), Ok(100_000));
}

#[test]
fn anyone_can_move_fees_into_a_short_reserve_although_harvests_are_off() {
    let mut market = Setup::default().fees("0.05", "0").open();
    market.mint(0, coins(1_050)).unwrap();
    refused(market.harvest(), HarvestOff);
    market.set_price(0, "0.98");

    assert_eq!(market.harvest(), Ok(0));

    assert_eq!(market.state()[1..], [coins(1_000); 2]);
    refused(market.harvest(), HarvestOff);
}
