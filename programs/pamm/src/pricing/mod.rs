//! The one place where a trade is priced. It is pure, so a client's quote equals the trade.

mod bands;
mod basket;
mod collection;
mod deferral;
mod harvest;
mod mint;
mod rebalance;
mod record;
mod redeem;
mod reserve;
mod settlement;
mod sweep;
mod trade;
mod valuation;

pub use basket::exit_opens_at;
pub use collection::{Collection, Collector};
pub use deferral::Deferral;
pub use harvest::{Harvest, HarvestLimit};
pub use mint::check_minting;
use pamm_curve::{Coins, Level};
pub use rebalance::{Exchange, Rebalance};
pub use reserve::ReserveState;
pub use settlement::Settlement;
pub use sweep::Sweep;
pub use trade::{Leg, Receipt, Request, Trade, TradeKind, Waived};
pub use valuation::Valuation;

use crate::{
    base::{ensure, Checked, PammError},
    readers::{Inputs, Snapshot},
    state::{Market, MAX_ASSETS},
};
pub use crate::{
    base::{Price, Tokens},
    state::Scale,
};

/// [`price_waiving`] with nothing waived. A snapshot knows neither an unusable feed's reading nor an
/// asset's own limit and fee, so this leaves those out.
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
    let mut trade = Trade::BLANK;
    trade.price(market, inputs, request, waived)?;
    Ok(trade)
}

impl Trade {
    pub(crate) const BLANK: Self = Self {
        kind: TradeKind::Mint,
        coins: Coins(0),
        value: Coins(0),
        legs: [Leg { sent: Tokens(0), delivered: Tokens(0), fee: Tokens(0) }; MAX_ASSETS],
        level: Level::ZERO,
        reserve: Coins(0),
        supply: Coins(0),
    };

    /// Fills in a blank trade. Handlers do so in place, which spares them two copies.
    #[inline(always)]
    pub(crate) fn price(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        request: Request,
        waived: Waived,
    ) -> Checked<()> {
        let snapshot = &inputs.snapshot;
        ensure(market.is_open == 1, PammError::NotOpen)?;
        (self.kind, self.level) = (request.kind(), market.level_at(snapshot.now)?);
        match request {
            Request::Mint { asset, tokens } => self.mint(market, inputs, asset, Tokens(tokens)),
            Request::Redeem { asset, coins } => self.redeem(market, inputs, asset, Coins(coins)),
            Request::RedeemBasket { coins } => {
                self.redeem_basket(market, inputs, Coins(coins), waived)
            }
            Request::Exit { coins } => self.exit(market, inputs, Coins(coins), waived),
        }
    }
}
