//! What a change would mean for a market, before it is made.

use anchor_lang::prelude::*;
use pamm_curve::Decimal;

use super::{AssetConfig, AssetLimits, Change, Income, Listing, Market, Pricing};
use crate::base::{ensure, Checked, PammError};

impl Change {
    /// Whether coins minted before it could be redeemed at a profit after it.
    pub fn reprices(&self, market: &Market) -> bool {
        match self {
            Self::Settings { settings } => settings.peg != market.settings.peg,
            Self::Asset { mint, config } => (market.listed().iter())
                .any(|asset| asset.mint == *mint && asset.config.source != config.source),
            Self::AssetTerms { mint, .. } | Self::LeastMultiplier { mint, .. } => {
                market.position(mint).is_ok()
            }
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
            Self::WriteOff { mint }
            | Self::RemoveAsset { mint }
            | Self::LeastMultiplier { mint, .. } => market.position(mint).map(drop),
            Self::Asset { mint, config } => check_asset(market, mint, config, None, listing),
            Self::AssetTerms { mint, terms } => {
                check_asset(market, mint, &terms.config(), Some(&terms.pricing), listing)
            }
            Self::Harvest { buffer, max_yield } => Income::check(*buffer, *max_yield),
            Self::Limits { window, .. } => Market::check_window(*window),
            Self::AssetLimits { extra_fee, .. } => AssetLimits::check(*extra_fee),
            Self::Close => {
                ensure(market.is_open == 1, PammError::NotOpen)?;
                ensure(market.is_closing == 0, PammError::MarketClosing)
            }
        }
    }
}

fn check_asset(
    market: &Market,
    mint: &Pubkey,
    config: &AssetConfig,
    pricing: Option<&Pricing>,
    listing: Option<&Listing>,
) -> Checked<()> {
    config.check()?;
    ensure(*mint != market.coin_mint, PammError::CoinAsAsset)?;
    if let Ok(index) = market.position(mint) {
        let asset = &market.assets[index];
        // Dropping the opt-in would drop the maximum share with it.
        if let Some(Listing { mint: Ok(facts), .. }) = listing {
            if asset.config.allows_default_frozen() {
                facts.check_default_state(config)?;
            }
        }
        return pricing.map_or(Ok(()), |pricing| pricing.check(asset.extensions));
    }
    let facts = listing.ok_or(PammError::WrongAccountCount)?.mint?;
    facts.check_terms(config, pricing.unwrap_or(&Pricing::default()))
}
