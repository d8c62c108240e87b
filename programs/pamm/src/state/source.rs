//! Where an asset's low and high price come from.

use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};
use pamm_curve::Decimal;

use crate::base::{ensure, Checked, PammError, Price, Prices, DAY};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceKind {
    Fixed,
    Pyth,
    Posted,
}

/// A price source. Fields that its kind does not use are zero. Numbers are counts of 10⁻¹².
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct PriceSource {
    /// Pyth: the price account. Posted: the publisher.
    pub key: Pubkey,
    /// Pyth.
    pub feed_id: [u8; 32],
    /// Fixed.
    pub price: u64,
    /// Posted.
    pub min_price: u64,
    /// Posted.
    pub max_price: u64,
    /// Posted: the share of itself by which the price may move in an hour.
    pub max_move: u64,
    /// Pyth: the widest confidence interval, as a share of the price.
    pub max_confidence: u64,
    /// Pyth and posted, in seconds.
    pub max_age: u32,
    /// 0 for fixed, 1 for Pyth, 2 for posted.
    pub kind: u8,
    pub reserved: [u8; 3],
}

impl PriceSource {
    pub fn fixed(price: Price) -> Self {
        Self { kind: SourceKind::Fixed as u8, price: price.0, ..Self::zeroed() }
    }

    pub fn pyth(account: Pubkey, feed_id: [u8; 32], max_age: u32, max_confidence: Decimal) -> Self {
        let (kind, max_confidence) = (SourceKind::Pyth as u8, max_confidence.0);
        Self { kind, key: account, feed_id, max_age, max_confidence, ..Self::zeroed() }
    }

    pub fn posted(publisher: Pubkey, range: Prices, max_age: u32, max_move: Decimal) -> Self {
        Self {
            kind: SourceKind::Posted as u8,
            key: publisher,
            min_price: range.low.0,
            max_price: range.high.0,
            max_age,
            max_move: max_move.0,
            ..Self::zeroed()
        }
    }

    /// Only for a source that a market has stored, or that [`PriceSource::is_known`].
    #[inline(always)]
    pub fn kind(&self) -> SourceKind {
        match self.kind {
            1 => SourceKind::Pyth,
            2 => SourceKind::Posted,
            _ => SourceKind::Fixed,
        }
    }

    /// False for a kind that a newer program stored.
    pub fn is_known(&self) -> bool {
        self.kind() as u8 == self.kind
    }

    /// The account that it is read from, and that each trade must pass.
    #[inline(always)]
    pub fn account(&self) -> Option<&Pubkey> {
        match self.kind() {
            SourceKind::Pyth => Some(&self.key),
            SourceKind::Fixed | SourceKind::Posted => None,
        }
    }

    /// The key that posts it.
    #[inline(always)]
    pub fn publisher(&self) -> Option<&Pubkey> {
        match self.kind() {
            SourceKind::Posted => Some(&self.key),
            SourceKind::Fixed | SourceKind::Pyth => None,
        }
    }

    /// Whether a price that was posted for `old` stands for this one too. A publisher who is
    /// replaced leaves no price behind.
    pub(super) fn keeps_post_of(&self, old: &Self) -> bool {
        self.publisher() == Some(&old.key)
    }

    pub(crate) fn check(&self) -> Checked<()> {
        // A price that lives for less could serve its publisher's own trades and nobody else's.
        let lasts = (10..=30 * DAY).contains(&self.max_age);
        let range = Prices { low: Price(self.min_price), high: Price(self.max_price) };
        let (sound, canonical) = match self.kind() {
            SourceKind::Fixed => (self.price > 0, Self::fixed(Price(self.price))),
            SourceKind::Pyth => (
                lasts && self.max_confidence <= Decimal::ONE.0 / 2,
                Self::pyth(self.key, self.feed_id, self.max_age, Decimal(self.max_confidence)),
            ),
            SourceKind::Posted => (
                lasts && 0 < self.min_price && self.min_price <= self.max_price,
                Self::posted(self.key, range, self.max_age, Decimal(self.max_move)),
            ),
        };
        ensure(sound && *self == canonical, PammError::InvalidPriceSource)
    }

    #[inline(always)]
    pub(crate) fn check_age(&self, published_at: i64, now: i64) -> Checked<()> {
        ensure(
            now.abs_diff(published_at.min(now)) <= u64::from(self.max_age),
            PammError::PriceStale,
        )
    }
}
