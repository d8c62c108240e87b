//! The token calls, and the pool's signature on them.

use anchor_lang::prelude::*;
use anchor_spl::token_interface::{self as token, Burn, Mint, MintTo, TransferChecked};

use crate::pool::{Pool, POOL_SEED};

fn seeds(pool: &Pool) -> [&[u8]; 5] {
    let [index, bump] = [&pool.index, &pool.bump].map(core::slice::from_ref);
    [POOL_SEED, pool.market.as_ref(), pool.maker.as_ref(), index, bump]
}

/// The pool's seeds sign only for the pool, so they do no harm when `authority` is a staker.
pub fn transfer<'info>(
    pool: &Pool,
    mint: &InterfaceAccount<'info, Mint>,
    [from, to, authority]: [&AccountInfo<'info>; 3],
    amount: u64,
) -> Result<()> {
    let (from, to, authority, decimals) =
        (from.clone(), to.clone(), authority.clone(), mint.decimals);
    let mint = mint.to_account_info();
    let (program, accounts) = (*mint.owner, TransferChecked { from, mint, to, authority });
    token::transfer_checked(
        CpiContext::new_with_signer(program, accounts, &[&seeds(pool)]),
        amount,
        decimals,
    )
}

pub fn burn<'info>(
    pool: &Pool,
    [mint, from, authority]: [&AccountInfo<'info>; 3],
    amount: u64,
) -> Result<()> {
    let accounts = Burn { mint: mint.clone(), from: from.clone(), authority: authority.clone() };
    token::burn(CpiContext::new_with_signer(*mint.owner, accounts, &[&seeds(pool)]), amount)
}

pub fn mint_shares<'info>(
    pool: &Account<'info, Pool>,
    [mint, to]: [&AccountInfo<'info>; 2],
    shares: u64,
) -> Result<()> {
    let accounts = MintTo { mint: mint.clone(), to: to.clone(), authority: pool.to_account_info() };
    token::mint_to(CpiContext::new_with_signer(*mint.owner, accounts, &[&seeds(pool)]), shares)
}
