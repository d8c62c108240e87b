use anchor_lang::prelude::*;
use anchor_spl::{
    token::Token,
    token_interface::{Mint, TokenAccount, TokenInterface},
};

use super::{cpi, observe::look};
use crate::{
    errors::{ensure, BackstopError},
    events::{report, PoolAction},
    pool::Pool,
};

#[derive(Accounts)]
pub struct Stake<'info> {
    pub staker: Signer<'info>,
    #[account(
        mut,
        dup,
        has_one = market @ BackstopError::WrongMarket,
        has_one = vault @ BackstopError::WrongPoolAccount,
    )]
    pub pool: Box<Account<'info, Pool>>,
    /// CHECK: compared with the pool's.
    pub market: UncheckedAccount<'info>,
    /// The market's own code compares it with its coin.
    pub coin_mint: Box<InterfaceAccount<'info, Mint>>,
    #[account(mut, dup)]
    pub vault: Box<InterfaceAccount<'info, TokenAccount>>,
    /// CHECK: the token program checks its mint and owner.
    #[account(mut)]
    pub staker_coins: UncheckedAccount<'info>,
    /// CHECK: compared with the pool's.
    #[account(mut, address = pool.share_mint @ BackstopError::WrongPoolAccount)]
    pub share_mint: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint.
    #[account(mut)]
    pub staker_shares: UncheckedAccount<'info>,
    pub coin_program: Interface<'info, TokenInterface>,
    pub token_program: Program<'info, Token>,
}

pub(crate) fn stake(ctx: Context<Stake>, coins: u64, min_shares: u64) -> Result<()> {
    let Stake {
        staker,
        pool,
        market,
        coin_mint,
        vault,
        staker_coins,
        share_mint,
        staker_shares,
        ..
    } = ctx.accounts;
    let standing = look(pool, (market, coin_mint, vault), ctx.remaining_accounts)?;
    let (shares, coins) = pool.stake(&standing, coins)?;
    ensure(shares >= min_shares, BackstopError::BelowMinimum)?;

    cpi::transfer(pool, coin_mint, [staker_coins, &vault.to_account_info(), staker], coins)?;
    cpi::mint_shares(pool, [share_mint, staker_shares], shares)?;
    report(pool, staker, PoolAction::Staked { coins, shares })
}
