//! Assets whose accounts are frozen until their issuer thaws them.

use pamm::{errors::PammError::*, state::AssetConfig};
use pamm_client::{AccountSource, Caution, Request, Size, TradeIntent, TradeType, Waived};
use pamm_tests::*;

fn bill() -> AssetSpec {
    AssetSpec::token_2022(&[Extension::DefaultFrozen]).with(|it| {
        (it.allow_pause, it.max_share) = (AssetConfig::ALLOW_DEFAULT_FROZEN, decimal("0.98"));
    })
}

/// 1,000 coins, backed by 50 of a plain asset and 950 of one that only the authority can receive.
fn mostly_bills() -> TestMarket {
    let mut market = Setup::default().funded();
    let listing = market.make_asset(&bill());
    market.set_vault_frozen(1, false);
    market.enact(listing).unwrap();
    market.send(market.token(1).open_account(market.authority)).unwrap();
    market.token(1).set_frozen(&mut market.chain, market.authority, false).unwrap();
    market.rebalance(1, 0, coins(950)).unwrap();
    market
}

#[test]
fn a_listing_needs_the_opt_in_a_maximum_share_and_a_thawed_vault() {
    let mut market = Setup::default().draft();
    let listing = market.make_asset(&bill());

    refused(market.configure(market.new_config(1, |it| it.allow_pause = 1)), DefaultFrozenRefused);
    refused(
        market.configure(market.new_config(1, |it| it.max_share = decimal("1"))),
        MaxShareRequired,
    );
    refused(market.configure(market.new_config(1, |it| it.allow_pause = 6)), ReservedNotZero);
    refused(market.configure(listing), VaultNotThawed);
    market.set_vault_frozen(1, false);
    market.configure(listing).unwrap();
}

#[test]
fn the_opt_in_is_none_for_a_pause_authority() {
    let mut market = Setup::default().draft();
    let pausable = AssetSpec { extensions: vec![Extension::Pausable], ..bill() };

    let listing = market.make_asset(&pausable);

    refused(market.configure(listing), PausableNotAllowed);
}

#[test]
fn no_later_change_drops_the_maximum_share() {
    let mut market = mostly_bills();

    let unbounded = market.new_config(1, |it| (it.allow_pause, it.max_share) = (0, decimal("1")));

    refused(market.propose(unbounded), DefaultFrozenRefused);
}

#[test]
fn a_holder_who_is_not_admitted_leaves_at_par_once_the_issuer_has_rebalanced() {
    let mut market = mostly_bills();
    let liquid = |market: &TestMarket| market.view().liquidity(Waived::NONE).unwrap().coins;
    // 950 of what is left may be at most 98%.
    assert_eq!(liquid(&market), 30_612_244);
    refused(market.redeem(0, 30_612_245), ShareOutOfBand);
    market.send(market.token(1).open_account(market.holder)).unwrap();
    assert_eq!(market.redeem(1, coins(1)), Err(Fault::Code(17)));

    market.rebalance(0, 1, coins(400)).unwrap();

    assert_eq!(liquid(&market), 438_775_510);
    assert_eq!(market.redeem(0, coins(400)), Ok(coins(400)));
}

#[test]
fn such_a_holder_is_offered_what_they_can_receive_and_told_what_a_basket_leaves() {
    let market = mostly_bills();
    let (view, wallet) = (
        market.view(),
        AccountSource::wallet(&market.chain, &market.view(), market.holder).unwrap(),
    );
    let intent = |trade, amount| TradeIntent::new(trade, Size::Pay(coins(amount)));
    let way_out = |trade, amount| {
        intent(trade, amount).quote(&view, Some(&wallet)).unwrap_err().way_out.unwrap()
    };

    for asked in [TradeType::RedeemBasket, TradeType::Redeem { asset: 1 }] {
        assert_eq!(
            way_out(asked, 20).order.request,
            Request::Redeem { asset: 0, coins: coins(20) }
        );
    }
    assert_eq!(way_out(TradeType::RedeemBasket, 100).left_behind[..2], [0, coins(95)]);
    let mut waiving = intent(TradeType::RedeemBasket, 20);
    waiving.waived = Waived::NONE.with(1);
    let cautions = waiving.quote(&view, Some(&wallet)).unwrap().cautions;
    assert!(
        cautions.contains(&Caution::BetterInOne { asset: 0, tokens: coins(20) }),
        "{cautions:?}"
    );
    let for_anyone = intent(TradeType::RedeemBasket, 20).quote(&view, None).unwrap();
    assert!(for_anyone.cautions.contains(&Caution::AllowListed { asset: 1 }));
}
