use anchor_lang::prelude::*;

use super::{events::Action, report::administer};
use crate::{
    base::{ensure, PammError},
    pricing::Valuation,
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

/// Every price must work. That catches a wrong source while it is still free to fix, and gives
/// `exit` its prices from the first moment, which an adopted supply may need.
pub(crate) fn open(ctx: Context<Open>) -> Result<()> {
    let accounts = &*ctx.accounts;
    administer(&accounts.market, &accounts.authority, |market, clock| {
        ensure(market.is_open == 0, PammError::AlreadyOpen)?;
        ensure(market.asset_count > 0, PammError::NoAssets)?;
        let snapshot = Snapshot::read(market, &accounts.coin_mint, ctx.remaining_accounts, clock)?;
        Valuation::of(market, &snapshot)?;

        market.priced_at = snapshot.now;
        for (asset, vault) in market.assets.iter_mut().zip(&snapshot.vaults) {
            asset.record_price(vault);
        }
        market.is_open = 1;
        Ok(Action::Opened)
    })
}
