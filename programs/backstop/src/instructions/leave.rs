//! `request`, `cancel` and `claim`. A ticket's shares are burned, and minted again if it is cancelled.

use anchor_lang::prelude::*;
use anchor_spl::{
    token::Token,
    token_interface::{Mint, TokenAccount, TokenInterface},
};

use super::{cpi, observe::look};
use crate::{
    errors::BackstopError,
    events::{report, report_shortfall, PoolAction},
    pool::Pool,
    ticket::{Claimed, Ticket, TICKET_SEED},
};

#[derive(Accounts)]
pub struct Request<'info> {
    #[account(mut)]
    pub staker: Signer<'info>,
    #[account(mut, dup, has_one = share_mint @ BackstopError::WrongPoolAccount)]
    pub pool: Box<Account<'info, Pool>>,
    #[account(
        init,
        payer = staker,
        space = 8 + Ticket::INIT_SPACE,
        seeds = [TICKET_SEED, pool.key().as_ref(), staker.key().as_ref()],
        bump,
    )]
    pub ticket: Account<'info, Ticket>,
    /// CHECK: compared with the pool's.
    #[account(mut)]
    pub share_mint: UncheckedAccount<'info>,
    /// The token program would let anyone burn the incinerator's.
    #[account(mut, dup, token::authority = staker)]
    pub staker_shares: Box<InterfaceAccount<'info, TokenAccount>>,
    pub token_program: Program<'info, Token>,
    pub system_program: Program<'info, System>,
}

#[derive(Accounts)]
pub struct Cancel<'info> {
    #[account(mut)]
    pub staker: Signer<'info>,
    #[account(mut, dup, has_one = share_mint @ BackstopError::WrongPoolAccount)]
    pub pool: Box<Account<'info, Pool>>,
    #[account(mut, dup, close = staker, has_one = pool, has_one = staker)]
    pub ticket: Account<'info, Ticket>,
    /// CHECK: compared with the pool's.
    #[account(mut)]
    pub share_mint: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint.
    #[account(mut)]
    pub staker_shares: UncheckedAccount<'info>,
    pub token_program: Program<'info, Token>,
}

#[derive(Accounts)]
pub struct Claim<'info> {
    #[account(mut)]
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
    #[account(
        mut,
        dup,
        close = staker,
        has_one = pool @ BackstopError::WrongPoolAccount,
        has_one = staker @ BackstopError::WrongPoolAccount,
    )]
    pub ticket: Account<'info, Ticket>,
    /// CHECK: the token program checks its mint.
    #[account(mut, constraint = staker_coins.key() != vault.key() @ BackstopError::WrongPoolAccount)]
    pub staker_coins: UncheckedAccount<'info>,
    pub coin_program: Interface<'info, TokenInterface>,
}

pub(crate) fn request(ctx: Context<Request>, shares: u64) -> Result<()> {
    let Request { staker, pool, ticket, share_mint, staker_shares, .. } = ctx.accounts;
    ticket.set_inner(Ticket::new(
        (pool.key(), pool),
        staker.key(),
        shares,
        Clock::get()?.unix_timestamp,
    )?);
    cpi::burn(pool, [share_mint, &staker_shares.to_account_info(), staker], shares)?;
    report(pool, staker, PoolAction::Requested { shares, ready_at: ticket.ready_at })
}

pub(crate) fn cancel(ctx: Context<Cancel>) -> Result<()> {
    let Cancel { staker, pool, ticket, share_mint, staker_shares, .. } = ctx.accounts;
    cpi::mint_shares(pool, [share_mint, staker_shares], ticket.shares)?;
    report(pool, staker, PoolAction::Cancelled { shares: ticket.shares })
}

pub(crate) fn claim(ctx: Context<Claim>, min_coins: u64) -> Result<()> {
    let Claim { staker, pool, market, coin_mint, vault, ticket, staker_coins, .. } = ctx.accounts;
    let standing = look(pool, (market, coin_mint, vault), ctx.remaining_accounts)?;
    let Claimed { coins, withheld } = ticket.claim_at_least(pool, &standing, min_coins)?;

    let accounts = [&vault.to_account_info(), &**staker_coins, &pool.to_account_info()];
    cpi::transfer(pool, coin_mint, accounts, coins)?;
    report(pool, staker, PoolAction::Claimed { coins, shares: ticket.shares })?;
    if withheld > 0 {
        report_shortfall(pool, &standing, withheld);
    }
    Ok(())
}
