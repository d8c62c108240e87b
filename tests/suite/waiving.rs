//! Leaving a leg in the reserve.

use pamm::{
    errors::PammError::*,
    pricing::{Receipt, Request},
};
use pamm_tests::*;

#[test]
fn a_holder_waives_a_leg_that_their_account_cannot_take() {
    let troubles: [fn(&mut TestMarket); 3] = [
        |market| market.token(1).set_frozen(&mut market.chain, market.holder, true).unwrap(),
        |market| market.token(1).require_memos(&mut market.chain, market.holder),
        |market| {
            let (token, holder) = (market.token(1), market.holder);
            market.chain.set_account(token.account(holder), Default::default());
            token.freeze_new_accounts(&mut market.chain);
            market.send(token.open_account(holder)).unwrap();
        },
    ];
    for trouble in troubles {
        let assets = [AssetSpec::default(), AssetSpec::token_2022(&[Extension::DefaultOpen])];
        let mut market = Setup::of(assets).open();
        market.mint(0, coins(999_000)).unwrap();
        market.mint(1, coins(1_000)).unwrap();
        trouble(&mut market);
        assert!(matches!(market.redeem_basket(coins(1_000)), Err(Fault::Code(_))));

        market.waive(&[1]);

        assert_eq!(market.redeem_basket(coins(1_000)), Ok(vec![coins(999), 0]));
        market.wait_silently(DAY);
        assert_eq!(market.exit(coins(1_000)), Ok(vec![coins(999), 0]));
        assert_eq!(market.vault(1), coins(1_000));
    }
}

#[test]
fn waiving_a_wild_feed_gives_a_share_of_the_rest_at_once() {
    let mut market = Setup::plain(2).funded();
    market.set_feed(1, |feed| (feed.price, feed.confidence) = (10_000_000_000, 9_000_000_000));
    refused(market.exit(coins(200)), ExitNotYetOpen);
    refused(market.waive(&[0]).exit(coins(200)), ExitNotYetOpen);

    assert_eq!(market.waive(&[1]).exit(coins(200)), Ok(vec![coins(100), 0]));
}

#[test]
fn a_false_price_that_looks_usable_can_be_waived_too() {
    let mut market = Setup::plain(2).funded();
    market.set_price(1, "1000");

    assert_eq!(market.waive(&[1]).exit(coins(200)), Ok(vec![coins(100), 0]));
}

#[test]
fn waiving_an_empty_leg_does_not_give_up_a_frozen_one() {
    let mut market = Setup::plain(3).open();
    market.mint(0, coins(1_000)).unwrap();
    market.mint(1, coins(1_000)).unwrap();
    market.set_vault_frozen(1, true);

    refused(market.waive(&[2]).exit(coins(1)), ExitNotNeeded);
}

#[test]
fn a_waived_leg_takes_no_minimum_and_some_leg_must_pay() {
    let mut market = Setup::plain(2).funded();
    let (request, least) = (
        Request::RedeemBasket { coins: coins(10) },
        Receipt { coins: 0, value: 0, tokens: [1; 8] },
    );

    let instruction = market.waive(&[1]).view().trade(market.holder, request, &least).unwrap();

    refused(market.send(instruction), SlippageExceeded);
    refused(market.waive(&[0, 1]).redeem_basket(coins(10)), ZeroResult);
}

#[test]
fn the_programs_quote_of_a_waiver_tells_what_leaves_the_reserve() {
    let mut market = Setup::plain(2).funded();
    let request = Request::RedeemBasket { coins: coins(10) };

    let quote = market.waive(&[0]).view().quote_on_chain(request);
    let quote: Receipt = market.chain.send(&[quote]).unwrap().value();

    assert_eq!((quote.value, &quote.tokens[..2]), (coins(5), &[0, coins(5)][..]));
    assert_eq!(market.trade(request), Ok(quote));
}
