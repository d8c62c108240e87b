use anchor_lang::prelude::*;
use anchor_spl::{
    associated_token::get_associated_token_address_with_program_id,
    token::{self, Token},
    token_interface::{Mint, TokenAccount},
};
use pamm::state::Market;

use crate::{
    errors::{ensure, BackstopError},
    events::{report, PoolAction},
    pool::{Pool, POOL_SEED, SHARES_SEED},
    terms::Terms,
};

#[derive(Accounts)]
#[instruction(index: u8)]
pub struct CreatePool<'info> {
    #[account(mut)]
    pub maker: Signer<'info>,
    #[account(
        init,
        payer = maker,
        space = 8 + Pool::INIT_SPACE,
        seeds = [POOL_SEED, market.key().as_ref(), maker.key().as_ref(), &[index]],
        bump,
    )]
    pub pool: Box<Account<'info, Pool>>,
    /// CHECK: read by the handler.
    #[account(owner = pamm::ID @ BackstopError::WrongMarket)]
    pub market: UncheckedAccount<'info>,
    pub coin_mint: Box<InterfaceAccount<'info, Mint>>,
    /// The pool's associated token account for the coin. Create it first.
    pub vault: Box<InterfaceAccount<'info, TokenAccount>>,
    #[account(
        init,
        payer = maker,
        seeds = [SHARES_SEED, pool.key().as_ref()],
        bump,
        mint::decimals = coin_mint.decimals,
        mint::authority = pool,
    )]
    pub share_mint: Box<Account<'info, token::Mint>>,
    pub token_program: Program<'info, Token>,
    pub system_program: Program<'info, System>,
}

pub(crate) fn create_pool(ctx: Context<CreatePool>, index: u8, terms: Terms) -> Result<()> {
    let CreatePool { maker, pool, market, coin_mint, vault, share_mint, .. } = ctx.accounts;
    terms.check()?;
    let coin = Market::with_annex(&market.try_borrow_data()?).map(|(market, _)| market.coin_mint);
    ensure(coin == Some(coin_mint.key()), BackstopError::WrongMarket)?;
    let now = Clock::get()?.unix_timestamp;
    let program = coin_mint.to_account_info().owner;
    let address =
        get_associated_token_address_with_program_id(&pool.key(), &coin_mint.key(), program);
    ensure(vault.key() == address, BackstopError::WrongPoolAccount)?;

    pool.set_inner(Pool {
        market: market.key(),
        maker: maker.key(),
        vault: address,
        share_mint: share_mint.key(),
        index,
        bump: ctx.bumps.pool,
        terms,
        refreshed_at: now,
        // It owes nothing for a past loss. Any call as the treasury undoes this.
        released_at: now.max(1),
        ..Pool::default()
    });
    report(pool, maker, PoolAction::Created { market: market.key(), terms })
}
