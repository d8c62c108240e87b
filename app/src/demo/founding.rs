//! Opens one of the embedded markets in the sandbox. They use only posted prices and SPL Token.

use anchor_spl::token::spl_token::{self, instruction::mint_to};
use anyhow::{Context as _, Result};
use pamm::{
    state::{Change, Settings},
    token::TokenProgram,
};
use pamm_client::{create_token_account, label, token_account, MarketId, NewMint, PoolId, Pubkey};

use super::sandbox::{Landed, Sandbox};
use crate::input::{asset_entry::Origin, market_file::MarketFile, start};

const ASSETS: TokenProgram = TokenProgram::Token;

/// Returns the market, and the transaction that opened it.
pub fn open(sandbox: &mut Sandbox, file: &MarketFile) -> Result<(MarketId, Landed)> {
    let (owner, wanted, program) = (sandbox.owner(), start::account(file)?, file.coin.program);
    let mint = new_mint(sandbox, program, &wanted.settings.symbol, wanted.coin_decimals)?;
    let id = MarketId::of_coin(pamm::ID, &mint);
    let pool = PoolId::of(backstop::ID, id, owner, 0);
    let treasury = file.backstop.map_or(owner, |_| pool.address);
    sandbox.send(&[id.create(
        owner,
        (mint, program),
        Settings { treasury, ..wanted.settings },
        owner,
    )])?;
    if let Some(terms) = file.backstop {
        let (buffer, max_yield) = file.income;
        sandbox.send(&pool.create((id, owner, 0), (mint, program), terms))?;
        sandbox.send(&[id.configure(owner, Change::Harvest { buffer, max_yield }, program)])?;
    }

    for (entry, asset) in file.assets.iter().zip(wanted.listed()) {
        let mut config = asset.config;
        config.source.key = owner;
        let mint = match entry.origin {
            Origin::Mint(mint) => mint,
            Origin::Test { supply, decimals, .. } => {
                let mint = new_mint(sandbox, ASSETS, &config.symbol, decimals)?;
                let own = token_account(&owner, &mint, ASSETS);
                sandbox.send(&[
                    create_token_account(&owner, &owner, &mint, ASSETS),
                    mint_to(&spl_token::ID, &mint, &own, &owner, &[], supply)?,
                ])?;
                mint
            }
        };
        sandbox.send(&[
            create_token_account(&owner, &id.address, &mint, ASSETS),
            id.configure(owner, Change::Asset { mint, config }, ASSETS),
            id.post_price(owner, mint, entry.initial_prices[0].context("an asset has no price")?),
        ])?;
    }
    Ok((id, sandbox.send(&[sandbox.market(id)?.open(owner)])?))
}

fn new_mint(
    sandbox: &mut Sandbox,
    program: TokenProgram,
    symbol: &[u8; 16],
    decimals: u8,
) -> Result<Pubkey> {
    let (creator, name, symbol, uri) =
        (sandbox.owner(), label(symbol), label(symbol), String::new());
    let new = NewMint { creator, deployment: pamm::ID, program, symbol, name, uri, decimals };
    sandbox.send(&new.instructions(sandbox.rent(new.length()))?)?;
    Ok(new.address()?)
}
