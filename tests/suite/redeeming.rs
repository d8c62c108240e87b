use pamm::{
    errors::PammError::*,
    pricing::{Receipt, Request},
};
use pamm_tests::{cases::in_every_region, *};

#[test]
fn payouts_in_every_region_equal_the_quote_and_keep_the_promise() {
    let mut market = Setup::default().open();
    for case in in_every_region(30, 6) {
        market.jump_to_case(&case);

        let paid = market.redeem(0, case.amount).unwrap();

        assert!(reference::bounds(&case).contains(&paid), "{paid} for {case:?}");
    }
}

#[test]
fn a_short_reserve_pays_par_then_less_then_its_ratio() {
    let mut market = TestMarket::at_ratio("0.9");
    let mut value =
        |whole| market.trade(Request::Redeem { asset: 0, coins: coins(whole) }).unwrap().value;

    assert_eq!(value(299), coins(299));
    // One more at par, then 100 along a line from 1 down to 0.9.
    assert_eq!(value(101), coins(96) - 1);
    value(300);
    assert_eq!(value(100), 83_851_648);
}

#[test]
fn splitting_a_redemption_never_pays_more() {
    let setup = Setup::default().fees("0", "0.01");
    let (mut whole, mut split) = (setup.funded(), setup.funded());
    whole.set_price(0, "0.8");
    split.set_price(0, "0.8");

    let at_once = whole.redeem(0, coins(600)).unwrap();
    let in_parts: u64 = (0..6).map(|_| split.redeem(0, coins(100)).unwrap()).sum();

    assert!(in_parts <= at_once, "{in_parts} > {at_once}");
}

#[test]
fn a_leg_takes_at_the_low_price_and_pays_at_the_high_one() {
    let mut market = Setup::of([AssetSpec::priced("1.01", "0.01")]).fees("0", "0.005").funded();

    // 102 × 0.995 ÷ 1.02, out of the 102 ÷ 1.00 that leave the reserve.
    assert_eq!(market.redeem(0, coins(102)), Ok(99_500_000));
    assert_eq!(market.fees(0), 2_500_000);
    assert_eq!(market.state(), [coins(102), coins(898), coins(898)]);
}

#[test]
fn the_basket_takes_the_same_value_from_every_vault_in_proportion() {
    let mut market = Setup::of([AssetSpec::default(), AssetSpec::priced("3", "0")]).funded();
    market.set_price(1, "2.2");
    let quote = |request| market.view().quote(request).unwrap().value;
    assert_eq!(
        quote(Request::RedeemBasket { coins: coins(2_000) }),
        quote(Request::Redeem { asset: 1, coins: coins(2_000) })
    );

    assert_eq!(market.redeem_basket(coins(320)), Ok(vec![coins(100); 2]));
}

#[test]
fn a_surplus_stays_in_the_reserve() {
    let mut market = TestMarket::at_ratio("2");

    assert_eq!(market.redeem(0, coins(1_000)), Ok(coins(500)));
    assert_eq!(market.vault(0), coins(500));
}

#[test]
fn the_level_is_decayed_before_a_redemption_is_added_to_it() {
    let mut market = Setup::default().funded();
    market.redeem(0, coins(400)).unwrap();
    market.wait(90 * HOUR);

    market.redeem(0, coins(50)).unwrap();

    assert_eq!(market.state()[0], coins(150));
}

#[test]
fn par_returns_as_the_level_decays() {
    let mut market = TestMarket::at_ratio("0.9");
    market.redeem(0, coins(400)).unwrap();
    let wait = market.view().seconds_until_par(pamm_curve::Coins(coins(10))).unwrap().unwrap();
    let value = |market: &TestMarket| {
        market.view().quote(Request::RedeemBasket { coins: coins(10) }).unwrap().value.0
    };

    market.wait(i64::from(wait) - 1);
    assert!(value(&market) < coins(10));
    market.wait(1);
    assert_eq!(value(&market), coins(10));
}

#[test]
fn a_clock_that_steps_back_counts_as_no_time() {
    let mut market = Setup::default().funded();
    market.redeem(0, coins(100)).unwrap();

    market.wait(-45 * HOUR);
    market.redeem(0, coins(100)).unwrap();
    market.wait(45 * HOUR);

    assert_eq!(market.state()[0], coins(200));
}

#[test]
fn a_redemption_below_its_minimum_is_refused() {
    let mut market = Setup::plain(2).funded();
    for request in [Request::Redeem { asset: 1, coins: 100 }, Request::RedeemBasket { coins: 100 }]
    {
        let (view, holder) = (market.view(), market.holder);
        let quoted = view.quote(request).unwrap().receipt();
        let mut greedy: Receipt = quoted;
        greedy.tokens[1] += 1;

        refused(market.send(view.trade(holder, request, &greedy).unwrap()), SlippageExceeded);
        market.send(view.trade(holder, request, &quoted).unwrap()).unwrap();
    }
}

#[test]
fn a_redemption_of_nothing_or_of_too_much_is_refused() {
    let mut market = Setup::of([AssetSpec::priced("2", "0"), AssetSpec::priced("2", "0")]).funded();

    refused(market.redeem(0, 0), ZeroResult);
    refused(market.redeem(0, 1), ZeroResult);
    refused(market.redeem_basket(3), ZeroResult);
    refused(market.redeem(0, coins(2_001)), VaultTooSmall);
    refused(market.redeem(0, coins(4_000) + 1), AmountAboveSupply);
}

#[test]
fn a_basket_of_a_coin_with_no_decimals_loses_nothing_to_rounding() {
    let mut market = Setup { coin_decimals: 0, ..Setup::plain(8) }.funded();

    assert_eq!(market.redeem_basket(15), Ok(vec![1_875_000; 8]));
}

#[test]
fn a_basket_never_takes_more_than_its_value_from_holdings_that_round_down() {
    let mut market = Setup { coin_decimals: 0, ..Setup::plain(8) }.open();
    (0..8).for_each(|index| _ = market.mint(index, 1_999_999).unwrap());

    assert_eq!(market.redeem_basket(4), Ok(vec![500_000; 8]));
}

#[test]
fn a_reserve_worth_more_than_64_bits_is_still_paid_in_proportion() {
    let mut market = Setup::plain(2).open();
    market.jump_to([0, 4_000_000_000_000_000_000, 4_000_000_000_000_000_000]);
    let held = market.view().snapshot().vaults.map(|vault| vault.balance.0);
    assert_eq!(held[0], held[1]);
    market.set_price(0, "99");

    assert_eq!(market.redeem_basket(coins(100)), Ok(vec![coins(1), coins(1)]));
}
