//! b, and each asset's part of it.

use pamm_curve::Coins;

use crate::{
    base::{Checked, Price, Prices, Tokens},
    readers::{Inputs, Snapshot, Vault},
    state::{Market, Scale, MAX_ASSETS},
};

/// What the holdings in the available vaults are worth, net of any heavy transfer fee and at no
/// more than each asset's maximum price.
///
/// The total stops at `u64::MAX`, which covers any supply, so that no donation can overflow it and
/// block redemptions. Value past that is not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Valuation {
    pub values: [Coins; MAX_ASSETS],
    pub total: Coins,
}

impl Valuation {
    /// At low prices. Every holding needs one.
    #[inline(always)]
    pub fn of(market: &Market, snapshot: &Snapshot) -> Checked<Self> {
        let mut valuation = Self::default();
        valuation.add_lows(market, snapshot)?;
        Ok(valuation)
    }

    /// [`Valuation::of`] in place, which spares a trade two copies.
    #[inline(never)]
    pub(super) fn add_lows(&mut self, market: &Market, snapshot: &Snapshot) -> Checked<()> {
        self.add(market, snapshot, |_, vault| Ok(vault.prices?.low))
    }

    /// At low prices where they work. Elsewhere at the last known price, or the recorded one if
    /// that is higher: one wild reading must not make a large holding look too small to miss.
    pub(super) fn at_stake(market: &Market, inputs: &Inputs) -> Checked<Self> {
        let mut prices = live_or_last_known(market, inputs, |prices| prices.low);
        for ((price, asset), vault) in
            prices.iter_mut().zip(market.listed()).zip(&inputs.snapshot.vaults)
        {
            if vault.prices.is_err() {
                *price = Price(asset.last_price).max(*price);
            }
        }
        Self::at_prices(market, &inputs.snapshot, &prices)
    }

    /// The total at these prices, with the accrued fees counted in. They would repair the ratio
    /// before anyone else had to.
    pub fn with_fees(market: &Market, snapshot: &Snapshot, prices: &[Price; MAX_ASSETS]) -> Coins {
        let mut valuation = Self::default();
        for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
            if vault.available {
                let tokens = Tokens(asset.holding(vault.balance).0 + asset.fees(vault.balance).0);
                valuation.set(market, index, vault.transfer_fee.counted(tokens), prices[index]);
            }
        }
        valuation.total
    }

    /// A price of 0 leaves an asset out.
    #[inline(never)]
    pub(super) fn at_prices(
        market: &Market,
        snapshot: &Snapshot,
        prices: &[Price; MAX_ASSETS],
    ) -> Checked<Self> {
        let mut valuation = Self::default();
        valuation.add(market, snapshot, |index, _| Ok(prices[index]))?;
        Ok(valuation)
    }

    /// Fills in an empty valuation.
    #[inline(always)]
    fn add(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        price: impl Fn(usize, &Vault) -> Checked<Price>,
    ) -> Checked<()> {
        // Indexes, here and in each loop that every trade runs: a `zip` costs 20 units an asset.
        let (values, mut room) = (&mut self.values, u64::MAX);
        #[expect(clippy::needless_range_loop)]
        for index in 0..market.listed().len() {
            let (asset, vault) = (&market.assets[index], &snapshot.vaults[index]);
            let holding = vault.payable(asset);
            if holding.0 > 0 {
                let (tokens, price) = (vault.transfer_fee.counted(holding), price(index, vault)?);
                let worth = Scale::of(market, asset).to_coins(tokens, asset.capped(price), None);
                values[index].0 = worth.map_or(room, |worth| worth.0.min(room));
                room -= values[index].0;
            }
        }
        self.total = Coins(u64::MAX - room);
        Ok(())
    }

    /// Sets the value of one asset to that of the `tokens` that count.
    #[inline(always)]
    pub(super) fn set(&mut self, market: &Market, index: usize, tokens: Tokens, price: Price) {
        let others = self.total.0 - self.values[index].0;
        let room = Coins(u64::MAX - others);
        let asset = &market.assets[index];
        let value = Scale::of(market, asset).value_rounded_down(tokens, asset.capped(price));
        self.values[index] = value.map_or(room, |value| value.min(room));
        self.total = Coins(others + self.values[index].0);
    }
}

/// Each asset's low price, or 0 where it has none.
pub(super) fn lows(snapshot: &Snapshot) -> [Price; MAX_ASSETS] {
    core::array::from_fn(|index| snapshot.vaults[index].prices.map_or(Price(0), |it| it.low))
}

/// One `edge` of each usable price, or else the last known price, or else 0.
#[inline(never)]
pub(super) fn live_or_last_known(
    market: &Market,
    inputs: &Inputs,
    edge: fn(Prices) -> Price,
) -> [Price; MAX_ASSETS] {
    core::array::from_fn(|index| match inputs.snapshot.vaults[index].prices {
        Ok(prices) => edge(prices),
        Err(_) => inputs.last_known(market, index).unwrap_or_default().price,
    })
}
