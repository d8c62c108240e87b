use anchor_lang::{InstructionData, ToAccountMetas};
use pamm::{
    errors::PammError::*,
    pricing::{Receipt, Request},
    token::TokenProgram,
};
use pamm_client::{events_in_logs, Event, Holdings, Instruction, MarketId, Order, Pubkey};
use pamm_tests::*;

#[test]
fn the_quote_instruction_returns_the_trade_and_writes_nothing() {
    let mut market = Setup::plain(2).fees("0.001", "0.002").funded();
    market.set_price(1, "0.6");
    let (coins, tokens) = (coins(300), coins(5));
    for request in [
        Request::Mint { asset: 1, tokens },
        Request::Redeem { asset: 0, coins },
        Request::RedeemBasket { coins },
        Request::Exit { coins },
    ] {
        let quote = market.view().quote_on_chain(request);
        assert!(quote.accounts.iter().all(|meta| !meta.is_writable && !meta.is_signer));

        let quoted: Receipt = market.chain.send(&[quote]).unwrap().value();

        assert_eq!(market.trade(request), Ok(quoted));
    }
    refused(market.send(market.view().quote_on_chain(Request::Exit { coins: 0 })), ZeroResult);
}

#[test]
fn another_program_quotes_and_redeems_by_cpi() {
    let chain = Chain::with_programs(&[(pamm::ID, "pamm"), (redeem_by_cpi::ID, "redeem_by_cpi")]);
    let mut market = Setup::default().open_on(chain);
    market.mint(0, coins(1_000)).unwrap();
    market.set_price(0, "0.8");
    let mut accounts = market.instruction(Request::Redeem { asset: 0, coins: 1 }).accounts;
    let reserve = accounts.split_off(7);
    let [holder, market_key, coin_mint, holder_coins, holder_tokens, coin_program, asset_program] =
        std::array::from_fn(|index| accounts[index].pubkey);
    let named = redeem_by_cpi::accounts::RedeemAtPar {
        holder,
        market: market_key,
        coin_mint,
        holder_coins,
        holder_tokens,
        coin_program,
        asset_program,
        pamm: pamm::ID,
    };
    let redeem = |coins| Instruction {
        program_id: redeem_by_cpi::ID,
        accounts: [named.to_account_metas(None), reserve.clone()].concat(),
        data: redeem_by_cpi::instruction::RedeemAtPar { asset: 0, coins }.data(),
    };

    assert_eq!(market.send(redeem(coins(500))), Err(Fault::Code(7000)));
    let landed = market.chain.send(&[redeem(coins(100))]).unwrap();

    assert_eq!((landed.value::<u64>(), market.vault(0)), (coins(125), coins(875)));
    assert!(
        matches!(&events_in_logs(market.id, &landed.logs)[..], [Event::Traded(trade)] if trade.coins == coins(100))
    );
}

#[test]
fn a_newcomer_redeems_a_basket_of_eight_token_2022_assets_through_a_lookup_table() {
    let mut market = Setup::of(vec![AssetSpec::token_2022(&[]); 8]).funded();
    let owner = market.stranger;
    let mut mint = market.instruction(Request::Mint { asset: 7, tokens: coins(8) });
    mint.accounts[3].pubkey = market.coin.account(owner);
    market.chain.send(&[market.coin.open_account(owner), mint]).unwrap();
    let (view, holdings) = (
        market.view(),
        Holdings { owner, lamports: 0, coins: Some(coins(8)), tokens: vec![None; 8] },
    );
    let order =
        Order::new(&view, Request::RedeemBasket { coins: coins(8) }, Default::default()).unwrap();

    market.chain.send(&order.instructions(&view, &holdings).unwrap()).unwrap();

    for (index, leg) in order.trade.legs.iter().enumerate() {
        assert!(leg.delivered.0 > 990_000);
        assert_eq!(market.token(index).balance(&market.chain, owner), leg.delivered.0);
    }
}

#[test]
fn events_count_only_from_this_program_and_this_market() {
    let mut market = Setup::default().funded();
    let real = market.trade_landed(Request::Redeem { asset: 0, coins: 1 }).unwrap().logs;
    let data = real.iter().find(|line| line.starts_with("Program data: ")).unwrap().clone();
    let (ours, theirs) = (pamm::ID, TokenProgram::Token.id());
    let forged = [
        format!("Program {theirs} invoke [1]"),
        format!("Program log: Program {ours} invoke [2]"),
        data.clone(),
        format!("Program {ours} invoke [2]"),
        format!("Program {theirs} invoke [3]"),
        "Program log: success".into(),
        data.clone(),
        format!("Program {theirs} success"),
        format!("Program {ours} success"),
        data,
    ];

    assert_eq!(events_in_logs(market.id, &real).len(), 1);
    assert_eq!(events_in_logs(market.id, &forged), []);
    assert_eq!(events_in_logs(MarketId { address: Pubkey::new_unique(), ..market.id }, &real), []);
}

#[test]
fn a_binary_at_another_address_than_it_declares_is_explained() {
    let elsewhere = Pubkey::new_unique();
    let mut chain = Chain::with_programs(&[(elsewhere, "pamm")]);
    let (signer, id) = (chain.wallet(), MarketId::of_coin(elsewhere, &elsewhere));

    let Err(Fault::Code(code)) = chain.send(&[id.stop_minting(signer)]) else { panic!("it ran") };

    let custom = anchor_lang::solana_program::instruction::error::InstructionError::Custom(code);
    let error = solana_transaction_error::TransactionError::InstructionError(0, custom);
    assert!(matches!(pamm_client::Error::explain(&error, &[]), pamm_client::Error::WrongProgramId));
}
