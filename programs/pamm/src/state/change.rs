use anchor_lang::prelude::*;
use bytemuck::Zeroable;
use pamm_curve::Coins;

use super::{Asset, AssetConfig, Market, Settings, MAX_ASSETS};
use crate::{
    errors::{ensure, Checked, PammError},
    oracle::{PostedPrice, SourceKind},
    pricing::{Price, Scale, Tokens},
    token::MintFacts,
};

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
    /// Delists an asset whose vault holds less than one coin's worth. Later assets move up.
    RemoveAsset {
        mint: Pubkey,
    },
}

/// What the chain says about the asset that a change names.
pub struct Listing {
    pub vault: Pubkey,
    pub balance: Tokens,
    /// An error if the mint has been closed.
    pub mint: Checked<MintFacts>,
}

impl Change {
    /// The asset that this change is about.
    pub fn mint(&self) -> Option<&Pubkey> {
        match self {
            Self::Asset { mint, .. } | Self::WriteOff { mint } | Self::RemoveAsset { mint } => {
                Some(mint)
            }
            Self::Settings { .. } | Self::Guardian { .. } => None,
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

impl Market {
    pub(crate) fn apply(
        &mut self,
        change: &Change,
        listing: Option<&Listing>,
        now: i64,
    ) -> Checked<()> {
        change.check(self, listing)?;
        let listing = listing.ok_or(PammError::WrongAccountCount);
        match change {
            Change::Settings { settings } => {
                // Time so far passed under the old half-life.
                self.set_level(self.level_at(now)?, now);
                self.set_settings(settings)?;
            }
            Change::Guardian { guardian } => self.guardian = *guardian,
            Change::Asset { mint, config } => match self.position(mint) {
                Ok(index) => self.assets[index].reconfigure(config),
                Err(_) => self.list(mint, config, listing?)?,
            },
            Change::WriteOff { mint } => self.assets[self.position(mint)?].written_off = 1,
            Change::RemoveAsset { mint } => self.remove(self.position(mint)?, listing?.balance)?,
        }
        Ok(())
    }

    pub(crate) fn set_settings(&mut self, settings: &Settings) -> Checked<()> {
        self.curve_cache = settings.check()?.cache();
        self.settings = *settings;
        Ok(())
    }

    fn list(&mut self, mint: &Pubkey, config: &AssetConfig, listing: &Listing) -> Checked<()> {
        let (index, facts) = (self.listed().len(), listing.mint?);
        ensure(index < MAX_ASSETS, PammError::TooManyAssets)?;
        self.assets[index] = Asset {
            mint: *mint,
            vault: listing.vault,
            config: *config,
            extensions: facts.extensions,
            decimals: facts.decimals,
            token_program: facts.program as u8,
            ..Asset::zeroed()
        };
        self.asset_count += 1;
        Ok(())
    }

    /// Dust stays behind in the vault, and counts again if the asset is listed again.
    fn remove(&mut self, index: usize, balance: Tokens) -> Checked<()> {
        let (asset, count) = (&self.assets[index], self.listed().len());
        let price = if asset.last_price == 0 { self.settings.peg } else { asset.last_price };
        let value = Scale::of(self, asset).value_rounded_down(balance, Price(price));
        let one_coin = Coins(10u64.pow(self.coin_decimals.into()));
        ensure(value.is_some_and(|value| value < one_coin), PammError::AssetNotEmpty)?;
        ensure(count > 1 || self.is_open == 0, PammError::NoAssets)?;

        self.assets.copy_within(index + 1..count, index);
        self.assets[count - 1] = Asset::zeroed();
        self.asset_count -= 1;
        Ok(())
    }
}

impl Asset {
    fn reconfigure(&mut self, config: &AssetConfig) {
        if config.source.kind() != SourceKind::Posted {
            self.posted = PostedPrice::zeroed();
        }
        self.config = *config;
    }
}
