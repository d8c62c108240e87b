//! What the client says is open, and in which sizes, against the program.

use pamm::{errors::PammError::*, pricing::Request};
use pamm_client::{Cause, Decimal, Remedy, Size, TradeIntent, TradeType, Waived};
use pamm_tests::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Two assets of unlike decimals, short of par by a random amount.
fn impaired(random: &mut ChaCha8Rng) -> TestMarket {
    let decimals = [0, 2, 6, 9][random.random_range(0..4)];
    let odd = AssetSpec { decimals, ..AssetSpec::priced("3.7", "0.002") };
    let mut market = Setup::of([AssetSpec::default(), odd]).fees("0.0003", "0.0017").open();
    market.mint(0, coins(50_000)).unwrap();
    market.mint(1, 20_000 * 10u64.pow(decimals.into())).unwrap();
    market.set_price(1, &format!("{:.3}", random.random_range(1.9..3.6)));
    market
}

/// What the program itself says that the trade pays, in its one token.
fn paid(market: &mut TestMarket, trade: TradeType, amount: u64) -> Option<u64> {
    let receipt: pamm::pricing::Receipt =
        market.chain.send(&[market.view().quote_on_chain(trade.request(amount))]).ok()?.value();
    Some(match trade {
        TradeType::Redeem { asset } => receipt.tokens[usize::from(asset)],
        _ => receipt.coins,
    })
}

#[test]
fn an_exact_output_costs_the_least_input_that_gets_it() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..6 {
        let mut market = impaired(&mut random);
        for asset in [0, 1] {
            for trade in [TradeType::Mint { asset }, TradeType::Redeem { asset }] {
                let most = if let TradeType::Redeem { .. } = trade {
                    market.vault(asset.into()) / 2
                } else {
                    coins(9_000)
                };
                let output = random.random_range(1..most);

                let offer = TradeIntent::new(trade, Size::Receive(output))
                    .quote(&market.view(), None)
                    .unwrap();

                let (_, input) = offer.order.payment(&market.view()).unwrap();
                assert!(paid(&mut market, trade, input) >= Some(output));
                assert!(paid(&mut market, trade, input - 1) < Some(output));
                let least = offer.order.least;
                assert!(
                    if let TradeType::Redeem { .. } = trade {
                        least.tokens[usize::from(asset)]
                    } else {
                        least.coins
                    } >= output
                );
            }
        }
    }
}

#[test]
fn a_minimum_price_gives_the_largest_redemption_that_gets_it() {
    let (mut random, trade, mut cut) =
        (ChaCha8Rng::seed_from_u64(2), TradeType::Redeem { asset: 0 }, 0);
    for _ in 0..12 {
        let (mut market, thousandths) = (impaired(&mut random), random.random_range(930..998));
        let mut intent = TradeIntent::new(trade, Size::Pay(market.state()[2]));
        intent.min_price = Some(Decimal(thousandths * 1_000_000_000));

        let order = intent.quote(&market.view(), None).unwrap().order;

        // The asset is worth exactly 1, so tokens for each coin are the price.
        let coins = order.trade.coins.0;
        let mut gets_it = |coins| {
            paid(&mut market, trade, coins).is_some_and(|it| it * 1_000 >= coins * thousandths)
        };
        assert!(gets_it(coins) && order.least.tokens[0] * 1_000 >= coins * thousandths);
        assert!([1, 2, 3, 10, 1_000, 1_000_000].iter().all(|more| !gets_it(coins + more)));
        cut += usize::from(paid(&mut market, trade, coins + 1).is_some());
    }
    assert!(cut >= 4, "the price was the limit only {cut} times");
}

#[test]
fn a_price_that_no_size_gets_is_refused_with_the_best_one() {
    let market = Setup::default().fees("0", "0.01").funded();
    let mut intent = TradeIntent::new(TradeType::RedeemBasket, Size::Pay(coins(100)));
    intent.min_price = Some("0.995".parse().unwrap());

    let refusal = intent.quote(&market.view(), None).unwrap_err();

    assert!(
        matches!(refusal.cause, Cause::PriceNotReached { best } if best.0 == decimal("0.99")),
        "{refusal}"
    );
}

#[test]
fn an_output_beyond_the_vault_is_refused_with_the_most_that_works() {
    let mut market = Setup::plain(2).funded();

    let mut intent = TradeIntent::new(TradeType::Redeem { asset: 0 }, Size::Receive(coins(1_001)));
    intent.min_price = Some("0.5".parse().unwrap());
    let refusal = intent.quote(&market.view(), None).unwrap_err();

    let Some(Remedy::AtMost(order)) = refusal.remedy else { panic!("{refusal}") };
    refused(market.redeem(0, order.trade.coins.0 + 1), VaultTooSmall);
    assert_eq!(market.redeem(0, order.trade.coins.0), Ok(coins(1_000)));
}

#[test]
fn a_failed_asset_closes_minting_and_leaves_a_way_out_that_lands() {
    let mut market = Setup::plain(2).funded();
    market.wait_without(1, HOUR);
    let view = market.view();

    let refusal = TradeIntent::new(TradeType::RedeemBasket, Size::Pay(coins(100)))
        .quote(&view, None)
        .unwrap_err();

    refused(market.mint(0, coins(1)), view.check_minting().unwrap_err());
    let way_out = refusal.way_out.unwrap();
    assert_eq!(
        (way_out.order.request, way_out.waived),
        (Request::Exit { coins: coins(100) }, Waived::NONE.with(1))
    );
    assert_eq!(market.waive(&[1]).exit(coins(100)), Ok(vec![coins(50), 0]));
}

#[test]
fn a_limit_of_exactly_par_less_the_fee_takes_nearly_all_the_room_at_par() {
    let mut market = Setup::plain(2).fees("0", "0.0005").open();
    market.mint(0, coins(75_000)).unwrap();
    market.mint(1, coins(25_000)).unwrap();
    market.set_price(1, "0.6");
    let (view, trade) = (market.view(), TradeType::Redeem { asset: 0 });
    let room = view.market().curve().unwrap().par_room(view.state_after(0).unwrap()).0;

    let most = view.largest_at_price(trade, "0.9995".parse().unwrap(), coins(100_000)).unwrap();

    assert!(most + coins(10) >= room, "{most} of {room}");
    assert!(market.redeem(0, most).unwrap() * 10_000 >= most * 9_995);
}

#[test]
fn an_output_that_misses_the_price_is_refused_with_the_most_that_gets_it() {
    let market = TestMarket::at_ratio("0.8");
    let mut intent = TradeIntent::new(TradeType::Redeem { asset: 0 }, Size::Receive(coins(800)));
    intent.min_price = Some("0.99".parse().unwrap());

    let refusal = intent.quote(&market.view(), None).unwrap_err();

    let Some(Remedy::AtMost(order)) = refusal.remedy else { panic!("{refusal}") };
    assert!(matches!(refusal.cause, Cause::PriceTooLow { price } if price.0 < decimal("0.99")));
    assert!(
        order.trade.value.0 * 100 >= order.trade.coins.0 * 99 && order.trade.coins.0 > coins(300)
    );
}

#[test]
fn with_a_price_out_a_redemption_is_open_only_if_more_than_dust_works() {
    for (price, is_open) in [("1", true), ("0.5", false)] {
        let (mut market, trade) = (Setup::plain(2).open(), TradeType::Redeem { asset: 0 });
        market.mint(0, coins(700)).unwrap();
        market.mint(1, coins(300)).unwrap();
        market.set_price(0, price);
        market.wait_without(1, HOUR);

        let refusal =
            TradeIntent::new(trade, Size::Pay(coins(600))).quote(&market.view(), None).unwrap_err();

        assert_eq!(market.view().check_open(trade).is_ok(), is_open);
        assert_eq!(matches!(refusal.remedy, Some(Remedy::AtMost(_))), is_open);
        assert_eq!(market.redeem(0, coins(1)).is_ok(), is_open);
    }
}

#[test]
fn a_holder_with_a_limit_is_shown_no_way_out_that_pays_less() {
    let mut market = Setup::plain(2).funded();
    market.wait_without(1, HOUR);
    let mut intent = TradeIntent::new(TradeType::RedeemBasket, Size::Pay(coins(100)));
    (intent.min_price, intent.fallback) = (Some("0.99".parse().unwrap()), true);

    assert!(intent.quote(&market.view(), None).unwrap_err().way_out.is_none());
}
