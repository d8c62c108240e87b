//! What each change does to a market.

use anchor_lang::prelude::*;
use bytemuck::Zeroable;
use pamm_curve::Coins;

use super::{
    Asset, AssetConfig, Change, Listing, Market, PostedPrice, Scale, Settings, SourceKind,
    MAX_ASSETS,
};
use crate::base::{ensure, Checked, PammError, Price, Tokens};

impl Market {
    /// `is_frozen` tells of the vault in `listing`.
    pub(crate) fn apply(
        &mut self,
        change: &Change,
        (listing, is_frozen): (Option<&Listing>, bool),
        now: i64,
    ) -> Checked<()> {
        change.check(self, listing)?;
        let listing = listing.ok_or(PammError::WrongAccountCount);
        let is_available = |asset: &Asset| {
            !is_frozen && listing.and_then(|it| it.mint).is_ok_and(|facts| facts.serves(asset))
        };
        match change {
            Change::Settings { settings } => {
                // Time so far passed under the old half-life.
                self.set_level(self.level_at(now)?, now);
                self.set_settings(settings)?;
            }
            Change::Guardian { guardian } => self.guardian = *guardian,
            Change::Asset { mint, config } => match self.position(mint) {
                Ok(index) => self.reconfigure(index, config, listing?.balance),
                Err(_) => self.list(mint, config, listing?)?,
            },
            Change::WriteOff { mint } => {
                let asset = &mut self.assets[self.position(mint)?];
                (asset.written_off, asset.was_unavailable) = (1, (!is_available(asset)).into());
            }
            Change::RemoveAsset { mint } => {
                let index = self.position(mint)?;
                self.remove(index, listing?.balance, is_available(&self.assets[index]))?;
            }
            Change::MinMintRatio { ratio } => self.min_mint_ratio = *ratio,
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
        if self.is_open == 1 {
            // Anyone can fill a vault before it is listed.
            self.assets[index].keep_books(listing.balance.min(Tokens(config.cap)));
        }
        self.asset_count += 1;
        Ok(())
    }

    fn reconfigure(&mut self, index: usize, config: &AssetConfig, balance: Tokens) {
        let asset = &mut self.assets[index];
        if config.source.kind() != SourceKind::Posted {
            asset.posted = PostedPrice::zeroed();
        }
        asset.config = *config;
        if self.is_open == 1 {
            asset.keep_books(asset.holding(balance));
        }
    }

    /// What is left stays in the vault, and counts again if the asset is listed again.
    fn remove(&mut self, index: usize, balance: Tokens, is_available: bool) -> Checked<()> {
        let (asset, count) = (&self.assets[index], self.listed().len());
        // Without a recorded price no coin was minted against it, and it is worth nothing here.
        let (holding, price) = (asset.holding(balance), Price(asset.last_price));
        let value = Scale::of(self, asset).value_rounded_down(holding, price);
        let is_dust =
            value.is_some_and(|value| value < Coins(10u64.pow(self.coin_decimals.into())));
        // Only a trade ends a write-off, and there may have been none since the vault recovered.
        let is_lost = asset.written_off == 1 && !(asset.was_unavailable == 1 && is_available);
        ensure(is_dust || is_lost, PammError::AssetNotEmpty)?;
        ensure(count > 1 || self.is_open == 0, PammError::NoAssets)?;

        self.assets.copy_within(index + 1..count, index);
        self.assets[count - 1] = Asset::zeroed();
        self.asset_count -= 1;
        Ok(())
    }
}
