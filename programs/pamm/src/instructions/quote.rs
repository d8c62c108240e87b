use anchor_lang::prelude::*;

use super::stored;
use crate::{
    base::Checked,
    pricing::{price_waiving, Receipt, Request, ReserveState, Waived},
    readers::Inputs,
    state::Market,
};

#[derive(Accounts)]
pub struct Quote<'info> {
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    pub coin_mint: UncheckedAccount<'info>,
}

impl Quote<'_> {
    #[inline(always)]
    fn read<T>(
        &self,
        reserve: &[AccountInfo],
        answer: impl FnOnce(&Market, &Inputs) -> Checked<T>,
    ) -> Result<T> {
        let mut data = stored::borrow(&self.market)?;
        let (market, annex) = stored::parts(&mut data)?;
        let inputs =
            Inputs::read(market, annex.as_deref(), &self.coin_mint, reserve, &Clock::get()?)?;
        Ok(answer(market, &inputs)?)
    }
}

pub(crate) fn quote(ctx: Context<Quote>, request: Request, waived: Waived) -> Result<Receipt> {
    ctx.accounts.read(ctx.remaining_accounts, |market, inputs| {
        Ok(price_waiving(market, inputs, request, waived)?.receipt())
    })
}

pub(crate) fn read_reserve(ctx: Context<Quote>) -> Result<ReserveState> {
    ctx.accounts
        .read(ctx.remaining_accounts, |market, inputs| ReserveState::of(market, &inputs.snapshot))
}
