//! Rate limits bound what a false price can take, and extra fees what a late one can.

use pamm::{errors::PammError::*, state::Change};
use pamm_client::{Remedy, Size, TradeIntent, TradeType};
use pamm_tests::*;

fn minting(max_mint: u64) -> Change {
    Change::Limits { max_mint, window: HOUR as u32 }
}

/// 1,000,000 coins, half against dollars and half against a token that is truly worth 200.
fn half_sol() -> TestMarket {
    let setup = Setup::of([AssetSpec::default(), AssetSpec::priced("200", "0")]);
    let mut market = setup.fees("0.0001", "0.0005").open();
    market.mint(0, coins(500_000)).unwrap();
    market.mint(1, coins(2_500)).unwrap();
    market
}

/// The holder's coins and tokens, with the second asset at `price`.
fn wealth(market: &TestMarket, price: i128) -> i128 {
    let coins = market.coin.balance(&market.chain, market.holder);
    i128::from(coins) + i128::from(market.held(0)) + i128::from(market.held(1)) * price
}

#[test]
fn a_swinging_feed_takes_no_more_than_the_promised_bound() {
    let unbacked = |limits: bool| {
        let mut market = half_sol();
        if limits {
            let sol = market.asset_limits(1, coins(5), "0");
            market.limit(&[minting(coins(1_000)), market.asset_limits(0, coins(1_000), "0"), sol]);
        }
        for _ in 0..5 {
            for (price, trade) in
                [("210", TradeType::Mint { asset: 1 }), ("190", TradeType::Redeem { asset: 1 })]
            {
                market.wait(2);
                market.set_price(1, price);
                let most = if price == "210" { coins(250) } else { coins(52_000) };
                let amount = market.view().largest(trade, most);
                amount.inspect(|amount| _ = market.trade(trade.request(*amount)).unwrap());
            }
        }
        market.set_price(1, "200");
        market.state()[2] - market.state()[1]
    };

    assert!(unbacked(false) > coins(20_000));
    assert!(unbacked(true) <= coins(2 * 1_000 + 2 * (1_000 + 5 * 200)));
}

#[test]
fn at_the_advised_fee_trading_around_each_price_update_gains_nothing() {
    // The advice for a yearly volatility of 80% and prices that are up to a minute old.
    let gains = ["0", "0.005"].map(|fee| {
        let mut market = half_sol();
        market.limit(&[market.asset_limits(1, 0, fee)]);
        // A fall of four standard deviations.
        let before = wealth(&market, 199);
        let minted = market.mint(1, coins(100)).unwrap();
        market.set_price(1, "199.12");
        market.redeem(0, minted).unwrap();
        wealth(&market, 199) - before - i128::from(coins(12))
    });

    assert!(gains[0] > 0 && gains[1] < 0, "{gains:?}");
}

#[test]
fn at_the_advised_fee_holding_a_scaled_mint_across_its_step_gains_nothing() {
    let gains = ["0", "0.004"].map(|fee| {
        let mut market = TestMarket::earning(Extension::Scaled, "3");
        market.configure(market.asset_limits(1, 0, fee)).unwrap();
        market.open().unwrap();
        market.mint(1, coins(100_000)).unwrap();
        let step = market.chain.now() + 1;
        market.token(1).set_multiplier(&mut market.chain, 2.008, step);
        assert_eq!(market.view().next_step(1).unwrap().0 / 1_000_000, 4_000);

        let tokens = market.redeem(1, coins(100_000)).unwrap();
        market.wait(1);
        i128::from(market.mint(1, tokens).unwrap()) - i128::from(coins(100_000))
    });

    assert!(gains[0] > 0 && gains[1] < 0, "{gains:?}");
}

#[test]
fn the_mint_limit_refills_evenly_and_no_redemption_refills_it() {
    let mut market = Setup::default().funded();
    market.enact(minting(coins(600))).unwrap();
    refused(market.mint(0, coins(600) + 1), MintLimitExceeded);
    market.mint(0, coins(600)).unwrap();
    market.redeem(0, coins(600)).unwrap();
    refused(market.mint(0, 1), MintLimitExceeded);

    market.wait(600);

    refused(market.mint(0, coins(100) + 1), MintLimitExceeded);
    market.mint(0, coins(100)).unwrap();
    market.wait(DAY);
    refused(market.mint(0, coins(600) + 1), MintLimitExceeded);
}

#[test]
fn frequent_trades_round_no_refill_away() {
    let mut market = Setup::default().funded();
    market.limit(&[market.asset_limits(0, 10, "0")]);
    market.redeem(0, 10).unwrap();

    for _ in 0..36 {
        market.wait(10);
        market.mint(0, 1).unwrap();
    }

    assert_eq!(market.redeem(0, 1), Ok(1));
}

#[test]
fn an_outflow_limit_holds_redemptions_and_baskets_but_never_an_exit_or_an_iou() {
    let mut market = Setup::plain(2).funded();
    market.limit(&[market.asset_limits(1, coins(100), "0")]);
    market.redeem(1, coins(60)).unwrap();
    market.mint(1, coins(60)).unwrap();
    refused(market.redeem_basket(coins(81)), OutflowLimitExceeded);
    market.redeem_basket(coins(80)).unwrap();
    refused(market.redeem(1, 1), OutflowLimitExceeded);

    assert_eq!(market.exit(coins(1_000)), Ok(vec![coins(500); 2]));
    market.set_vault_frozen(1, true);
    market.defer(coins(400)).unwrap();
    market.set_vault_frozen(1, false);
    assert_eq!(market.collect(0, 1), Ok(coins(200)));
    assert_eq!(market.redeem(0, coins(200)), Ok(coins(200)));
}

#[test]
fn an_empty_bucket_refills_in_a_new_shorter_window() {
    let mut market = Setup::default().funded();
    market.enact(Change::Limits { max_mint: coins(600), window: 30 * DAY as u32 }).unwrap();
    market.mint(0, coins(600)).unwrap();

    market.enact(minting(coins(600))).unwrap();
    market.wait(HOUR);

    market.mint(0, coins(600)).unwrap();
}

#[test]
fn a_longer_window_does_not_refill_a_bucket() {
    let mut market = Setup::default().funded();
    market.enact(minting(coins(600))).unwrap();
    let longer = market.propose(Change::Limits { max_mint: coins(600), window: DAY as u32 });
    market.wait(2 * DAY);
    market.mint(0, coins(450)).unwrap();

    market.apply(longer.unwrap()).unwrap();

    refused(market.mint(0, coins(151)), MintLimitExceeded);
    market.mint(0, coins(150)).unwrap();
}

#[test]
fn a_false_low_price_removes_no_more_than_the_outflow_limit() {
    let mut market = Setup::plain(2).funded();
    market.limit(&[market.asset_limits(1, coins(10), "0")]);
    let removal = market.propose(Change::RemoveAsset { mint: market.token(1).mint }).unwrap();
    market.wait(2 * DAY);

    market.set_price(1, "0.0001");
    market.exit(10).unwrap();

    refused(market.apply(removal), AssetNotEmpty);
}

#[test]
fn limits_that_are_proposed_after_their_listing_wait_the_whole_timelock() {
    let mut market = Setup::default().funded();
    market.extend().unwrap();
    let listing = market.make_asset(&AssetSpec::default());
    let listing = market.propose(listing).unwrap();
    market.wait(2 * DAY);

    market.propose(market.asset_limits(1, 1, "0.05")).unwrap();

    market.wait(2 * DAY - 1);
    refused(market.apply(listing), TimelockRunning);
    market.wait(1);
    market.apply(listing).unwrap();
}

#[test]
fn an_extra_fee_applies_wherever_its_asset_moves_up_to_5_percent_in_all() {
    let mut market = Setup::plain(2).fees("0", "0.01").funded();
    market.limit(&[market.asset_limits(1, 0, "0.045")]);

    assert_eq!(market.redeem_basket(coins(200)), Ok(vec![coins(99), coins(95)]));
    assert_eq!(market.exit(coins(200)), Ok(vec![coins(99), coins(95)]));
    assert_eq!(market.redeem(1, coins(100)), Ok(coins(95)));
    assert_eq!(market.mint(1, 104_500_000), Ok(coins(100)));
    market.set_vault_frozen(1, true);
    market.defer(coins(200)).unwrap();
    market.set_vault_frozen(1, false);
    assert_eq!(market.collect(0, 1), Ok(coins(95)));
}

#[test]
fn limits_are_checked_and_need_the_timelock() {
    let mut market = Setup::default().funded();
    refused(market.propose(market.asset_limits(0, 1, "0")), NotExtended);
    market.extend().unwrap();
    refused(market.propose(market.asset_limits(0, 1, "0.051")), FeeTooHigh);
    for window in [0, 59, 30 * DAY as u32 + 1] {
        refused(market.propose(Change::Limits { max_mint: 1, window }), InvalidWindow);
    }
    refused(market.configure(minting(1)), AlreadyOpen);

    let id = market.propose(market.asset_limits(0, 1, "0")).unwrap();

    refused(market.propose(market.asset_limits(0, 2, "0")), ChangeAlreadyPending);
    refused(market.apply(id), TimelockRunning);
    market.redeem(0, coins(1)).unwrap();
}

#[test]
fn a_new_asset_starts_with_its_limits_whatever_order_strangers_choose() {
    let mut market = Setup::default().funded();
    market.extend().unwrap();
    let listing = market.make_asset(&AssetSpec::default());
    let limits = market.propose(market.asset_limits(1, coins(10), "0.01")).unwrap();
    let listing = market.propose(listing).unwrap();
    market.wait(2 * DAY);
    refused(market.apply(limits), UnknownAsset);
    refused(market.send(market.id.cancel_change(market.guardian, limits)), ChangeAlreadyPending);

    market.apply(listing).unwrap();

    assert_eq!(market.mint(1, coins(101)), Ok(coins(100)));
    refused(market.redeem(1, coins(11)), OutflowLimitExceeded);
    market.apply(limits).unwrap();
}

#[test]
fn limits_follow_their_asset_when_an_earlier_one_is_removed_and_survive_its_other_changes() {
    let mut market = Setup::plain(2).open();
    market.mint(1, coins(1_000)).unwrap();
    market.limit(&[market.asset_limits(1, coins(10), "0")]);

    market.enact(Change::RemoveAsset { mint: market.token(0).mint }).unwrap();
    market.enact(market.new_pricing(1, Default::default())).unwrap();

    refused(market.redeem(0, coins(11)), OutflowLimitExceeded);
}

#[test]
fn a_refusal_says_how_much_works_now_and_when_the_rest_will() {
    let mut market = Setup::default().funded();
    market.limit(&[market.asset_limits(0, coins(100), "0")]);
    market.redeem(0, coins(30)).unwrap();
    let intent = TradeIntent::new(TradeType::Redeem { asset: 0 }, Size::Pay(coins(120)));

    let refusal = intent.quote(&market.view(), None).unwrap_err();

    let Some(Remedy::AtMost(order)) = refusal.remedy else { panic!("{refusal:?}") };
    assert_eq!(market.trade(order.request).unwrap().coins, coins(70));
    assert_eq!(refusal.way_out.unwrap().order.trade.value.0, coins(120));
    market.wait(refusal.rest_at.unwrap() - market.chain.now() - 2);
    refused(market.redeem(0, coins(50)), OutflowLimitExceeded);
    market.wait(2);
    market.redeem(0, coins(50)).unwrap();
}
