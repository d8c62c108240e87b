//! Ways to come out ahead, none of which works.

use num_bigint::BigUint;
use pamm::{
    errors::PammError::*,
    pricing::{Price, Request, Scale, Tokens},
};
use pamm_curve::{Coins, Decimal};
use pamm_tests::{cases::Dice, *};

#[test]
fn a_round_trip_in_one_transaction_never_gains_at_any_size_or_decimals() {
    let mut dice = Dice::new(40);
    let asset = |decimals| AssetSpec { decimals, ..AssetSpec::priced("1.2345", "0") };
    let mut market = Setup::of([0, 2, 6, 9, 12, 18].map(asset)).open();
    let worth = |market: &TestMarket| -> u128 {
        (0..6)
            .map(|i| {
                u128::from(market.held(i)) % (1 << 61)
                    * 10u128.pow(18 - u32::from(market.token(i).decimals))
            })
            .sum()
    };
    for index in 0..6 {
        market.mint(index, 10u64.pow(9 + u32::from(market.token(index).decimals).min(8))).unwrap();
    }
    let mut completed = 0;
    for _ in 0..300 {
        let (from, to, before) =
            (dice.between(0, 5) as u8, dice.between(0, 5) as u8, worth(&market));
        let mint = Request::Mint { asset: from, tokens: dice.any_size(1 << 55) };
        let Ok(quote) = market.view().quote(mint) else { continue };
        let redeem = Request::Redeem { asset: to, coins: quote.coins.0 };

        let sent = market.chain.send(&[market.instruction(mint), market.instruction(redeem)]);

        completed += u32::from(sent.is_ok());
        assert!(worth(&market) <= before, "{mint:?} {redeem:?}");
    }
    assert!(completed > 100, "{completed}");
}

#[test]
fn dust_trades_gain_nothing_from_rounding() {
    for (price, fee) in [("0.7", "0"), ("1.3", "0"), ("1", "0.05")] {
        let mut market = Setup::of([AssetSpec::priced(price, "0")]).fees(fee, fee).funded();
        let worth = |market: &TestMarket| {
            let held = u128::from(market.held(0)) * u128::from(decimal(price));
            held + u128::from(market.coin.balance(&market.chain, market.holder))
                * u128::from(decimal("1"))
        };
        for request in (1..12).flat_map(|n| {
            [Request::Mint { asset: 0, tokens: n }, Request::Redeem { asset: 0, coins: n }]
        }) {
            let before = worth(&market);
            let outcome = market.trade(request);
            assert!(matches!(outcome, Ok(_) | Err(Fault::Refused(ZeroResult))));
            assert!(worth(&market) <= before, "{request:?} at {price}");
        }
    }
}

#[test]
fn a_donation_or_an_outside_burn_never_pays_for_itself() {
    let gifts: [fn(&mut TestMarket, u64); 2] = [
        |market, value| market.donate(0, value / 4 * 5),
        |market, value| {
            market.coin.burn(&mut market.chain, market.holder, market.holder, value).unwrap()
        },
    ];
    let mut market = TestMarket::at_ratio("0.8");
    let value = |market: &TestMarket| {
        market.view().quote(Request::RedeemBasket { coins: coins(600) }).unwrap().value.0
    };
    for gift in gifts {
        for size in [4, coins(10), coins(100), coins(400)] {
            market.jump_to([0, coins(1_000), coins(1_000)]);
            let before = value(&market);

            gift(&mut market, size);

            assert!(value(&market) <= before + size);
        }
    }
}

#[test]
fn a_donation_worth_more_than_a_u64_blocks_neither_the_basket_nor_exit() {
    let precious = AssetSpec { decimals: 0, ..AssetSpec::priced("100000", "0") };
    let mut market = Setup::of([AssetSpec::default(), precious]).open();
    market.mint(0, coins(10_000_000)).unwrap();
    market.donate(1, 1 << 62);

    assert_eq!(market.redeem_basket(coins(1_000_000)).unwrap()[1], 9);
    market.wait_silently(DAY);
    assert_eq!(market.exit(coins(1_000_000)).unwrap()[1], 9);
}

#[test]
fn burning_all_but_one_coin_outside_blocks_nobody() {
    let mut market = TestMarket::at_ratio("0.5");
    market.redeem(0, coins(500)).unwrap();
    market.coin.burn(&mut market.chain, market.holder, market.holder, coins(498)).unwrap();

    assert_eq!(market.redeem_basket(coins(1)), Ok(vec![coins(2)]));
    market.wait_silently(DAY);
    assert_eq!(market.exit(coins(1)), Ok(vec![coins(2)]));
}

#[test]
fn conversions_equal_wide_integers_rounded_down_once() {
    let (mut dice, mut market) =
        (Dice::new(41), Box::new(<pamm::state::Market as bytemuck::Zeroable>::zeroed()));
    let quotient = |above: [u64; 4], below: [u64; 3]| {
        u64::try_from(
            above.map(BigUint::from).iter().product::<BigUint>()
                / below.map(BigUint::from).iter().product::<BigUint>(),
        )
        .ok()
    };
    for _ in 0..30_000 {
        let [peg, price] = [(); 2].map(|()| dice.any_size(1 << 63).max(1));
        let (amount, fee, one) =
            (dice.any_size(u64::MAX), dice.any_size(decimal("0.05")), decimal("1"));
        (market.settings.peg, market.coin_decimals) = (peg, dice.between(0, 9) as u8);
        market.assets[0].decimals = dice.between(0, 18) as u8;
        let [coin, token] = [market.coin_decimals, market.assets[0].decimals]
            .map(|places| 10u64.pow(places.into()));
        let scale = Scale::of(&market, &market.assets[0]);

        let value = scale.value_rounded_down(Tokens(amount), Price(price));
        assert_eq!(value.map(|c| c.0), quotient([amount, price, coin, 1], [peg, token, 1]));
        let minted = scale.minted_rounded_down(Tokens(amount), Price(price), Decimal(fee));
        assert_eq!(
            minted.map(|c| c.0),
            quotient([amount, price, coin, one], [peg, token, one + fee])
        );
        let paid = scale.tokens_rounded_down(Coins(amount), Price(price), Decimal(fee));
        assert_eq!(
            paid.map(|t| t.0),
            quotient([amount, peg, token, one - fee], [price, coin, one])
        );
    }
}

#[test]
fn each_leg_of_a_basket_equals_wide_integers_rounded_down_once() {
    let specs = [(0, "7.77", "0.07"), (6, "0.99", "0.01"), (9, "213.4567", "1.3")];
    let assets = specs.map(|(decimals, price, spread)| AssetSpec {
        decimals,
        ..AssetSpec::priced(price, spread)
    });
    let view = Setup { coin_decimals: 9, ..Setup::of(assets) }.fees("0", "0.0007").open().view();
    let (market, mut dice, big) = (view.market(), Dice::new(12), BigUint::from);
    let (one, kept, mut priced) = (decimal("1"), decimal("0.9993"), 0);
    for _ in 0..20_000 {
        let mut snapshot = *view.snapshot();
        let mut whole = big(0u64);
        for (asset, vault) in market.listed().iter().zip(&mut snapshot.vaults) {
            vault.balance = Tokens(dice.any_size(10u64.pow(u32::from(asset.decimals) + 7)));
            whole += big(vault.balance.0)
                * vault.prices.unwrap().low.0
                * 10u64.pow(9 - u32::from(asset.decimals));
        }
        snapshot.supply = Coins(1 + dice.any_size(u64::MAX / 4));
        let request = Request::RedeemBasket { coins: dice.any_size(snapshot.supply.0) };
        let Ok(trade) = pamm::pricing::price(market, &snapshot, request) else { continue };

        priced += 1;
        for (vault, leg) in snapshot.vaults.iter().zip(trade.legs).take(3) {
            let (part, prices) =
                (big(vault.balance.0) * trade.value.0 * one, vault.prices.unwrap());
            assert_eq!(big(leg.sent.0 + leg.fee.0), &part / &whole);
            assert_eq!(
                big(leg.sent.0),
                part * kept * prices.low.0 / (&whole * one * prices.high.0)
            );
        }
    }
    assert!(priced > 5_000);
}
