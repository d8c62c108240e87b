//! Share bands: no trade may increase the total distance of the shares outside them.

use pamm_curve::{wide, Coins, Decimal};

use super::Valuation;
use crate::{
    base::{ensure, is_within, Checked, Fraction, PammError, Price, Tokens},
    state::Market,
};

impl Valuation {
    /// [`Valuation::set`], unless the bands forbid it.
    #[inline(always)]
    pub(super) fn shift(
        &mut self,
        market: &Market,
        traded: usize,
        tokens: Tokens,
        price: Price,
    ) -> Checked<()> {
        let (total, value) = (self.total, self.values[traded]);
        self.set(market, traded, tokens, price);
        if self.total == total || self.total.max(total).0 <= market.settings.band_threshold {
            return Ok(());
        }
        // The only asset of any value had the whole reserve before, and has it still.
        if total.0 > 0 && self.values[traded] == self.total {
            return Ok(());
        }
        self.check_shift(market, traded, value, total)
    }

    /// Only one value has moved, so its share went one way and every other share the other. Most
    /// trades leave each within the edge that it moved towards, which is cheap to see.
    #[inline(always)]
    fn check_shift(
        &self,
        market: &Market,
        traded: usize,
        old_value: Coins,
        old_total: Coins,
    ) -> Checked<()> {
        if self.stay_within(market, traded, self.total > old_total) {
            return Ok(());
        }
        let mut before = Self { total: old_total, ..*self };
        before.values[traded] = old_value;
        self.check_bands(market, &before)
    }

    #[inline(never)]
    fn stay_within(&self, market: &Market, traded: usize, grew: bool) -> bool {
        let (total, rising) = (self.total.0, if grew { 1 << traded } else { !(1u32 << traded) });
        for index in 0..market.listed().len() {
            let (value, config) = (self.values[index].0, &market.assets[index].config);
            // A minimum is put as a cap on the other assets, so that it rounds the same way.
            let is_inside = if rising >> index & 1 == 1 {
                is_within(value, Decimal(config.max_share), total)
            } else {
                let cap = Decimal::ONE.0.wrapping_sub(config.min_share);
                is_within(total - value, Decimal(cap), total) || (value == 0 && index != traded)
            };
            if !is_inside {
                return false;
            }
        }
        true
    }

    /// Compares the distances exactly, so equal ones are equal.
    #[inline(never)]
    pub(super) fn check_bands(&self, market: &Market, before: &Self) -> Checked<()> {
        let is_small = self.total.max(before.total).0 <= market.settings.band_threshold;
        let is_no_worse =
            || before.total.0 > 0 && self.distance(market).is_at_most(&before.distance(market));
        ensure(is_small || is_no_worse(), PammError::ShareOutOfBand)
    }

    /// In counts of 10⁻¹².
    #[inline(never)]
    fn distance(&self, market: &Market) -> Fraction {
        let mut part = 0;
        for (asset, value) in market.listed().iter().zip(&self.values) {
            let (share, edge) =
                (wide::mul(value.0, Decimal::ONE.0), |it| wide::mul(self.total.0, it));
            part += match share.checked_sub(edge(asset.config.max_share)) {
                Some(over) => over,
                None => edge(asset.config.min_share).saturating_sub(share),
            };
        }
        Fraction { part, whole: self.total.0.into() }
    }
}
