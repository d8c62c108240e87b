use anchor_lang::prelude::*;

use super::{
    cpi::{self, Authority},
    events::{Action, TradedLeg},
    rare_cpi,
    report::administer,
};
use crate::{
    base::{bytes::same, ensure, Checked, PammError},
    pricing::{Exchange, Rebalance},
    readers::{multiplier_of, AssetAccounts, Inputs},
    state::{Asset, Basis, Market},
};

#[derive(Accounts)]
pub struct RebalanceReserve<'info> {
    pub authority: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint and owner.
    #[account(mut)]
    pub given_tokens: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint.
    #[account(mut)]
    pub taken_tokens: UncheckedAccount<'info>,
    /// CHECK: compared with the given asset's token program.
    pub given_program: UncheckedAccount<'info>,
    /// CHECK: compared with the taken asset's token program.
    pub taken_program: UncheckedAccount<'info>,
}

/// Checks the authority's accounts for one asset, and returns the asset with its own.
#[inline(never)]
fn side<'a, 'info>(
    market: &'a Market,
    index: u8,
    [tokens, program]: [&AccountInfo; 2],
    reserve: &'a [AccountInfo<'info>],
) -> Checked<(&'a Asset, AssetAccounts<'a, 'info>)> {
    let asset = market.asset(index)?;
    asset.program().check(program)?;
    ensure(!same(tokens.key, &asset.vault), PammError::VaultAsHolder)?;
    Ok((asset, AssetAccounts::at(market, index, reserve)?))
}

pub(crate) fn rebalance<'info>(
    ctx: Context<'info, RebalanceReserve<'info>>,
    exchange: Exchange,
    min_tokens: u64,
) -> Result<()> {
    let (named, reserve) = (&*ctx.accounts, ctx.remaining_accounts);
    administer(&named.market, &named.authority, &|market, mut annex, clock| {
        ensure(*named.authority.key == market.authority, PammError::NotAuthority)?;
        let inputs = Inputs::read(market, annex.as_deref(), &named.coin_mint, reserve, clock)?;
        let priced = Rebalance::of(market, &inputs, exchange)?;
        let Rebalance { given, taken, value, .. } = priced;
        ensure(taken.delivered.0 >= min_tokens, PammError::SlippageExceeded)?;

        let (give, giving) =
            side(market, exchange.give, [&named.given_tokens, &named.given_program], reserve)?;
        let (take, taking) =
            side(market, exchange.take, [&named.taken_tokens, &named.taken_program], reserve)?;
        let (index, signer) = (usize::from(exchange.give), Authority::Holder(&named.authority));
        let route = [&*named.given_tokens, giving.vault];
        rare_cpi::done(cpi::transfer((give, &giving), route, signer, given.sent))?;
        let before = &inputs.snapshot.vaults[index];
        giving.check_arrival(&market.set_aside[index], before, given.delivered)?;
        let signer = Authority::Market(named.market.as_ref(), market);
        let route = [taking.vault, &*named.taken_tokens];
        rare_cpi::done(cpi::transfer((take, &taking), route, signer, taken.sent))?;

        if let (Basis::Displayed, Some(annex)) = (give.basis(), annex.as_deref_mut()) {
            annex.raise_multiplier(index, multiplier_of(giving.mint, clock.unix_timestamp));
        }
        let action = Action::Rebalanced {
            given: TradedLeg { mint: give.mint, tokens: given.sent.0, fee: given.fee.0 },
            taken: TradedLeg { mint: take.mint, tokens: taken.delivered.0, fee: taken.fee.0 },
            value: value.0,
            reserve: priced.reserve.0,
        };
        market.record_rebalance(annex, &inputs.snapshot, &priced);
        Ok(action)
    })
}
