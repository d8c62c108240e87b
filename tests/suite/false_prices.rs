//! Multipliers, posted prices and sources that are false, late or absurd.

use pamm::{
    errors::PammError::*,
    oracle::{PriceSource, Provider},
    pricing::Price,
    state::{Basis, Change, Feed, Pricing, Role, Second},
};
use pamm_client::SourceId;
use pamm_tests::*;

/// Open, with 1,000 dollars and 500 raw tokens that each display as 2.
fn scaled() -> TestMarket {
    let mut market = TestMarket::earning(Extension::Scaled, "2.2");
    market.open().unwrap();
    market.mint(0, coins(1_000)).unwrap();
    market.mint(1, coins(500)).unwrap();
    market
}

fn rescale(market: &mut TestMarket, multiplier: f64) {
    market.token(1).set_multiplier(&mut market.chain, multiplier, 0);
}

fn displayed(max_price: &str) -> Pricing {
    Pricing { second: None, max_price: decimal(max_price), basis: Basis::Displayed }
}

/// The second asset's price is posted, and can move by 50% in an hour.
fn posted() -> TestMarket {
    Setup::of([AssetSpec::default(), AssetSpec::from(Provider::Posted)]).funded()
}

fn post_unusable(market: &mut TestMarket, price: &str) -> Outcome<()> {
    let (mint, price) = (market.token(1).mint, Price(decimal(price)));
    market.send(market.id.post_unusable_price(market.publisher, mint, price, false))
}

#[test]
fn trading_goes_on_after_an_honest_change_of_the_interest_rate() {
    let mut market = TestMarket::earning(Extension::InterestBearing, "2");
    market.open().unwrap();
    market.wait(300 * DAY);
    market.token(1).set_interest(&mut market.chain, 437);
    market.wait(100 * DAY);
    market.mint(1, coins(1_000)).unwrap();
    market.wait(HOUR);

    market.token(1).set_interest(&mut market.chain, 412);

    let least = market.view().annex().unwrap().least_multipliers[1];
    assert!(market.view().multiplier(1).unwrap().high.0 < least, "the change rounds it down");
    market.redeem(1, coins(100)).unwrap();
    market.mint(1, coins(100)).unwrap();
}

#[test]
fn a_multiplier_a_little_under_the_least_pays_at_the_least_and_the_spread_stays_in_the_holding() {
    let mut market = scaled();
    rescale(&mut market, 1.984375);

    assert_eq!(market.redeem(1, coins(100)), Ok(coins(50)));
    assert_eq!(market.mint(1, coins(64)), Ok(coins(127)));
    market.redeem_basket(coins(100)).unwrap();
    assert!(market.fees(1) <= 1);
    rescale(&mut market, 1.97);
    refused(market.redeem(1, coins(100)), MultiplierFell);
}

#[test]
fn a_last_known_price_takes_the_least_multiplier_too() {
    let mut market = scaled();
    market.donate(1, coins(100));
    market.wait_without(1, HOUR);
    market.defer(coins(200)).unwrap();

    rescale(&mut market, 1.99);
    market.wait_without(1, DAY);

    assert_eq!(market.collect(0, 1), Ok(coins(50)));
}

#[test]
fn a_pools_shortfall_takes_the_real_multiplier() {
    let mut market = scaled();
    rescale(&mut market, 1.984375);

    let standing = backstop::Standing::of(market.view().market(), market.view().inputs());

    assert_eq!(standing.shortfall, 7_812_500);
}

#[test]
fn the_least_multiplier_survives_a_raised_ceiling_so_tokens_cannot_be_bought_back_cheaply() {
    let mut market = scaled();
    market.enact(market.new_pricing(1, displayed("2.4"))).unwrap();

    rescale(&mut market, 0.02);

    refused(market.redeem(1, coins(10)), MultiplierFell);
}

#[test]
fn the_least_multiplier_is_recorded_at_listing_and_at_open_and_only_rises() {
    let least = |market: &TestMarket| market.view().annex().unwrap().least_multipliers[1];
    let mut market = TestMarket::earning(Extension::Scaled, "9");
    assert_eq!(least(&market), decimal("2"));
    rescale(&mut market, 4.0);
    market.open().unwrap();
    assert_eq!(least(&market), decimal("4"));

    rescale(&mut market, 3.96875);
    market.mint(1, coins(1)).unwrap();

    assert_eq!(least(&market), decimal("4"));
}

#[test]
fn only_a_change_that_names_a_lower_multiplier_accepts_a_reverse_split() {
    let mut market = scaled();
    let lower =
        |it| Change::LeastMultiplier { mint: market.token(1).mint, multiplier: decimal(it) };
    let (too_high, right) = (lower("9"), lower("1"));
    rescale(&mut market, 1.0);
    market.set_price(1, "2");
    market.enact(too_high).unwrap();
    refused(market.redeem(1, coins(10)), MultiplierFell);

    market.enact(right).unwrap();

    assert_eq!(market.redeem(1, coins(10)), Ok(coins(5)));
}

#[test]
fn a_guardian_who_is_also_the_publisher_gains_at_most_one_hours_move_from_a_stop() {
    let mut market = posted();
    market.send(market.id.stop_redemptions(market.guardian, DAY as u32)).unwrap();
    for price in ["1.5", "2.25", "3.375", "5"] {
        market.wait_without(1, HOUR);
        market.post_price(1, price).unwrap();
        refused(market.mint(1, coins(1)), PriceMarkedUnusable);
    }
    market.send(market.id.resume(market.guardian, false, true)).unwrap();

    refused(market.post_price(1, "1.51"), PriceMovedTooFast);
    market.post_price(1, "1.5").unwrap();
    assert_eq!(market.mint(1, coins(100)), Ok(coins(150)));
}

#[test]
fn during_a_stop_the_same_price_can_be_renewed() {
    let mut market = posted();
    market.send(market.id.stop_redemptions(market.guardian, DAY as u32)).unwrap();
    market.post_price(1, "0.9").unwrap();

    market.post_price(1, "1").unwrap();

    assert_eq!(market.mint(1, coins(100)), Ok(coins(100)));
}

#[test]
fn nobody_trades_at_the_steps_of_a_gapped_price() {
    let mut market = posted();
    post_unusable(&mut market, "0.5").unwrap();
    refused(post_unusable(&mut market, "0.49"), PriceMovedTooFast);
    market.wait_without(1, HOUR);
    post_unusable(&mut market, "0.25").unwrap();

    refused(market.mint(1, coins(100)), PriceMarkedUnusable);
    refused(market.redeem(1, coins(100)), PriceMarkedUnusable);
    assert_eq!(market.view().last_known_price(1).unwrap().price.0, decimal("1"));
    market.wait_without(1, HOUR);
    market.post_price(1, "0.2").unwrap();
    assert_eq!(market.mint(1, coins(100)), Ok(coins(20)));
}

#[test]
fn only_its_publisher_can_mark_a_first_or_a_second_price() {
    let mut market = posted();
    let (mint, one) = (market.token(0).mint, Price(decimal("1")));
    let source = market.assets[1].config.source.into();
    let second = Some(Second { source, role: Role::Rate });
    market.limit(&[market.new_pricing(0, Pricing { second, ..Pricing::default() })]);
    refused(
        market.send(market.id.post_unusable_price(market.stranger, mint, one, true)),
        NotPublisher,
    );
    refused(
        market.send(market.id.post_unusable_price(market.publisher, mint, one, false)),
        NotPublisher,
    );

    market.send(market.id.post_unusable_price(market.publisher, mint, one, true)).unwrap();

    refused(market.mint(0, coins(1)), PriceMarkedUnusable);
}

#[test]
fn a_keeper_walks_a_gap_in_unusable_steps_and_ends_at_the_truth() {
    let (mut market, truth) = (posted(), Price(decimal("0.2")));
    let id = SourceId { asset: 1, is_second: false };
    let mut usable = vec![];
    for _ in 0..400 {
        if let Some(post) = market.view().next_post(id, truth).unwrap() {
            let (publisher, mint) = (market.publisher, market.token(1).mint);
            let call = match post.is_usable {
                true => market.id.post_price(publisher, mint, post.price),
                false => market.id.post_unusable_price(publisher, mint, post.price, false),
            };
            market.send(call).unwrap();
        }
        usable.extend(market.view().snapshot().vaults[1].prices.ok().map(|it| it.low));
        market.wait_silently(20);
    }

    assert!(!usable.is_empty() && usable.iter().all(|price| *price == truth), "{usable:?}");
}

#[test]
fn the_only_holder_takes_every_token_although_two_prices_lie_apart() {
    let mut market = Setup::default().funded();
    let check =
        Second { source: Feed::Fixed { price: decimal("1") }, role: Role::Check { max_gap: 0 } };
    market.limit(&[market.new_pricing(0, Pricing { second: Some(check), ..Pricing::default() })]);
    market.set_price(0, "0.9");

    assert_eq!(market.exit(coins(1_000)), Ok(vec![coins(1_000)]));
}

#[test]
fn whatever_account_a_source_names_the_worst_is_an_unusable_price() {
    let names: [fn(&TestMarket) -> pamm_client::Pubkey; 7] = [
        |it| it.id.address,
        |it| it.id.program,
        |it| it.coin.mint,
        |it| it.holder,
        |it| it.token(0).account(it.id.address),
        |it| it.coin.account(it.holder),
        |it| it.id.iou(&it.holder, 0),
    ];
    for (name, is_second) in names.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let mut market = Setup::plain(2).funded();
        let source = PriceSource { key: name(&market), ..market.assets[1].config.source };
        let second = Some(Second { source: source.into(), role: Role::Rate });
        market.limit(&[match is_second {
            true => market.new_pricing(1, Pricing { second, ..Pricing::default() }),
            false => market.new_config(1, |config| config.source = source),
        }]);

        refused(market.redeem_basket(coins(1_000)), PriceMalformed);
        assert_eq!(market.defer(coins(1_000)), Ok(vec![coins(500), 0]));
        market.wait(DAY);
        assert_eq!(market.collect(0, 1), Ok(coins(500)));
        assert_eq!(market.exit(coins(1_000)), Ok(vec![coins(500); 2]));
    }
}
