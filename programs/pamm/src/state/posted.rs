//! Prices posted by a named publisher.

use anchor_lang::prelude::*;
use pamm_curve::{wide, Decimal};

use super::PriceSource;
use crate::base::{ensure, Checked, KnownPrice, PammError, Price, Prices, HOUR};

/// The last posted price. All zero until there is one.
#[zero_copy]
#[derive(Debug, PartialEq, Eq)]
pub struct PostedPrice {
    pub price: u64,
    pub time: i64,
    /// How much of the hourly move was spent at `time`. It refills evenly over an hour, so posting
    /// often gains the publisher nothing. The top bit marks the price as unusable.
    pub move_spent: u64,
}

/// What a publisher sends, and the stop that it meets.
#[derive(Clone, Copy, Debug)]
pub struct Post {
    pub price: Price,
    pub is_usable: bool,
    /// The market's `redemptions_stopped_until`.
    pub stopped_until: i64,
}

const UNUSABLE: u64 = 1 << 63;

impl PostedPrice {
    /// Whether its publisher has said that nobody should trade at it.
    #[inline(always)]
    pub fn is_unusable(&self) -> bool {
        self.move_spent & UNUSABLE != 0
    }

    /// What it tells of the price, however old it is. A step on the way to the truth tells nothing.
    pub(crate) fn known(&self) -> Option<KnownPrice> {
        let known = KnownPrice { price: Price(self.price), time: self.time };
        (self.price > 0 && !self.is_unusable()).then_some(known)
    }

    /// [`PostedPrice::post`] in a market. While its redemptions are stopped nobody can leave ahead of
    /// a walking price, so another price then only marks this one as unusable.
    pub fn publish(&mut self, source: &PriceSource, post: Post, now: i64) -> Checked<()> {
        let is_held = now < post.stopped_until && post.price.0 != self.price;
        if is_held {
            check_range(source, post.price.0)?;
        } else {
            self.post(source, post.price, now)?;
        }
        if is_held || !post.is_usable {
            self.move_spent |= UNUSABLE;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn read(&self, source: &PriceSource, now: i64) -> Checked<Prices> {
        ensure(self.price > 0, PammError::PriceStale)?;
        ensure(!self.is_unusable(), PammError::PriceMarkedUnusable)?;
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
        let move_spent = spent.ok_or(PammError::PriceMovedTooFast)?.min(!UNUSABLE);
        *self = Self { price: price.0, time, move_spent };
        Ok(())
    }

    fn spent_after(&self, source: &PriceSource, price: Price, time: i64) -> Option<u64> {
        let seconds = time.abs_diff(self.time).min(HOUR.into());
        let refill = wide::checked_div(wide::mul(source.max_move, seconds), HOUR.into())?;
        // The limit may have been lowered since.
        let spent = (self.move_spent & !UNUSABLE).min(source.max_move).saturating_sub(refill);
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
