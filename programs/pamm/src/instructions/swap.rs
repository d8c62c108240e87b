//! `mint` and `redeem`: one asset against the coin.

use anchor_lang::prelude::*;

use super::{
    cpi::{self, Authority},
    report, stored,
};
use crate::{
    base::{bytes::same, ensure, Checked, PammError},
    pricing::{Receipt, Request, Trade, Waived},
    readers::{clock, multiplier_of, AssetAccounts, Inputs},
    state::{Basis, Market},
};

#[derive(Accounts)]
pub struct Swap<'info> {
    pub holder: Signer<'info>,
    /// CHECK: its owner and discriminator are checked as `AccountLoader` does.
    #[account(mut @ stored::fault(&market, ErrorCode::ConstraintMut.into()))]
    pub market: UncheckedAccount<'info>,
    /// CHECK: compared with the market's coin.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint and, for a burn, its owner.
    #[account(mut)]
    pub holder_coins: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint and, for a deposit, its owner.
    #[account(mut)]
    pub holder_tokens: UncheckedAccount<'info>,
    /// CHECK: compared with the coin's token program.
    pub coin_program: UncheckedAccount<'info>,
    /// CHECK: compared with the asset's token program.
    pub asset_program: UncheckedAccount<'info>,
}

impl<'info> Swap<'info> {
    /// Checks the accounts that depend on the traded asset, and returns that asset's own.
    #[inline(always)]
    fn check(
        &self,
        market: &Market,
        index: u8,
        reserve: &'info [AccountInfo<'info>],
    ) -> Checked<AssetAccounts<'info, 'info>> {
        let asset = market.asset(index)?;
        market.program().check(&self.coin_program)?;
        asset.program().check(&self.asset_program)?;
        ensure(!same(self.holder_tokens.key, &asset.vault), PammError::VaultAsHolder)?;
        AssetAccounts::at(market, index, reserve)
    }
}

pub(crate) fn mint<'info>(
    ctx: Context<'info, Swap<'info>>,
    index: u8,
    tokens: u64,
    min_coins: u64,
) -> Result<Receipt> {
    let (swap, reserve) = (&*ctx.accounts, ctx.remaining_accounts);
    let mut data = stored::check_and_borrow(swap.market.as_ref())?;
    let (market, annex) = stored::parts(&mut data)?;
    let (inputs, trade) = (&mut { Inputs::BLANK }, &mut { Trade::BLANK });
    inputs.fill(market, annex.as_deref(), &swap.coin_mint, reserve, &clock()?)?;
    let (accounts, asset) = (swap.check(market, index, reserve)?, market.asset(index)?);

    trade.price(market, inputs, Request::Mint { asset: index, tokens }, Waived::NONE)?;
    ensure(trade.coins.0 >= min_coins, PammError::SlippageExceeded)?;

    let (leg, before) =
        (&trade.legs[usize::from(index)], &inputs.snapshot.vaults[usize::from(index)]);
    let route = [&*swap.holder_tokens, accounts.vault];
    cpi::transfer((asset, &accounts), route, Authority::Holder(&swap.holder), leg.sent)?;
    accounts.check_arrival(&market.set_aside[usize::from(index)], before, leg.delivered)?;
    let account: &AccountInfo = swap.market.as_ref();
    cpi::mint_to((account, market), &swap.coin_mint, &swap.holder_coins, trade.coins)?;

    if let (Basis::Displayed, Some(annex)) = (asset.basis(), annex) {
        annex.raise_multiplier(index.into(), multiplier_of(accounts.mint, inputs.snapshot.now));
    }
    report::traded([account.key, swap.holder.key], market, &inputs.snapshot, trade);
    Ok(trade.receipt_for(index.into()))
}

pub(crate) fn redeem<'info>(
    ctx: Context<'info, Swap<'info>>,
    index: u8,
    coins: u64,
    min_tokens: u64,
) -> Result<Receipt> {
    let (swap, reserve) = (&*ctx.accounts, ctx.remaining_accounts);
    let mut data = stored::check_and_borrow(swap.market.as_ref())?;
    let (market, annex) = stored::parts(&mut data)?;
    let (inputs, trade) = (&mut { Inputs::BLANK }, &mut { Trade::BLANK });
    inputs.fill(market, annex.as_deref(), &swap.coin_mint, reserve, &clock()?)?;
    let (accounts, asset) = (swap.check(market, index, reserve)?, market.asset(index)?);

    trade.price(market, inputs, Request::Redeem { asset: index, coins }, Waived::NONE)?;
    let leg = &trade.legs[usize::from(index)];
    ensure(leg.delivered.0 >= min_tokens, PammError::SlippageExceeded)?;

    cpi::burn(market.program(), &swap.coin_mint, &swap.holder_coins, &swap.holder, trade.coins)?;
    let account: &AccountInfo = swap.market.as_ref();
    let route = [accounts.vault, &*swap.holder_tokens];
    cpi::transfer((asset, &accounts), route, Authority::Market(account, market), leg.sent)?;

    market.record_outflow(annex, trade, inputs.snapshot.now);
    report::traded([account.key, swap.holder.key], market, &inputs.snapshot, trade);
    Ok(trade.receipt_for(index.into()))
}
