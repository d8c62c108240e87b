use anchor_lang::prelude::*;

use super::{cpi, events::Action, report::administered};
use crate::{
    base::{ensure, PammError, TokenProgram},
    state::{Market, MetadataField},
};

/// In bytes. A longer mint would make every trade dearer.
const LONGEST_VALUE: usize = 200;

#[derive(Accounts)]
pub struct SetMetadata<'info> {
    pub authority: Signer<'info>,
    #[account(mut, has_one = authority @ PammError::NotAuthority)]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the market's coin.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: compared with Token-2022's address.
    pub token_2022_program: UncheckedAccount<'info>,
}

pub(crate) fn set_metadata(
    ctx: Context<SetMetadata>,
    field: MetadataField,
    value: &str,
) -> Result<()> {
    let accounts = &*ctx.accounts;
    let market = &mut *accounts.market.load_mut()?;
    market.check_version()?;
    ensure(*accounts.coin_mint.key == market.coin_mint, PammError::WrongCoinMint)?;
    TokenProgram::Token2022.check(&accounts.token_2022_program)?;
    ensure(value.len() <= LONGEST_VALUE, PammError::MetadataTooLong)?;

    cpi::update_metadata((accounts.market.as_ref(), market), &accounts.coin_mint, field, value)?;

    let (now, action) = (Clock::get()?.unix_timestamp, Action::MetadataSet { field });
    administered(accounts.market.key(), market, &accounts.authority, now, action);
    Ok(())
}
