//! A program that redeems from a pamm market by CPI, and refuses to sell below par.
//!
//! It asks the market for a quote, checks it, and redeems with that quote as its minimum. Depend on
//! `pamm` with the `cpi` feature to do the same.

use anchor_lang::prelude::*;
use pamm::{
    cpi::accounts::{Quote, Swap},
    pricing::Request,
    program::Pamm,
};

declare_id!("RedeemByCpi11111111111111111111111111111111");

#[program]
pub mod redeem_by_cpi {
    use super::*;

    /// Returns the tokens received. Takes the market's reserve accounts as remaining accounts.
    pub fn redeem_at_par<'info>(
        ctx: Context<'info, RedeemAtPar<'info>>,
        asset: u8,
        coins: u64,
    ) -> Result<u64> {
        let (named, reserve) = (&ctx.accounts, ctx.remaining_accounts);

        let quote = Quote {
            market: named.market.to_account_info(),
            coin_mint: named.coin_mint.to_account_info(),
        };
        let quote = CpiContext::new(pamm::ID, quote).with_remaining_accounts(reserve.to_vec());
        let quoted = pamm::cpi::quote(quote, Request::Redeem { asset, coins })?.get();
        require_eq!(quoted.value, coins, ExampleError::BelowPar);

        let swap = Swap {
            holder: named.holder.to_account_info(),
            market: named.market.to_account_info(),
            coin_mint: named.coin_mint.to_account_info(),
            holder_coins: named.holder_coins.to_account_info(),
            holder_tokens: named.holder_tokens.to_account_info(),
            coin_program: named.coin_program.to_account_info(),
            asset_program: named.asset_program.to_account_info(),
        };
        let swap = CpiContext::new(pamm::ID, swap).with_remaining_accounts(reserve.to_vec());
        let index = usize::from(asset);
        Ok(pamm::cpi::redeem(swap, asset, coins, quoted.tokens[index])?.get().tokens[index])
    }
}

#[derive(Accounts)]
pub struct RedeemAtPar<'info> {
    pub holder: Signer<'info>,
    /// CHECK: pamm checks it.
    #[account(mut)]
    pub market: UncheckedAccount<'info>,
    /// CHECK: pamm checks it.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: the token program checks it.
    #[account(mut)]
    pub holder_coins: UncheckedAccount<'info>,
    /// CHECK: the token program checks it.
    #[account(mut)]
    pub holder_tokens: UncheckedAccount<'info>,
    /// CHECK: pamm checks it.
    pub coin_program: UncheckedAccount<'info>,
    /// CHECK: pamm checks it.
    pub asset_program: UncheckedAccount<'info>,
    pub pamm: Program<'info, Pamm>,
}

#[error_code(offset = 7000)]
pub enum ExampleError {
    #[msg("The market pays less than par for this amount. Redeem less, or wait")]
    BelowPar,
}
