use pamm::{errors::PammError::*, oracle::Provider};
use pamm_tests::*;

#[test]
fn exit_opens_a_day_after_the_last_priced_trade_and_pays_pro_rata() {
    let mut market = Setup::of([AssetSpec::default(), AssetSpec::priced("2", "0")]).funded();
    market.set_price(1, "1");
    market.redeem_basket(coins(3)).unwrap();
    market.wait_silently(DAY - 1);
    refused(market.exit(coins(1)), ExitNotYetOpen);

    market.wait_silently(1);

    let tenth = market.vault(0) / 10;
    assert_eq!(market.exit(299_700_000), Ok(vec![tenth; 2]));
    market.exit(coins(1)).unwrap();
}

#[test]
fn exit_is_open_while_no_holding_is_stuck() {
    let mut market = TestMarket::at_ratio("0.8");

    assert_eq!(market.exit(coins(100)), Ok(vec![coins(100)]));
}

#[test]
fn a_silent_publisher_cannot_trap_holders_while_a_change_is_pending() {
    let mut market = Setup::of([AssetSpec::from(Provider::Posted)])
        .with(|s| s.outage = 30 * DAY as u32)
        .funded();
    market.propose(market.new_settings(|settings| settings.redeem_fee = decimal("0.05"))).unwrap();
    market.wait_silently(61);

    refused(market.redeem_basket(coins(1_000)), PriceStale);
    assert_eq!(market.exit(coins(1_000)), Ok(vec![coins(1_000)]));
}

#[test]
fn exit_works_with_the_price_account_closed_and_skips_a_frozen_vault() {
    let mut market = Setup::plain(2).funded();
    market.chain.set_account(market.assets[0].feed.address, Default::default());
    market.set_vault_frozen(1, true);
    market.wait_silently(DAY);

    assert_eq!(market.exit(coins(200)), Ok(vec![coins(100), 0]));
}

#[test]
fn exit_charges_the_fee_leaves_accrued_fees_and_raises_the_level() {
    let mut market = Setup::default().fees("0.05", "0.01").open();
    market.mint(0, coins(1_050)).unwrap();
    market.wait_silently(DAY);

    assert_eq!(market.exit(coins(1_000)), Ok(vec![coins(990)]));
    assert_eq!((market.fees(0), market.vault(0)), (coins(60), coins(60)));
    assert_eq!(market.account().level, [0, coins(1_000)]);
}

#[test]
fn a_mint_and_then_exits_cannot_take_the_surplus() {
    let mut market = TestMarket::at_ratio("2");
    let minted = market.mint(0, coins(500)).unwrap();
    market.wait_silently(DAY);

    for _ in 0..4 {
        assert_eq!(market.exit(minted / 2), Ok(vec![coins(250)]));
    }
    assert_eq!(market.vault(0), coins(500));
}

#[test]
fn exit_values_a_live_asset_at_its_high_price_and_a_stale_one_at_its_middle() {
    let mut market = Setup::of(vec![AssetSpec::priced("1.01", "0.01"); 2]).funded();
    market.wait_without(1, DAY);

    assert_eq!(market.exit(coins(102 + 101)), Ok(vec![coins(100); 2]));
}
