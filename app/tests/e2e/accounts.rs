//! Token accounts that are not what they seem, or not the usual ones.

use anchor_spl::token::spl_token::{
    self,
    instruction::{initialize_account3, set_authority, AuthorityType},
    native_mint,
};
use pamm::token::TokenProgram::{self, Token, Token2022};
use pamm_client::{create_token_account, token_account, Order, Pubkey, Request, Sender, Signer};
use serde_json::json;
use solana_system_interface::instruction::create_account_with_seed;

use crate::{harness::*, server::Client};

fn reassign(net: &Localnet, mint: Pubkey, right: AuthorityType) -> Pubkey {
    let (owner, thief) = (net.owner.pubkey(), Pubkey::new_unique());
    let account = token_account(&owner, &mint, Token);
    let hand_over = set_authority(&spl_token::ID, &account, Some(&thief), right, &owner, &[]);
    net.send(&[create_token_account(&owner, &owner, &mint, Token), hand_over.unwrap()], &net.owner);
    thief
}

/// An account of the owner's that is not the associated one.
fn spare(net: &Localnet, mint: Pubkey, program: TokenProgram, seed: &str) -> Pubkey {
    let owner = net.owner.pubkey();
    let account = Pubkey::create_with_seed(&owner, seed, program.id()).unwrap();
    let create =
        create_account_with_seed(&owner, &account, &owner, seed, 3_000_000, 165, program.id());
    let mut open = initialize_account3(&spl_token::ID, &account, &mint, &owner).unwrap();
    open.program_id = *program.id();
    net.send(&[create, open], &net.owner);
    account
}

fn balance(net: &Localnet, account: Pubkey) -> u64 {
    let data = net.rpc.account(&account).unwrap().unwrap().data;
    pamm::token::TokenAccount::parse(&data).unwrap().balance.0
}

#[test]
fn no_front_end_pays_into_an_account_that_was_reassigned() {
    let net = Localnet::start();
    let (usdc, owner, supply) =
        (net.view().market().assets[0].mint, net.owner.pubkey(), net.supply());
    let cause = format!("now controlled by {}", reassign(&net, usdc, AuthorityType::AccountOwner));
    let (client, account) = (Client::of(&net.page), owner.to_string());

    net.refuses("redeem 10 -a usdc -y", &cause);
    net.refuses("redeem 10 -y", &cause);
    net.refuses("redeem 10 -a usdc --unsigned", &cause);
    net.refuses(
        &format!("redeem 10 -a usdc -y --to {}", token_account(&owner, &usdc, Token)),
        &cause,
    );
    net.refuses("admin settle-fees usdc", "another owner");
    says(client.post("/api/actions/redeem?amount=10", json!({ "account": account })).text, &cause);
    let order = json!({ "account": account, "action": "redeem", "amount": "10", "asset": "USDC", "minimums_out": { "USDC": "1" } });
    says(client.post("/api/transaction", order).text, &cause);
    let (view, request) = (net.view(), Request::Redeem { asset: 0, coins: COIN });
    let order = Order::new(&view, request, Default::default()).unwrap();
    let instructions = order.instructions(&view, &net.holdings(owner)).unwrap();
    says(
        Sender::new(&net.rpc).send(&instructions, &[&net.owner]).unwrap_err().to_string(),
        "another owner",
    );
    assert_eq!(net.supply(), supply);

    let other = spare(&net, usdc, Token, "other");
    net.run(&format!("redeem 10 -a usdc -y --to {other}"));
    assert_eq!(balance(&net, other), 9_995_000);
}

#[test]
fn sol_is_neither_paid_nor_wrapped_into_an_account_that_a_stranger_can_close() {
    let net = Localnet::start();
    let cause = format!(
        "now controlled by {}",
        reassign(&net, native_mint::ID, AuthorityType::CloseAccount)
    );

    net.refuses("redeem 10 -a sol -y", &cause);
    net.refuses("mint 1 -a sol -y", &cause);
}

#[test]
fn coins_in_another_account_are_found_and_spent() {
    let net = Localnet::start();
    let (coin, owner) = (net.view().market().coin_mint, net.owner.pubkey());
    let [first, second] = ["first", "second"].map(|seed| spare(&net, coin, Token2022, seed));
    let all = net.holdings(owner).coins.unwrap();
    let transfer = |to, amount| {
        use anchor_spl::token_2022::spl_token_2022::instruction::transfer_checked;
        let from = token_account(&owner, &coin, Token2022);
        transfer_checked(Token2022.id(), &from, &coin, &to, &owner, &[], amount, 6).unwrap()
    };
    net.send(&[transfer(first, all - 100 * COIN), transfer(second, 100 * COIN)], &net.owner);

    let listed = Client::of(&net.page).get(&format!("/api/wallet/{owner}")).json;
    assert_eq!(
        listed["elsewhere"][1],
        json!({ "account": second.to_string(), "token": "pUSD", "amount": "100000000" })
    );
    net.refuses("redeem 99_950 -y", &format!("100 in {second}"));
    says(net.run("redeem 10 -a usdc -y").stderr, &format!("comes from your account {first}"));
    net.run(&format!("redeem 30 -a usdc -y --from {second}"));

    assert_eq!([first, second].map(|it| balance(&net, it)), [all - 110 * COIN, 70 * COIN]);
}

#[test]
fn a_payout_goes_to_the_named_wallet_and_says_that_sol_stays_wrapped() {
    let net = Localnet::start();
    let (friend, usdc) = (Pubkey::new_unique(), net.view().market().assets[0]);
    assert!(!net.run("redeem 10 -a sol -y").stderr.contains("wrapped"));

    let paid = net.run(&format!("redeem 100 -y --to {friend}"));

    says(&paid.stderr, &format!("The USDC goes to {friend}"));
    says(&paid.stderr, "The SOL stays wrapped");
    assert!(net.holdings(friend).tokens.iter().all(|tokens| *tokens > Some(0)));
    let friends = token_account(&friend, &usdc.mint, Token);
    for (options, cause) in [
        (format!("--to {}", usdc.mint), "is not a holder's token account"),
        (format!("--to {}", usdc.vault), "is not a holder's token account"),
        (format!("--to {}", net.id.address), "is not a holder's token account"),
        (format!("--to {friends}"), "pays nothing into"),
        (format!("--from {friends}"), "neither the owner"),
    ] {
        net.refuses(&format!("redeem 1 -a sol -y {options}"), cause);
    }
}
