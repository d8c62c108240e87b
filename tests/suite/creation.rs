use pamm::{errors::PammError::*, state::Settings, token::TokenProgram};
use pamm_client::{Account, MarketId, NewMint, Pubkey};
use pamm_tests::*;

fn uncreated() -> (TestMarket, Settings) {
    let setup = Setup::default();
    (TestMarket::before_creation(Chain::default(), &setup), setup.settings)
}

fn with_coin(
    market: &mut TestMarket,
    edit: impl FnOnce(&mut Token),
    extensions: &[Extension],
    freezable: bool,
) {
    market.coin.mint = market.chain.key();
    edit(&mut market.coin);
    market.coin.create(&mut market.chain, extensions, freezable);
    market.id = MarketId::of_coin(pamm::ID, &market.coin.mint);
}

#[test]
fn the_market_becomes_the_only_mint_authority() {
    let mut market = Setup::default().open();

    assert_eq!(market.coin.facts(&market.chain).authority, Some(market.id.address));
    assert_eq!(market.coin.give(&mut market.chain, market.authority, 1), Err(Fault::Code(4)));
}

#[test]
fn a_stranger_cannot_create_the_market_of_someone_elses_mint() {
    let (mut market, settings) = uncreated();
    let coin = (market.coin.mint, market.coin.program);

    refused(
        market.send(market.id.create(market.stranger, coin, settings, market.stranger)),
        NotMintAuthority,
    );
    market.create(settings).unwrap();
    assert!(market.create(settings).is_err());
}

#[test]
fn a_new_token_2022_coin_shows_its_name_even_if_its_addresses_were_funded_first() {
    let (mut market, settings) = uncreated();
    let (program, creator) = (TokenProgram::Token2022, market.authority);
    let coin = NewMint {
        creator,
        deployment: pamm::ID,
        program,
        symbol: "pUSD".into(),
        name: "P Dollar".into(),
        uri: "".into(),
        decimals: 6,
    };
    market.coin = Token { mint: coin.address().unwrap(), program, ..market.coin };
    market.id = MarketId::of_coin(pamm::ID, &market.coin.mint);
    for address in [market.coin.mint, market.id.address] {
        market.chain.set_account(address, Account::new(1_000_000, 0, &Pubkey::default()));
    }

    market.chain.send(&coin.instructions(10_000_000).unwrap()).unwrap();
    market.create(settings).unwrap();

    assert_eq!(market.view().name(), "P Dollar");
    assert_eq!(market.chain.account(market.coin.mint).unwrap().data.len(), coin.length());
}

#[test]
fn an_adopted_supply_redeems_against_the_seeded_reserve() {
    let (mut market, settings) = uncreated();
    market.coin.give(&mut market.chain, market.holder, coins(1_000)).unwrap();
    market.create(settings).unwrap();
    let listing = market.make_asset(&AssetSpec::default());
    market.configure(listing).unwrap();
    market.donate(0, coins(500));
    market.open().unwrap();

    assert_eq!(market.redeem(0, coins(100)), Ok(coins(50)));
}

#[test]
fn a_coin_that_anyone_could_freeze_tax_or_seize_is_refused() {
    let (mut market, settings) = uncreated();
    with_coin(&mut market, |_| (), &[], true);
    refused(market.create(settings), CoinFreezable);

    for extension in
        [Extension::PermanentDelegate, Extension::TransferFee(1, 1), Extension::Closable]
    {
        with_coin(&mut market, |coin| coin.program = TokenProgram::Token2022, &[extension], false);
        refused(market.create(settings), CoinHasExtension);
    }
    with_coin(&mut market, |coin| coin.decimals = 10, &[], false);
    refused(market.create(settings), TooManyDecimals);
}

#[test]
fn only_a_mint_can_be_a_coin() {
    let (mut market, settings) = uncreated();
    let foreign = market.chain.look_alike(market.coin.mint);
    market.chain.edit(foreign, |account| account.owner = Pubkey::new_unique());

    for mint in [market.coin.account(market.holder), foreign] {
        (market.coin.mint, market.id) = (mint, MarketId::of_coin(pamm::ID, &mint));
        refused(market.create(settings), NotAMint);
    }
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    let mut market = Setup::default().draft();
    let mut check = |edit: fn(&mut Settings), error| {
        refused(market.configure(market.new_settings(edit)), error)
    };

    check(|s| s.mint_fee = decimal("0.05") + 1, FeeTooHigh);
    check(|s| s.redeem_fee = decimal("0.05") + 1, FeeTooHigh);
    check(|s| s.min_slope = 0, InvalidCurve);
    check(|s| s.floor = decimal("1.1"), InvalidCurve);
    check(|s| s.curve_kind = 2, InvalidCurve);
    check(|s| s.peg = 0, InvalidPeg);
    check(|s| s.half_life = 0, InvalidHalfLife);
    check(|s| s.timelock = 3_599, InvalidDelay);
    check(|s| s.outage = u32::MAX, InvalidDelay);
    check(|s| s.reserved[2] = 1, ReservedNotZero);
}

#[test]
fn a_market_is_configured_freely_until_it_opens_and_trades_only_after() {
    let mut market = Setup::default().draft();
    let change = market.new_settings(|settings| settings.mint_fee = decimal("0.01"));
    refused(market.mint(0, coins(1)), NotOpen);
    refused(market.propose(change), NotOpen);
    refused(
        market.send(market.id.configure(market.stranger, change, TokenProgram::Token)),
        NotAuthority,
    );
    refused(market.send(market.view().open(market.stranger)), NotAuthority);

    market.configure(change).unwrap();
    market.open().unwrap();

    assert_eq!(market.mint(0, coins(101)), Ok(coins(100)));
    refused(market.configure(change), AlreadyOpen);
    refused(market.open(), AlreadyOpen);
}

#[test]
fn opening_needs_an_asset_and_working_prices() {
    refused(Setup::plain(0).draft().open(), NoAssets);

    let mut market = Setup::default().draft();
    market.wait_silently(61);
    refused(market.open(), PriceStale);
}
