use anchor_lang::prelude::*;

use super::{events::Action, report::administer};
use crate::{
    base::{ensure, PammError},
    readers::{multiplier_of, AssetAccounts, Inputs},
    state::{Basis, Market},
};

#[derive(Accounts)]
pub struct Open<'info> {
    pub authority: Signer<'info>,
    #[account(mut, has_one = authority @ PammError::NotAuthority)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    pub coin_mint: UncheckedAccount<'info>,
}

pub(crate) fn open(ctx: Context<Open>) -> Result<()> {
    let accounts = &*ctx.accounts;
    administer(&accounts.market, &accounts.authority, &|market, annex, clock| {
        ensure(market.is_open == 0, PammError::AlreadyOpen)?;
        ensure(market.asset_count > 0, PammError::NoAssets)?;
        let (coin_mint, reserve) = (&accounts.coin_mint, ctx.remaining_accounts);
        market.record_opening(
            &Inputs::read(market, annex.as_deref(), coin_mint, reserve, clock)?.snapshot,
        )?;
        if let Some(annex) = annex {
            for index in (0..market.asset_count)
                .filter(|at| market.assets[usize::from(*at)].basis() == Basis::Displayed)
            {
                let mint = AssetAccounts::at(market, index, reserve)?.mint;
                annex.raise_multiplier(index.into(), multiplier_of(mint, clock.unix_timestamp));
            }
        }
        Ok(Action::Opened)
    })
}
