use anchor_lang::prelude::*;

use super::{cpi::Authority, events::Action, rare_cpi, report};
use crate::{
    base::{ensure, PammError},
    state::{Market, MintFacts, Settings, MARKET_SEED, VERSION},
};

#[derive(Accounts)]
pub struct CreateMarket<'info> {
    #[account(mut)]
    pub payer: Signer<'info>,
    /// Becomes the market's authority.
    pub authority: Signer<'info>,
    /// The coin's mint authority until now.
    pub mint_authority: Signer<'info>,
    /// CHECK: read and checked by the handler.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    #[account(
        init,
        payer = payer,
        space = 8 + size_of::<Market>(),
        seeds = [MARKET_SEED, coin_mint.key().as_ref()],
        bump,
    )]
    pub market: AccountLoader<'info, Market>,
    /// CHECK: compared with the owner of the coin's mint.
    pub coin_program: UncheckedAccount<'info>,
    pub system_program: Program<'info, System>,
}

pub(crate) fn create_market(
    ctx: Context<CreateMarket>,
    settings: Settings,
    guardian: Pubkey,
) -> Result<()> {
    let (accounts, clock) = (&*ctx.accounts, Clock::get()?);
    let (key, coin_mint) = (accounts.market.key(), accounts.coin_mint.key());
    let coin = MintFacts::read(&accounts.coin_mint, clock.epoch)?;
    ensure(coin.authority == Some(accounts.mint_authority.key()), PammError::NotMintAuthority)?;
    coin.check_coin()?;
    coin.program.check(&accounts.coin_program)?;

    let (signer, mint) = (Authority::Holder(&accounts.mint_authority), &*accounts.coin_mint);
    rare_cpi::set_mint_authority(signer, (mint, coin.program), Some(&key))?;

    let market = &mut *accounts.market.load_init()?;
    market.version = VERSION;
    market.bump = ctx.bumps.market;
    market.coin_mint = coin_mint;
    market.coin_decimals = coin.decimals;
    market.coin_program = coin.program as u8;
    market.authority = accounts.authority.key();
    market.guardian = guardian;
    market.set_settings(&settings)?;

    let action = Action::Created { coin_mint };
    report::administered(key, market, &accounts.authority, clock.unix_timestamp, action);
    Ok(())
}
