//! Prices posted by a named publisher.

use anchor_lang::prelude::*;
use pamm_curve::{wide, Decimal};

use super::PriceSource;
use crate::base::{ensure, Checked, PammError, Price, Prices, HOUR};

/// The last posted price. All zero until there is one.
#[zero_copy]
#[derive(Debug, PartialEq, Eq)]
pub struct PostedPrice {
    pub price: u64,
    pub time: i64,
    /// How much of the hourly move was spent at `time`. It refills evenly over an hour, so posting
    /// often gains the publisher nothing.
    pub move_spent: u64,
}

impl PostedPrice {
    #[inline]
    pub(crate) fn read(&self, source: &PriceSource, now: i64) -> Checked<Prices> {
        ensure(self.price > 0, PammError::PriceStale)?;
        source.check_age(self.time, now)?;
        check_range(source, self.price)?;
        Ok(Prices::exactly(self.price))
    }

    pub(crate) fn post(&mut self, source: &PriceSource, price: Price, now: i64) -> Checked<()> {
        check_range(source, price.0)?;
        let time = now.max(self.time);
        let mut spent = 0;
        if self.price > 0 {
            let seconds = time.abs_diff(self.time).min(HOUR.into());
            let refill = wide::checked_div(wide::mul(source.max_move, seconds), HOUR.into());
            let distance = wide::mul(price.0.abs_diff(self.price), Decimal::ONE.0);
            let step = wide::checked_div(distance + u128::from(self.price - 1), self.price);
            spent = (refill.zip(step))
                .and_then(|(refill, step)| self.move_spent.saturating_sub(refill).checked_add(step))
                .filter(|spent| *spent <= source.max_move || price.0 == self.price)
                .ok_or(PammError::PriceMovedTooFast)?;
        }
        *self = Self { price: price.0, time, move_spent: spent };
        Ok(())
    }
}

#[inline(always)]
fn check_range(source: &PriceSource, price: u64) -> Checked<()> {
    ensure((source.min_price..=source.max_price).contains(&price), PammError::PriceOutOfRange)
}
