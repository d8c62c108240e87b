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
