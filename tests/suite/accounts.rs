//! Wrong, swapped, duplicated and missing accounts. The fixture checks that nothing then changes.

use anchor_lang::{error::ErrorCode, InstructionData};
use pamm::{
    errors::PammError::{self, *},
    pricing::Request,
    token::TokenProgram,
};
use pamm_client::{Instruction, Pubkey};
use pamm_tests::*;

const MINT: Request = Request::Mint { asset: 0, tokens: 1_000 };
const REDEEM: Request = Request::Redeem { asset: 0, coins: 1_000 };
const BASKET: Request = Request::RedeemBasket { coins: 1_000 };

fn market() -> TestMarket {
    Setup::of([AssetSpec::default(), AssetSpec::token_2022(&[])]).funded()
}

fn replaced(mut instruction: Instruction, old: Pubkey, new: Pubkey) -> Instruction {
    instruction.accounts.iter_mut().find(|meta| meta.pubkey == old).unwrap().pubkey = new;
    instruction
}

#[track_caller]
fn every_trade_refuses(market: &mut TestMarket, old: Pubkey, new: Pubkey, error: PammError) {
    for request in [MINT, REDEEM, BASKET] {
        refused(market.send(replaced(market.instruction(request), old, new)), error);
    }
}

#[test]
fn a_look_alike_vault_mint_oracle_or_token_program_is_refused() {
    let mut market = market();
    for (original, error) in [
        (market.coin.mint, WrongCoinMint),
        (market.token(0).account(market.id.address), WrongVault),
        (market.token(1).account(market.id.address), WrongVault),
        (market.token(1).mint, WrongAssetMint),
        (market.assets[1].feed.address, WrongOracle),
    ] {
        let copy = market.chain.look_alike(original);
        every_trade_refuses(&mut market, original, copy, error);
    }
    every_trade_refuses(
        &mut market,
        *TokenProgram::Token.id(),
        *TokenProgram::Token2022.id(),
        WrongTokenProgram,
    );

    let mut wrong_asset_program = market.instruction(REDEEM);
    wrong_asset_program.accounts[6].pubkey = pamm::ID;
    refused(market.send(wrong_asset_program), WrongTokenProgram);
}

#[test]
fn a_look_alike_market_is_refused_with_the_codes_of_the_release() {
    use ErrorCode::*;
    let faults: [(fn(&mut pamm_client::Account), _); 3] = [
        (|account| account.owner = Pubkey::new_unique(), AccountOwnedByWrongProgram),
        (|account| account.data[7] ^= 1, AccountDiscriminatorMismatch),
        (|account| account.data.truncate(7), AccountDiscriminatorNotFound),
    ];
    let mut market = market();
    for (spoil, code) in faults {
        let (real, forged) = (market.id.address, market.chain.look_alike(market.id.address));
        market.chain.edit(forged, spoil);
        for request in [MINT, REDEEM, BASKET] {
            let mut call = replaced(market.instruction(request), real, forged);
            assert_eq!(market.send(call.clone()), Err(Fault::Code(code.into())));
            call.accounts[1].is_writable = false;
            assert_eq!(market.send(call), Err(Fault::Code(code.into())));
        }
    }
    let mut read_only = market.instruction(REDEEM);
    read_only.accounts[1].is_writable = false;
    assert_eq!(market.send(read_only), Err(Fault::Code(ConstraintMut.into())));
}

#[test]
fn another_market_cannot_spend_this_ones_vaults() {
    let victim = market();
    let (theirs, vault) = (victim.id.address, victim.token(0).account(victim.id.address));
    let mut own = Setup::default().open_on(victim.chain);
    own.mint(0, coins(1)).unwrap();
    let (ours, our_vault) = (own.id.address, own.token(0).account(own.id.address));

    every_trade_refuses(&mut own, our_vault, vault, WrongVault);
    refused(own.send(replaced(own.instruction(REDEEM), ours, theirs)), WrongCoinMint);
}

#[test]
fn a_vault_passed_twice_swapped_or_left_out_is_refused() {
    let mut market = Setup::plain(2).funded();
    let [first, second] = [0, 1].map(|index| market.token(index).account(market.id.address));
    every_trade_refuses(&mut market, second, first, WrongVault);

    let whole = market.instruction(REDEEM);
    let edited = |edit: fn(&mut Vec<_>)| {
        let mut instruction = whole.clone();
        edit(&mut instruction.accounts);
        instruction
    };
    refused(market.send(edited(|accounts| accounts[7..].rotate_left(2))), WrongVault);
    refused(market.send(edited(|accounts| accounts.truncate(9))), WrongAccountCount);
    refused(market.send(edited(|accounts| accounts.extend_from_within(9..))), WrongAccountCount);

    let mut basket = market.instruction(BASKET);
    basket.accounts.truncate(7);
    refused(market.send(basket), WrongAccountCount);
}

#[test]
fn the_vault_cannot_be_the_users_account() {
    let mut market = market();
    let [own, vault] =
        [market.holder, market.id.address].map(|owner| market.token(0).account(owner));

    every_trade_refuses(&mut market, own, vault, VaultAsHolder);
}

#[test]
fn tokens_of_another_mint_or_owner_do_not_move() {
    let mut market = Setup::plain(2).funded();
    let [right, wrong] = [0, 1].map(|index| market.token(index).account(market.holder));
    for request in [MINT, REDEEM, BASKET] {
        assert_eq!(
            market.send(replaced(market.instruction(request), right, wrong)),
            Err(Fault::Code(3))
        );

        let by_stranger = replaced(market.instruction(request), market.holder, market.stranger);
        assert_eq!(market.send(by_stranger), Err(Fault::Code(4)));

        let mut unsigned = market.instruction(request);
        unsigned.accounts[0].is_signer = false;
        assert_eq!(market.send(unsigned), Err(Fault::Code(ErrorCode::AccountNotSigner.into())));
    }
}

#[test]
fn arguments_that_do_not_fit_the_assets_are_refused() {
    let mut market = market();
    let data = pamm::instruction::Redeem { asset: 2, coins: 1, min_tokens: 0 }.data();
    refused(market.send(Instruction { data, ..market.instruction(REDEEM) }), UnknownAsset);

    let data = pamm::instruction::RedeemBasket { coins: 1_000, min_tokens: vec![0] }.data();
    refused(market.send(Instruction { data, ..market.instruction(BASKET) }), WrongMinimumCount);
}

#[test]
fn a_market_of_a_newer_format_is_refused() {
    let mut market = market();
    let trade = market.instruction(REDEEM);
    market.chain.edit(market.id.address, |account| account.data[8] = 2);

    refused(market.send(trade), UnknownVersion);
    refused(market.send(market.id.stop_minting(market.guardian)), UnknownVersion);
}
