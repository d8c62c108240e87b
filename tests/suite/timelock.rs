use pamm::{
    errors::PammError::*,
    oracle::PriceSource,
    pricing::Price,
    state::{Change, MAX_PENDING},
    token::TokenProgram,
};
use pamm_tests::*;

#[test]
fn a_change_waits_out_the_timelock_and_then_anyone_applies_it() {
    let mut market = Setup::default().funded();
    let change = market.new_settings(|settings| settings.redeem_fee = decimal("0.05"));
    refused(
        market.send(market.id.propose(market.guardian, change, TokenProgram::Token)),
        NotAuthority,
    );
    let id = market.propose(change).unwrap();

    market.wait(2 * DAY - 1);
    refused(market.apply(id), TimelockRunning);
    assert_eq!(market.redeem(0, coins(100)), Ok(coins(100)));
    market.wait(1);
    market.apply(id).unwrap();

    assert_eq!(market.redeem(0, coins(100)), Ok(coins(95)));
    refused(market.apply(id), UnknownChange);
}

#[test]
fn a_new_curve_prices_the_next_trade() {
    let mut market = TestMarket::at_ratio("0.8");

    market.enact(market.new_settings(|settings| settings.floor = decimal("0.8"))).unwrap();

    assert_eq!(market.redeem(0, coins(100)), Ok(coins(100)));
    assert_eq!(market.state()[1], coins(720));
}

#[test]
fn a_new_half_life_does_not_reach_into_the_past() {
    let mut market = Setup::default().with(|s| s.half_life = 2 * DAY as u32).funded();
    market.redeem(0, coins(400)).unwrap();

    market.enact(market.new_settings(|settings| settings.half_life = 1)).unwrap();

    assert_eq!(market.state()[0], coins(200));
}

#[test]
fn the_authority_or_the_guardian_cancels_and_nobody_else() {
    let mut market = Setup::default().funded();
    for canceller in [market.authority, market.guardian] {
        let id = market.propose(market.new_settings(|settings| settings.peg = 1)).unwrap();
        refused(market.send(market.id.cancel_change(market.stranger, id)), NotAuthorityOrGuardian);

        market.send(market.id.cancel_change(canceller, id)).unwrap();

        market.wait(2 * DAY);
        refused(market.apply(id), UnknownChange);
        market.mint(0, coins(1)).unwrap();
    }
}

#[test]
fn a_bad_duplicate_or_surplus_proposal_is_refused_at_once() {
    let mut market = Setup::default().funded();
    refused(market.propose(market.new_settings(|s| s.mint_fee = decimal("0.06"))), FeeTooHigh);
    market.propose(market.new_config(0, |config| config.cap = 1)).unwrap();
    refused(
        market.propose(Change::RemoveAsset { mint: market.token(0).mint }),
        ChangeAlreadyPending,
    );

    for _ in 1..MAX_PENDING {
        let listing = market.make_asset(&AssetSpec::default());
        market.propose(listing).unwrap();
    }
    refused(market.propose(market.new_settings(|_| ())), TooManyChanges);
}

#[test]
fn nobody_can_mint_before_a_change_of_peg_or_price_source_and_redeem_after() {
    let mut market = Setup::default().funded();
    let new_peg = market.new_settings(|settings| settings.peg = decimal("1.1"));
    let new_source =
        market.new_config(0, |config| config.source = PriceSource::fixed(Price(decimal("0.9"))));
    for change in [new_peg, new_source] {
        let id = market.propose(change).unwrap();
        market.wait(2 * DAY);

        refused(market.mint(0, coins(100)), RepricingPending);
        market.redeem(0, coins(1)).unwrap();
        market.apply(id).unwrap();
        market.mint(0, coins(100)).unwrap();
    }
}

#[test]
fn other_pending_changes_leave_minting_open() {
    let mut market = Setup::default().funded();
    market.propose(market.new_settings(|settings| settings.mint_fee = 1)).unwrap();
    market.propose(market.new_config(0, |config| config.cap = 1)).unwrap();

    assert_eq!(market.mint(0, coins(1)), Ok(coins(1)));
}

#[test]
fn the_authority_moves_in_two_steps() {
    let mut market = Setup::default().open();
    let (id, old, new) = (market.id, market.authority, market.stranger);
    refused(market.send(id.nominate_authority(new, new)), NotAuthority);
    market.send(id.nominate_authority(old, new)).unwrap();
    refused(market.send(id.accept_authority(market.guardian)), NotNominee);
    refused(market.send(id.set_lookup_table(new, new)), NotAuthority);

    market.send(id.accept_authority(new)).unwrap();

    market.send(id.set_lookup_table(new, new)).unwrap();
    refused(market.send(id.set_lookup_table(old, old)), NotAuthority);
    refused(market.send(id.accept_authority(new)), NotNominee);
}

#[test]
fn a_change_expires_fourteen_days_after_it_is_ready_and_anyone_drops_it() {
    let mut market = Setup::default().funded();
    let in_time = market.propose(Change::Guardian { guardian: market.stranger }).unwrap();
    let late = market.propose(market.new_settings(|settings| settings.peg = 1)).unwrap();
    market.wait(16 * DAY);
    refused(market.send(market.id.cancel_change(market.holder, late)), NotAuthorityOrGuardian);
    market.apply(in_time).unwrap();

    market.wait(1);

    refused(market.apply(late), ChangeExpired);
    market.send(market.id.cancel_change(market.holder, late)).unwrap();
    assert_eq!(market.mint(0, coins(1)), Ok(coins(1)));
}
