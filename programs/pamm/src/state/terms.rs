//! All of an asset's terms in one change: its configuration, and how its price is put together.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType::*;
use pamm_curve::Decimal;

use super::{AssetConfig, PriceSource, Provider};
use crate::base::{bit, ensure, Checked, PammError, Price, Prices};

/// An [`AssetConfig`] and a [`Pricing`], packed so that they fit a pending change together. Applied
/// one after the other, they would leave a moment in which the price is wrong.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct AssetTerms {
    pub symbol: [u8; 16],
    pub source: Feed,
    pub cap: u64,
    pub mint_floor: u64,
    pub min_share: u64,
    pub max_share: u64,
    pub allow_permanent_delegate: u8,
    pub allow_pause: u8,
    pub pricing: Pricing,
}

/// A [`PriceSource`] without the fields that its kind does not use.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feed {
    Fixed { price: u64 },
    Pyth { account: Pubkey, feed_id: [u8; 32], max_confidence: u64, max_age: u32 },
    Posted { publisher: Pubkey, min_price: u64, max_price: u64, max_move: u64, max_age: u32 },
    Chainlink { account: Pubkey, max_age: u32 },
    StakePool { account: Pubkey },
}

/// What is done with the first source's price. The default is nothing.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pricing {
    pub second: Option<Second>,
    /// The most that a whole raw token mints and counts for. 0 for no limit.
    pub max_price: u64,
    pub basis: Basis,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Second {
    pub source: Feed,
    pub role: Role,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It multiplies the first price.
    Rate,
    /// The range covers both prices. Their middles may differ by this share of the lower, or by any
    /// if it is 0.
    Check { max_gap: u64 },
    /// It divides the first price, as dollars for a euro turn dollars into euros.
    InverseRate,
}

impl Role {
    /// Whether it puts the first price into another unit.
    pub fn is_rate(self) -> bool {
        !matches!(self, Self::Check { .. })
    }
}

/// Which token a price is for, where a mint displays other amounts than it stores.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Basis {
    /// The mint displays what it stores.
    #[default]
    Plain,
    Raw,
    Displayed,
}

impl AssetTerms {
    pub fn new(config: &AssetConfig, pricing: Pricing) -> Self {
        let AssetConfig {
            symbol,
            cap,
            mint_floor,
            min_share,
            max_share,
            allow_permanent_delegate,
            allow_pause,
            ..
        } = *config;
        let source = config.source.into();
        Self {
            symbol,
            source,
            cap,
            mint_floor,
            min_share,
            max_share,
            allow_permanent_delegate,
            allow_pause,
            pricing,
        }
    }

    pub fn config(&self) -> AssetConfig {
        let Self {
            symbol,
            cap,
            mint_floor,
            min_share,
            max_share,
            allow_permanent_delegate,
            allow_pause,
            ..
        } = *self;
        let (source, reserved) = (self.source.into(), [0; 6]);
        AssetConfig {
            symbol,
            source,
            cap,
            mint_floor,
            min_share,
            max_share,
            allow_permanent_delegate,
            allow_pause,
            reserved,
        }
    }
}

impl Pricing {
    /// Whether the market must have been extended.
    pub fn needs_annex(&self) -> bool {
        self.second.is_some() || self.basis == Basis::Displayed
    }

    /// For a mint with these `extensions`.
    pub fn check(&self, extensions: u32) -> Checked<()> {
        if let Some(Second { source, .. }) = self.second {
            let source = PriceSource::from(source);
            source.check()?;
            // The default address stands for no account.
            ensure(source.account() != Some(&Pubkey::default()), PammError::InvalidPriceSource)?;
        }
        let has = |extension| extensions & bit(extension) != 0;
        if self.basis == Basis::Plain {
            ensure(!has(InterestBearingConfig), PammError::InterestBearingRefused)?;
            return ensure(!has(ScaledUiAmount), PammError::ScaledAmountRefused);
        }
        ensure(has(InterestBearingConfig) || has(ScaledUiAmount), PammError::InvalidBasis)?;
        ensure(self.basis == Basis::Raw || self.max_price > 0, PammError::MaxPriceRequired)
    }
}

impl From<Feed> for PriceSource {
    #[inline(never)]
    fn from(feed: Feed) -> Self {
        match feed {
            Feed::Fixed { price } => Self::fixed(Price(price)),
            Feed::Pyth { account, feed_id, max_confidence, max_age } => {
                Self::pyth(account, feed_id, max_age, Decimal(max_confidence))
            }
            Feed::Posted { publisher, min_price, max_price, max_move, max_age } => {
                let range = Prices { low: Price(min_price), high: Price(max_price) };
                Self::posted(publisher, range, max_age, Decimal(max_move))
            }
            Feed::Chainlink { account, max_age } => Self::chainlink(account, max_age),
            Feed::StakePool { account } => Self::stake_pool(account),
        }
    }
}

impl From<PriceSource> for Feed {
    fn from(source: PriceSource) -> Self {
        let PriceSource {
            key,
            feed_id,
            price,
            min_price,
            max_price,
            max_move,
            max_confidence,
            max_age,
            ..
        } = source;
        match source.provider() {
            Provider::Fixed => Self::Fixed { price },
            Provider::Pyth => Self::Pyth { account: key, feed_id, max_confidence, max_age },
            Provider::Posted => {
                Self::Posted { publisher: key, min_price, max_price, max_move, max_age }
            }
            Provider::Chainlink => Self::Chainlink { account: key, max_age },
            Provider::StakePool => Self::StakePool { account: key },
        }
    }
}
