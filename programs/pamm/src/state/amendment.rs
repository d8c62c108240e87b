//! What each change does to a market.

use anchor_lang::prelude::*;
use bytemuck::Zeroable;
use pamm_curve::Coins;

use super::{
    Annex, Asset, AssetConfig, Basis, Change, Income, Listing, Market, PostedPrice, PriceSource,
    Pricing, Role, Scale, Settings, MAX_ASSETS,
};
use crate::base::{ensure, Checked, PammError, Price, Prices, Tokens};

/// What is known at the moment when a change is made.
pub(crate) struct Occasion {
    /// The asset that the change names.
    pub listing: Option<Listing>,
    /// Whether that asset is listed, and its vault available.
    pub is_available: bool,
    /// Whether its vault is frozen, as that mint's new accounts are.
    pub awaits_thaw: bool,
    /// Its mint's, if it has one.
    pub multiplier: Option<Prices>,
    pub is_by_authority: bool,
    pub now: i64,
}

impl Market {
    pub(crate) fn apply(
        &mut self,
        mut annex: Option<&mut Annex>,
        change: &Change,
        occasion: &Occasion,
    ) -> Checked<()> {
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
            Change::Asset { mint, .. } | Change::AssetTerms { mint, .. }
                if occasion.awaits_thaw && self.position(mint).is_err() =>
            {
                return Err(PammError::VaultNotThawed)
            }
            Change::Asset { mint, config } => _ = self.set_config(annex, mint, config, listing?)?,
            Change::AssetTerms { mint, terms } => {
                let index =
                    self.set_config(annex.as_deref_mut(), mint, &terms.config(), listing?)?;
                self.set_pricing(annex, index, &terms.pricing, occasion.multiplier)?;
            }
            Change::WriteOff { mint } => self.assets[self.position(mint)?].written_off = 1,
            Change::RemoveAsset { mint } => {
                let index = self.position(mint)?;
                let limit = annex.as_ref().map(|it| it.limits[index].outflow).unwrap_or_default();
                self.check_removal(index, listing?, occasion, limit.room(self.window(), now))?;
                self.delist(annex, index);
            }
            Change::MinMintRatio { ratio } => self.min_mint_ratio = *ratio,
            Change::Harvest { buffer, max_yield } => {
                self.income = Income::new(*buffer, *max_yield, now)
            }
            Change::Close => self.is_closing = 1,
            Change::Limits { max_mint, window } => {
                self.mint_limit.size = *max_mint;
                self.set_window(annex, *window, now);
            }
            Change::AssetLimits { .. } => self.set_limits(annex, change)?,
            Change::LeastMultiplier { mint, multiplier } => {
                let annex = annex.ok_or(PammError::NotExtended)?;
                let least = &mut annex.least_multipliers[self.position(mint)?];
                *least = *multiplier.min(least);
            }
        }
        Ok(())
    }

    pub(crate) fn set_settings(&mut self, settings: &Settings) -> Checked<()> {
        self.curve_cache = settings.check()?.cache();
        self.settings = *settings;
        Ok(())
    }

    /// Returns the asset's index.
    #[inline(never)]
    fn set_config(
        &mut self,
        annex: Option<&mut Annex>,
        mint: &Pubkey,
        config: &AssetConfig,
        listing: &Listing,
    ) -> Checked<usize> {
        match self.position(mint) {
            Ok(index) => self.reconfigure(index, config, listing.balance),
            Err(_) => {
                self.list(mint, config, listing)?;
                if let Some(limits) = self.queued_for(mint, true) {
                    self.set_limits(annex, &limits)?;
                }
            }
        }
        self.position(mint)
    }

    fn set_limits(&mut self, annex: Option<&mut Annex>, change: &Change) -> Checked<()> {
        let annex = annex.ok_or(PammError::NotExtended)?;
        if let Change::AssetLimits { mint, max_outflow, extra_fee } = change {
            let limits = &mut annex.limits[self.position(mint)?];
            (limits.outflow.size, limits.extra_fee) = (*max_outflow, *extra_fee);
        }
        self.note_limits(annex);
        Ok(())
    }

    fn set_pricing(
        &mut self,
        annex: Option<&mut Annex>,
        index: usize,
        pricing: &Pricing,
        multiplier: Option<Prices>,
    ) -> Checked<()> {
        let asset = &mut self.assets[index];
        let rate = |role: Option<Role>| role.filter(|it| it.is_rate());
        let old_rate = rate(annex.as_ref().and_then(|it| it.seconds[index].role()));
        // The last post was for another unit.
        if rate(pricing.second.map(|it| it.role)) != old_rate || pricing.basis != asset.basis() {
            asset.posted = PostedPrice::zeroed();
        }
        match annex {
            Some(annex) => {
                annex.seconds[index].set(pricing.second);
                annex.raise_multiplier(
                    index,
                    multiplier.filter(|_| pricing.basis == Basis::Displayed),
                );
            }
            None => ensure(!pricing.needs_annex(), PammError::NotExtended)?,
        }
        (asset.max_price, asset.basis) = (pricing.max_price, pricing.basis as u8);
        asset.has_second = pricing.second.is_some().into();
        asset.second_oracle = (pricing.second)
            .and_then(|second| PriceSource::from(second.source).account().copied())
            .unwrap_or_default();
        self.note_composites();
        Ok(())
    }

    /// Kept as a flag so that other markets' trades need not look.
    fn note_composites(&mut self) {
        self.has_composites = self.listed().iter().any(Asset::is_composite).into();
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
        if !config.source.keeps_post_of(&asset.config.source) {
            asset.posted = PostedPrice::zeroed();
        }
        asset.config = *config;
        if self.is_open == 1 {
            asset.keep_books(asset.exposure(balance));
        }
    }

    fn check_removal(
        &self,
        index: usize,
        listing: &Listing,
        occasion: &Occasion,
        room: u64,
    ) -> Checked<()> {
        let (asset, count) = (&self.assets[index], self.listed().len());
        let (holding, price) = (asset.holding(listing.balance), Price(asset.last_price));
        let value = Scale::of(self, asset).value_rounded_down(holding, price);
        let one_coin = Coins(10u64.pow(self.coin_decimals.into()));
        let is_cheap = price.0 > 0 && value.is_some_and(|value| value < one_coin);
        // That price may have been false, so the outflow limit's `room` bounds what it can remove.
        let is_dust = holding.0 == 0 || is_cheap && holding.0 <= room;
        let is_lost = asset.written_off == 1 && !occasion.is_available;
        // Only a trade records a price or ends a write-off, so such tokens may be worth much by
        // now. A stranger must not pick the moment at which they go.
        let is_given_up = (asset.written_off == 1 || price.0 == 0) && occasion.is_by_authority;
        ensure(is_dust || is_lost || is_given_up, PammError::AssetNotEmpty)?;
        self.set_aside[index].check_released(occasion.now)?;
        ensure(count > 1 || self.is_open == 0, PammError::NoAssets)
    }

    /// What is left stays in the vault, and counts again if the asset is listed again.
    pub(crate) fn delist(&mut self, annex: Option<&mut Annex>, index: usize) {
        remove(&mut self.assets, index);
        remove(&mut self.set_aside, index);
        if let Some(annex) = annex {
            remove(&mut annex.seconds, index);
            remove(&mut annex.least_multipliers, index);
            remove(&mut annex.limits, index);
            self.note_limits(annex);
        }
        self.asset_count -= 1;
        self.note_composites();
        self.note_ious();
    }
}

/// Later entries move up.
fn remove<T: Copy + Zeroable>(entries: &mut [T; MAX_ASSETS], index: usize) {
    entries.copy_within(index + 1.., index);
    entries[MAX_ASSETS - 1] = T::zeroed();
}
