//! Only the coins' owner or delegate can redeem them.

use anchor_spl::token_2022::spl_token_2022::instruction::{approve, transfer_checked};
use pamm::{errors::PammError::*, pricing::Request, token::TokenProgram};
use pamm_client::{Instruction, Pubkey};
use pamm_tests::*;

const INCINERATOR: Pubkey = Pubkey::from_str_const("1nc1nerator11111111111111111111111111111111");

/// The stranger signs and is paid, and the coins come from `owner`'s account.
fn by_stranger(market: &mut TestMarket, owner: Pubkey, request: Request) -> Instruction {
    market.send(market.token(0).open_account(market.stranger)).unwrap();
    let least = pamm::pricing::Receipt { coins: 0, value: 0, tokens: [0; 8] };
    let mut instruction = market.view().trade(market.stranger, request, &least).unwrap();
    instruction.accounts[3].pubkey = market.coin.account(owner);
    instruction
}

#[test]
fn a_stranger_cannot_redeem_coins_that_were_sent_to_the_incinerator() {
    for coin_program in [TokenProgram::Token, TokenProgram::Token2022] {
        for owner in [INCINERATOR, anchor_lang::system_program::ID] {
            let mut market = Setup { coin_program, ..Setup::default() }.open();
            let (coin, holder, coins) = (market.coin, market.holder, coins(100_000));
            market.mint(0, coins).unwrap();
            let [from, to] = [holder, owner].map(|owner| coin.account(owner));
            let program = coin_program.id();
            let gift = transfer_checked(program, &from, &coin.mint, &to, &holder, &[], coins, 6);
            market.chain.send(&[coin.open_account(owner), gift.unwrap()]).unwrap();

            for request in [Request::Redeem { asset: 0, coins }, Request::RedeemBasket { coins }] {
                let theft = by_stranger(&mut market, owner, request);
                refused(market.send(theft), NotCoinOwner);
            }
            market.wait_silently(DAY);
            let theft = by_stranger(&mut market, owner, Request::Exit { coins });
            refused(market.send(theft), NotCoinOwner);
        }
    }
}

#[test]
fn a_delegate_redeems_its_whole_allowance_and_no_more() {
    let mut market = Setup::default().funded();
    let (coin, holder, delegate) = (market.coin, market.holder, market.stranger);
    let allow = approve(coin.program.id(), &coin.account(holder), &delegate, &holder, &[], 100);
    market.send(allow.unwrap()).unwrap();

    let [too_much, allowed] = [101, 100]
        .map(|coins| by_stranger(&mut market, holder, Request::Redeem { asset: 0, coins }));

    assert_eq!(market.send(too_much), Err(Fault::Code(1)));
    market.send(allowed).unwrap();
    assert_eq!(market.token(0).balance(&market.chain, delegate), 100);
}
