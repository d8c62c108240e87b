use pamm::events::{TradeKind, Traded};
use pamm_client::{Entry, Event, MarketView};
use serde::Serialize;

use super::{asset_name, quotient, Amount, Amounts};

#[derive(Clone, Serialize)]
pub struct PastTrade {
    pub sequence: u64,
    pub time: i64,
    pub signature: String,
    pub action: &'static str,
    pub holder: String,
    pub coins: Amount,
    /// What the holder sent or received. An asset that is no longer listed goes by its mint.
    pub tokens: Amounts,
    pub price: Option<f64>,
    pub reserve_ratio: Option<f64>,
}

impl PastTrade {
    /// `None` for an event that is no trade.
    pub fn of(view: &MarketView, entry: &Entry) -> Option<Self> {
        let Event::Traded(trade) = &entry.event else { return None };
        let Traded { sequence, time, holder, coins, value, reserve, supply, .. } = **trade;
        let market = view.market();
        let tokens = trade.legs.iter().map(|leg| match market.position(&leg.mint) {
            Ok(index) => (
                asset_name(view, index),
                Amount { units: leg.tokens, decimals: market.assets[index].decimals },
            ),
            Err(_) => (leg.mint.to_string(), Amount { units: leg.tokens, decimals: 0 }),
        });
        Some(Self {
            sequence,
            time,
            signature: entry.signature.to_string(),
            action: match trade.kind {
                TradeKind::Mint => "mint",
                TradeKind::Redeem | TradeKind::RedeemBasket => "redeem",
                TradeKind::Exit => "exit",
            },
            holder: holder.to_string(),
            coins: Amount::coins(market, coins),
            tokens: Amounts(tokens.collect()),
            price: quotient(value, coins),
            reserve_ratio: quotient(reserve, supply),
        })
    }
}
