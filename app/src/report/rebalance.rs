//! A rebalance, the moves that targets ask for, and what can leave without one.

use pamm_client::{Exchange, Liquidity, MarketView, Rebalance, Targets};
use serde::Serialize;

use super::{quotient, Amount, Amounts};
use crate::output::{or_dash, percent};

#[derive(Serialize)]
pub struct RebalanceQuote {
    asset_in: String,
    amount_in: Amount,
    asset_out: String,
    amount_out: Amount,
    minimum_out: Amount,
    /// The market's fees and the oracles' spreads, which stay in the vaults.
    fees: Amounts,
    /// In base units of the coin.
    value: Amount,
    /// After it.
    reserve_ratio: Option<f64>,
}

impl RebalanceQuote {
    pub fn of(view: &MarketView, quote: &Rebalance, min_tokens: u64) -> Self {
        let ([give, take], mut fees) =
            ([quote.exchange.give, quote.exchange.take].map(usize::from), [0; 8]);
        (fees[give], fees[take]) = (quote.given.fee.0, quote.taken.fee.0);
        Self {
            asset_in: view.asset_name(give),
            amount_in: Amount::tokens(view, give, quote.given.sent.0),
            asset_out: view.asset_name(take),
            amount_out: Amount::tokens(view, take, quote.taken.delivered.0),
            minimum_out: Amount::tokens(view, take, min_tokens),
            fees: Amounts::of_assets(view, fees),
            value: Amount::coins(view.market(), quote.value.0),
            reserve_ratio: quotient(quote.reserve.0, view.snapshot().supply.0),
        }
    }
}

impl std::fmt::Display for RebalanceQuote {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { asset_in, amount_in, asset_out, amount_out, minimum_out, fees, .. } = self;
        write!(f, "Give       {amount_in} {asset_in}\nTake       {amount_out} {asset_out}\nAt least   {minimum_out} {asset_out}\nFees       {fees}")
    }
}

/// A rebalance that target shares ask for.
#[derive(Serialize)]
pub struct Move {
    give: String,
    take: String,
    /// Of `give`.
    amount: Amount,
    /// As much of that as the market takes now. `None` for nothing.
    possible: Option<Amount>,
    /// Why it takes less.
    refusal: Option<String>,
}

impl Move {
    pub fn of(view: &MarketView, wanted: Exchange) -> Self {
        let tokens = |it: Exchange| Amount::tokens(view, it.give.into(), it.tokens);
        Self {
            give: view.asset_name(wanted.give.into()),
            take: view.asset_name(wanted.take.into()),
            amount: tokens(wanted),
            possible: Targets::largest(view.market(), view.inputs(), wanted)
                .map(|it| tokens(it.exchange)),
            refusal: view.quote_rebalance(wanted).err().map(|it| it.to_string()),
        }
    }
}

impl std::fmt::Display for Move {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { give, take, amount, possible, refusal } = self;
        write!(
            f,
            "`pamm admin rebalance {} --give {give} --take {take}`",
            possible.unwrap_or(*amount).rough()
        )?;
        match (possible, refusal) {
            (_, None) => Ok(()),
            (Some(_), _) => write!(f, ", which is what works now of {}", amount.rough()),
            (None, Some(refusal)) => write!(f, ", which is refused now: {refusal}"),
        }
    }
}

#[derive(Serialize)]
pub struct LiquidityStatus {
    /// The coins that can be redeemed now without taking a slow asset.
    pub coins: Amount,
    /// Of the supply.
    pub share: Option<f64>,
    pub slow_assets: Vec<String>,
}

impl LiquidityStatus {
    pub fn of(view: &MarketView, Liquidity { slow, coins, .. }: Liquidity) -> Self {
        let slow = (0..view.market().listed().len()).filter(|index| slow.contains(*index));
        Self {
            coins: Amount::coins(view.market(), coins),
            share: quotient(coins, view.snapshot().supply.0),
            slow_assets: slow.map(|index| view.asset_name(index)).collect(),
        }
    }

    pub fn text(&self, symbol: &str) -> String {
        let (share, slow) = (or_dash(self.share, percent), self.slow_assets.join(" or "));
        format!(
            "{} {symbol}, or {share} of the supply, can leave now without taking {slow}",
            self.coins.rough()
        )
    }
}
