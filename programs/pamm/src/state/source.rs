//! Where an asset's low and high price come from.

use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};
use pamm_curve::Decimal;

use crate::base::{ensure, Checked, PammError, Price, Prices, DAY, HOUR};

/// What kind of source it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Provider {
    Fixed,
    Pyth,
    Posted,
    Chainlink,
    /// An SPL stake pool's SOL for each of its tokens.
    StakePool,
}

/// [`Provider`] for code that matches on these three. `Pyth` stands for any source with an account.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceKind {
    Fixed,
    Pyth,
    Posted,
}

impl Provider {
    pub const ALL: &[Self] =
        &[Self::Fixed, Self::Pyth, Self::Posted, Self::Chainlink, Self::StakePool];

    /// As files and JSON have it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fixed => "fixed",
            Self::Pyth => "pyth",
            Self::Posted => "posted",
            Self::Chainlink => "chainlink",
            Self::StakePool => "stake_pool",
        }
    }
}

/// A price source. Fields that its kind does not use are zero. Numbers are counts of 10⁻¹².
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct PriceSource {
    /// Posted: the publisher. Otherwise the account that it is read from.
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
    /// Pyth, Chainlink and posted, in seconds.
    pub max_age: u32,
    /// 0 for fixed, 1 for Pyth, 2 for posted, 3 for Chainlink, 4 for a stake pool.
    pub kind: u8,
    pub reserved: [u8; 3],
}

impl PriceSource {
    pub fn fixed(price: Price) -> Self {
        Self { kind: Provider::Fixed as u8, price: price.0, ..Self::zeroed() }
    }

    pub fn pyth(account: Pubkey, feed_id: [u8; 32], max_age: u32, max_confidence: Decimal) -> Self {
        let (kind, max_confidence) = (Provider::Pyth as u8, max_confidence.0);
        Self { kind, key: account, feed_id, max_age, max_confidence, ..Self::zeroed() }
    }

    pub fn posted(publisher: Pubkey, range: Prices, max_age: u32, max_move: Decimal) -> Self {
        Self {
            kind: Provider::Posted as u8,
            key: publisher,
            min_price: range.low.0,
            max_price: range.high.0,
            max_age,
            max_move: max_move.0,
            ..Self::zeroed()
        }
    }

    pub fn chainlink(account: Pubkey, max_age: u32) -> Self {
        Self { kind: Provider::Chainlink as u8, key: account, max_age, ..Self::zeroed() }
    }

    pub fn stake_pool(account: Pubkey) -> Self {
        Self { kind: Provider::StakePool as u8, key: account, ..Self::zeroed() }
    }

    /// Only for a source that a market has stored, or that [`PriceSource::is_known`].
    #[inline(always)]
    pub fn provider(&self) -> Provider {
        match self.kind {
            1 => Provider::Pyth,
            2 => Provider::Posted,
            3 => Provider::Chainlink,
            4 => Provider::StakePool,
            _ => Provider::Fixed,
        }
    }

    #[doc(hidden)]
    pub fn kind(&self) -> SourceKind {
        match self.provider() {
            Provider::Fixed => SourceKind::Fixed,
            Provider::Posted => SourceKind::Posted,
            Provider::Pyth | Provider::Chainlink | Provider::StakePool => SourceKind::Pyth,
        }
    }

    /// False for a kind that a newer program stored.
    pub fn is_known(&self) -> bool {
        self.provider() as u8 == self.kind
    }

    /// The account that it is read from, and that each trade must pass.
    #[inline(always)]
    pub fn account(&self) -> Option<&Pubkey> {
        // A test of one bit, since a trade asks this of each asset.
        let is_stored = self.kind & !(Provider::Posted as u8) == Provider::Fixed as u8;
        (!is_stored).then_some(&self.key)
    }

    /// The key that posts it.
    #[inline(always)]
    pub fn publisher(&self) -> Option<&Pubkey> {
        (self.provider() == Provider::Posted).then_some(&self.key)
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
        let (sound, canonical) = match self.provider() {
            Provider::Fixed => (self.price > 0, Self::fixed(Price(self.price))),
            Provider::Pyth => (
                lasts && self.max_confidence <= Decimal::ONE.0 / 2,
                Self::pyth(self.key, self.feed_id, self.max_age, Decimal(self.max_confidence)),
            ),
            Provider::Posted => (
                lasts && 0 < self.min_price && self.min_price <= self.max_price,
                Self::posted(self.key, range, self.max_age, Decimal(self.max_move)),
            ),
            Provider::Chainlink => (lasts, Self::chainlink(self.key, self.max_age)),
            Provider::StakePool => (true, Self::stake_pool(self.key)),
        };
        ensure(sound && *self == canonical, PammError::InvalidPriceSource)
    }

    /// A feed's signers vouch for its date, and a cluster's clock can lag.
    #[inline(always)]
    pub(crate) fn check_date(published_at: i64, now: i64) -> Checked<()> {
        let is_near = published_at <= now || published_at.abs_diff(now) <= u64::from(HOUR);
        ensure(is_near, PammError::PriceFromFuture)
    }

    #[inline(always)]
    pub(crate) fn check_age(&self, published_at: i64, now: i64) -> Checked<()> {
        ensure(
            now.abs_diff(published_at.min(now)) <= u64::from(self.max_age),
            PammError::PriceStale,
        )
    }
}
