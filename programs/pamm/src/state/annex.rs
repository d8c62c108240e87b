//! What follows the market in its account, once `extend` has made room.

use anchor_lang::prelude::*;
use bytemuck::Zeroable;

use super::{
    Asset, AssetLimits, Basis, Market, PostedPrice, PriceSource, Pricing, Role, Second, MAX_ASSETS,
};
use crate::base::Prices;

/// All zero at first.
#[zero_copy]
#[derive(Debug, PartialEq, Eq)]
pub struct Annex {
    /// In the order of the listed assets.
    pub seconds: [SecondSource; MAX_ASSETS],
    /// For each asset that is priced per displayed token, its highest multiplier at its listing, the
    /// opening or a mint. A lower one would let the mint's authority buy the tokens back for less, and
    /// so free the cap again.
    pub least_multipliers: [u64; MAX_ASSETS],
    pub limits: [AssetLimits; MAX_ASSETS],
}

impl Annex {
    pub(crate) fn raise_multiplier(&mut self, index: usize, multiplier: Option<Prices>) {
        let least = &mut self.least_multipliers[index];
        *least = multiplier.map_or(0, |it| it.low.0).max(*least);
    }
}

/// An asset's second price source.
#[zero_copy]
#[derive(Debug, PartialEq, Eq)]
pub struct SecondSource {
    pub source: PriceSource,
    pub posted: PostedPrice,
    /// For a check.
    pub max_gap: u64,
    /// 0 for none, 1 for a rate, 2 for a check, 3 for an inverse rate.
    pub role: u8,
    pub padding: [u8; 7],
    pub reserved: [u64; 4],
}

impl SecondSource {
    pub fn role(&self) -> Option<Role> {
        match self.role {
            0 => None,
            1 => Some(Role::Rate),
            3 => Some(Role::InverseRate),
            _ => Some(Role::Check { max_gap: self.max_gap }),
        }
    }

    /// A posted price stays only while its publisher and its meaning do.
    pub(super) fn set(&mut self, second: Option<Second>) {
        let Some(Second { source, role }) = second else { return *self = Self::zeroed() };
        let (source, (role, max_gap)) = (
            PriceSource::from(source),
            match role {
                Role::Rate => (1, 0),
                Role::Check { max_gap } => (2, max_gap),
                Role::InverseRate => (3, 0),
            },
        );
        if !source.keeps_post_of(&self.source) || role != self.role {
            self.posted = PostedPrice::zeroed();
        }
        (self.source, self.role, self.max_gap) = (source, role, max_gap);
    }
}

impl Market {
    /// Reads a market account's data in place. Whoever calls this checks the account's owner.
    pub fn with_annex(data: &[u8]) -> Option<(&Self, Option<&Annex>)> {
        let (market, rest) =
            data.strip_prefix(Self::DISCRIMINATOR)?.split_at_checked(size_of::<Self>())?;
        let annex = rest.get(..size_of::<Annex>()).and_then(|it| bytemuck::try_from_bytes(it).ok());
        Some((bytemuck::try_from_bytes(market).ok()?, annex))
    }
}

impl Asset {
    /// How its price is put together, given its place in the annex.
    pub fn pricing(&self, second: Option<&SecondSource>) -> Pricing {
        let second =
            second.and_then(|it| Some(Second { source: it.source.into(), role: it.role()? }));
        Pricing { second, max_price: self.max_price, basis: self.basis() }
    }

    pub fn basis(&self) -> Basis {
        match self.basis {
            0 => Basis::Plain,
            1 => Basis::Raw,
            _ => Basis::Displayed,
        }
    }

    /// Whether its price is more than its first source's.
    pub fn is_composite(&self) -> bool {
        self.has_second == 1 || self.basis() == Basis::Displayed
    }

    /// The account of its second source.
    pub fn second_oracle(&self) -> Option<&Pubkey> {
        (self.second_oracle != Pubkey::default()).then_some(&self.second_oracle)
    }
}
