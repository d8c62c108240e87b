use anchor_lang::prelude::*;
use pamm_curve::Decimal;

use super::{AssetConfig, Listing, Market, Settings};
use crate::base::{ensure, Checked, PammError};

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
            Self::Asset { mint, .. } | Self::WriteOff { mint } | Self::RemoveAsset { mint } => {
                Some(mint)
            }
            Self::Settings { .. } | Self::Guardian { .. } | Self::MinMintRatio { .. } => None,
        }
    }

    /// Whether both change the same thing. Only one of those can be pending, so order never matters.
    pub fn overlaps(&self, other: &Self) -> bool {
        match (self.mint(), other.mint()) {
            (None, None) => core::mem::discriminant(self) == core::mem::discriminant(other),
            (mine, theirs) => mine == theirs,
        }
    }

    pub(crate) fn replaces_guardian(&self) -> bool {
        matches!(self, Self::Guardian { .. })
    }

    /// Whether coins minted before it could be redeemed at a profit after it.
    pub(crate) fn reprices(&self, market: &Market) -> bool {
        match self {
            Self::Settings { settings } => settings.peg != market.settings.peg,
            Self::Asset { mint, config } => (market.listed().iter())
                .any(|asset| asset.mint == *mint && asset.config.source != config.source),
            _ => false,
        }
    }

    /// The checks that do not depend on when the change is applied.
    pub fn check(&self, market: &Market, listing: Option<&Listing>) -> Checked<()> {
        match self {
            Self::Settings { settings } => settings.check().map(drop),
            Self::Guardian { .. } => Ok(()),
            Self::MinMintRatio { ratio } => {
                ensure(*ratio <= Decimal::ONE.0, PammError::InvalidMintRatio)
            }
            Self::WriteOff { mint } | Self::RemoveAsset { mint } => market.position(mint).map(drop),
            Self::Asset { mint, config } => {
                config.check()?;
                ensure(*mint != market.coin_mint, PammError::CoinAsAsset)?;
                if market.position(mint).is_ok() {
                    return Ok(());
                }
                listing.ok_or(PammError::WrongAccountCount)?.mint?.check_asset(config)
            }
        }
    }
}
