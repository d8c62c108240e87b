use pamm::errors::PammError::*;
use pamm_tests::*;

/// 1,000 coins, backed by 1,000 tokens, with 50 more in fees.
fn with_fees() -> TestMarket {
    let mut market = Setup::default().fees("0.05", "0").open();
    market.mint(0, coins(1_050)).unwrap();
    market
}

fn treasury(market: &TestMarket) -> u64 {
    market.token(0).balance(&market.chain, market.treasury)
}

#[test]
fn the_fees_of_a_full_reserve_go_to_the_treasury_and_a_surplus_does_not() {
    let mut market = with_fees();
    market.donate(0, coins(7));

    market.settle_fees(0).unwrap();
    market.settle_fees(0).unwrap();

    assert_eq!((treasury(&market), market.fees(0), market.vault(0)), (coins(50), 0, coins(1_007)));
}

#[test]
fn fees_first_top_the_reserve_up_to_one() {
    let mut market = with_fees();
    market.set_price(0, "0.97");

    market.settle_fees(0).unwrap();

    // 30 ÷ 0.97 = 30.927835…, rounded up for the reserve.
    assert_eq!(treasury(&market), coins(50) - 30_927_836);
    assert_eq!(market.state()[1], coins(1_000));
}

#[test]
fn a_deep_shortfall_takes_all_the_fees() {
    let mut market = with_fees();
    market.set_price(0, "0.5");

    market.settle_fees(0).unwrap();

    assert_eq!((treasury(&market), market.state()[1]), (0, coins(525)));
}

#[test]
fn only_the_authority_settles_only_to_the_treasury_and_only_with_prices() {
    let mut market = with_fees();
    refused(market.send(market.view().settle_fees(market.treasury, 0).unwrap()), NotAuthority);

    let mut diverted = market.view().settle_fees(market.authority, 0).unwrap();
    diverted.accounts[3].pubkey = market.token(0).account(market.holder);
    refused(market.send(diverted), WrongTreasury);

    market.wait_silently(61);
    refused(market.settle_fees(0), PriceStale);
}
