use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use anchor_spl::token::spl_token::{self, native_mint};
use pamm::{
    events::TradeKind,
    pricing::{Receipt, Request, Trade},
    token::TokenProgram,
};
use pamm_curve::Decimal;

use crate::{create_token_account, label, token_account, Error, Holdings, MarketView, Result};

/// A quote, with the least that the holder accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order {
    /// What was asked.
    pub request: Request,
    /// What it returns at the quoted instant.
    pub trade: Trade,
    /// The minimums: `coins` for a mint, `tokens` otherwise.
    pub least: Receipt,
}

impl Order {
    /// Quotes `request`, accepting results up to the share `slippage` below the quote.
    pub fn new(view: &MarketView, request: Request, slippage: Decimal) -> Result<Self> {
        let kept = Decimal::ONE.0.checked_sub(slippage.0);
        let kept =
            kept.ok_or_else(|| Error::Failed("The slippage is above 100%. Use less".into()))?;
        // Rounded up, so that the loss is never more than the slippage.
        let less = |amount: u64| {
            (u128::from(amount) * u128::from(kept)).div_ceil(Decimal::ONE.0.into()) as u64
        };
        let trade = view.quote(request)?;
        let Receipt { coins, value, tokens } = trade.receipt();
        let least = Receipt { coins: less(coins), value: less(value), tokens: tokens.map(less) };
        Ok(Self { request, trade, least })
    }

    /// The trade with what surrounds it: it creates missing token accounts and wraps SOL.
    ///
    /// SOL comes back unwrapped, unless the holder already keeps a wrapped SOL account.
    pub fn instructions(&self, view: &MarketView, holdings: &Holdings) -> Result<Vec<Instruction>> {
        let (market, owner) = (view.market(), &holdings.owner);
        let minting = self.trade.kind == TradeKind::Mint;
        let (mut before, mut after) = (vec![], vec![]);
        if minting && holdings.coins.is_none() {
            before.push(create_token_account(owner, owner, &market.coin_mint, market.program()));
        }
        if !minting {
            afford(view.symbol(), holdings.coins.unwrap_or(0), self.trade.coins.0)?;
        }

        for (index, (asset, leg)) in market.listed().iter().zip(&self.trade.legs).enumerate() {
            let held = holdings.tokens.get(index).copied().flatten();
            let traded = match self.request {
                Request::Mint { asset, .. } | Request::Redeem { asset, .. } => {
                    usize::from(asset) == index
                }
                // A leg that is empty now may hold a unit by the time the trade lands.
                _ => view.snapshot().vaults[index].available && !view.waived().contains(index),
            };
            if !traded {
                continue;
            }
            if minting {
                afford(label(&asset.config.symbol), holdings.spendable(view, index), leg.sent.0)?;
            }
            if held.is_none() {
                before.push(create_token_account(owner, owner, &asset.mint, asset.program()));
            }
            if asset.mint == native_mint::ID {
                let wrap = if minting { leg.sent.0.saturating_sub(held.unwrap_or(0)) } else { 0 };
                let [fund, sync, close] = wrapping(owner, wrap)?;
                before.extend([fund, sync].into_iter().filter(|_| wrap > 0));
                after.extend(held.is_none().then_some(close));
            }
        }
        Ok([before, vec![view.trade(*owner, self.request, &self.least)?], after].concat())
    }
}

fn afford(symbol: String, held: u64, needed: u64) -> Result<()> {
    (held >= needed).then_some(()).ok_or(Error::InsufficientFunds { symbol, held })
}

/// Fund, sync and close the owner's wrapped SOL account.
fn wrapping(owner: &Pubkey, lamports: u64) -> Result<[Instruction; 3]> {
    let account = token_account(owner, &native_mint::ID, TokenProgram::Token);
    Ok([
        solana_system_interface::instruction::transfer(owner, &account, lamports),
        spl_token::instruction::sync_native(&spl_token::ID, &account)?,
        spl_token::instruction::close_account(&spl_token::ID, &account, owner, owner, &[])?,
    ])
}
