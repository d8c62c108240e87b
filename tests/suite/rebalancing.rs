//! The authority's exchange of one asset for another. The fixture checks that each equals its quote, and
//! moves neither the supply nor the level.

use pamm::{errors::PammError::*, state::Change};
use pamm_client::{Decimal, Exchange, Targets};
use pamm_tests::*;

fn two() -> TestMarket {
    Setup::plain(2).funded()
}

#[test]
fn it_pays_what_a_mint_and_a_redemption_at_par_would() {
    let assets = [AssetSpec::priced("1.0002", "0.0003"), AssetSpec::priced("1.05", "0.002")];
    let [mut direct, mut by_coins] =
        [(); 2].map(|()| Setup::of(assets.clone()).fees("0.0001", "0.0005").funded());

    let minted = by_coins.mint(1, coins(700)).unwrap();

    assert_eq!(direct.rebalance(1, 0, coins(700)), by_coins.redeem(0, minted));
    let vaults = |it: &TestMarket| [0, 1].map(|at| it.vault(at));
    assert_eq!(vaults(&direct), vaults(&by_coins));
}

#[test]
fn a_wide_spread_does_not_turn_the_holding_into_fees() {
    let mut market = Setup::plain(2).funded();
    market.set_feed(0, |feed| feed.confidence = feed.price as u64 / 100);

    market.rebalance(1, 0, coins(900)).unwrap();

    assert!(market.exit(coins(100)).unwrap().iter().sum::<u64>() >= coins(99));
    assert!(market.vault(0) + market.vault(1) - market.fees(0) >= coins(1_900));
}

#[test]
fn moving_most_of_the_reserve_leaves_the_room_at_par_for_a_later_dip() {
    let [mut moved, mut still] = [two(), two()];
    moved.rebalance(1, 0, coins(760)).unwrap();
    moved.rebalance(0, 1, coins(760)).unwrap();

    for market in [&mut moved, &mut still] {
        market.set_price(1, "0.992");
        assert_eq!(market.redeem(0, coins(500)), Ok(coins(500)));
    }
}

#[test]
fn a_short_reserve_is_exchanged_at_its_value_and_not_on_the_curve() {
    let mut market = two();
    market.set_price(1, "0.5");
    market.redeem_basket(coins(900)).unwrap();
    let before = market.state();

    assert_eq!(market.rebalance(1, 0, coins(200)), Ok(coins(100)));
    assert_eq!(market.state(), before);
}

#[test]
fn only_the_authority_can_and_only_for_its_minimum() {
    let (mut market, exchange) = (two(), Exchange { give: 0, take: 1, tokens: coins(10) });
    let too_much = market.rebalancing(exchange, coins(10) + 1);
    let accounts = [0, 1].map(|at| market.token(at).account(market.holder));
    let vaults = [0, 1].map(|at| market.token(at).account(market.id.address));
    let call = |signer, accounts| market.view().rebalance(signer, exchange, 0, accounts).unwrap();
    let own = market.token(0).account(market.authority);
    let calls = [
        (too_much, SlippageExceeded),
        (call(market.holder, accounts), NotAuthority),
        (call(market.guardian, accounts), NotAuthority),
        (call(market.authority, [own, vaults[1]]), VaultAsHolder),
        (call(market.authority, vaults), VaultAsHolder),
    ];

    for (call, error) in calls {
        refused(market.send(call), error);
    }
    refused(market.rebalance(1, 1, coins(1)), SameAsset);
    refused(market.rebalance(0, 1, 0), ZeroResult);
    refused(market.rebalance(0, 1, coins(1_001)), VaultTooSmall);
    refused(Setup::plain(2).draft().rebalance(0, 1, 1), NotOpen);
}

#[test]
fn it_goes_on_while_minting_is_stopped_or_over() {
    let mut market = two();
    market.send(market.id.stop_minting(market.guardian)).unwrap();
    market.enact(market.new_settings(|it| it.supply_cap = 0)).unwrap();
    market.enact(Change::Close).unwrap();

    assert_eq!(market.rebalance(0, 1, coins(10)), Ok(coins(10)));
}

#[test]
fn it_waits_out_a_stop_a_repricing_and_any_holding_without_a_price() {
    let mut market = Setup::plain(3).funded();
    market.send(market.id.stop_redemptions(market.guardian, 60)).unwrap();
    refused(market.rebalance(0, 1, coins(1)), RedemptionsStopped);
    market.wait_without(2, 61);
    refused(market.rebalance(0, 1, coins(1)), PriceStale);
    market.wait(1);
    for frozen in [0, 1] {
        market.set_vault_frozen(frozen, true);
        refused(market.rebalance(0, 1, coins(1)), VaultUnavailable);
        market.set_vault_frozen(frozen, false);
    }
    market.propose(market.new_settings(|it| it.peg *= 2)).unwrap();
    refused(market.rebalance(0, 1, coins(1)), RepricingPending);
}

#[test]
fn what_closes_a_deposit_closes_it_too() {
    let mut market = two();
    market
        .enact(market.new_config(0, |it| (it.cap, it.mint_floor) = (coins(1_100), decimal("0.99"))))
        .unwrap();
    market.enact(Change::MinMintRatio { ratio: decimal("0.9") }).unwrap();

    refused(market.rebalance(0, 1, coins(101)), AssetCapExceeded);
    market.rebalance(0, 1, coins(100)).unwrap();
    market.set_price(0, "0.98");
    refused(market.rebalance(0, 1, 1), BelowMintFloor);
    market.set_price(0, "0.7");
    refused(market.rebalance(1, 0, coins(1)), BelowMintRatio);
}

#[test]
fn a_false_price_takes_no_more_than_both_limits_allow() {
    let mut market = two();
    market.limit(&[
        Change::Limits { max_mint: coins(100), window: 3_600 },
        market.asset_limits(1, coins(60), "0"),
    ]);
    market.set_price(0, "10");

    refused(market.rebalance(0, 1, coins(7)), OutflowLimitExceeded);
    assert_eq!(market.rebalance(0, 1, coins(6)), Ok(coins(60)));
    refused(market.redeem(1, coins(1)), OutflowLimitExceeded);
    refused(market.rebalance(1, 0, coins(41)), MintLimitExceeded);
    refused(market.mint(1, coins(41)), MintLimitExceeded);
}

#[test]
fn bands_judge_the_net_result() {
    let banded = AssetSpec::default()
        .with(|it| (it.min_share, it.max_share) = (decimal("0.3"), decimal("0.36")));
    let mut market =
        Setup::of(vec![banded; 3]).with(|it| it.band_threshold = coins(2_000)).funded();

    refused(market.rebalance(0, 1, coins(81)), ShareOutOfBand);
    market.rebalance(0, 1, coins(80)).unwrap();
    // The deposit alone would push the second asset under its band.
    refused(market.mint(2, coins(79)), ShareOutOfBand);
    market.rebalance(2, 0, coins(79)).unwrap();
}

#[test]
fn it_cannot_shrink_a_holding_until_its_transfer_fee_turns_heavy() {
    let taxed = AssetSpec::token_2022(&[Extension::TransferFee(0, 0)]);
    let mut market = Setup::of([AssetSpec::default(), taxed]).funded();
    market.token(1).set_transfer_fee(&mut market.chain, 1_000, coins(40));

    refused(market.rebalance(0, 1, coins(300)), ReserveWouldFall);
    assert_eq!(market.rebalance(0, 1, coins(100)), Ok(coins(90)));
}

#[test]
fn it_leaves_what_is_set_aside_for_ious() {
    let mut market = two();
    market.set_vault_frozen(1, true);
    market.defer(coins(200)).unwrap();
    market.set_vault_frozen(1, false);

    refused(market.rebalance(0, 1, coins(900) + 1), VaultTooSmall);
    market.rebalance(0, 1, coins(900)).unwrap();
    assert_eq!(market.collect(0, 1), Ok(coins(100)));
}

#[test]
fn the_moves_that_targets_ask_for_reach_them() {
    let mut market =
        Setup::of([AssetSpec::default(), AssetSpec::priced("2", "0"), AssetSpec::default()])
            .funded();
    let share = |text| Decimal(decimal(text));
    let shares = ["0.7", "0.2", "0.1", "0", "0", "0", "0", "0"].map(share);
    let moves = |market: &TestMarket, tolerance| {
        Targets { shares, tolerance: share(tolerance) }
            .moves(&market.account(), market.view().inputs())
    };
    assert_eq!(moves(&market, "0.45"), []);

    for Exchange { give, take, tokens } in moves(&market, "0.05") {
        market.rebalance(give, take, tokens).unwrap();
    }

    assert_eq!([0, 1, 2].map(|at| market.vault(at)), [coins(2_800), coins(400), coins(400)]);
    assert_eq!(moves(&market, "0"), []);
}
