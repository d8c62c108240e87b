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

    /// Takes a price that is in range and has not moved too fast.
    pub fn post(&mut self, source: &PriceSource, price: Price, now: i64) -> Checked<()> {
        check_range(source, price.0)?;
        let time = now.max(self.time);
        // No range holds 0, so this also frees the first post.
        let is_limited = check_range(source, self.price).is_ok();
        let spent = if is_limited { self.spent_after(source, price, time) } else { Some(0) };
        let spent = spent.filter(|spent| *spent <= source.max_move || price.0 == self.price);
        *self =
            Self { price: price.0, time, move_spent: spent.ok_or(PammError::PriceMovedTooFast)? };
        Ok(())
    }

    fn spent_after(&self, source: &PriceSource, price: Price, time: i64) -> Option<u64> {
        let seconds = time.abs_diff(self.time).min(HOUR.into());
        let refill = wide::checked_div(wide::mul(source.max_move, seconds), HOUR.into())?;
        // The limit may have been lowered since.
        let spent = self.move_spent.min(source.max_move).saturating_sub(refill);
        // Rises compound, so each is measured against the price from which they set out.
        let weight = Decimal::ONE.0.checked_add(if price.0 > self.price { spent } else { 0 })?;
        let distance = wide::mul(price.0.abs_diff(self.price), weight);
        spent.checked_add(wide::checked_div(distance + u128::from(self.price - 1), self.price)?)
    }
}

#[inline(always)]
fn check_range(source: &PriceSource, price: u64) -> Checked<()> {
    ensure((source.min_price..=source.max_price).contains(&price), PammError::PriceOutOfRange)
}
