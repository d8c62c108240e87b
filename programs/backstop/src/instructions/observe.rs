//! `refresh`, `flag` and `cover`, which anyone can call.

use anchor_lang::prelude::*;
use anchor_spl::token_interface::{Mint, TokenAccount, TokenInterface};
use pamm::{snapshot::Inputs, state::Market};

use super::cpi;
use crate::{
    errors::{ensure, BackstopError},
    events::{report, report_shortfall, PoolAction},
    pool::Pool,
    standing::Standing,
};

#[derive(Accounts)]
pub struct Observe<'info> {
    pub signer: Signer<'info>,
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
    pub vault: Box<InterfaceAccount<'info, TokenAccount>>,
}

#[derive(Accounts)]
pub struct Cover<'info> {
    pub signer: Signer<'info>,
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
    #[account(mut, dup)]
    pub coin_mint: Box<InterfaceAccount<'info, Mint>>,
    #[account(mut, dup)]
    pub vault: Box<InterfaceAccount<'info, TokenAccount>>,
    pub coin_program: Interface<'info, TokenInterface>,
}

/// Refreshes the pool, and returns what it saw.
#[inline(never)]
pub(super) fn look(
    pool: &mut Account<Pool>,
    (market, coin_mint, vault): (&AccountInfo, &InterfaceAccount<Mint>, &TokenAccount),
    reserve: &[AccountInfo],
) -> Result<Standing> {
    ensure(market.owner == &pamm::ID, BackstopError::WrongMarket)?;
    let data = market.try_borrow_data()?;
    let (market, annex) = Market::with_annex(&data).ok_or(BackstopError::WrongMarket)?;
    let inputs = Inputs::read(market, annex, coin_mint.as_ref(), reserve, &Clock::get()?)?;
    let standing = Standing::for_pool(&pool.key(), market, &inputs);
    pool.refresh(&standing, vault.amount)?;
    Ok(standing)
}

pub(crate) fn refresh(ctx: Context<Observe>) -> Result<()> {
    let Observe { signer, pool, market, coin_mint, vault } = ctx.accounts;
    look(pool, (market, coin_mint, vault), ctx.remaining_accounts)?;
    report(pool, signer, PoolAction::Refreshed)
}

pub(crate) fn flag(ctx: Context<Observe>) -> Result<()> {
    let Observe { signer, pool, market, coin_mint, vault } = ctx.accounts;
    let standing = look(pool, (market, coin_mint, vault), ctx.remaining_accounts)?;
    let flag = pool.raise_flag(&standing)?;
    report(pool, signer, PoolAction::Flagged { shortfall: flag.shortfall })?;
    report_shortfall(pool, &standing, 0);
    Ok(())
}

pub(crate) fn cover(ctx: Context<Cover>) -> Result<()> {
    let Cover { signer, pool, market, coin_mint, vault, .. } = ctx.accounts;
    let standing = look(pool, (market, coin_mint, vault), ctx.remaining_accounts)?;
    let (staked, coins) = (pool.staked, pool.cover(&standing)?);
    let accounts =
        [&coin_mint.to_account_info(), &vault.to_account_info(), &pool.to_account_info()];
    cpi::burn(pool, accounts, coins)?;
    report(pool, signer, PoolAction::Covered { coins })?;
    report_shortfall(pool, &standing, staked - pool.staked);
    Ok(())
}
