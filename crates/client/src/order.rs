use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use anchor_spl::token::spl_token::{
    self,
    instruction::{close_account, sync_native},
};
use pamm::{
    events::TradeKind,
    pricing::{Receipt, Request, Trade},
};
use pamm_curve::Decimal;
use solana_system_interface::instruction::transfer;

use crate::{create_token_account, Blocked, Error, Holdings, MarketView, Result, Wallet};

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
        lessening(slippage).map(drop)?;
        Self::of(request, view.quote(request)?, slippage)
    }

    pub(crate) fn of(request: Request, trade: Trade, slippage: Decimal) -> Result<Self> {
        let less = lessening(slippage)?;
        let Receipt { coins, value, tokens } = trade.receipt();
        let least = Receipt { coins: less(coins), value: less(value), tokens: tokens.map(less) };
        Ok(Self { request, trade, least })
    }

    /// The trade with what surrounds it: it creates missing token accounts and wraps SOL.
    ///
    /// SOL comes back unwrapped, unless the holder already keeps a wrapped SOL account.
    pub fn instructions(&self, view: &MarketView, holdings: &Holdings) -> Result<Vec<Instruction>> {
        self.instructions_for(view, &Wallet::of(view, holdings))
    }

    /// The mint that the holder pays in, and the amount.
    pub fn payment(&self, view: &MarketView) -> Result<(Pubkey, u64)> {
        Ok(match self.request {
            Request::Mint { asset, tokens } => (view.market().asset(asset)?.mint, tokens),
            _ => (view.market().coin_mint, self.trade.coins.0),
        })
    }

    /// The mints that the holder may be paid in.
    pub fn proceeds(&self, view: &MarketView) -> Vec<Pubkey> {
        let is_paid = |index: usize| match self.request {
            Request::Mint { .. } => false,
            Request::Redeem { asset, .. } => usize::from(asset) == index,
            // A leg that is empty now may hold a unit by the time the trade lands.
            _ => view.snapshot().vaults[index].available && !view.waived().contains(index),
        };
        let assets = view.market().listed().iter().enumerate().filter(|(index, _)| is_paid(*index));
        let coin = (self.trade.kind == TradeKind::Mint).then_some(view.market().coin_mint);
        assets.map(|(_, asset)| asset.mint).chain(coin).collect()
    }

    /// [`Order::instructions`], between the wallet's sources and receivers.
    pub fn instructions_for(&self, view: &MarketView, wallet: &Wallet) -> Result<Vec<Instruction>> {
        let (paid_in, _) = self.payment(view)?;
        let account = |mint: &Pubkey, _| wallet.side(&paid_in, mint);
        self.around(
            view,
            wallet,
            view.trade_between(wallet.owner, self.request, &self.least, account)?,
        )
    }

    /// `trade`, with the token accounts and the wrapping that this order needs.
    pub(crate) fn around(
        &self,
        view: &MarketView,
        wallet: &Wallet,
        trade: Instruction,
    ) -> Result<Vec<Instruction>> {
        wallet.around(view, self.payment(view)?, &self.proceeds(view), trade)
    }
}

impl Wallet {
    /// A `call` that spends an amount of one token and pays these others, with the token accounts and
    /// the wrapping that it needs.
    pub(crate) fn around(
        &self,
        view: &MarketView,
        (paid_in, amount): (Pubkey, u64),
        proceeds: &[Pubkey],
        call: Instruction,
    ) -> Result<Vec<Instruction>> {
        let holder = &self.owner;
        let (mut before, mut after) = (vec![], vec![]);
        let source = self.source(&paid_in)?;
        let held = source.balance.unwrap_or(0);
        let wraps = self.is_own_wrapped_sol(source);
        afford(view.token_name(&paid_in), self.spendable(&paid_in)?, amount)?;

        let receivers = proceeds.iter().map(|mint| self.receiver(mint));
        let wrapped = (wraps && amount > held).then_some(source);
        for pocket in receivers.chain(wrapped.map(Ok)) {
            let pocket = pocket?;
            if let Some(cause @ Blocked::Reassigned(_)) = pocket.blocked {
                return Err(Error::Failed(format!(
                    "The {} account {cause}",
                    view.token_name(&pocket.mint)
                )));
            }
            if pocket.balance.is_none() {
                before.push(create_token_account(
                    holder,
                    &pocket.owner,
                    &pocket.mint,
                    pocket.program,
                ));
            }
            if pocket.balance.is_none() && self.is_own_wrapped_sol(pocket) {
                after.push(close_account(&spl_token::ID, &pocket.address, holder, holder, &[])?);
            }
        }
        if let Some(pocket) = wrapped {
            before.push(transfer(holder, &pocket.address, amount - held));
            before.push(sync_native(&spl_token::ID, &pocket.address)?);
        }
        Ok([before, vec![call], after].concat())
    }
}

/// Takes the share `slippage` off an amount. It rounds up, so that the loss is never more than that.
pub(crate) fn lessening(slippage: Decimal) -> Result<impl Fn(u64) -> u64 + Copy> {
    let kept = Decimal::ONE.0.checked_sub(slippage.0);
    let kept = kept.ok_or_else(|| Error::Failed("The slippage is above 100%. Use less".into()))?;
    Ok(move |amount| (u128::from(amount) * u128::from(kept)).div_ceil(Decimal::ONE.0.into()) as u64)
}

fn afford(symbol: String, held: u64, needed: u64) -> Result<()> {
    (held >= needed).then_some(()).ok_or(Error::InsufficientFunds { symbol, held })
}
