//! `collect_iou`: one part of an IOU leaves its vault.

use anchor_lang::prelude::*;

use super::{
    cpi::{self, Authority},
    events::Traded,
    stored,
};
use crate::{
    base::{ensure, PammError},
    pricing::{Collection, Collector, Receipt},
    readers::{AssetAccounts, Inputs, TokenAccount},
    state::{Iou, Market},
};

#[derive(Accounts)]
pub struct CollectIou<'info> {
    /// The owner. After 90 days, anyone.
    pub signer: Signer<'info>,
    /// CHECK: its owner and discriminator are checked as `AccountLoader` does.
    #[account(mut)]
    pub market: UncheckedAccount<'info>,
    /// CHECK: compared with the market's coin.
    pub coin_mint: UncheckedAccount<'info>,
    #[account(mut)]
    pub iou: AccountLoader<'info, Iou>,
    /// CHECK: compared with the IOU's owner, who gets its rent.
    #[account(mut)]
    pub owner: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint. It must be the owner's, unless the owner signs.
    #[account(mut)]
    pub receiver: UncheckedAccount<'info>,
    /// CHECK: compared with the asset's token program.
    pub asset_program: UncheckedAccount<'info>,
}

impl CollectIou<'_> {
    fn check(&self, market: &Market, iou: &Iou, index: u8) -> Result<Collector> {
        let asset = market.asset(index)?;
        ensure(
            iou.market == self.market.key() && iou.owner == self.owner.key(),
            PammError::WrongIou,
        )?;
        asset.program().check(&self.asset_program)?;
        ensure(self.receiver.key() != asset.vault, PammError::VaultAsHolder)?;
        if self.signer.key() == iou.owner {
            return Ok(Collector::Owner);
        }
        let paid = TokenAccount::read(&self.receiver).map(|account| account.owner);
        ensure(paid == Some(iou.owner), PammError::NotIouOwner)?;
        Ok(Collector::Stranger)
    }
}

pub(crate) fn collect_iou<'info>(
    ctx: Context<'info, CollectIou<'info>>,
    index: u8,
    min_tokens: u64,
) -> Result<Receipt> {
    let (collect, reserve) = (&*ctx.accounts, ctx.remaining_accounts);
    let mut data = stored::check_and_borrow(collect.market.as_ref())?;
    let (market, annex) = stored::parts(&mut data)?;
    let inputs =
        &Inputs::read(market, annex.as_deref(), &collect.coin_mint, reserve, &Clock::get()?)?;
    let mut iou = collect.iou.load_mut()?;
    let collector = collect.check(market, &iou, index)?;

    let collection = &Collection::of(market, inputs, &iou, index, collector)?;
    let leg = &collection.trade.legs[usize::from(index)];
    ensure(leg.delivered.0 >= min_tokens, PammError::SlippageExceeded)?;

    let (accounts, asset) = (AssetAccounts::at(market, index, reserve)?, market.asset(index)?);
    let account: &AccountInfo = collect.market.as_ref();
    if leg.sent.0 > 0 {
        let route = [accounts.vault, &*collect.receiver];
        cpi::transfer((asset, &accounts), route, Authority::Market(account, market), leg.sent)?;
    }

    market.record_collection(&mut iou, &inputs.snapshot, collection);
    market.next_sequence();
    Traded::log([account.key, collect.owner.key], market, inputs.snapshot.now, &collection.trade);
    drop(iou);
    if collection.is_last {
        collect.iou.close(collect.owner.to_account_info())?;
    }
    Ok(collection.trade.receipt())
}
