use anchor_lang::prelude::*;

use super::stored;
use crate::{
    pricing::{price_waiving, Receipt, Request, Waived},
    readers::Inputs,
    state::Market,
};

#[derive(Accounts)]
pub struct Quote<'info> {
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    pub coin_mint: UncheckedAccount<'info>,
}

pub(crate) fn quote(ctx: Context<Quote>, request: Request, waived: Waived) -> Result<Receipt> {
    let mut data = stored::borrow(&ctx.accounts.market)?;
    let ((market, annex), coin_mint) = (stored::parts(&mut data)?, &ctx.accounts.coin_mint);
    let inputs =
        Inputs::read(market, annex.as_deref(), coin_mint, ctx.remaining_accounts, &Clock::get()?)?;
    Ok(price_waiving(market, &inputs, request, waived)?.receipt())
}
