//! Trading while an asset has no usable price.

use pamm::{errors::PammError::*, oracle::Provider};
use pamm_tests::*;

/// A million coins, with the feed of the second asset, which backs `share` of them, ten minutes old.
fn silent(setup: Setup, share: u64) -> TestMarket {
    let mut market = setup.open();
    market.mint(0, coins(1_000_000 - share)).unwrap();
    market.mint(1, coins(share)).unwrap();
    market.wait_without(1, 600);
    market
}

#[test]
fn a_silent_feed_of_a_small_asset_leaves_redemptions_at_par() {
    let mut market = silent(Setup::plain(2), 20_000);

    assert_eq!(market.redeem(0, coins(10_000)), Ok(coins(10_000)));
    assert_eq!(market.redeem_basket(coins(10_000)), Ok(vec![coins(10_000), 0]));
    refused(market.redeem(1, coins(1)), PriceStale);
    refused(market.mint(0, coins(1)), PriceStale);
}

#[test]
fn skipping_may_cost_a_thousandth_and_no_more() {
    let everything = coins(1_000_000);

    refused(silent(Setup::plain(2), 1_001).redeem_basket(everything), PriceStale);
    assert_eq!(
        silent(Setup::plain(2), 1_000).redeem_basket(everything),
        Ok(vec![coins(999_000), 0])
    );
}

#[test]
fn a_trade_that_skips_does_not_restart_the_outage_clock() {
    let mut market = silent(Setup::plain(2), 20_000);
    market.wait_without(1, DAY - 601);
    market.redeem(0, coins(1)).unwrap();
    refused(market.exit(coins(1)), ExitNotYetOpen);

    market.wait_without(1, 1);

    market.exit(coins(1)).unwrap();
}

#[test]
fn bands_bind_a_basket_that_skips_at_the_last_known_prices() {
    let banded = AssetSpec::default().with(|config| config.max_share = decimal("0.021"));
    let mut market = silent(Setup::of([AssetSpec::default(), banded]), 20_000);

    refused(market.redeem_basket(coins(48_000)), ShareOutOfBand);
    refused(market.redeem(0, coins(48_000)), ShareOutOfBand);
    market.redeem_basket(coins(47_000)).unwrap();
}

#[test]
fn unpriced_dust_puts_no_bands_on_the_basket() {
    let mut market = Setup::plain(2).open();
    market.mint(0, coins(1_000)).unwrap();
    market.enact(market.new_config(1, |config| config.max_share = 0)).unwrap();
    market.wait_without(1, 600);

    market.donate(1, 100);

    assert_eq!(market.redeem_basket(coins(100)), Ok(vec![coins(100), 0]));
}

#[test]
fn listing_an_asset_before_it_has_a_price_changes_nothing_else() {
    let mut market = Setup::default().funded();
    let listing = market.make_asset(&AssetSpec::from(Provider::Posted));

    market.enact(listing).unwrap();

    assert_eq!(market.mint(0, coins(10)), Ok(coins(10)));
    assert_eq!(market.redeem(0, coins(10)), Ok(coins(10)));
    assert_eq!(market.redeem_basket(coins(10)), Ok(vec![coins(10), 0]));
    refused(market.mint(1, coins(10)), PriceStale);
}

#[test]
fn an_exit_values_a_live_asset_at_its_live_price() {
    let mut market = Setup::of([AssetSpec::default(), AssetSpec::priced("100", "0")]).open();
    market.mint(0, coins(500_000)).unwrap();
    market.mint(1, coins(5_000)).unwrap();
    market.wait(DAY);
    market.wait_without(0, 600);

    market.set_price(1, "130");

    let paid = market.exit(coins(100_000)).unwrap();
    assert!(
        (coins(100_000) - 131..=coins(100_000)).contains(&(paid[0] + 130 * paid[1])),
        "{paid:?}"
    );
}

#[test]
fn an_exit_pays_an_asset_that_was_listed_and_funded_during_the_outage() {
    for source in [Provider::Posted, Provider::Pyth] {
        let mut market = Setup::default().funded();
        market.set_price(0, "0.5");
        let listing = market.make_asset(&AssetSpec::from(source));
        let id = market.propose(listing).unwrap();
        market.wait_silently(2 * DAY);
        market.apply(id).unwrap();

        market.donate(1, coins(500));

        assert_eq!(market.exit(coins(100)), Ok(vec![coins(100), coins(50)]));
    }
}

#[test]
fn the_last_known_price_is_the_middle_of_the_feed_then_the_post_then_the_record() {
    let one_coin_takes = |source, fail: fn(&mut TestMarket)| {
        let mut market =
            Setup::of([AssetSpec { source, ..AssetSpec::priced("1", "0.01") }]).funded();
        market.donate(0, coins(1_000));
        fail(&mut market);
        market.wait_silently(DAY);
        market.exit(coins(1)).unwrap()[0]
    };

    let wide = |m: &mut TestMarket| {
        m.set_feed(0, |it| (it.price, it.confidence) = (200_000_000, 150_000_000))
    };
    assert_eq!(one_coin_takes(Provider::Pyth, wide), 500_000);
    assert_eq!(one_coin_takes(Provider::Posted, |m| m.post_price(0, "1.25").unwrap()), 800_000);
    let unverified = |m: &mut TestMarket| {
        m.set_feed(0, |it| (it.price, it.fully_verified) = (200_000_000, false))
    };
    assert_eq!(one_coin_takes(Provider::Pyth, unverified), 990_099);
}

#[test]
fn a_wild_low_reading_does_not_make_half_of_the_reserve_negligible() {
    let mut market = Setup::plain(2).funded();

    market.set_feed(1, |feed| (feed.price, feed.confidence) = (10_000, 100_000_000));

    refused(market.redeem_basket(coins(2_000)), PriceUncertain);
}
