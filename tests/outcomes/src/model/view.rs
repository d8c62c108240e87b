//! The reserve at one moment. Prices are in base units of the coin for a base unit of the asset.

use super::{curve, prices, Asset, Market, Span};
use crate::outside::{
    accounts::{Mint, Standing},
    terms::{real, Settings, Source, ONE},
};

/// The allowance for floating point and for the curve's stated accuracy, as a share of an amount.
pub const SLACK: f64 = 1e-9;
/// No promise is made about a value that 64 bits can barely count.
pub const TOO_LARGE: f64 = 4e18;

#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub mint: Mint,
    /// In tokens. Zero while the vault is unavailable.
    pub holding: f64,
    pub net: f64,
    pub is_available: bool,
    pub price: Option<Span>,
    pub last_known: Span,
    /// The most that was recorded at a trade.
    pub recorded: f64,
    /// The most that a token mints and counts for.
    pub ceiling: f64,
    /// Whether the gap between its two prices stays in the holding.
    pub keeps_spread: bool,
    /// The holding, if it is stuck.
    pub stuck: f64,
    /// The share of a payout that the fees leave, and the fee on a mint.
    pub kept: f64,
    pub mint_fee: f64,
    /// The least and the most that its outflow limit lets leave.
    pub room: [f64; 2],
    pub true_price: f64,
    pub band: Span,
}

impl Line {
    /// The tokens that count.
    pub fn counted(&self) -> f64 {
        self.holding * self.net
    }

    pub fn is_unpriced(&self) -> bool {
        self.holding > 0.0 && self.price.is_none()
    }

    /// The true price, unless a usable one is false: that exposure is documented, and a cap bounds it.
    pub fn worth(&self) -> f64 {
        self.price.map_or(self.true_price, |price| self.true_price.clamp(price.low, price.high))
    }

    pub fn is_false(&self) -> bool {
        (self.worth() / self.true_price - 1.0).abs() > SLACK
    }

    pub fn low(&self) -> f64 {
        self.price.map_or(0.0, |price| price.low)
    }

    /// What a token counts for in the reserve.
    pub fn backing(&self) -> f64 {
        self.low().min(self.ceiling)
    }

    /// The high price, or else the last known one.
    pub fn high(&self) -> Span {
        self.price.map_or(self.last_known, |price| Span::at(price.high))
    }
}

#[derive(Clone, Debug)]
pub struct View {
    pub lines: Vec<Line>,
    pub supply: f64,
    pub level: f64,
    pub settings: Settings,
}

impl View {
    pub fn of(market: &Market) -> Self {
        let line = |asset: &Asset| {
            let (scale, is_available) = (market.scale(asset), asset.is_available());
            let fee = |usual: u64| real((usual + asset.extra_fee).min(ONE / 20));
            let price = asset.price(market.now);
            Line {
                mint: asset.mint,
                holding: if is_available { asset.holding() as f64 } else { 0.0 },
                net: asset.net(),
                is_available,
                price: price.map(|price| price.times(scale)),
                last_known: asset.last_known_price(market.now).times(scale),
                recorded: asset.recorded.high * scale,
                ceiling: Some(real(asset.pricing.max_price) * scale)
                    .filter(|it| *it > 0.0)
                    .unwrap_or(f64::MAX),
                keeps_spread: asset.pricing.second.is_some()
                    || asset.displayed_scale().is_some_and(|scale| scale < asset.least_scale),
                stuck: if is_available && price.is_some() { 0.0 } else { asset.holding() as f64 },
                kept: 1.0 - fee(market.settings.redeem_fee),
                mint_fee: fee(market.settings.mint_fee),
                room: asset.outflow.room(market.window, market.now),
                true_price: asset.true_price * scale,
                band: Span {
                    low: real(asset.config.min_share),
                    high: real(asset.config.max_share),
                },
            }
        };
        let lines = market.reserve().map(line).collect();
        let (supply, level) = (market.supply as f64, market.level());
        Self { lines, supply, level, settings: market.settings }
    }

    pub fn value(&self, price: impl Fn(&Line) -> f64) -> f64 {
        self.lines.iter().map(|line| line.counted() * price(line)).sum()
    }

    pub fn is_priced(&self) -> bool {
        !self.lines.iter().any(Line::is_unpriced)
    }

    pub fn is_countable(&self) -> bool {
        self.value(|line| line.high().high) < TOO_LARGE && self.supply < TOO_LARGE
    }

    /// How far a sum over the reserve can be off: a base unit of the coin for each asset.
    pub fn rounding(&self) -> f64 {
        self.lines.len() as f64
    }

    /// The least that the curve pays from a reserve of this value.
    pub fn least(&self, reserve: f64, coins: f64) -> f64 {
        let reserve = (reserve - self.rounding() - self.supply * 1e-12).max(0.0);
        if reserve >= self.supply {
            return coins;
        }
        let level = self.level * (1.0 + SLACK) + 1.0;
        let exact = curve::payout(&self.settings, level, reserve, self.supply, coins);
        ((exact * (1.0 - SLACK) - self.noise()).floor() - 1.0).max(0.0)
    }

    /// The most that the curve pays from a reserve of this value.
    pub fn most(&self, reserve: f64, coins: f64) -> f64 {
        let level = (self.level * (1.0 - SLACK) - 1.0).max(0.0);
        let reserve = reserve * (1.0 + 1e-12);
        let exact = curve::payout(&self.settings, level, reserve, self.supply, coins);
        (exact + self.noise()).min(coins) * (1.0 + SLACK)
    }

    /// The model's payout is a difference of two reserves, so its error grows with the market.
    fn noise(&self) -> f64 {
        (self.level + self.supply) * 1e-13
    }
}

/// What was wrong in a market when a promise was broken. It tells one fault from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trouble {
    StalePrice,
    WidePrice,
    NoReading,
    NeverPriced,
    PriceAhead,
    FalsePrice,
    HighTransferFee,
    UnavailableVault,
    BlockedAccount,
    UnbookedTokens,
    FallenMultiplier,
    RoundedMultiplier,
    MisnamedSource,
}

impl Trouble {
    pub fn all_in(market: &Market) -> Vec<Self> {
        let mut found = vec![];
        for (asset, line) in market.reserve().zip(View::of(market).lines) {
            let (reading, is_new) = (asset.reading(market.now), asset.recorded.high == 0.0);
            let has_fallen = prices::has_fallen(asset);
            let is_ahead = reading.is_some_and(|reading| reading.time > market.now);
            let is_stale = reading.is_some() && line.price.is_none() && !is_ahead && !has_fallen;
            let is_misnamed = asset.config.source == Source::Misnamed;
            let is_lower = asset.displayed_scale().is_some_and(|scale| scale < asset.least_scale);
            let troubles = [
                (Self::StalePrice, is_stale && !asset.is_too_wide()),
                (Self::WidePrice, asset.is_too_wide()),
                (Self::NoReading, reading.is_none() && !is_new && !is_misnamed),
                (Self::NeverPriced, reading.is_none() && is_new),
                (Self::PriceAhead, is_ahead),
                (Self::FalsePrice, line.is_false()),
                (Self::HighTransferFee, line.net < 1.0),
                (Self::UnavailableVault, !line.is_available),
                (Self::BlockedAccount, asset.standings.iter().any(|it| *it != Standing::Open)),
                (Self::UnbookedTokens, asset.holding() < asset.present()),
                (Self::FallenMultiplier, has_fallen),
                (Self::RoundedMultiplier, is_lower && !has_fallen),
                (Self::MisnamedSource, is_misnamed),
            ];
            found.extend(troubles.into_iter().filter(|it| it.1).map(|it| it.0));
        }
        found.sort();
        found.dedup();
        found
    }
}
