use anchor_lang::prelude::*;

use super::{events::Action, report::administer};
use crate::{
    base::{ensure, PammError, Tokens},
    readers::TokenAccount,
    state::Market,
};

#[derive(Accounts)]
pub struct BookTokens<'info> {
    pub authority: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the asset's vault.
    pub vault: UncheckedAccount<'info>,
}

pub(crate) fn book(ctx: Context<BookTokens>, index: u8, tokens: u64) -> Result<()> {
    let accounts = &*ctx.accounts;
    administer(&accounts.market, &accounts.authority, &|market, _, _| {
        ensure(*accounts.authority.key == market.authority, PammError::NotAuthority)?;
        ensure(market.is_open == 1, PammError::NotOpen)?;
        let (mint, address) = market.asset(index).map(|asset| (asset.mint, asset.vault))?;
        let vault = TokenAccount::read(&accounts.vault).filter(|_| *accounts.vault.key == address);
        let aside = &market.set_aside[usize::from(index)];
        let balance = aside.rest_of(vault.ok_or(PammError::WrongVault)?.balance);
        market.assets[usize::from(index)].book(balance, Tokens(tokens), aside)?;
        Ok(Action::Booked { mint, tokens })
    })
}
