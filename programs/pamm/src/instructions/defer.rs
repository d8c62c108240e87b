//! `exit_deferring`: an exit, with an IOU for what is stuck.

use anchor_lang::prelude::*;
use pamm_curve::Coins;

use super::{basket::Payout, events::Traded, stored};
use crate::{
    base::{ensure, PammError},
    pricing::{Deferral, Receipt},
    readers::Inputs,
    state::{Iou, Market, IOU_SEED, MAX_IOUS},
};

#[derive(Accounts)]
#[instruction(index: u8)]
pub struct Defer<'info> {
    /// Becomes the IOU's owner.
    pub holder: Signer<'info>,
    /// CHECK: its owner and discriminator are checked as `AccountLoader` does.
    #[account(mut)]
    pub market: UncheckedAccount<'info>,
    /// CHECK: compared with the market's coin.
    #[account(mut)]
    pub coin_mint: UncheckedAccount<'info>,
    /// CHECK: the token program checks its mint and owner.
    #[account(mut)]
    pub holder_coins: UncheckedAccount<'info>,
    /// CHECK: compared with SPL Token's address.
    pub token_program: UncheckedAccount<'info>,
    /// CHECK: compared with Token-2022's address.
    pub token_2022_program: UncheckedAccount<'info>,
    /// Pays the IOU's rent, which returns to its owner.
    #[account(mut)]
    pub payer: Signer<'info>,
    #[account(
        init,
        payer = payer,
        space = 8 + size_of::<Iou>(),
        seeds = [IOU_SEED, market.key().as_ref(), holder.key().as_ref(), &[index]],
        bump,
    )]
    pub iou: AccountLoader<'info, Iou>,
    pub system_program: Program<'info, System>,
}

pub(crate) fn exit_deferring<'info>(
    ctx: Context<'info, Defer<'info>>,
    index: u8,
    coins: u64,
    min_tokens: &[u64],
    min_owed: u64,
) -> Result<Receipt> {
    let defer = &*ctx.accounts;
    let payout = Payout {
        holder: &defer.holder,
        market: &defer.market,
        coin_mint: &defer.coin_mint,
        holder_coins: &defer.holder_coins,
        token_program: &defer.token_program,
        token_2022_program: &defer.token_2022_program,
        remaining: ctx.remaining_accounts,
    };
    ensure(index < MAX_IOUS, PammError::TooManyIous)?;
    let mut data = stored::check_and_borrow(defer.market.as_ref())?;
    let (market, annex) = stored::parts(&mut data)?;
    let (reserve, waived) = payout.check(market, min_tokens)?;
    let inputs =
        &Inputs::read(market, annex.as_deref(), payout.coin_mint, reserve, &Clock::get()?)?;

    let deferral = &Deferral::of(market, inputs, Coins(coins), waived)?;
    ensure(deferral.meets(min_tokens, min_owed), PammError::SlippageExceeded)?;

    payout.pay(market, &deferral.trade)?;
    defer.write_iou(market, inputs, deferral)?;
    market.record_deferral(&inputs.snapshot, deferral);
    market.next_sequence();
    emit!(Traded::deferred(payout.keys(), market, inputs, deferral));
    Ok(deferral.trade.receipt())
}

impl Defer<'_> {
    #[inline(never)]
    fn write_iou(&self, market: &Market, inputs: &Inputs, deferral: &Deferral) -> Result<()> {
        let Some(iou) = deferral.iou(market, inputs, self.market.key(), self.holder.key()) else {
            return self.iou.close(self.payer.to_account_info());
        };
        *self.iou.load_init()? = iou;
        Ok(())
    }
}
