//! `redeem_basket` and `exit`: the coin against every available vault.

use anchor_lang::prelude::*;

use super::{
    cpi::{self, Authority},
    report, stored,
};
use crate::{
    base::{bytes::same, ensure, PammError, TokenProgram},
    pricing::{price_waiving, Receipt, Request},
    readers::{AssetAccounts, Inputs},
    state::Market,
};

#[derive(Accounts)]
pub struct Basket<'info> {
    pub holder: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint and owner.
    #[account(mut)]
    pub holder_coins: UncheckedAccount<'info>,
    /// CHECK: compared with SPL Token's address.
    pub token_program: UncheckedAccount<'info>,
    /// CHECK: compared with Token-2022's address.
    pub token_2022_program: UncheckedAccount<'info>,
}

pub(crate) fn withdraw<'info>(
    ctx: Context<'info, Basket<'info>>,
    request: Request,
    min_tokens: &[u64],
) -> Result<Receipt> {
    let basket = &*ctx.accounts;
    let mut data = stored::borrow(&basket.market)?;
    let (market, annex) = stored::parts(&mut data)?;
    let count = market.listed().len();
    TokenProgram::Token.check(&basket.token_program)?;
    TokenProgram::Token2022.check(&basket.token_2022_program)?;
    ensure(min_tokens.len() == count, PammError::WrongMinimumCount)?;
    let split = ctx.remaining_accounts.len().checked_sub(count);
    let (mut reserve, receivers) =
        ctx.remaining_accounts.split_at(split.ok_or(PammError::WrongAccountCount)?);
    let inputs =
        &Inputs::read(market, annex.as_deref(), &basket.coin_mint, reserve, &Clock::get()?)?;

    let waived = (0..count).filter(|index| same(receivers[*index].key, ctx.program_id)).collect();
    let trade = &price_waiving(market, inputs, request, waived)?;
    let enough = (0..count).all(|index| trade.legs[index].delivered.0 >= min_tokens[index]);
    ensure(enough, PammError::SlippageExceeded)?;

    let (holder, account): (_, &AccountInfo) = (&basket.holder, basket.market.as_ref());
    cpi::burn(market.program(), &basket.coin_mint, &basket.holder_coins, holder, trade.coins)?;
    for (index, receiver) in receivers.iter().enumerate() {
        let (asset, leg) = (&market.assets[index], &trade.legs[index]);
        let accounts = AssetAccounts::take(asset, &mut reserve)?;
        ensure(!same(receiver.key, &asset.vault), PammError::VaultAsHolder)?;
        if leg.sent.0 > 0 {
            let authority = Authority::Market(account, market);
            cpi::transfer((asset, &accounts), [accounts.vault, receiver], authority, leg.sent)?;
        }
    }

    report::traded([account.key, holder.key], market, &inputs.snapshot, trade);
    Ok(trade.receipt())
}
