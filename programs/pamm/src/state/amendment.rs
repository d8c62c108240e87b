//! What each change does to a market.

use anchor_lang::prelude::*;
use bytemuck::Zeroable;
use pamm_curve::Coins;

use super::{
    Asset, AssetConfig, Change, Listing, Market, PostedPrice, Scale, Settings, SourceKind,
    MAX_ASSETS,
};
use crate::base::{ensure, Checked, PammError, Price, Tokens};

/// What is known at the moment when a change is made.
pub(crate) struct Occasion {
    /// The asset that the change names.
    pub listing: Option<Listing>,
    /// Whether that asset's vault is frozen.
    pub is_frozen: bool,
    pub is_by_authority: bool,
    pub now: i64,
}

impl Market {
    pub(crate) fn apply(&mut self, change: &Change, occasion: &Occasion) -> Checked<()> {
        change.check(self, occasion.listing.as_ref())?;
        let (listing, now) =
            (occasion.listing.as_ref().ok_or(PammError::WrongAccountCount), occasion.now);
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
            Change::WriteOff { mint } => self.assets[self.position(mint)?].written_off = 1,
            Change::RemoveAsset { mint } => {
                self.remove(self.position(mint)?, listing?, occasion)?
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
        // A publisher who is replaced leaves no price behind.
        if config.source.kind() != SourceKind::Posted
            || config.source.key != asset.config.source.key
        {
            asset.posted = PostedPrice::zeroed();
        }
        asset.config = *config;
        if self.is_open == 1 {
            asset.keep_books(asset.exposure(balance));
        }
    }

    /// What is left stays in the vault, and counts again if the asset is listed again.
    fn remove(&mut self, index: usize, listing: &Listing, occasion: &Occasion) -> Checked<()> {
        let (asset, count) = (&self.assets[index], self.listed().len());
        let (holding, price) = (asset.holding(listing.balance), Price(asset.last_price));
        let value = Scale::of(self, asset).value_rounded_down(holding, price);
        let one_coin = Coins(10u64.pow(self.coin_decimals.into()));
        let is_dust = holding.0 == 0 || price.0 > 0 && value.is_some_and(|value| value < one_coin);
        let is_available =
            !occasion.is_frozen && listing.mint.is_ok_and(|facts| facts.serves(asset));
        let is_lost = asset.written_off == 1 && !is_available;
        // Only a trade records a price or ends a write-off, so such tokens may be worth much by
        // now. A stranger must not pick the moment at which they go.
        let is_given_up = (asset.written_off == 1 || price.0 == 0) && occasion.is_by_authority;
        ensure(is_dust || is_lost || is_given_up, PammError::AssetNotEmpty)?;
        ensure(count > 1 || self.is_open == 0, PammError::NoAssets)?;

        self.assets.copy_within(index + 1..count, index);
        self.assets[count - 1] = Asset::zeroed();
        self.asset_count -= 1;
        Ok(())
    }
}
