//! `read_reserve`, as a lender would use it.

use pamm::{
    errors::PammError::NotOpen,
    pricing::{Request, ReserveState},
};
use pamm_tests::*;

fn read(market: &mut TestMarket) -> ReserveState {
    let call = market.view().reserve_on_chain();
    assert!(call.accounts.iter().all(|meta| !meta.is_writable && !meta.is_signer));
    let state = market.chain.send(&[call]).unwrap().value();
    assert_eq!(market.view().reserve().unwrap(), state);
    state
}

#[test]
fn it_gives_the_supply_the_level_and_both_values() {
    let mut market = Setup::plain(2).funded();
    market.redeem(0, coins(100)).unwrap();
    market.set_feed(1, |feed| {
        (feed.price, feed.confidence) = (feed.price * 2, feed.price as u64 / 100)
    });

    let state = read(&mut market);

    let figures = [state.supply, state.level, state.low, state.high];
    assert_eq!((figures, state.stuck), ([1_900, 100, 2_890, 2_910].map(coins), [0; 8]));
}

#[test]
fn it_answers_during_a_stop_an_outage_and_a_freeze() {
    let mut market = Setup::plain(3).funded();
    market.wait_without(1, HOUR);
    market.set_vault_frozen(2, true);
    market.send(market.id.stop_redemptions(market.guardian, 3_600)).unwrap();

    let state = read(&mut market);

    assert_eq!([state.supply, state.low, state.high], [3_000, 1_000, 1_000].map(coins));
    assert_eq!((state.peg, state.stopped_until), (decimal("1"), market.chain.now() + HOUR));
    assert_eq!(state.stuck[..3], [0, 1_000, 1_000].map(coins));
}

#[test]
fn it_answers_before_any_coin_exists() {
    let state = read(&mut Setup::default().open());

    assert_eq!([state.supply, state.level, state.low, state.high], [0; 4]);
}

/// Until then the authority can take the vaults' tokens back at once.
#[test]
fn a_market_that_has_not_opened_shows_no_backing() {
    let mut market = Setup::default().draft();
    market.donate(0, coins(1_000));

    refused(market.send(market.view().reserve_on_chain()), NotOpen);
}

/// The table in docs/integrating.md. Each row is 1,000 coins at a ratio of 0.9, with the usual fees.
#[test]
fn a_flash_trade_moves_the_figures_as_documented() {
    let (docs, whole) =
        (include_str!("../../docs/integrating.md"), |units: u64| units as f64 / 1e6);
    let mint = |tokens| Request::Mint { asset: 0, tokens: coins(tokens) };
    let redeem = |whole| Request::Redeem { asset: 0, coins: coins(whole) };
    let mut rows = String::new();
    for (name, request) in [
        ("Mints 900", Some(mint(1_000))),
        ("Mints 90,000", Some(mint(100_000))),
        ("Redeems 500", Some(redeem(500))),
        ("Redeems 990", Some(redeem(990))),
        ("Sends 100 tokens to the vault", None),
    ] {
        let mut market = Setup::default().fees("0.0001", "0.0005").open();
        market.mint(0, 1_000_100_011).unwrap();
        market.set_price(0, "0.9");
        let tokens = |market: &TestMarket| market.token(0).balance(&market.chain, market.holder);
        let (before, supply) = (tokens(&market), market.state()[2]);

        match request {
            Some(request) => drop(market.trade(request).unwrap()),
            None => market.token(0).give(&mut market.chain, market.id.address, coins(100)).unwrap(),
        }
        let state = read(&mut market);
        // The way back, to as many coins as before.
        let cost = match state.supply.checked_sub(supply) {
            _ if request.is_none() => 90.0,
            Some(minted) => {
                market.redeem(0, minted).unwrap();
                whole(before - tokens(&market)) * 0.9
            }
            None => {
                let trade = pamm_client::TradeType::Mint { asset: 0 };
                market
                    .mint(0, market.view().least_input(trade, supply - state.supply).unwrap())
                    .unwrap();
                whole(before - tokens(&market)) * 0.9
            }
        };

        let [supply, level, low] = [state.supply, state.level, state.low].map(whole);
        rows += &format!(
            "| {name} | {supply:.0} | {level:.0} | {low:.0} | {:.3} | {cost:.2} |\n",
            low / supply
        );
    }
    assert!(docs.contains(&rows), "{rows}");
}
