//! Adding and removing assets.

use pamm::{
    errors::PammError::*,
    oracle::{PriceSource, Provider},
    pricing::Price,
    state::{AssetConfig, Change},
};
use pamm_tests::*;

#[test]
fn a_market_lists_eight_assets_and_no_more() {
    let mut market = Setup::plain(8).draft();
    let ninth = market.make_asset(&AssetSpec::default());

    refused(market.configure(ninth), TooManyAssets);
}

#[test]
fn a_coin_cannot_back_itself() {
    let mut market = Setup::default().draft();
    let listing = market.adopt_asset(market.coin, &AssetSpec::default());

    refused(market.configure(listing), CoinAsAsset);
}

#[test]
fn a_bad_asset_configuration_is_refused_by_name() {
    let mut market = Setup::of([AssetSpec::default(), AssetSpec::from(Provider::Posted)]).draft();
    let mut check = |index, edit: fn(&mut AssetConfig), error| {
        refused(market.configure(market.new_config(index, edit)), error)
    };

    check(0, |c| c.max_share = decimal("1.1"), InvalidBand);
    check(0, |c| (c.min_share, c.max_share) = (2, 1), InvalidBand);
    check(0, |c| c.allow_pause = 4, ReservedNotZero);
    check(0, |c| c.source = PriceSource::fixed(Price(0)), InvalidPriceSource);
    check(0, |c| c.source.max_confidence = decimal("0.51"), InvalidPriceSource);
    check(0, |c| c.source.max_age = 9, InvalidPriceSource);
    check(0, |c| c.source.price = 1, InvalidPriceSource);
    check(0, |c| c.source.kind = 3, InvalidPriceSource);
    check(1, |c| c.source.min_price = 0, InvalidPriceSource);

    let fine = market.make_asset(&AssetSpec { decimals: 19, ..AssetSpec::default() });
    refused(market.configure(fine), TooManyDecimals);
}

#[test]
fn only_the_markets_own_token_account_can_be_a_vault() {
    let mut market = Setup::plain(0).draft();
    let listing = market.make_asset(&AssetSpec::default());
    let token = market.token(0);
    let good = market.id.configure(market.authority, listing, token.program);
    let copies =
        [token.mint, token.account(market.id.address)].map(|key| market.chain.look_alike(key));

    for (slot, key, error) in [
        (2, copies[0], WrongAssetMint),
        (3, copies[1], WrongVault),
        (3, token.account(market.holder), WrongVault),
        (3, pamm::ID, WrongAccountCount),
    ] {
        let mut instruction = good.clone();
        instruction.accounts[slot].pubkey = key;
        refused(market.send(instruction), error);
    }
}

#[test]
fn an_asset_listed_through_the_timelock_trades() {
    let mut market = Setup::default().funded();
    let listing = market.make_asset(&AssetSpec::priced("2", "0"));

    market.enact(listing).unwrap();

    assert_eq!(market.mint(1, coins(10)), Ok(coins(20)));
}

#[test]
fn an_asset_is_removed_only_when_empty_and_dust_does_not_block_it() {
    let mut market = Setup::plain(3).funded();
    let id = market.propose(Change::RemoveAsset { mint: market.token(1).mint }).unwrap();
    market.wait(2 * DAY);
    refused(market.apply(id), AssetNotEmpty);

    market.redeem(1, coins(1_000)).unwrap();
    market.donate(1, coins(1) - 1);
    market.apply(id).unwrap();

    let listed: Vec<_> = market.account().listed().iter().map(|asset| asset.mint).collect();
    assert_eq!(listed, [market.token(0).mint, market.token(2).mint]);
    assert_eq!(market.redeem_basket(coins(2_000)), Ok(vec![coins(1_000); 2]));
}

#[test]
fn the_last_asset_and_an_unlisted_one_cannot_be_removed() {
    let mut market = Setup::default().open();
    market.make_asset(&AssetSpec::default());

    refused(market.propose(Change::RemoveAsset { mint: market.token(1).mint }), UnknownAsset);
    refused(market.enact(Change::RemoveAsset { mint: market.token(0).mint }), NoAssets);
}

#[test]
fn dust_of_an_asset_that_never_had_a_price_does_not_block_its_removal() {
    let mut market = Setup::default().funded();
    let spec =
        AssetSpec { decimals: 0, source: Provider::Posted, ..AssetSpec::priced("0.00002", "0") };
    let listing = market.make_asset(&spec);
    market.enact(listing).unwrap();
    market.donate(1, 1);

    let id = market.propose(Change::RemoveAsset { mint: market.token(1).mint }).unwrap();
    market.wait_silently(2 * DAY);

    refused(market.apply(id), AssetNotEmpty);
    market.apply_as(market.authority, id).unwrap();
}

#[test]
fn a_stranger_removes_a_written_off_asset_only_while_it_is_lost() {
    let mut market = Setup::plain(2).funded();
    let mint = market.token(1).mint;
    market.set_vault_frozen(1, true);
    market.enact(Change::WriteOff { mint }).unwrap();
    market.set_vault_frozen(1, false);
    refused(market.enact(Change::RemoveAsset { mint }), AssetNotEmpty);

    market.set_vault_frozen(1, true);

    market.apply(2).unwrap();
}

#[test]
fn unbooked_tokens_do_not_block_a_removal() {
    let capped = AssetSpec::default().with(|config| config.cap = coins(1_000));
    let mut market = Setup::of([AssetSpec::default(), capped]).open();
    market.donate(1, coins(1_000));

    market.enact(Change::RemoveAsset { mint: market.token(1).mint }).unwrap();
}
