//! Amounts as wallets show them.

use anyhow::{Context, Result};
use pamm::state::Market;
use pamm_client::MarketView;
use pamm_curve::Decimal;
use serde::{Serialize, Serializer};

use crate::{input::number::Number, output};

const ONE: u128 = Decimal::ONE.0 as u128;

/// Raw base units, with what it takes to show them.
#[derive(Clone, Copy, Debug)]
pub struct Amount {
    pub units: u64,
    pub decimals: u8,
    /// Displayed tokens for each raw one.
    multiplier: Decimal,
}

impl Amount {
    pub fn plain(units: u64, decimals: u8) -> Self {
        Self { units, decimals, multiplier: Decimal::ONE }
    }

    pub fn coins(market: &Market, units: u64) -> Self {
        Self::plain(units, market.coin_decimals)
    }

    /// Of the asset at `index`.
    pub fn tokens(view: &MarketView, index: usize, units: u64) -> Self {
        let multiplier = view.multiplier(index).map_or(Decimal::ONE, |it| Decimal(it.low.0));
        Self { units, decimals: view.market().assets[index].decimals, multiplier }
    }

    /// The raw units that a person means. They never display as more than was typed.
    pub fn typed(view: &MarketView, index: usize, text: &str) -> Result<u64> {
        let shown = Number::parse(text)?.units(view.market().assets[index].decimals)?;
        let multiplier = view.multiplier(index).map_or(ONE, |it| it.high.0.into());
        (u128::from(shown) * ONE / multiplier)
            .try_into()
            .context("that is more tokens than can exist")
    }

    /// The same, for a minimum: they never display as less.
    pub fn typed_least(view: &MarketView, index: usize, text: &str) -> Result<u64> {
        let shown = Number::parse(text)?.units(view.market().assets[index].decimals)?;
        let multiplier = view.multiplier(index).map_or(ONE, |it| it.low.0.max(1).into());
        (u128::from(shown) * ONE)
            .div_ceil(multiplier)
            .try_into()
            .context("that is more tokens than can exist")
    }

    /// As it is shown, cut down to five significant digits.
    pub fn rough(self) -> String {
        let unit = 10u128.pow(self.shown().checked_ilog10().unwrap_or(0).saturating_sub(4));
        output::amount(self.shown() / unit * unit, self.decimals)
    }

    fn shown(self) -> u128 {
        u128::from(self.units) * u128::from(self.multiplier.0) / ONE
    }

    /// Another amount of the same token.
    pub fn with(self, units: u64) -> Self {
        Self { units, ..self }
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.units)
    }
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&output::amount(self.shown(), self.decimals))
    }
}
