use pamm::{errors::PammError::*, state::Change};
use pamm_tests::*;

fn stop(market: &mut TestMarket, seconds: i64) -> Outcome<()> {
    market.send(market.id.stop_redemptions(market.guardian, seconds as u32))
}

#[test]
fn the_guardian_or_the_authority_stops_minting_until_either_resumes() {
    let mut market = Setup::default().funded();
    refused(market.send(market.id.stop_minting(market.stranger)), NotGuardian);
    for (stopper, resumer) in
        [(market.authority, market.guardian), (market.guardian, market.authority)]
    {
        market.send(market.id.stop_minting(stopper)).unwrap();
        market.wait(365 * DAY);
        refused(market.mint(0, coins(1)), MintingStopped);
        market.redeem(0, coins(1)).unwrap();
        refused(market.send(market.id.resume(market.stranger, true, true)), NotAuthorityOrGuardian);

        market.send(market.id.resume(resumer, true, false)).unwrap();

        market.mint(0, coins(1)).unwrap();
    }
}

#[test]
fn a_stop_on_redemptions_lasts_a_day_at_most_and_as_long_open_follows() {
    let mut market = Setup::default().funded();
    refused(market.send(market.id.stop_redemptions(market.authority, 1)), NotGuardian);
    refused(stop(&mut market, DAY + 1), InvalidStop);
    refused(stop(&mut market, 0), InvalidStop);
    stop(&mut market, DAY).unwrap();

    market.wait(DAY - 1);
    refused(market.redeem(0, coins(1)), RedemptionsStopped);
    refused(market.redeem_basket(coins(1)), RedemptionsStopped);
    refused(market.exit(coins(1)), RedemptionsStopped);
    market.wait(1);
    market.redeem(0, coins(1)).unwrap();

    market.wait(DAY - 1);
    refused(stop(&mut market, 1), StopTooSoon);
    market.wait(1);
    stop(&mut market, 1).unwrap();
}

#[test]
fn resuming_early_does_not_allow_an_earlier_stop() {
    let mut market = Setup::default().funded();
    stop(&mut market, DAY).unwrap();

    market.send(market.id.resume(market.authority, false, true)).unwrap();

    market.redeem(0, coins(1)).unwrap();
    refused(stop(&mut market, 1), StopTooSoon);
}

#[test]
fn a_stop_never_eats_into_the_time_that_holders_have_to_leave() {
    let mut market = Setup::default().funded();
    let before = market.propose(market.new_settings(|settings| settings.redeem_fee = 1)).unwrap();
    stop(&mut market, DAY).unwrap();
    market.wait(HOUR);
    let during = market.propose(market.new_config(0, |config| config.cap = 0)).unwrap();

    market.wait(3 * DAY - HOUR - 1);
    refused(market.apply(before), TimelockRunning);
    refused(market.apply(during), TimelockRunning);
    market.wait(1);
    market.apply(before).unwrap();
    market.apply(during).unwrap();
}

#[test]
fn the_guardian_can_neither_cancel_nor_delay_its_replacement() {
    let mut market = Setup::default().funded();
    let id = market.propose(Change::Guardian { guardian: market.stranger }).unwrap();
    refused(market.send(market.id.cancel_change(market.guardian, id)), GuardianCannotStay);
    market.wait(2 * DAY - 1);
    stop(&mut market, DAY).unwrap();
    market.wait(1);

    market.apply(id).unwrap();

    refused(market.send(market.id.stop_minting(market.guardian)), NotGuardian);
    market.send(market.id.resume(market.stranger, false, true)).unwrap();
}
