use anchor_lang::prelude::*;

use super::{AssetConfig, AssetTerms, Settings};

/// One change to a market. Those that name a mint take that mint and its vault as accounts.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Settings {
        settings: Settings,
    },
    Guardian {
        guardian: Pubkey,
    },
    /// Lists the asset, or replaces its configuration.
    Asset {
        mint: Pubkey,
        config: AssetConfig,
    },
    /// Reopens minting although this asset's vault is unavailable.
    WriteOff {
        mint: Pubkey,
    },
    /// Delists an asset that is worth under one coin, was never priced or is written off. Later
    /// assets move up.
    RemoveAsset {
        mint: Pubkey,
    },
    /// Closes minting while the reserve ratio is under `ratio`, from 0 (never) to 1.
    MinMintRatio {
        ratio: u64,
    },
    /// Like `Asset`, and also replaces how its price is put together, which `Asset` leaves alone.
    AssetTerms {
        mint: Pubkey,
        terms: AssetTerms,
    },
    /// Lets `harvest` mint down to a ratio of `buffer`, and `max_yield` of the supply in a year.
    /// Two zeroes turn it off.
    Harvest {
        buffer: u64,
        max_yield: u64,
    },
    /// Ends minting for good.
    Close,
    /// Limits the coins that can be minted in `window` seconds, which is also the window of each
    /// asset's limit. 0 coins for no limit.
    Limits {
        max_mint: u64,
        window: u32,
    },
    /// Limits the tokens that can leave in a window, with 0 for no limit, and adds a fee. It can wait
    /// beside another change to the asset. If that lists the asset, this is in force from the start.
    AssetLimits {
        mint: Pubkey,
        max_outflow: u64,
        extra_fee: u64,
    },
    /// Lowers the least multiplier at which the asset's price is usable, as after a reverse split.
    LeastMultiplier {
        mint: Pubkey,
        multiplier: u64,
    },
}

/// A text in the coin's Token-2022 metadata, numbered as the token program numbers it.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum MetadataField {
    Name,
    Symbol,
    Uri,
}

impl Change {
    /// The asset that this change is about.
    pub fn mint(&self) -> Option<&Pubkey> {
        match self {
            Self::Asset { mint, .. }
            | Self::AssetTerms { mint, .. }
            | Self::AssetLimits { mint, .. }
            | Self::LeastMultiplier { mint, .. }
            | Self::WriteOff { mint }
            | Self::RemoveAsset { mint } => Some(mint),
            _ => None,
        }
    }

    /// Whether both change the same thing. Only one of those can be pending, so order never matters.
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self.mint(), other.mint()) {
            (None, None) => core::mem::discriminant(self) == core::mem::discriminant(other),
            (mine, theirs) => mine == theirs && self.is_limits() == other.is_limits(),
        }
    }

    pub(super) fn is_limits(&self) -> bool {
        matches!(self, Self::AssetLimits { .. })
    }

    pub(crate) fn replaces_guardian(&self) -> bool {
        matches!(self, Self::Guardian { .. })
    }

    /// Whether it stores something in the annex.
    pub fn needs_annex(&self) -> bool {
        match self {
            Self::AssetTerms { terms, .. } => terms.pricing.needs_annex(),
            Self::AssetLimits { .. } | Self::LeastMultiplier { .. } => true,
            _ => false,
        }
    }
}
