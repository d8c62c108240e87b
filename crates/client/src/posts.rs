//! Posted prices: which would be taken, and when one is due.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use pamm::{
    errors::PammError,
    oracle::{PostedPrice, PriceSource},
    pricing::Price,
    state::{Annex, Market},
};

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
        let outcome = |price| { posted }.post(&source, price, self.snapshot().now);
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

    /// Whether a keeper should post `price`: at half of the age limit, or once it has moved by 0.1%.
    pub fn is_post_due(&self, id: SourceId, price: Price) -> bool {
        self.source(id).is_some_and(|(source, posted)| {
            let is_old =
                self.snapshot().now.saturating_sub(posted.time) >= i64::from(source.max_age / 2);
            is_old || price.0.abs_diff(posted.price) > posted.price / 1_000
        })
    }
}
