use pamm::{
    errors::PammError::*,
    oracle::{pyth::RECEIVERS, Provider},
    pricing::Price,
};
use pamm_client::Pubkey;
use pamm_tests::{pyth::Feed, *};

/// The faulty price is not the traded asset's: it still decides the reserve's value.
#[track_caller]
fn a_second_feed_is_refused(edit: impl FnOnce(&mut Feed), error: pamm::errors::PammError) {
    let mut market = Setup::plain(2).funded();
    market.set_feed(1, edit);

    refused(market.mint(0, coins(1)), error);
    refused(market.redeem(0, coins(1)), error);
    refused(market.redeem_basket(coins(1)), error);
}

#[test]
fn a_stale_pyth_price_is_refused() {
    a_second_feed_is_refused(|feed| feed.published -= 61, PriceStale);
    a_second_feed_is_refused(|feed| feed.published = i64::MIN, PriceStale);
}

#[test]
fn a_pyth_price_may_be_dated_an_hour_ahead_and_no_more() {
    a_second_feed_is_refused(|feed| feed.published += HOUR + 1, PriceFromFuture);
    a_second_feed_is_refused(|feed| feed.published = i64::MAX, PriceFromFuture);

    let mut market = Setup::default().open();
    market.set_feed(0, |feed| feed.published += HOUR);
    assert_eq!(market.mint(0, coins(1)), Ok(coins(1)));
}

#[test]
fn a_partly_verified_pyth_price_is_refused() {
    a_second_feed_is_refused(|feed| feed.fully_verified = false, PriceUnverified);
}

#[test]
fn a_negative_or_zero_pyth_price_is_refused() {
    a_second_feed_is_refused(|feed| feed.price = -100_000_000, PriceNotPositive);
    a_second_feed_is_refused(|feed| feed.price = 0, PriceNotPositive);
}

#[test]
fn a_pyth_price_that_is_too_wide_is_refused() {
    a_second_feed_is_refused(|feed| feed.confidence = 2_000_001, PriceUncertain);
    a_second_feed_is_refused(|feed| feed.confidence = u64::MAX, PriceUncertain);
}

#[test]
fn a_pyth_price_of_another_feed_or_owner_is_refused() {
    a_second_feed_is_refused(|feed| feed.id[31] ^= 1, PriceWrongFeed);
    a_second_feed_is_refused(|feed| feed.owner = Pubkey::new_unique(), PriceMalformed);
}

#[test]
fn a_pyth_price_with_a_wild_exponent_is_refused() {
    a_second_feed_is_refused(|feed| feed.exponent = 1, PriceOutOfRange);
    a_second_feed_is_refused(|feed| feed.exponent = i32::MIN, PriceOutOfRange);
    a_second_feed_is_refused(|feed| feed.price = i64::MAX, PriceOutOfRange);
}

#[test]
fn a_pyth_account_that_is_cut_short_or_of_another_type_is_refused() {
    let mut market = Setup::default().funded();
    let edits: [fn(&mut Vec<u8>); 3] =
        [|data| data.truncate(132), |data| data.clear(), |data| data[0] ^= 1];
    for edit in edits {
        market.refresh_prices();
        market.chain.edit(market.assets[0].feed.address, |account| edit(&mut account.data));
        refused(market.redeem(0, coins(1)), PriceMalformed);
    }
}

#[test]
fn both_receivers_price_a_trade_at_the_edge_of_every_limit() {
    let mut market = Setup::default().open();
    for owner in RECEIVERS {
        market.set_feed(0, |feed| {
            (feed.owner, feed.confidence, feed.published) = (owner, 2_000_000, feed.published - 60)
        });
        assert_eq!(market.mint(0, coins(100)), Ok(coins(98)));
    }
}

#[test]
fn a_price_finer_than_twelve_places_rounds_outwards() {
    let mut market = Setup::default().open();
    market.set_feed(0, |feed| (feed.price, feed.exponent) = (10i64.pow(18) + 1, -18));

    assert_eq!(market.mint(0, coins(1)), Ok(coins(1)));
    assert_eq!(market.redeem(0, coins(1)), Ok(coins(1) - 1));
}

fn posted() -> TestMarket {
    Setup::of([AssetSpec::from(Provider::Posted), AssetSpec::default()]).funded()
}

#[test]
fn only_the_publisher_posts_and_only_within_the_range() {
    let mut market = posted();
    let by_authority =
        market.id.post_price(market.authority, market.token(0).mint, Price(decimal("1")));
    refused(market.send(by_authority), NotPublisher);
    refused(market.post_price(1, "1"), NotPublisher);
    refused(market.post_price(0, "10.01"), PriceOutOfRange);

    market.post_price(0, "0.8").unwrap();

    assert_eq!(market.mint(0, coins(10)), Ok(coins(8)));
}

#[test]
fn many_small_posts_move_a_price_no_faster_than_one() {
    let mut market = posted();
    refused(market.post_price(0, "1.51"), PriceMovedTooFast);
    market.post_price(0, "1.25").unwrap();
    market.post_price(0, "1.5").unwrap();
    refused(market.post_price(0, "1.5001"), PriceMovedTooFast);

    market.wait(HOUR / 2);

    refused(market.post_price(0, "1.12"), PriceMovedTooFast);
    market.post_price(0, "1.13").unwrap();
}

#[test]
fn fifty_posts_in_one_second_move_a_price_no_further_than_one() {
    for (factor, limit) in [(1.01, 1.5), (0.98, 0.5)] {
        let mut market = posted();
        let mut price: f64 = 1.0;
        for _ in 0..50 {
            let next = (price * factor * 1e9).floor() / 1e9;
            price = market.post_price(0, &format!("{next:.9}")).map_or(price, |()| next);
        }

        assert!((0.35..=(limit - 1f64).abs()).contains(&(price - 1.0).abs()), "{price}");
    }
}

#[test]
fn a_stored_price_outside_a_new_range_does_not_limit_the_next_post() {
    for price in ["0.4", "0.8"] {
        let mut market = posted();
        market
            .enact(market.new_config(0, |config| {
                let source = &mut config.source;
                (source.min_price, source.max_price) = (decimal("0.4"), decimal("0.8"));
                source.max_move = decimal("0.01");
            }))
            .unwrap();

        market.post_price(0, price).unwrap();

        refused(market.post_price(0, "0.6"), PriceMovedTooFast);
    }
}

#[test]
fn a_move_under_a_wider_limit_does_not_lock_the_publisher_out() {
    let mut market = posted();
    market.post_price(0, "1.5").unwrap();
    let narrower = market.new_config(0, |config| config.source.max_move = decimal("0.02"));
    let id = market.propose(narrower).unwrap();
    market.wait_silently(2 * DAY);
    market.apply(id).unwrap();

    market.post_price(0, "1.52").unwrap();
}

#[test]
fn a_posted_price_goes_stale() {
    let mut market = posted();
    market.wait_silently(61);
    market.set_price(1, "1");

    refused(market.redeem(1, coins(1)), PriceStale);
}

#[test]
fn a_replaced_publisher_leaves_no_price_behind() {
    let mut market = posted();
    let successor = market.chain.wallet();
    let id = market.propose(market.new_config(0, |config| config.source.key = successor)).unwrap();
    market.wait(2 * DAY);
    market.post_price(0, "1.5").unwrap();

    market.apply(id).unwrap();

    refused(market.mint(0, coins(100)), PriceStale);
    market.publisher = successor;
    market.post_price(0, "0.6").unwrap();
    assert_eq!(market.mint(0, coins(100)), Ok(coins(60)));
}
