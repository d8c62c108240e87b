//! Share bands and unavailable vaults.

use pamm::{errors::PammError::*, state::Change};
use pamm_client::Pubkey;
use pamm_tests::*;

/// Two assets at 1,000 each. The first must stay between 40% and 60% of a reserve above 1,500.
fn banded() -> TestMarket {
    let band = AssetSpec::default()
        .with(|c| (c.min_share, c.max_share) = (decimal("0.4"), decimal("0.6")));
    Setup::of([band, AssetSpec::default()]).with(|s| s.band_threshold = coins(1_500)).funded()
}

#[test]
fn a_one_asset_trade_stops_at_the_edge_of_any_band() {
    let mut market = banded();

    refused(market.mint(0, coins(500) + 1), ShareOutOfBand);
    refused(market.mint(1, coins(500) + 1), ShareOutOfBand);
    refused(market.redeem(0, coins(334)), ShareOutOfBand);
    refused(market.redeem(1, coins(334)), ShareOutOfBand);
    market.mint(0, coins(500)).unwrap();
}

#[test]
fn early_redeemers_cannot_leave_only_the_bad_asset() {
    let mut market = banded();
    market.set_price(1, "0.6");

    refused(market.mint(0, coins(1)), ShareOutOfBand);
    market.set_price(0, "0.3");
    market.set_price(1, "1.3");
    refused(market.redeem(0, coins(1)), ShareOutOfBand);
    market.redeem_basket(coins(10)).unwrap();
    market.redeem(1, coins(10)).unwrap();
}

#[test]
fn bands_do_not_apply_to_a_small_reserve_but_cannot_be_jumped() {
    let mut market = banded();
    refused(market.redeem(0, coins(900)), ShareOutOfBand);

    market.redeem_basket(coins(500)).unwrap();

    assert_eq!(market.redeem(0, coins(750)), Ok(coins(750)));
}

#[test]
fn a_vault_frozen_paused_or_hooked_mid_life_counts_as_zero_until_it_recovers() {
    let asset = AssetSpec::token_2022(&[Extension::Pausable, Extension::Hook(None)]);
    let troubles: [fn(&mut TestMarket, bool); 3] = [
        |market, on| market.set_vault_frozen(1, on),
        |market, on| market.token(1).set_paused(&mut market.chain, on),
        |market, on| market.token(1).set_hook(&mut market.chain, on.then(Pubkey::new_unique)),
    ];
    for trouble in troubles {
        let mut market = Setup::of([AssetSpec::default(), asset.clone()]).funded();
        trouble(&mut market, true);
        market.set_feed(1, |feed| feed.price = 0);

        assert_eq!(market.redeem_basket(coins(100)), Ok(vec![coins(50), 0]));
        refused(market.redeem(1, coins(1)), VaultUnavailable);
        refused(market.mint(0, coins(1)), ReserveImpaired);

        trouble(&mut market, false);
        market.set_price(1, "1");
        assert_eq!(market.redeem(1, coins(100)), Ok(coins(100)));
        market.mint(0, coins(1)).unwrap();
    }
}

#[test]
fn a_write_off_reopens_minting_and_ends_when_the_vault_recovers() {
    let mut market = Setup::plain(2).funded();
    market.set_vault_frozen(1, true);

    market.enact(Change::WriteOff { mint: market.token(1).mint }).unwrap();
    market.mint(0, coins(1)).unwrap();
    refused(market.mint(1, coins(1)), VaultUnavailable);

    market.set_vault_frozen(1, false);
    assert_eq!(market.redeem(1, coins(1)), Ok(coins(1)));
    market.set_vault_frozen(1, true);
    refused(market.mint(0, coins(1)), ReserveImpaired);
}

#[test]
fn a_mint_that_leaves_the_shares_no_further_from_their_bands_goes_through() {
    let banded = AssetSpec::default().with(|config| config.max_share = decimal("0.4"));
    let mut market = Setup::of(vec![banded; 3]).with(|s| s.band_threshold = coins(3_000)).funded();
    market.enact(market.new_settings(|settings| settings.band_threshold = 0)).unwrap();
    market.set_vault_frozen(2, true);
    market.enact(Change::WriteOff { mint: market.token(2).mint }).unwrap();

    // Together the two are 20% over their bands, until one of them falls below 40%.
    refused(market.mint(0, coins(500) + 1), ShareOutOfBand);
    for tokens in [1, 333_333_333, 166_666_666] {
        market.mint(0, tokens).unwrap();
    }
    market.redeem(0, coins(7)).unwrap();
}
