use anchor_lang::prelude::*;
use anchor_spl::associated_token::get_associated_token_address_with_program_id;

use super::{cpi, events::Action, rare_cpi, report::administer};
use crate::{
    base::{ensure, PammError},
    pricing::Harvest,
    readers::{Inputs, TokenAccount},
    state::Market,
};

#[derive(Accounts)]
pub struct HarvestSurplus<'info> {
    /// Anyone.
    pub signer: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: compared with the treasury's associated token account.
    #[account(mut)]
    pub treasury_coins: UncheckedAccount<'info>,
    /// CHECK: compared with the coin's token program.
    pub coin_program: UncheckedAccount<'info>,
}

pub(crate) fn harvest(ctx: Context<HarvestSurplus>) -> Result<()> {
    let HarvestSurplus { signer, market: account, coin_mint, treasury_coins, coin_program } =
        &*ctx.accounts;
    administer(account, signer, &|market, annex, clock| {
        market.program().check(coin_program)?;
        // A stranger calls this, and must not choose among the treasury's accounts.
        let treasury = market.settings.treasury;
        let address = get_associated_token_address_with_program_id(
            &treasury,
            &market.coin_mint,
            coin_program.key,
        );
        ensure(*treasury_coins.key == address, PammError::WrongTreasury)?;

        let snapshot =
            Inputs::read(market, annex.as_deref(), coin_mint, ctx.remaining_accounts, clock)?
                .snapshot;
        let harvest @ Harvest { coins, repaired, reserve, .. } = Harvest::of(market, &snapshot)?;
        if coins.0 > 0 {
            let owner = TokenAccount::read(treasury_coins).map(|account| account.owner);
            ensure(owner == Some(treasury), PammError::WrongTreasury)?;
            rare_cpi::done(cpi::mint_to(
                (account.as_ref(), market),
                coin_mint,
                treasury_coins,
                coins,
            ))?;
        }
        market.record_harvest(&snapshot, &harvest);
        let supply = snapshot.supply.0 + coins.0;
        Ok(Action::Harvested { coins: coins.0, repaired: repaired.0, reserve: reserve.0, supply })
    })
}
