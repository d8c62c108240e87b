//! `settle_fees` and `sweep`: tokens that back no coin go to the treasury.

use anchor_lang::prelude::*;

use super::{
    cpi::{self, Authority},
    events::Action,
    rare_cpi,
    report::administer,
};
use crate::{
    base::{ensure, Checked, PammError, Tokens},
    pricing::{Settlement, Sweep},
    readers::{AssetAccounts, Inputs, TokenAccount},
    state::{Asset, Market},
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

impl SettleFees<'_> {
    fn check_treasury(&self, market: &Market, asset: &Asset) -> Checked<()> {
        asset.program().check(&self.asset_program)?;
        let owner = TokenAccount::read(&self.treasury_tokens).map(|account| account.owner);
        ensure(owner == Some(market.settings.treasury), PammError::WrongTreasury)?;
        ensure(*self.treasury_tokens.key != asset.vault, PammError::VaultAsHolder)
    }
}

pub(crate) fn settle_fees<'info>(ctx: Context<'info, SettleFees<'info>>, index: u8) -> Result<()> {
    let (settle, reserve) = (&*ctx.accounts, ctx.remaining_accounts);
    administer(&settle.market, &settle.authority, &|market, annex, clock| {
        let snapshot =
            Inputs::read(market, annex.as_deref(), &settle.coin_mint, reserve, clock)?.snapshot;
        let (accounts, asset) = (AssetAccounts::at(market, index, reserve)?, market.asset(index)?);
        settle.check_treasury(market, asset)?;

        let Settlement { to_reserve, to_treasury } = Settlement::of(market, &snapshot, index)?;
        if to_treasury.0 > 0 {
            let authority = Authority::Market(settle.market.as_ref(), market);
            let route = [accounts.vault, &*settle.treasury_tokens];
            rare_cpi::done(cpi::transfer((asset, &accounts), route, authority, to_treasury))?;
        }

        let (asset, vault) =
            (&mut market.assets[usize::from(index)], &snapshot.vaults[usize::from(index)]);
        asset.absorb_fees(vault.balance, to_reserve, Tokens(0));
        Ok(Action::FeesSettled {
            mint: asset.mint,
            to_reserve: to_reserve.0,
            to_treasury: to_treasury.0,
        })
    })
}

/// The authority must be writable, since it gets the vault's rent.
pub(crate) fn sweep<'info>(ctx: Context<'info, SettleFees<'info>>, index: u8) -> Result<()> {
    let (sweep, reserve) = (&*ctx.accounts, ctx.remaining_accounts);
    administer(&sweep.market, &sweep.authority, &|market, annex, clock| {
        let inputs = Inputs::read(market, annex.as_deref(), &sweep.coin_mint, reserve, clock)?;
        let swept = Sweep::of(market, &inputs, index)?;
        let (accounts, asset) = (AssetAccounts::at(market, index, reserve)?, market.asset(index)?);
        sweep.check_treasury(market, asset)?;

        let (mint, signer) = (asset.mint, Authority::Market(sweep.market.as_ref(), market));
        let route = [accounts.vault, &*sweep.treasury_tokens];
        rare_cpi::done(cpi::transfer((asset, &accounts), route, signer, swept.tokens()))?;
        if let Sweep::Vault(_) = swept {
            rare_cpi::close_account(signer, (accounts.vault, asset.program()), &sweep.authority)?;
        }
        market.record_sweep(annex, &inputs.snapshot, index.into(), swept);
        Ok(Action::Swept { mint, tokens: swept.tokens().0 })
    })
}
