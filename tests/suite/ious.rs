//! A holder who leaves while a holding is stuck keeps their share of it.

use pamm::{
    errors::PammError::*,
    oracle::Provider,
    pricing::{Receipt, Request},
    state::Change,
};
use pamm_client::{AccountSource, Cause, Decimal, Payout};
use pamm_tests::*;

/// 1,000 coins against 700 of a sound asset, and 300 of one that its issuer can freeze and seize.
fn market(setup: impl FnOnce(Setup) -> Setup) -> TestMarket {
    let seizable = AssetSpec::token_2022(&[Extension::PermanentDelegate]);
    let mut market = setup(Setup::of([AssetSpec::default(), seizable])).open();
    market.mint(0, coins(700)).unwrap();
    market.mint(1, coins(300)).unwrap();
    market
}

/// The holder has left with 100 coins while the second asset was frozen, and it has thawed.
fn owing(setup: impl FnOnce(Setup) -> Setup) -> TestMarket {
    let mut market = market(setup);
    market.set_vault_frozen(1, true);
    market.defer(coins(100)).unwrap();
    market.set_vault_frozen(1, false);
    market
}

fn seize(market: &mut TestMarket, tokens: u64) {
    let (token, vault) = (market.token(1), market.id.address);
    token.burn(&mut market.chain, vault, token.admin, tokens).unwrap();
}

fn set_aside(market: &TestMarket) -> u64 {
    market.account().set_aside[1].tokens
}

#[test]
fn a_holder_who_leaves_in_a_freeze_gets_the_rest_at_the_thaw_and_the_ratio_stays_1() {
    let mut market = Setup::plain(2).open();
    market.mint(0, coins(240_000)).unwrap();
    market.mint(1, coins(760_000)).unwrap();
    market.enact(TestMarket::harvesting("1", "0.25")).unwrap();
    market.set_vault_frozen(1, true);

    assert_eq!(market.defer(coins(300_000)), Ok(vec![coins(72_000), 0]));
    refused(market.collect(0, 1), VaultUnavailable);
    market.wait(10 * DAY);
    market.set_vault_frozen(1, false);

    assert_eq!(market.state()[1..], [coins(700_000); 2]);
    assert_eq!(market.harvest(), Ok(0));
    assert_eq!(market.collect(0, 1), Ok(coins(228_000)));
    assert_eq!(market.state()[1..], [coins(700_000); 2]);
}

#[test]
fn the_other_legs_pay_what_they_pay_with_the_stuck_ones_waived() {
    let [mut deferring, mut waiving] = [(); 2].map(|()| market(|it| it.fees("0", "0.003")));
    for market in [&mut deferring, &mut waiving] {
        market.set_price(0, "1.0731");
        market.wait_without(1, HOUR);
    }

    assert_eq!(deferring.defer(123_456_789), waiving.waive(&[1]).exit(123_456_789));
}

#[test]
fn an_iou_pays_no_more_than_par_and_the_rest_returns_to_the_holding() {
    let mut market = owing(|it| it);
    market.set_price(1, "1.5");

    assert_eq!(market.collect(0, 1), Ok(coins(20)));
    assert_eq!(market.state()[1], coins(630 + 280 * 3 / 2));
}

#[test]
fn an_iou_bears_its_share_of_a_fall() {
    let mut market = owing(|it| it);
    market.set_price(1, "0.5");

    assert_eq!(market.collect(0, 1), Ok(coins(30)));
}

#[test]
fn there_is_no_iou_if_the_other_legs_pay_par() {
    let mut market = market(|it| it);
    market.set_price(0, "2");
    market.set_vault_frozen(1, true);
    let lamports = market.chain.account(market.holder).unwrap().lamports;

    assert_eq!(market.defer(coins(100)), Ok(vec![coins(50), 0]));
    assert_eq!((market.ious()[0], set_aside(&market)), (None, 0));
    assert_eq!(market.chain.account(market.holder).unwrap().lamports, lamports);
}

#[test]
fn with_every_leg_stuck_there_is_only_the_iou_and_each_part_is_collected_by_itself() {
    let mut market = market(|it| it);
    market.set_vault_frozen(1, true);
    market.wait_silently(HOUR);
    let lamports = market.chain.account(market.holder).unwrap().lamports;

    assert_eq!(market.defer(coins(100)), Ok(vec![0, 0]));
    market.refresh_prices();
    assert_eq!(market.collect(0, 0), Ok(coins(70)));
    refused(market.collect(0, 0), NothingToCollect);
    market.set_vault_frozen(1, false);
    assert_eq!(market.collect(0, 1), Ok(coins(30)));

    assert_eq!(market.ious()[0], None);
    assert_eq!(market.chain.account(market.holder).unwrap().lamports, lamports);
}

#[test]
fn once_one_part_has_paid_par_the_others_return_to_the_holding() {
    let mut market = market(|it| it);
    market.set_vault_frozen(1, true);
    market.wait_silently(HOUR);
    market.defer(coins(100)).unwrap();
    market.set_price(0, "2");

    assert_eq!(market.collect(0, 0), Ok(coins(50)));
    assert_eq!((market.ious()[0], set_aside(&market)), (None, 0));
}

#[test]
fn a_leg_that_is_waived_or_written_off_is_not_deferred() {
    let [mut waived, mut lost] = [(); 2].map(|()| market(|it| it));
    waived.set_vault_frozen(1, true);
    lost.set_vault_frozen(1, true);
    lost.enact(Change::WriteOff { mint: lost.token(1).mint }).unwrap();

    for market in [waived.waive(&[1]), &mut lost] {
        assert_eq!(market.defer(coins(100)), Ok(vec![coins(70), 0]));
        assert_eq!(market.ious()[0], None);
    }
}

#[test]
fn a_plain_exit_gives_up_a_frozen_share_only_if_asked() {
    let mut market = market(|it| it);
    market.set_vault_frozen(1, true);

    refused(market.exit(coins(100)), ExitNotNeeded);
    assert_eq!(market.waive(&[1]).exit(coins(100)), Ok(vec![coins(70), 0]));
}

#[test]
fn a_minimum_is_met_by_what_is_set_aside_or_by_what_is_paid_after_a_thaw() {
    let mut market = market(|it| it);
    let least = |owed, aside| Receipt {
        coins: coins(100),
        value: owed,
        tokens: [0, aside, 0, 0, 0, 0, 0, 0],
    };
    market.set_vault_frozen(1, true);
    refused(market.send(market.deferring(0, &least(coins(30) + 1, 0))), SlippageExceeded);
    refused(market.send(market.deferring(0, &least(0, coins(30) + 1))), SlippageExceeded);
    let exit = market.deferring(0, &least(coins(30), coins(30)));

    market.send(exit).unwrap();
    let (exit, had) = (market.deferring(1, &least(coins(30), coins(30))), market.held(1));
    market.set_vault_frozen(1, false);
    market.send(exit).unwrap();

    assert_eq!((market.held(1) - had, market.ious()[1]), (coins(30), None));
}

#[test]
fn the_peg_and_the_fee_are_those_at_the_exit() {
    let mut market = owing(|it| it.fees("0", "0.01"));
    let change =
        market.new_settings(|it| (it.peg, it.redeem_fee) = (decimal("0.5"), decimal("0.05")));
    market.enact(change).unwrap();
    let fees = market.fees(1);

    assert_eq!(market.collect(0, 1), Ok(29_700_000));
    assert_eq!(market.fees(1) - fees, 300_000);
}

#[test]
fn a_stranger_cannot_restart_a_holders_own_clock() {
    let mut market = market(|it| it);
    market.wait_without(1, HOUR);
    market.defer(coins(100)).unwrap();
    // A nearly expired update, and a trade of dust.
    market.wait_without(1, DAY - 2);
    market.set_feed(1, |feed| feed.published -= 60);
    market.redeem(0, 1).unwrap();
    market.wait_without(1, 1);
    refused(market.collect(0, 1), CollectNotYetOpen);

    market.wait_without(1, 1);

    refused(market.exit(coins(100)), ExitNotYetOpen);
    assert_eq!(market.collect(0, 1), Ok(coins(30)));
}

#[test]
fn nobody_waits_for_a_price_while_a_change_is_pending() {
    let mut market = owing(|it| it);
    market.wait_without(1, HOUR);
    market.propose(market.new_settings(|it| it.outage = 30 * DAY as u32)).unwrap();

    assert_eq!(market.collect(0, 1), Ok(coins(30)));
}

#[test]
fn after_90_days_anyone_can_collect_it_for_its_owner_at_a_fair_moment() {
    let mut market = owing(|it| it);
    let (holder, stranger) = (market.holder, market.stranger);
    market.wait(90 * DAY - 1);
    refused(market.collect_as(stranger, holder, 0, 1), NotIouOwner);
    market.wait_without(1, HOUR);
    refused(market.collect_as(stranger, holder, 0, 1), NotIouOwner);
    market.refresh_prices();
    refused(market.collect_as(stranger, stranger, 0, 1), NotIouOwner);
    seize(&mut market, coins(280));
    refused(market.collect_as(stranger, holder, 0, 1), NotIouOwner);
    market.donate(1, coins(10));

    assert_eq!(market.collect_as(stranger, holder, 0, 1), Ok(coins(30)));
}

#[test]
fn an_assets_issuer_cannot_force_a_collection_at_a_wild_multiplier() {
    let mut market = TestMarket::earning(Extension::Scaled, "2.2");
    market.open().unwrap();
    market.mint(0, coins(999)).unwrap();
    market.mint(1, 500_000).unwrap();
    for index in [0, 1] {
        market.set_vault_frozen(index, true);
    }
    market.defer(coins(1_000)).unwrap();
    market.wait(90 * DAY);
    market.set_vault_frozen(1, false);

    market.token(1).set_multiplier(&mut market.chain, 4_000.0, 0);

    refused(market.collect_as(market.stranger, market.holder, 0, 1), NotIouOwner);
}

/// An IOU for the 500 of 1,000 coins that its owner had, against a token with a transfer fee.
fn taxed(tokens: u64) -> TestMarket {
    let mut market = Setup::of([AssetSpec::token_2022(&[Extension::TransferFee(0, 0)])]).open();
    market.mint(0, coins(1_000)).unwrap();
    market.donate(0, coins(tokens - 1_000));
    market.set_vault_frozen(0, true);
    market.defer(coins(500)).unwrap();
    market.set_vault_frozen(0, false);
    market
}

#[test]
fn an_assets_issuer_cannot_force_a_collection_through_a_heavy_transfer_fee() {
    let mut market = taxed(1_000);
    market.wait(90 * DAY);

    market.token(0).set_transfer_fee(&mut market.chain, 10_000, u64::MAX);

    refused(market.collect_as(market.stranger, market.holder, 0, 0), NotIouOwner);
}

#[test]
fn under_a_heavy_transfer_fee_an_iou_delivers_par_as_an_exit_does() {
    let mut market = taxed(3_000);
    market.token(0).set_transfer_fee(&mut market.chain, 5_000, u64::MAX);

    assert_eq!(market.collect(0, 0), Ok(coins(500)));
    assert_eq!(market.exit(coins(500)), Ok(vec![coins(500)]));
}

#[test]
fn a_transfer_fee_is_heavy_by_what_an_iou_pays_and_not_by_what_is_set_aside() {
    for (basis_points, most) in [(10_000, coins(500)), (5_000, coins(300)), (700, u64::MAX)] {
        let mut market = taxed(40_000);
        market.wait(90 * DAY);
        market.token(0).set_transfer_fee(&mut market.chain, basis_points, most);

        refused(market.collect_as(market.stranger, market.holder, 0, 0), NotIouOwner);
        assert_eq!(market.collect(0, 0), Ok(coins(500)));
    }
}

#[test]
fn no_collection_is_offered_that_a_transfer_fee_would_take_whole() {
    let mut market = taxed(1_000);
    market.token(0).set_transfer_fee(&mut market.chain, 10_000, u64::MAX);
    let (view, nothing) = (market.view(), std::collections::HashMap::new());
    let wallet = AccountSource::wallet(&nothing, &view, market.holder).unwrap();

    let payout = Payout::quote(&view, &wallet, &market.iou(0), 0, Decimal(0));

    assert!(matches!(payout, Err(Cause::Program { error: ZeroResult, .. })), "{payout:?}");
}

#[test]
fn a_write_off_that_lands_first_fails_an_exit_that_asked_for_an_iou() {
    let mut market = market(|it| it);
    market.set_vault_frozen(1, true);
    let exit =
        market.deferring(0, &Receipt { coins: coins(100), value: coins(30), tokens: [0; 8] });

    market.enact(Change::WriteOff { mint: market.token(1).mint }).unwrap();

    refused(market.send(exit), SlippageExceeded);
}

#[test]
fn its_owner_can_collect_to_any_receiver_with_a_minimum() {
    let mut market = owing(|it| it);
    let (holder, friend, held) = (market.holder, market.stranger, market.iou(0));
    let collect = |to, least| {
        market.view().collect_iou(holder, &held, 1, market.token(1).account(to), least).unwrap()
    };
    let (greedy, into_vault) = (collect(holder, coins(30) + 1), collect(market.id.address, 0));
    refused(market.send(greedy), SlippageExceeded);
    refused(market.send(into_vault), VaultAsHolder);

    assert_eq!(market.collect_as(holder, friend, 0, 1), Ok(coins(30)));
}

#[test]
fn an_iou_serves_only_its_own_market_and_returns_its_rent_only_to_its_owner() {
    let mut market = owing(|it| it);
    let (held, receiver) = (market.iou(0), market.token(1).account(market.holder));
    let mut collect = market.view().collect_iou(market.holder, &held, 1, receiver, 0).unwrap();
    let foreign = market.chain.look_alike(held.address);
    market.chain.edit(foreign, |account| account.data[8] ^= 1);
    let mut stolen = collect.clone();
    (stolen.accounts[4].pubkey, collect.accounts[3].pubkey) = (market.stranger, foreign);

    refused(market.send(stolen), WrongIou);
    refused(market.send(collect), WrongIou);
}

#[test]
fn a_wallet_holds_at_most_16_and_a_taken_index_is_not_overwritten() {
    let mut market = market(|it| it);
    market.set_vault_frozen(1, true);
    (0..16).for_each(|_| _ = market.defer(coins(1)).unwrap());

    refused(market.defer(coins(1)), TooManyIous);
    assert!(market
        .send(market.deferring(3, &Receipt { coins: coins(1), value: 0, tokens: [0; 8] }))
        .is_err());
    assert_eq!(set_aside(&market), 16 * 300_000);
}

#[test]
fn tokens_set_aside_are_no_fees_and_still_fill_the_cap() {
    let mut market = owing(|mut it| {
        it.assets[1].config.cap = coins(300);
        it
    });
    market.donate(1, coins(5));
    market.settle_fees(1).unwrap();

    assert_eq!(market.token(1).balance(&market.chain, market.treasury), 0);
    refused(market.mint(1, 1), AssetCapExceeded);
    refused(market.book(1, 1), AssetCapExceeded);
    market.collect(0, 1).unwrap();
    assert_eq!(market.mint(1, coins(30)), Ok(coins(30)));
}

#[test]
fn an_iou_blocks_no_trade_and_the_last_holder_cannot_take_its_tokens() {
    let mut market = owing(|it| it);

    assert_eq!(market.mint(1, coins(50)), Ok(coins(50)));
    assert_eq!(market.redeem(1, coins(50)), Ok(coins(50)));
    assert_eq!(market.redeem_basket(coins(900)), Ok(vec![coins(630), coins(270)]));
    assert_eq!(market.collect(0, 1), Ok(coins(30)));
}

#[test]
fn a_gift_to_an_uncapped_vault_counts_once_its_ious_are_gone() {
    let mut market = owing(|it| it);
    market.donate(1, coins(7));
    assert_eq!(market.state()[1], coins(900));

    market.collect(0, 1).unwrap();

    assert_eq!(market.state()[1], coins(907));
}

#[test]
fn a_seizure_falls_on_the_holding_then_on_fees_and_last_on_ious() {
    let mut market = owing(|it| it.fees("0", "0.05"));
    market.redeem(1, coins(100)).unwrap();
    assert_eq!((market.vault(1), market.fees(1)), (coins(170 + 5 + 30), coins(5)));

    seize(&mut market, coins(172));

    assert_eq!(market.state()[1], coins(630));
    market.settle_fees(1).unwrap();
    assert_eq!(market.state()[1], coins(633));
    assert_eq!(market.collect(0, 1), Ok(28_500_000));
}

#[test]
fn ious_share_what_is_left_and_tokens_that_come_back_count_again() {
    let mut market = owing(|it| it);
    market.set_vault_frozen(1, true);
    market.defer(coins(300)).unwrap();
    market.set_vault_frozen(1, false);
    seize(&mut market, coins(240));
    refused(market.mint(1, coins(1)), VaultOwesIous);

    assert_eq!(market.collect(0, 1), Ok(coins(15)));
    market.donate(1, coins(240));
    assert_eq!(market.collect(1, 1), Ok(coins(90)));
    assert_eq!(market.state()[1], coins(420 + 195));
}

#[test]
fn collecting_leaves_the_level_alone_and_waits_during_a_stop() {
    let mut market = owing(|it| it);
    let (level, had) = (market.account().level, market.held(1));
    market.send(market.id.stop_redemptions(market.guardian, 60)).unwrap();
    refused(market.collect(0, 1), RedemptionsStopped);
    refused(market.defer(coins(1)), RedemptionsStopped);
    market.wait(60);

    market.collect(0, 1).unwrap();

    assert_eq!((market.account().level, market.held(1) - had), (level, coins(30)));
}

#[test]
fn ious_block_a_removal_for_two_years_and_are_then_lost_to_a_new_listing() {
    let mut market = owing(|it| it);
    let mint = market.token(1).mint;
    market.set_vault_frozen(1, true);
    market.enact(Change::WriteOff { mint }).unwrap();
    market.wait(720 * DAY);
    refused(market.enact(Change::RemoveAsset { mint }), IousOutstanding);
    market.wait(8 * DAY);
    market.apply(2).unwrap();

    market.set_vault_frozen(1, false);
    market.enact(market.new_config(1, |_| ())).unwrap();
    market.set_vault_frozen(1, true);
    market.defer(coins(450)).unwrap();
    market.set_vault_frozen(1, false);

    refused(market.collect(0, 1), NothingToCollect);
    assert_eq!(market.collect(1, 1), Ok(coins(135)));
}

#[test]
fn an_iou_follows_its_asset_when_an_earlier_one_is_removed() {
    let mut market = Setup::plain(3).open();
    (1..3).for_each(|asset| _ = market.mint(asset, coins(500)).unwrap());
    market.set_vault_frozen(2, true);
    market.defer(coins(100)).unwrap();
    market.set_vault_frozen(2, false);

    market.enact(Change::RemoveAsset { mint: market.token(0).mint }).unwrap();

    refused(market.collect(0, 0), NothingToCollect);
    assert_eq!(market.collect(0, 1), Ok(coins(50)));
}

#[test]
fn a_sweep_leaves_what_is_set_aside_and_the_market_closes_only_after_it() {
    let mut market = owing(|it| it);
    market.enact(Change::Close).unwrap();
    market.coin.burn(&mut market.chain, market.holder, market.holder, coins(900)).unwrap();

    market.sweep(1).unwrap();
    market.sweep(0).unwrap();

    assert_eq!(market.token(1).balance(&market.chain, market.treasury), coins(270));
    refused(market.sweep(0), IousOutstanding);
    refused(market.close(), IousOutstanding);
    assert_eq!(market.collect(0, 0), Ok(coins(30)));
    market.sweep(0).unwrap();
    market.close().unwrap();
}

#[test]
fn a_pool_does_not_count_what_is_set_aside() {
    let mut pool = TestPool::new(&Setup::plain(2), Default::default());
    let supply = pool.state()[2];
    pool.set_vault_frozen(1, true);
    pool.defer(supply / 2).unwrap();
    pool.set_vault_frozen(1, false);

    pool.set_price(1, "0.8");

    assert_eq!(pool.seen().standing.shortfall, supply / 20);
}

#[test]
fn a_publisher_who_flips_its_price_cannot_fail_an_exit_that_defers() {
    let mut market = Setup::of([AssetSpec::default(), AssetSpec::from(Provider::Posted)]).funded();
    market.wait_without(1, HOUR);
    let exit = market
        .deferring(0, &Receipt { coins: coins(100), value: coins(50), tokens: [coins(50); 8] });
    refused(market.trade(Request::Exit { coins: coins(100) }), ExitNotYetOpen);

    market.post_price(1, "1").unwrap();

    market.send(exit).unwrap();
}
