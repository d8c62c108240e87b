//! Second price sources, and maximum prices.

use anchor_lang::AnchorSerialize;
use pamm::{
    errors::PammError::*,
    oracle::Provider,
    pricing::{Price, Request},
    state::{Change, Feed, Pricing, Role, Second},
};
use pamm_tests::*;

/// Two assets with 1,000 tokens each. The second has this second source from the start.
fn with_second(role: Role, price: &str, confidence: &str) -> (TestMarket, pyth::Feed) {
    let mut market = Setup::plain(2).draft();
    market.extend().unwrap();
    let (feed, pricing) = market.second_feed(role, price, confidence);
    market.configure(market.new_pricing(1, pricing)).unwrap();
    market.open().unwrap();
    (0..2).for_each(|asset| _ = market.mint(asset, coins(1_000)).unwrap());
    (market, feed)
}

fn at_most(max_price: &str) -> Pricing {
    Pricing { max_price: decimal(max_price), ..Pricing::default() }
}

#[test]
fn a_rate_multiplies_the_price_and_both_spreads_go_against_the_caller() {
    let (mut market, _) = with_second(Role::Rate, "2", "0.02");
    market.set_feed(1, |feed| (feed.price, feed.confidence) = (110_000_000, 1_000_000));

    assert_eq!(market.mint(1, coins(100)), Ok(215_820_000), "1.09 × 1.98");
    assert_eq!(market.redeem(1, 224_220_000), Ok(coins(100)), "1.11 × 2.02");
}

#[test]
fn a_false_price_that_a_check_does_not_share_gains_nothing() {
    for false_price in ["5", "0.2"] {
        let (mut market, _) = with_second(Role::Check { max_gap: 0 }, "1", "0");
        market.set_price(1, false_price);

        assert!(market.mint(1, coins(100)).unwrap() <= coins(100));
        assert!(market.redeem(1, coins(100)).unwrap() <= coins(100));
    }
}

#[test]
fn sources_that_differ_too_much_are_unusable_and_trap_nobody() {
    let (mut market, _) = with_second(Role::Check { max_gap: decimal("0.01") }, "1", "0");
    market.set_price(1, "1.01");
    market.mint(0, coins(2_000)).unwrap();

    market.set_price(1, "1.0101");

    refused(market.mint(0, coins(1)), PricesDisagree);
    assert_eq!(market.waive(&[1]).exit(coins(400)), Ok(vec![coins(300), 0]));
}

#[test]
fn a_silent_second_source_stops_minting_and_its_last_word_prices_an_exit() {
    let (mut market, mut feed) = with_second(Role::Rate, "1", "0");
    feed.price = 300_000_000;
    feed.write(&mut market.chain);

    market.wait(31 * DAY);

    refused(market.mint(0, coins(1)), PriceStale);
    assert_eq!(market.exit(coins(400)), Ok(vec![coins(100); 2]));
}

#[test]
fn a_second_pyth_account_cannot_be_swapped_or_left_out() {
    let (mut market, feed) = with_second(Role::Rate, "1", "0");
    let mut mint = market.instruction(Request::Mint { asset: 0, tokens: 1 });

    mint.accounts.last_mut().unwrap().pubkey = market.chain.look_alike(feed.address);
    refused(market.send(mint.clone()), WrongOracle);
    mint.accounts.pop();
    refused(market.send(mint), WrongAccountCount);
}

#[test]
fn a_second_source_needs_room_and_the_timelock_and_closes_minting_meanwhile() {
    let mut market = Setup::default().funded();
    let (_, pricing) = market.second_feed(Role::Rate, "2", "0");
    let change = market.new_pricing(0, pricing);
    refused(market.propose(change), NotExtended);
    refused(market.send(market.id.extend(market.stranger)), NotAuthority);
    market.extend().unwrap();

    let id = market.propose(change).unwrap();

    refused(market.mint(0, coins(1)), RepricingPending);
    market.wait(2 * DAY);
    market.apply(id).unwrap();
    assert_eq!(market.mint(0, coins(1)), Ok(coins(2)));
    // The dearest terms, with two Pyth sources and a gap, fill a pending change exactly.
    let (_, pricing) = market.second_feed(Role::Check { max_gap: 1 }, "1", "0");
    let mut bytes = vec![];
    market.new_pricing(0, pricing).serialize(&mut bytes).unwrap();
    assert_eq!(bytes.len(), 256);
    market.enact(market.new_pricing(0, pricing)).unwrap();
    assert_eq!(market.mint(0, coins(1)), Ok(coins(1)));
}

#[test]
fn a_posted_second_source_has_its_own_publisher_and_follows_its_asset_when_another_goes() {
    let mut market = Setup::of([AssetSpec::default(), AssetSpec::from(Provider::Fixed)]).draft();
    let (publisher, mint) = (market.chain.wallet(), market.token(1).mint);
    let [min_price, max_price, max_move] = ["1", "3", "0.1"].map(decimal);
    let source = Feed::Posted { publisher, min_price, max_price, max_move, max_age: 30 * 86_400 };
    let pricing =
        Pricing { second: Some(Second { source, role: Role::Rate }), ..Pricing::default() };
    market.extend().unwrap();
    market.configure(market.new_pricing(1, pricing)).unwrap();
    let id = market.id;
    let post = |signer, price| id.post_second_price(signer, mint, Price(decimal(price)));
    refused(market.send(post(market.publisher, "2")), NotPublisher);
    market.send(post(publisher, "2")).unwrap();
    refused(market.send(post(publisher, "3")), PriceMovedTooFast);
    market.open().unwrap();

    market.enact(Change::RemoveAsset { mint: market.token(0).mint }).unwrap();

    assert_eq!(market.mint(0, coins(10)), Ok(coins(20)));
}

#[test]
fn a_false_high_price_mints_no_more_than_the_maximum_price() {
    let mut market = Setup::plain(2).funded();
    market.enact(market.new_pricing(1, at_most("1.02"))).unwrap();

    market.set_price(1, "1000");

    assert_eq!(market.mint(1, coins(100)), Ok(coins(102)));
    assert_eq!(market.state()[1], coins(1_000) + coins(1_122));
}

#[test]
fn legs_are_paid_at_the_uncapped_price_and_none_of_it_becomes_fees() {
    let mut market = Setup::plain(2).funded();
    market.enact(market.new_pricing(1, at_most("1"))).unwrap();
    market.set_price(1, "3");

    assert_eq!(market.redeem_basket(coins(400)), Ok(vec![coins(100); 2]));
    assert_eq!(market.redeem(1, coins(300)), Ok(coins(100)));
    assert_eq!(market.fees(1), 0);
}

#[test]
fn a_low_check_never_turns_the_holding_into_fees() {
    let (mut market, mut feed) = with_second(Role::Check { max_gap: 0 }, "1", "0");
    feed.price = 500;
    feed.write(&mut market.chain);

    market.redeem(1, 8_000).unwrap();
    market.redeem_basket(coins(1_000)).unwrap();

    assert_eq!(market.fees(1), 0);
}

#[test]
fn a_basket_that_waives_an_asset_over_its_maximum_price_reports_what_it_pays() {
    let mut market = Setup::plain(2).funded();
    market.enact(market.new_pricing(1, at_most("1"))).unwrap();
    market.set_price(1, "3");

    let receipt = market.waive(&[1]).trade(Request::RedeemBasket { coins: coins(400) }).unwrap();

    assert_eq!([receipt.value, receipt.tokens[0]], [coins(100); 2]);
}
