//! Posted prices: which would be taken, and when one is due.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use pamm::{
    errors::PammError,
    oracle::{Post, PostedPrice, PriceSource},
    pricing::Price,
    state::{Annex, Market},
};

use pamm_curve::Decimal;

use crate::{sizes::last, MarketId, MarketView};

/// One of an asset's two price sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SourceId {
    /// An index into the listed assets.
    pub asset: usize,
    /// For its rate or check.
    pub is_second: bool,
}

/// Why a posted price would be refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum PostRefusal {
    OutOfRange {
        least: Price,
        most: Price,
    },
    /// From the price that stands, it can go only as far as `farthest` now.
    TooFast {
        from: Price,
        farthest: Price,
    },
}

impl SourceId {
    /// The source, and what was last posted for it.
    pub fn find(
        self,
        market: &Market,
        annex: Option<&Annex>,
    ) -> Option<(PriceSource, PostedPrice)> {
        let asset = market.listed().get(self.asset)?;
        if !self.is_second {
            return Some((asset.config.source, asset.posted));
        }
        let second = &annex?.seconds[self.asset];
        second.role().map(|_| (second.source, second.posted))
    }
}

impl MarketId {
    /// [`MarketId::post_price`], or [`MarketId::post_second_price`].
    pub fn post(
        &self,
        publisher: Pubkey,
        mint: Pubkey,
        is_second: bool,
        price: Price,
    ) -> Instruction {
        let post = if is_second { Self::post_second_price } else { Self::post_price };
        post(self, publisher, mint, price)
    }
}

impl MarketView {
    /// A price source, and what was last posted for it.
    pub fn source(&self, id: SourceId) -> Option<(PriceSource, PostedPrice)> {
        id.find(self.market(), self.annex())
    }

    /// Each source whose price is posted, with its publisher.
    pub fn publishers(&self) -> impl Iterator<Item = (SourceId, Pubkey)> + '_ {
        let both = |asset| [false, true].map(|is_second| SourceId { asset, is_second });
        let ids = (0..self.market().listed().len()).flat_map(both);
        ids.filter_map(|id| Some((id, *self.source(id)?.0.publisher()?)))
    }

    /// Why the source's publisher could not post this price now.
    pub fn post_refusal(&self, id: SourceId, price: Price) -> Option<PostRefusal> {
        let (source, posted) = self.source(id).filter(|it| it.0.publisher().is_some())?;
        let stopped_until = self.market().redemptions_stopped_until;
        let outcome = |price| {
            { posted }.publish(
                &source,
                Post { price, is_usable: true, stopped_until },
                self.snapshot().now,
            )
        };
        Some(match outcome(price).err()? {
            PammError::PriceMovedTooFast => {
                let from = posted.price;
                let moved = |by| Price(if price.0 > from { from + by } else { from - by });
                let most = last(0, price.0.abs_diff(from), |by| outcome(moved(by)).is_ok());
                PostRefusal::TooFast { from: Price(from), farthest: moved(most) }
            }
            _ => PostRefusal::OutOfRange {
                least: Price(source.min_price),
                most: Price(source.max_price),
            },
        })
    }

    /// What a keeper should post, if anything, when `price` is the truth.
    ///
    /// It posts at half of the age limit, or once the price has moved by 0.1%. Where the program would
    /// not take that price yet, it marks the old one as unusable at once, and walks there in unusable
    /// steps. An error if the price is out of range, once the old one is marked.
    pub fn next_post(&self, id: SourceId, price: Price) -> Result<Option<Post>, PostRefusal> {
        let Some((source, posted)) = self.source(id) else { return Ok(None) };
        let (now, stopped_until) = (self.snapshot().now, self.market().redemptions_stopped_until);
        let post = |price, is_usable| Post { price, is_usable, stopped_until };
        let is_old = now.saturating_sub(posted.time) >= i64::from(source.max_age / 2);
        let has_moved = price.0.abs_diff(posted.price) > posted.price / 1_000;
        let (standing, is_marked) = (Price(posted.price), posted.is_unusable());
        let can_mark = !is_marked && (source.min_price..=source.max_price).contains(&posted.price);
        let mark = can_mark.then(|| post(standing, false));
        Ok(match self.post_refusal(id, price) {
            Some(refusal @ PostRefusal::OutOfRange { .. }) => Some(mark.ok_or(refusal)?),
            // During a stop no other price can be posted.
            _ if now < stopped_until && has_moved => mark,
            _ if now < stopped_until => (is_old || is_marked).then(|| post(standing, true)),
            Some(PostRefusal::TooFast { farthest, .. }) if has_moved => {
                // Each step costs a fee, so it waits for a tenth of the hourly move.
                let step =
                    u128::from(farthest.0.abs_diff(posted.price)) * u128::from(Decimal::ONE.0);
                let is_due = step * 10 >= u128::from(posted.price) * u128::from(source.max_move);
                (!is_marked || is_due && step > 0).then(|| post(farthest, false))
            }
            Some(PostRefusal::TooFast { farthest, .. }) => {
                (is_old || is_marked).then(|| post(farthest, true))
            }
            None => (is_old || has_moved || is_marked).then(|| post(price, true)),
        })
    }
}
