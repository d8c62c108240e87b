//! The end of a market.

use pamm::{errors::PammError::*, state::Change, token::TokenProgram};
use pamm_tests::*;

fn lamports(market: &TestMarket) -> u64 {
    market.chain.account(market.authority).unwrap().lamports
}

#[test]
fn a_market_that_never_opened_gives_back_the_mint_authority_and_the_rent() {
    let mut market = Setup::default().draft();
    let vault = market.account().assets[0].vault;
    let rent = [market.id.address, vault].map(|key| market.chain.account(key).unwrap().lamports);
    let before = lamports(&market);
    refused(market.configure(Change::Close), NotOpen);
    refused(market.close(), VaultsRemain);
    market.sweep(0).unwrap();
    refused(market.send(market.view().close(market.stranger)), NotAuthority);

    market.close().unwrap();

    assert_eq!(market.coin.facts(&market.chain).authority, Some(market.authority));
    assert_eq!(lamports(&market), before + rent[0] + rent[1]);
    assert!(market.chain.account(market.id.address).is_none());
}

#[test]
fn closing_ends_minting_for_good_while_redeeming_and_harvesting_go_on() {
    let mut market = Setup::default().funded();
    market.enact(TestMarket::harvesting("1", "0.05")).unwrap();
    market.donate(0, coins(1));

    market.enact(Change::Close).unwrap();

    market.send(market.id.resume(market.authority, true, true)).unwrap();
    refused(market.mint(0, coins(1)), MarketClosing);
    refused(market.propose(Change::Close), MarketClosing);
    assert!(market.harvest().unwrap() > 0);
    assert_eq!(market.redeem(0, coins(1_000)), Ok(coins(1_000)));
}

#[test]
fn nothing_is_swept_while_one_coin_is_out_or_the_market_could_still_mint() {
    let mut market = Setup::default().funded();
    market.redeem(0, coins(1_000)).unwrap();
    refused(market.sweep(0), MarketInUse);
    market.mint(0, 1).unwrap();
    market.enact(Change::WriteOff { mint: market.token(0).mint }).unwrap();

    market.enact(Change::Close).unwrap();

    refused(market.sweep(0), MarketInUse);
    refused(market.close(), MarketInUse);
}

#[test]
fn what_is_left_goes_to_the_treasury_and_the_coin_can_never_be_minted_again() {
    for coin_program in [TokenProgram::Token, TokenProgram::Token2022] {
        let taxed = AssetSpec::token_2022(&[Extension::TransferFee(100, u64::MAX)]);
        let assets = [AssetSpec::default(), taxed, AssetSpec::default()];
        let mut market = Setup { coin_program, ..Setup::of(assets) }.fees("0", "0.01").funded();
        market.enact(Change::Close).unwrap();
        market.redeem_basket(market.state()[2]).unwrap();
        market.set_vault_frozen(2, true);
        market.wait_silently(DAY);

        refused(market.sweep(2), VaultUnavailable);
        market.sweep(0).unwrap();
        market.sweep(0).unwrap();
        refused(market.close(), VaultsRemain);
        market.enact(Change::WriteOff { mint: market.token(2).mint }).unwrap();
        market.close().unwrap();

        let left = [0, 1].map(|index| market.token(index).balance(&market.chain, market.treasury));
        assert_eq!(left, [coins(10), 9_801_000]);
        assert_eq!(market.coin.facts(&market.chain).authority, None);
    }
}

/// Closing, with one base unit of the coin left and 50,000 tokens in its vault.
fn nearly_spent() -> TestMarket {
    let mut market = Setup::default().funded();
    market.donate(0, coins(50_000));
    market.enact(Change::Close).unwrap();
    market.redeem(0, coins(1_000) - 1).unwrap();
    market
}

#[test]
fn a_lost_base_unit_does_not_lock_the_surplus_in() {
    let mut market = nearly_spent();

    market.sweep(0).unwrap();

    assert_eq!(
        (market.vault(0), market.token(0).balance(&market.chain, market.treasury)),
        (10, coins(50_000) - 9)
    );
    refused(market.sweep(0), MarketInUse);
    refused(market.close(), MarketInUse);
    assert_eq!(market.redeem(0, 1), Ok(1));
}

#[test]
fn an_early_sweep_needs_a_price_and_no_stop_and_counts_against_the_outflow_limit() {
    let mut market = nearly_spent();
    market.limit(&[market.asset_limits(0, coins(100), "0")]);
    market.send(market.id.stop_redemptions(market.guardian, 61)).unwrap();
    refused(market.sweep(0), RedemptionsStopped);
    market.wait_silently(61);
    refused(market.sweep(0), PriceStale);
    market.refresh_prices();

    market.sweep(0).unwrap();

    assert_eq!(market.token(0).balance(&market.chain, market.treasury), coins(100));
    refused(market.sweep(0), OutflowLimitExceeded);
    assert_eq!(market.exit(1), Ok(vec![1]));
}
