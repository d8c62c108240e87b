use anchor_lang::prelude::*;
use anchor_spl::token_interface::{Mint, TokenAccount, TokenInterface};

use super::cpi;
use crate::{
    errors::BackstopError,
    events::{report, PoolAction},
    pool::Pool,
};

#[derive(Accounts)]
pub struct Collect<'info> {
    pub maker: Signer<'info>,
    #[account(mut, dup, has_one = maker @ BackstopError::NotMaker)]
    pub pool: Box<Account<'info, Pool>>,
    pub mint: Box<InterfaceAccount<'info, Mint>>,
    /// The vault, or another account of the pool's.
    #[account(mut, dup)]
    pub pool_tokens: Box<InterfaceAccount<'info, TokenAccount>>,
    #[account(mut, dup, constraint = maker_tokens.key() != pool_tokens.key() @ BackstopError::WrongPoolAccount)]
    pub maker_tokens: Box<InterfaceAccount<'info, TokenAccount>>,
    pub token_program: Interface<'info, TokenInterface>,
}

pub(crate) fn collect(ctx: Context<Collect>) -> Result<()> {
    let Collect { maker, pool, mint, pool_tokens, maker_tokens, .. } = ctx.accounts;
    let tokens = match pool_tokens.key() == pool.vault {
        true => core::mem::take(&mut pool.makers),
        false => pool_tokens.amount,
    };
    let [from, to] = [pool_tokens, maker_tokens].map(|it| it.to_account_info());
    cpi::transfer(pool, mint, [&from, &to, &pool.to_account_info()], tokens)?;
    report(pool, maker, PoolAction::Collected { mint: mint.key(), tokens })
}
