//! A market's rate limits, as they stand.

use pamm::{events::TradeKind, pricing::price_waiving, state::Bucket};
use pamm_curve::Decimal;

use crate::{MarketView, TradeType};

/// A rate limit, in base units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limit {
    /// What can pass in a window.
    pub size: u64,
    /// What can pass now.
    pub room: u64,
}

impl MarketView {
    fn limit(&self, bucket: &Bucket) -> Option<Limit> {
        let room = bucket.room(self.market().window(), self.snapshot().now);
        (bucket.size > 0).then_some(Limit { size: bucket.size, room })
    }

    /// On the coins that can be minted.
    pub fn mint_limit(&self) -> Option<Limit> {
        self.limit(&self.market().mint_limit)
    }

    /// On the tokens that redemptions can take of the asset at `index`.
    pub fn outflow_limit(&self, index: usize) -> Option<Limit> {
        self.limit(&self.annex()?.limits.get(index)?.outflow)
    }

    /// What the asset at `index` adds to the market's fees.
    pub fn extra_fee(&self, index: usize) -> Decimal {
        Decimal(self.inputs.extras.get(index).map_or(0, |it| it.fee))
    }

    /// By when the limits will have let this whole trade through, for one who takes what works now and
    /// the rest as it refills. `None` if no limit holds it back, or something else does too.
    pub fn refills_at(&self, trade: TradeType, amount: u64) -> Option<i64> {
        let (mut market, mut inputs) = (Box::new(*self.market()), self.inputs);
        market.mint_limit.size = 0;
        inputs.extras.iter_mut().for_each(|it| it.room.0 = u64::MAX);
        let whole = price_waiving(&market, &inputs, trade.request(amount), self.waived()).ok()?;
        let wait = |limit: Option<Limit>, needed: u64| {
            let Limit { size, room } = limit?;
            let lacking = needed.checked_sub(room).filter(|lacking| *lacking > 0)?;
            // One unit more, for the rounding of what is taken now.
            Some(((u128::from(lacking) + 1) * u128::from(market.window())).div_ceil(size.into()))
        };
        let seconds = match whole.kind {
            TradeKind::Mint => wait(self.mint_limit(), whole.coins.0),
            TradeKind::Exit => None,
            TradeKind::Redeem | TradeKind::RedeemBasket => (whole.legs.iter().enumerate())
                .filter_map(|(index, leg)| wait(self.outflow_limit(index), leg.taken().0))
                .max(),
        };
        self.snapshot().now.checked_add(seconds?.try_into().ok()?)
    }
}
