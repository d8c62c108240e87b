//! Mints whose displayed amounts grow.

use pamm::{
    errors::PammError::*,
    state::{Basis, Pricing},
    token::multiplier,
};
use pamm_tests::{cases::Dice, *};

/// Ours must enclose the token program's, and closely.
fn compare(market: &mut TestMarket) {
    let (token, raw) = (market.token(1), 10u64.pow(19));
    let theirs = token.displayed(&mut market.chain, raw) / 10.0;
    let ours =
        multiplier(&market.chain.account(token.mint).unwrap().data, market.chain.now()).unwrap();
    let (low, high) = (ours.low.0 as f64, ours.high.0 as f64);
    // Its answer is cut to a base unit, and is a double.
    let blur = 1e-7 + theirs * 4e-16;
    assert!(low <= theirs + blur && theirs - blur <= high, "{low} {theirs} {high}");
    assert!(high - low <= 3.0 + theirs * 3e-14, "{low} {high}");
}

#[test]
fn interest_encloses_the_token_programs_own_at_any_rate_and_time() {
    let mut dice = Dice::new(12);
    for _ in 0..6 {
        let mut market = TestMarket::earning(Extension::InterestBearing, "2");
        compare(&mut market);
        for _ in 0..40 {
            let rate = dice.any_size(i16::MAX as u64) as i16
                * [1, 1, -1][dice.any_size(1_000) as usize % 3];
            market.token(1).set_interest(&mut market.chain, rate);
            market.wait_silently(dice.any_size(200 * DAY as u64) as i64);
            compare(&mut market);
        }
    }
}

#[test]
fn a_scale_encloses_the_token_programs_own_and_changes_at_its_second() {
    let (mut market, mut dice) = (TestMarket::earning(Extension::Scaled, "2"), Dice::new(12));
    for _ in 0..100 {
        let (scale, from) = ((1 + dice.any_size(1 << 40)) as f64 / 3e6, market.chain.now() + 2);
        market.token(1).set_multiplier(&mut market.chain, scale, from);
        for _ in 0..2 {
            market.wait_silently(1);
            compare(&mut market);
        }
    }
}

#[test]
fn a_year_of_interest_is_priced_in_and_a_round_trip_gains_nothing() {
    let mut market = TestMarket::earning(Extension::InterestBearing, "2");
    market.open().unwrap();
    market.wait(31_556_736);

    let minted = market.mint(1, coins(1_000)).unwrap();

    assert_eq!(minted, 1_040_810_774, "1,000 × e^0.04");
    assert_eq!(market.redeem(1, minted), Ok(coins(1_000) - 1));
}

#[test]
fn the_issuer_must_say_which_token_the_price_is_for() {
    let mut market = Setup::default().draft();
    let plain = market.make_asset(&AssetSpec::token_2022(&[Extension::Scaled]));
    let per = |basis| Pricing { basis, ..Pricing::default() };

    refused(market.configure(plain), ScaledAmountRefused);
    refused(market.configure(market.new_pricing(1, per(Basis::Displayed))), MaxPriceRequired);
    refused(market.configure(market.new_pricing(0, per(Basis::Raw))), InvalidBasis);
    market.configure(market.new_pricing(1, per(Basis::Raw))).unwrap();
    refused(market.configure(market.new_pricing(1, per(Basis::Plain))), ScaledAmountRefused);

    market.open().unwrap();
    assert_eq!(market.mint(1, coins(10)), Ok(coins(10)));
}

#[test]
fn a_changed_multiplier_mints_and_harvests_no_more_than_the_maximum_price() {
    let mut market = TestMarket::earning(Extension::Scaled, "2.02");
    market.configure(TestMarket::harvesting("1", "0.25")).unwrap();
    market.open().unwrap();
    market.mint(0, coins(100_000)).unwrap();
    assert_eq!(market.mint(1, coins(1_000)), Ok(coins(2_000)));
    market.harvest().unwrap();
    market.wait(7 * DAY);

    market.token(1).set_multiplier(&mut market.chain, 1e6, 0);

    assert_eq!(market.harvest(), Ok(coins(20)));
    assert_eq!(market.mint(1, coins(100)), Ok(coins(202)));
}

#[test]
fn a_multiplier_out_of_all_range_traps_nobody() {
    for scale in [1e-300, 1e-13, 2e7, 1e300] {
        let mut market = TestMarket::earning(Extension::Scaled, "3");
        market.open().unwrap();
        market.mint(0, coins(1_000)).unwrap();
        market.mint(1, coins(500)).unwrap();

        market.token(1).set_multiplier(&mut market.chain, scale, 0);

        assert!(matches!(
            market.mint(1, coins(1)),
            Err(Fault::Refused(PriceOutOfRange | MultiplierFell))
        ));
        assert_eq!(market.waive(&[1]).exit(coins(200)), Ok(vec![coins(100), 0]));
    }
}

#[test]
fn a_mints_authority_cannot_buy_its_tokens_back_cheaply_and_mint_again() {
    let mut market = TestMarket::earning(Extension::Scaled, "2.18");
    market.open().unwrap();
    market.mint(0, coins(100_000)).unwrap();
    let token = market.token(1);
    token.set_multiplier(&mut market.chain, 2.18, 0);
    market.mint(1, coins(5_000)).unwrap();

    token.set_multiplier(&mut market.chain, 2.0, 0);

    refused(market.redeem(1, coins(10)), MultiplierFell);
    market.redeem(0, coins(10)).unwrap();
}
