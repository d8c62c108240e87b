use anchor_lang::prelude::*;

use super::{events::Action, report::administer};
use crate::{
    base::{ensure, PammError},
    readers::Snapshot,
    state::Market,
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
    administer(&accounts.market, &accounts.authority, |market, clock| {
        ensure(market.is_open == 0, PammError::AlreadyOpen)?;
        ensure(market.asset_count > 0, PammError::NoAssets)?;
        let snapshot = Snapshot::read(market, &accounts.coin_mint, ctx.remaining_accounts, clock)?;
        market.record_opening(&snapshot)?;
        Ok(Action::Opened)
    })
}
