//! What can leave a market now, as against what its curve would pay for.

use pamm::pricing::Trade;

use crate::{MarketView, TradeType, Waived};

/// What holders can get now without taking a slow asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Liquidity {
    /// The assets that do not count.
    pub slow: Waived,
    /// The coins that the others can redeem, one after another.
    pub coins: u64,
}

impl MarketView {
    /// The largest redemption for the asset at `index` that works now, within its holding, the bands
    /// and its limit.
    pub fn most_leaving(&self, index: usize) -> Option<Trade> {
        let trade = TradeType::Redeem { asset: index.try_into().ok()? };
        self.attempt(trade, self.largest(trade, self.snapshot().supply.0)?).ok()
    }

    /// A redemption of all these coins for one asset that is neither waived nor allow-listed, with its
    /// index. Of several, the one that pays best to a hundredth of a percent, and then the largest.
    pub(crate) fn best_in_one(&self, coins: u64) -> Option<(usize, Trade)> {
        let (closed, reserve) =
            (Waived(self.waived().0 | self.allow_listed().0), self.valuation().ok()?);
        let open = (0..self.market().listed().len()).filter(|index| !closed.contains(*index));
        let redeem = |index| {
            Some((index, self.attempt(TradeType::Redeem { asset: index as u8 }, coins).ok()?))
        };
        let price =
            |trade: &Trade| self.net_price(trade).map(|it| (it.0 + 50_000_000) / 100_000_000);
        open.filter_map(redeem).max_by_key(|(index, trade)| (price(trade), reserve.values[*index]))
    }

    /// `None` if no asset is slow. Besides those named, an allow-listed one is.
    pub fn liquidity(&self, slow: Waived) -> Option<Liquidity> {
        let slow = Some(Waived(slow.0 | self.allow_listed().0)).filter(|it| *it != Waived::NONE)?;
        let mut view = self.clone();
        for index in (0..self.market().listed().len()).filter(|index| !slow.contains(*index)) {
            if let Some(trade) = view.most_leaving(index) {
                view.pay_out(&trade);
            }
        }
        Some(Liquidity { slow, coins: self.snapshot().supply.0 - view.snapshot().supply.0 })
    }
}
