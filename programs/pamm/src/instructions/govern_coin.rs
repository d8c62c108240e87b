//! `set_metadata` and `close`: the market uses, or gives up, its rights over its coin.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType::TokenMetadata;
use pamm_curve::Coins;

use super::{cpi::Authority, events::Action, rare_cpi, report::administer};
use crate::{
    base::{ensure, Checked, PammError},
    readers::extension,
    state::{Market, MetadataField, MintFacts},
};

/// In bytes. A longer mint would make every trade dearer.
const LONGEST_VALUE: usize = 200;

#[derive(Accounts)]
pub struct GovernCoin<'info> {
    #[account(mut)]
    pub authority: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: compared with the coin's token program.
    pub coin_program: UncheckedAccount<'info>,
}

impl<'info> GovernCoin<'info> {
    fn run(
        &self,
        act: &dyn Fn(&Market, Authority<'_, 'info>, i64) -> Checked<Action>,
    ) -> Result<()> {
        administer(&self.market, &self.authority, &|market, _, clock| {
            ensure(*self.authority.key == market.authority, PammError::NotAuthority)?;
            ensure(*self.coin_mint.key == market.coin_mint, PammError::WrongCoinMint)?;
            market.program().check(&self.coin_program)?;
            act(market, Authority::Market(self.market.as_ref(), market), clock.unix_timestamp)
        })
    }

    fn holds_metadata(&self) -> bool {
        let data = self.coin_mint.data.try_borrow();
        let metadata = data.as_ref().ok().and_then(|data| extension(data, TokenMetadata));
        metadata.is_some_and(|value| value.starts_with(self.market.key().as_ref()))
    }
}

pub(crate) fn set_metadata(
    ctx: Context<GovernCoin>,
    field: MetadataField,
    value: &str,
) -> Result<()> {
    ctx.accounts.run(&|_, signer, _| {
        ensure(value.len() <= LONGEST_VALUE, PammError::MetadataTooLong)?;
        rare_cpi::update_metadata(signer, &ctx.accounts.coin_mint, field, value)?;
        Ok(Action::MetadataSet { field })
    })
}

pub(crate) fn close(ctx: Context<GovernCoin>) -> Result<()> {
    let accounts @ GovernCoin { authority, coin_mint, .. } = &*ctx.accounts;
    accounts.run(&|market, signer, now| {
        let supply = Coins(MintFacts::read(coin_mint, 0)?.supply);
        ensure(market.is_spent(supply), PammError::MarketInUse)?;
        market.set_aside.iter().try_for_each(|aside| aside.check_released(now))?;
        let is_empty = market.listed().iter().all(|asset| asset.written_off == 1);
        ensure(is_empty, PammError::VaultsRemain)?;

        // A coin that holders have trusted can never be minted again.
        let heir = (market.is_open == 0).then_some(authority.key);
        rare_cpi::set_mint_authority(signer, (coin_mint, market.program()), heir)?;
        if accounts.holds_metadata() {
            rare_cpi::set_metadata_authority(signer, coin_mint, authority.key)?;
        }
        Ok(Action::Closed { was_open: market.is_open == 1 })
    })?;
    accounts.market.close(authority.to_account_info())
}
