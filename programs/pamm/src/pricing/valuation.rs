//! b, and each asset's share of it.

use pamm_curve::{Coins, Decimal};

use crate::{
    base::{ensure, Checked, PammError, Price, Tokens},
    readers::{Snapshot, Vault},
    state::{Asset, Market, Scale, MAX_ASSETS},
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
    #[inline(never)]
    pub fn of(market: &Market, snapshot: &Snapshot) -> Checked<Self> {
        Self::at(market, snapshot, |_, vault| Ok(vault.prices?.low))
    }

    /// At the high prices of the last priced trade.
    pub(super) fn at_last_prices(market: &Market, snapshot: &Snapshot) -> Checked<Self> {
        Self::at(market, snapshot, |asset, _| Ok(Price(asset.last_price)))
    }

    #[inline(always)]
    fn at(
        market: &Market,
        snapshot: &Snapshot,
        price: impl Fn(&Asset, &Vault) -> Checked<Price>,
    ) -> Checked<Self> {
        let (mut values, mut room) = ([Coins(0); MAX_ASSETS], u64::MAX);
        for ((asset, vault), value) in market.listed().iter().zip(&snapshot.vaults).zip(&mut values)
        {
            if vault.available {
                let (tokens, price) = (asset.backing(vault.balance), price(asset, vault)?);
                let worth = Scale::of(market, asset).to_coins(tokens, price, None);
                value.0 = worth.map_or(room, |worth| worth.0.min(room));
                room -= value.0;
            }
        }
        Ok(Self { values, total: Coins(u64::MAX - room) })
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
        self.check_bands(market, traded, self.total > before)
    }

    #[inline(never)]
    fn check_bands(&self, market: &Market, traded: usize, grew: bool) -> Checked<()> {
        let total = self.total.0;
        for (index, asset) in market.listed().iter().enumerate() {
            let (value, config) = (self.values[index].0, &asset.config);
            // A minimum is put as a cap on the other assets, so that it rounds the same way.
            let (part, cap) = if grew == (index == traded) {
                (value, config.max_share)
            } else if value > 0 || index == traded {
                (total - value, Decimal::ONE.0.wrapping_sub(config.min_share))
            } else {
                continue;
            };
            ensure(part <= Decimal(cap).share_of(total), PammError::ShareOutOfBand)?;
        }
        Ok(())
    }
}
