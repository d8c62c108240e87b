use anchor_lang::prelude::*;

use crate::{
    pricing::{price, Receipt, Request},
    readers::Snapshot,
    state::Market,
};

#[derive(Accounts)]
pub struct Quote<'info> {
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    pub coin_mint: UncheckedAccount<'info>,
}

pub(crate) fn quote(ctx: Context<Quote>, request: Request) -> Result<Receipt> {
    let (market, coin_mint) = (ctx.accounts.market.load()?, &ctx.accounts.coin_mint);
    let snapshot = Snapshot::read(&market, coin_mint, ctx.remaining_accounts, &Clock::get()?)?;
    Ok(price(&market, &snapshot, request)?.receipt())
}
