use anchor_spl::token_2022::spl_token_2022::{extension::transfer_fee, instruction::close_account};
use pamm::{
    errors::PammError::*,
    pricing::{Receipt, Request},
    token::TokenProgram,
};
use pamm_client::Pubkey;
use pamm_tests::{Extension::*, *};

fn taxed() -> TestMarket {
    let asset = AssetSpec::token_2022(&[TransferFee(100, coins(50))]);
    Setup { coin_program: TokenProgram::Token2022, ..Setup::of([asset]) }.open()
}

/// Adds an extension's entry to the end of a mint.
fn append_entry(market: &mut TestMarket, index: usize, kind: u16, length: u16) {
    let entry = [&kind.to_le_bytes()[..], &length.to_le_bytes(), &vec![0; length.into()]].concat();
    market.chain.edit(market.token(index).mint, |mint| mint.data.extend(entry));
}

#[test]
fn a_fee_on_transfer_deposit_is_credited_with_what_arrives() {
    let mut market = taxed();

    assert_eq!(market.mint(0, coins(1_000)), Ok(coins(990)));
    assert_eq!(market.mint(0, coins(10_000)), Ok(coins(9_950)));
    assert_eq!(market.mint(0, 101), Ok(99));
}

#[test]
fn the_minimum_applies_to_what_arrives_after_a_transfer_fee() {
    let mut market = taxed();
    market.mint(0, coins(1_000)).unwrap();
    let (request, least) = (Request::Redeem { asset: 0, coins: coins(100) }, [coins(99) + 1; 8]);
    let greedy =
        market.view().trade(market.holder, request, &Receipt { coins: 0, value: 0, tokens: least });

    refused(market.send(greedy.unwrap()), SlippageExceeded);
    assert_eq!(market.redeem(0, coins(100)), Ok(coins(99)));
}

#[test]
fn a_new_transfer_fee_applies_from_its_epoch() {
    let mut market = taxed();
    let Token { mint, program, admin, .. } = market.token(0);
    let raise = transfer_fee::instruction::set_transfer_fee(
        program.id(),
        &mint,
        &admin,
        &[],
        500,
        u64::MAX,
    );
    market.send(raise.unwrap()).unwrap();
    assert_eq!(market.mint(0, coins(100)), Ok(coins(99)));

    market.chain.clock.epoch += 2;
    market.wait(1);

    assert_eq!(market.mint(0, coins(100)), Ok(coins(95)));
}

/// Two assets of 500 each, and then a fee on the second.
fn taxed_later(basis_points: u16, most: u64) -> TestMarket {
    let mut market =
        Setup::of([AssetSpec::default(), AssetSpec::token_2022(&[TransferFee(0, 0)])]).open();
    (0..2).for_each(|index| _ = market.mint(index, coins(500)).unwrap());
    market.token(1).set_transfer_fee(&mut market.chain, basis_points, most);
    market
}

#[test]
fn a_transfer_fee_of_everything_is_shared_by_both_holders() {
    let mut market = taxed_later(10_000, u64::MAX);

    assert_eq!(market.redeem(0, coins(500)), Ok(coins(250)));
    assert_eq!(market.redeem(0, coins(500)), Ok(coins(250)));
}

#[test]
fn a_transfer_fee_counts_against_the_reserve_only_above_five_percent_of_the_holding() {
    let reserve = |basis_points, most| taxed_later(basis_points, most).state()[1];

    assert_eq!(reserve(500, u64::MAX), coins(1_000));
    assert_eq!(reserve(10_000, coins(25)), coins(1_000));
    assert_eq!(reserve(600, u64::MAX), coins(970));
}

#[test]
fn a_heavy_transfer_fee_mints_net_and_prices_its_legs_as_before() {
    let mut market = taxed_later(1_000, u64::MAX);

    assert_eq!(market.mint(1, coins(100)), Ok(coins(81)));
    assert_eq!(market.redeem(1, coins(10)), Ok(coins(9)));
}

#[test]
fn a_balance_read_before_the_deposit_is_not_trusted_after_it() {
    let mut market = taxed();
    // A second, empty fee entry: the market expects no fee, while Token-2022 charges the first.
    append_entry(&mut market, 0, 1, 108);

    refused(
        market.send(market.instruction(Request::Mint { asset: 0, tokens: coins(100) })),
        DepositMismatch,
    );
}

#[test]
fn dangerous_extensions_are_refused_by_name() {
    let mut market = Setup::plain(0).draft();
    for (extension, error) in [
        (Hook(Some(Pubkey::new_unique())), TransferHookRefused),
        (NonTransferable, NonTransferableRefused),
        (DefaultFrozen, DefaultFrozenRefused),
        (InterestBearing, InterestBearingRefused),
        (Scaled, ScaledAmountRefused),
    ] {
        let listing = market.make_asset(&AssetSpec::token_2022(&[extension]));
        refused(market.configure(listing), error);
    }
    for unknown in [29, 500] {
        let listing = market.make_asset(&AssetSpec::token_2022(&[Closable]));
        let index = market.assets.len() - 1;
        append_entry(&mut market, index, unknown, 4);
        refused(market.configure(listing), UnknownExtensionRefused);
    }
}

/// The bundled Token-2022 cannot make the second, so both are added as bytes.
#[test]
fn confidential_supply_and_a_cosigner_of_burns_need_no_opt_in() {
    let mut market = Setup::plain(0).draft();
    for (index, (kind, length)) in [(24, 196), (28, 32)].into_iter().enumerate() {
        let listing = market.make_asset(&AssetSpec::token_2022(&[Closable]));
        append_entry(&mut market, index, kind, length);

        market.configure(listing).unwrap();
    }
}

#[test]
fn a_permanent_delegate_or_a_pause_authority_needs_its_opt_in() {
    let mut market = Setup::plain(0).draft();
    let listing =
        market.make_asset(&AssetSpec::token_2022(&[PermanentDelegate, Pausable, Hook(None)]));

    refused(market.configure(market.new_config(0, |c| c.allow_pause = 0)), PausableNotAllowed);
    refused(
        market.configure(market.new_config(0, |c| c.allow_permanent_delegate = 0)),
        PermanentDelegateNotAllowed,
    );
    market.configure(listing).unwrap();
}

#[test]
fn a_permanent_delegate_emptying_a_vault_with_fees_blocks_nobody() {
    let mut market = Setup::of([AssetSpec::token_2022(&[PermanentDelegate]), AssetSpec::default()])
        .fees("0.05", "0")
        .funded();
    let (token, fees) = (market.token(0), market.fees(0));
    token.burn(&mut market.chain, market.id.address, token.admin, coins(1_000) - fees / 2).unwrap();

    let paid = market.redeem_basket(coins(100)).unwrap();

    assert_eq!((paid, market.fees(0)), (vec![0, coins(50)], fees / 2));
}

#[test]
fn a_mint_closed_and_made_again_with_new_powers_is_unavailable() {
    let mut market = Setup::of([AssetSpec::default(), AssetSpec::token_2022(&[Closable])]).open();
    market.mint(0, coins(100)).unwrap();
    let token = market.token(1);
    token.burn(&mut market.chain, market.holder, market.holder, 1 << 60).unwrap();
    let close = close_account(token.program.id(), &token.mint, &token.admin, &token.admin, &[]);
    market.send(close.unwrap()).unwrap();
    assert_eq!(market.redeem_basket(coins(10)), Ok(vec![coins(10), 0]));

    token.create(&mut market.chain, &[PermanentDelegate], false);

    refused(market.mint(1, coins(1)), VaultUnavailable);
}
