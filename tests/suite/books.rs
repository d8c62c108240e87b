//! What counts of a vault whose asset has a cap.

use pamm::errors::PammError::*;
use pamm_tests::*;

/// 900,000 of a sound asset, and 100,000 of one that is capped at that.
fn capped() -> TestMarket {
    let risky = AssetSpec::token_2022(&[Extension::PermanentDelegate]);
    let mut market =
        Setup::of([AssetSpec::default(), risky.with(|c| c.cap = coins(100_000))]).open();
    market.mint(0, coins(900_000)).unwrap();
    market.mint(1, coins(100_000)).unwrap();
    market
}

fn reserve(market: &TestMarket) -> u64 {
    market.state()[1]
}

#[test]
fn a_donation_of_a_collapsed_asset_does_not_shrink_an_exit() {
    let mut market = capped();
    market.wait(DAY);
    market.set_feed(1, |feed| (feed.price, feed.confidence) = (100_000, 90_000));

    market.donate(1, coins(100_000_000));

    assert_eq!(market.exit(coins(10_000)), Ok(vec![coins(9_000), coins(1_000)]));
}

#[test]
fn a_transfer_does_not_refill_a_payout() {
    let mut market = capped();
    market.redeem(1, coins(30_000)).unwrap();

    market.donate(1, coins(500_000));

    assert_eq!(reserve(&market), coins(970_000));
    refused(market.redeem(1, coins(70_001)), VaultTooSmall);
    assert_eq!(market.mint(1, coins(30_000)), Ok(coins(30_000)));
    refused(market.mint(1, 1), AssetCapExceeded);
}

#[test]
fn an_issuer_cannot_free_the_cap_by_seizing_and_returned_tokens_count_again() {
    let mut market = capped();
    let token = market.token(1);
    token.burn(&mut market.chain, market.id.address, token.admin, coins(20_000)).unwrap();
    market.mint(0, coins(1)).unwrap();

    refused(market.mint(1, 1), AssetCapExceeded);
    market.donate(1, coins(15_000));
    assert_eq!(reserve(&market), coins(995_001));

    market.book(1, 0).unwrap();
    assert_eq!(market.mint(1, coins(5_000)), Ok(coins(5_000)));
}

#[test]
fn only_the_authority_books_and_only_what_is_there_up_to_the_cap() {
    let mut market = capped();
    market.redeem(1, coins(30_000)).unwrap();
    market.donate(1, coins(20_000));
    refused(market.send(market.view().book(market.stranger, 1, 1).unwrap()), NotAuthority);
    refused(market.book(1, coins(20_000) + 1), NothingToBook);
    let mut look_alike = market.view().book(market.authority, 1, 1).unwrap();
    look_alike.accounts[2].pubkey = market.token(1).account(market.holder);
    refused(market.send(look_alike), WrongVault);

    market.book(1, coins(15_000)).unwrap();

    assert_eq!(reserve(&market), coins(985_000));
    market.donate(1, coins(20_000));
    refused(market.book(1, coins(15_000) + 1), AssetCapExceeded);
}

#[test]
fn lowering_a_cap_writes_nothing_down_and_lifting_it_counts_everything() {
    let mut market = capped();
    market.donate(1, coins(7));

    market.enact(market.new_config(1, |config| config.cap = 0)).unwrap();
    assert_eq!(reserve(&market), coins(1_000_000));

    market.enact(market.new_config(1, |config| config.cap = u64::MAX)).unwrap();
    assert_eq!(reserve(&market), coins(1_000_007));
}

#[test]
fn an_asset_that_gains_a_cap_starts_with_all_that_it_has() {
    let mut market = Setup::default().funded();
    market.donate(0, coins(500));

    market.enact(market.new_config(0, |config| config.cap = coins(10))).unwrap();
    market.donate(0, coins(500));

    assert_eq!(reserve(&market), coins(1_500));
}

#[test]
fn a_vault_that_is_filled_before_its_listing_counts_only_up_to_the_cap() {
    let asset = AssetSpec::default().with(|config| config.cap = coins(100));
    let mut market = Setup::of([asset.clone()]).draft();
    let listing = market.make_asset(&asset);
    (0..2).for_each(|index| market.donate(index, coins(1_000_000)));

    market.open().unwrap();
    market.enact(listing).unwrap();

    assert_eq!(reserve(&market), coins(200));
}

#[test]
fn fees_that_are_moved_into_the_reserve_count_past_the_cap() {
    let asset = AssetSpec::default().with(|config| config.cap = coins(1_000));
    let mut market = Setup::of([asset]).fees("0.05", "0").open();
    market.mint(0, coins(1_050)).unwrap();
    market.set_price(0, "0.8");

    market.settle_fees(0).unwrap();

    assert_eq!(reserve(&market), coins(840));
}
