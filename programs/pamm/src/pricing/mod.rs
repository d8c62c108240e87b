//! The one place where a trade is priced. It is pure, so a client's quote equals the trade.

mod bands;
mod basket;
mod harvest;
mod mint;
mod record;
mod redeem;
mod settlement;
mod trade;
mod valuation;

pub use harvest::Harvest;
use pamm_curve::Coins;
pub use settlement::Settlement;
pub use trade::{Leg, Receipt, Request, Trade, TradeKind, Waived};
pub use valuation::Valuation;

use crate::{
    base::{ensure, Checked, PammError},
    readers::{Inputs, Snapshot},
    state::Market,
};
pub use crate::{
    base::{Price, Tokens},
    state::Scale,
};

/// [`price_waiving`] with nothing waived, and with no reading from a feed that is unusable.
pub fn price(market: &Market, snapshot: &Snapshot, request: Request) -> Checked<Trade> {
    price_waiving(market, &Inputs::from(*snapshot), request, Waived::NONE)
}

/// Prices a trade, or says why the market would refuse it.
pub fn price_waiving(
    market: &Market,
    inputs: &Inputs,
    request: Request,
    waived: Waived,
) -> Checked<Trade> {
    let snapshot = &inputs.snapshot;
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
        Request::Redeem { asset, coins } => trade.redeem(market, inputs, asset, Coins(coins)),
        Request::RedeemBasket { coins } => {
            trade.redeem_basket(market, inputs, Coins(coins), waived)
        }
        Request::Exit { coins } => trade.exit(market, inputs, Coins(coins), waived),
    }?;
    Ok(trade)
}
