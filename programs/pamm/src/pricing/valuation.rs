//! b, and each asset's share of it.

use pamm_curve::{wide, Coins, Decimal};

use super::{Price, Scale, Tokens};
use crate::{
    errors::{ensure, Checked, PammError},
    snapshot::Snapshot,
    state::{Market, MAX_ASSETS},
};

/// What the available vaults are worth without their accrued fees.
///
/// The total stops at `u64::MAX`, which covers any supply, so that no donation can overflow it and
/// block redemptions. Value past that is not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Valuation {
    pub values: [Coins; MAX_ASSETS],
    pub total: Coins,
}

impl Valuation {
    /// At low prices. Even an empty vault needs one, or a donation could decide whether trades work.
    #[inline(always)]
    pub fn of(market: &Market, snapshot: &Snapshot) -> Checked<Self> {
        let mut valuation = Self::default();
        for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
            if vault.available {
                valuation.set(market, index, asset.backing(vault.balance), vault.prices?.low);
            }
        }
        Ok(valuation)
    }

    /// At the high prices of the last priced trade.
    pub fn at_last_prices(market: &Market, snapshot: &Snapshot) -> Self {
        let mut valuation = Self::default();
        for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
            if vault.available {
                valuation.set(market, index, asset.backing(vault.balance), Price(asset.last_price));
            }
        }
        valuation
    }

    #[inline(always)]
    pub(super) fn set(&mut self, market: &Market, index: usize, tokens: Tokens, price: Price) {
        let others = self.total.0 - self.values[index].0;
        let room = Coins(u64::MAX - others);
        let value = Scale::of(market, &market.assets[index]).value_rounded_down(tokens, price);
        self.values[index] = value.map_or(room, |value| value.min(room));
        self.total = Coins(others + self.values[index].0);
    }

    /// Sets one asset's holding, unless that pushes a share further out of its band.
    ///
    /// Only one value moves, so its share goes one way and every other share goes the other.
    #[inline(always)]
    pub(super) fn shift(
        &mut self,
        market: &Market,
        traded: usize,
        tokens: Tokens,
        price: Price,
    ) -> Checked<()> {
        let before = self.total;
        self.set(market, traded, tokens, price);
        if self.total == before || self.total.max(before).0 <= market.settings.band_threshold {
            return Ok(());
        }
        // The only asset of any value had the whole reserve before, and has it still.
        if before.0 > 0 && self.values[traded] == self.total {
            return Ok(());
        }
        let grew = self.total > before;
        for (index, (asset, value)) in market.listed().iter().zip(self.values).enumerate() {
            let against =
                |limit| wide::mul(value.0, Decimal::ONE.0).cmp(&wide::mul(self.total.0, limit));
            let (min, max) = (asset.config.min_share, asset.config.max_share);
            let outside = match grew == (index == traded) {
                true => max < Decimal::ONE.0 && against(max).is_gt(),
                false => min > 0 && (value.0 > 0 || index == traded) && against(min).is_lt(),
            };
            ensure(!outside, PammError::ShareOutOfBand)?;
        }
        Ok(())
    }
}
