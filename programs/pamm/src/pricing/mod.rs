//! The one place where a trade is priced. It is pure, so a client's quote equals the trade.

mod mint;
mod record;
mod redeem;
mod settlement;
mod trade;
mod valuation;

use pamm_curve::Coins;
pub use settlement::Settlement;
pub use trade::{Leg, Receipt, Request, Trade, TradeKind};
pub use valuation::Valuation;

use crate::{
    base::{ensure, Checked, PammError},
    readers::Snapshot,
    state::Market,
};
pub use crate::{
    base::{Price, Tokens},
    state::Scale,
};

/// Prices a trade, or says why the market would refuse it.
pub fn price(market: &Market, snapshot: &Snapshot, request: Request) -> Checked<Trade> {
    ensure(market.is_open == 1, PammError::NotOpen)?;
    let mut trade = Trade {
        kind: request.kind(),
        coins: Coins(0),
        value: Coins(0),
        legs: Default::default(),
        level: market.level_at(snapshot.now)?,
        reserve: Coins(0),
        supply: snapshot.supply,
    };
    match request {
        Request::Mint { asset, tokens } => trade.mint(market, snapshot, asset, Tokens(tokens)),
        Request::Redeem { asset, coins } => trade.redeem(market, snapshot, asset, Coins(coins)),
        Request::RedeemBasket { coins } => trade.redeem_basket(market, snapshot, Coins(coins)),
        Request::Exit { coins } => trade.exit(market, snapshot, Coins(coins)),
    }?;
    Ok(trade)
}
