use anchor_lang::prelude::*;

use super::{
    cpi::{self, Authority},
    events::Action,
    report,
};
use crate::{
    base::{ensure, PammError, Tokens},
    pricing::Settlement,
    readers::{AssetAccounts, Snapshot, TokenAccount},
    state::Market,
};

#[derive(Accounts)]
pub struct SettleFees<'info> {
    pub authority: Signer<'info>,
    #[account(mut, has_one = authority @ PammError::NotAuthority)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: its owner is compared with the treasury, and the token program checks the rest.
    #[account(mut)]
    pub treasury_tokens: UncheckedAccount<'info>,
    /// CHECK: compared with the asset's token program.
    pub asset_program: UncheckedAccount<'info>,
}

pub(crate) fn settle_fees<'info>(ctx: Context<'info, SettleFees<'info>>, index: u8) -> Result<()> {
    let (settle, reserve) = (&*ctx.accounts, ctx.remaining_accounts);
    let market = &mut *settle.market.load_mut()?;
    let snapshot = Snapshot::read(market, &settle.coin_mint, reserve, &Clock::get()?)?;
    let (accounts, asset) = (AssetAccounts::at(market, index, reserve)?, market.asset(index)?);
    asset.program().check(&settle.asset_program)?;
    let owner = TokenAccount::read(&settle.treasury_tokens).map(|account| account.owner);
    ensure(owner == Some(market.settings.treasury), PammError::WrongTreasury)?;
    ensure(*settle.treasury_tokens.key != asset.vault, PammError::VaultAsHolder)?;

    let Settlement { to_reserve, to_treasury } = Settlement::of(market, &snapshot, index)?;
    if to_treasury.0 > 0 {
        let authority = Authority::Market(settle.market.as_ref(), market);
        let route = [accounts.vault, &*settle.treasury_tokens];
        cpi::transfer((asset, &accounts), route, authority, to_treasury)?;
    }

    let (to_reserve, to_treasury) = (to_reserve.0, to_treasury.0);
    let action = Action::FeesSettled { mint: asset.mint, to_reserve, to_treasury };
    let (asset, vault) =
        (&mut market.assets[usize::from(index)], &snapshot.vaults[usize::from(index)]);
    asset.keep_books(Tokens(asset.exposure(vault.balance).0.saturating_add(to_reserve)));
    asset.accrued_fees = 0;
    report::administered(settle.market.key(), market, &settle.authority, snapshot.now, action);
    Ok(())
}
