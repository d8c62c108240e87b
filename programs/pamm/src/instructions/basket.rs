//! `redeem_basket` and `exit`: the coin against every available vault.

use anchor_lang::prelude::*;

use super::{
    cpi::{self, Authority},
    report, stored,
};
use crate::{
    base::{bytes::same, ensure, Checked, PammError, TokenProgram},
    pricing::{Receipt, Request, Trade, Waived},
    readers::{clock, AssetAccounts, Inputs},
    state::Market,
};

#[derive(Accounts)]
pub struct Basket<'info> {
    pub holder: Signer<'info>,
    #[account(mut)]
    pub market: AccountLoader<'info, Market>,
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
}

/// The accounts that pay out a part of every vault.
pub(super) struct Payout<'a, 'info> {
    pub holder: &'a AccountInfo<'info>,
    pub market: &'a AccountInfo<'info>,
    pub coin_mint: &'a AccountInfo<'info>,
    pub holder_coins: &'a AccountInfo<'info>,
    pub token_program: &'a AccountInfo<'info>,
    pub token_2022_program: &'a AccountInfo<'info>,
    /// The reserve accounts, and then a receiver for each asset.
    pub remaining: &'a [AccountInfo<'info>],
}

impl<'a, 'info> Payout<'a, 'info> {
    /// Checks what it can before pricing. Returns the reserve accounts, and the waived legs.
    #[inline(never)]
    pub fn check(
        &self,
        market: &Market,
        min_tokens: &[u64],
    ) -> Checked<(&'a [AccountInfo<'info>], Waived)> {
        let count = market.listed().len();
        TokenProgram::Token.check(self.token_program)?;
        TokenProgram::Token2022.check(self.token_2022_program)?;
        ensure(min_tokens.len() == count, PammError::WrongMinimumCount)?;
        let split = self.remaining.len().checked_sub(count).ok_or(PammError::WrongAccountCount)?;
        let (reserve, receivers) = self.remaining.split_at(split);
        Ok((reserve, (0..count).filter(|index| same(receivers[*index].key, &crate::ID)).collect()))
    }

    /// Burns the coins, and sends each leg.
    #[inline(never)]
    pub fn pay(&self, market: &Market, trade: &Trade) -> Result<()> {
        let (mut reserve, receivers) =
            self.remaining.split_at(self.remaining.len() - market.listed().len());
        cpi::burn(market.program(), self.coin_mint, self.holder_coins, self.holder, trade.coins)?;
        for (index, receiver) in receivers.iter().enumerate() {
            let (asset, leg) = (&market.assets[index], &trade.legs[index]);
            let accounts = AssetAccounts::take(asset, &mut reserve)?;
            ensure(!same(receiver.key, &asset.vault), PammError::VaultAsHolder)?;
            if leg.sent.0 > 0 {
                let authority = Authority::Market(self.market, market);
                cpi::transfer((asset, &accounts), [accounts.vault, receiver], authority, leg.sent)?;
            }
        }
        Ok(())
    }

    /// The market's address and the holder's.
    pub fn keys(&self) -> [&Pubkey; 2] {
        [self.market.key, self.holder.key]
    }
}

pub(crate) fn withdraw<'info>(
    ctx: Context<'info, Basket<'info>>,
    request: Request,
    min_tokens: &[u64],
) -> Result<Receipt> {
    let basket = &*ctx.accounts;
    let payout = Payout {
        holder: &basket.holder,
        market: basket.market.as_ref(),
        coin_mint: &basket.coin_mint,
        holder_coins: &basket.holder_coins,
        token_program: &basket.token_program,
        token_2022_program: &basket.token_2022_program,
        remaining: ctx.remaining_accounts,
    };
    let mut data = stored::borrow(&basket.market)?;
    let (market, annex) = stored::parts(&mut data)?;
    let (reserve, waived) = payout.check(market, min_tokens)?;
    let (inputs, trade) = (&mut { Inputs::BLANK }, &mut { Trade::BLANK });
    inputs.fill(market, annex.as_deref(), &basket.coin_mint, reserve, &clock()?)?;

    trade.price(market, inputs, request, waived)?;
    let enough = trade.legs.iter().zip(min_tokens).all(|(leg, least)| leg.delivered.0 >= *least);
    ensure(enough, PammError::SlippageExceeded)?;

    payout.pay(market, trade)?;
    market.record_outflow(annex, trade, inputs.snapshot.now);
    report::traded(payout.keys(), market, &inputs.snapshot, trade);
    Ok(trade.receipt())
}
