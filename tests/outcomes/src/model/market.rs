//! The market, as its users can tell it from what they have done and seen.

use super::{limit::Limit, Asset, Span};
use crate::outside::{
    accounts::Mint,
    terms::{real, Change, Pricing, Second, Settings, Source, DAY},
};

#[derive(Clone, Copy, Debug)]
pub struct Pending {
    pub id: u64,
    pub change: Change,
    /// When the timelock in force at the proposal runs out.
    pub earliest: i64,
    pub ready_at: i64,
    /// Whether it moves the peg or a price source.
    pub reprices: bool,
}

impl Pending {
    pub fn expires_at(&self) -> i64 {
        self.ready_at + 14 * DAY
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Income {
    pub buffer: f64,
    pub max_yield: f64,
    /// These three are since the last harvest.
    pub lowest_supply: u64,
    pub since: i64,
    pub carried: f64,
}

impl Income {
    pub fn allowance(&self, supply: u64, now: i64) -> f64 {
        let daily = self.lowest_supply.min(supply) as f64 * self.max_yield / 365.0;
        (self.carried + daily * (now - self.since) as f64 / DAY as f64).min(daily * 7.0)
    }
}

#[derive(Clone, Debug)]
pub struct Iou {
    pub holder: usize,
    pub index: usize,
    pub created_at: i64,
    pub outage_ends_at: i64,
    pub peg: u64,
    pub owed: u64,
    pub parts: Vec<Part>,
}

#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub token: usize,
    pub tokens: u64,
    /// The share of it that the fee at the exit leaves.
    pub kept: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Market {
    pub ious: Vec<Iou>,
    pub mint_limit: Limit,
    pub window: i64,
    pub income: Option<Income>,
    pub is_closing: bool,
    pub now: i64,
    pub coin: Mint,
    pub supply: u64,
    pub settings: Settings,
    pub min_mint_ratio: u64,
    pub guardian: usize,
    pub assets: Vec<Asset>,
    /// The listed tokens. A *place* is an index into this.
    pub listed: Vec<usize>,
    pub pending: Vec<Pending>,
    pub proposals: u64,
    pub minting_stopped: bool,
    pub stopped_until: i64,
    /// The last trade at which every holding had a price.
    pub priced_at: i64,
    pub level: f64,
    pub level_at: i64,
}

impl Market {
    pub fn at(&self, place: usize) -> &Asset {
        &self.assets[self.listed[place]]
    }

    pub fn reserve(&self) -> impl Iterator<Item = &Asset> {
        self.listed.iter().map(|token| &self.assets[*token])
    }

    pub fn one_coin(&self) -> f64 {
        10f64.powi(self.coin.decimals.into())
    }

    /// Turns a price into base units of the coin for each base unit of the asset.
    pub fn scale(&self, asset: &Asset) -> f64 {
        self.one_coin() / 10f64.powi(asset.mint.decimals.into()) / real(self.settings.peg)
    }

    pub fn is_outage_due(&self) -> bool {
        self.now >= self.priced_at + self.settings.outage
    }

    pub fn level(&self) -> f64 {
        self.level * (-((self.now - self.level_at) as f64) / self.settings.half_life as f64).exp2()
    }

    pub fn raise_level(&mut self, coins: f64) {
        (self.level, self.level_at) = ((self.level() + coins).max(0.0), self.now);
    }

    /// Notes what a successful call saw of prices and vaults, before its tokens moved.
    /// `is_priced` is whether it was a trade at which every holding had a price.
    pub fn note_valuation(&mut self, is_priced: bool) {
        if is_priced {
            self.priced_at = self.now;
        }
        for token in &self.listed {
            let asset = &mut self.assets[*token];
            let price = asset.price(self.now);
            let is_certain = is_priced && asset.is_available() && asset.holding() > 0;
            if let Some(Span { high, .. }) = price {
                asset.recorded =
                    if is_certain { Span::at(high) } else { asset.recorded.with(high) };
            }
            if asset.is_available() && asset.written_off != Some(false) {
                asset.written_off = is_certain.then_some(false);
            }
        }
    }

    pub fn reprices(&self, change: &Change) -> bool {
        match change {
            Change::Settings(settings) => settings.peg != self.settings.peg,
            Change::Asset(token, config, pricing) => {
                self.listed.contains(token)
                    && (pricing.is_some() || config.source != self.assets[*token].config.source)
            }
            Change::LeastMultiplier(..) => true,
            _ => false,
        }
    }

    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Settings(settings) => {
                self.raise_level(0.0);
                self.settings = settings;
            }
            Change::Guardian(guardian) => self.guardian = guardian,
            Change::MinMintRatio(ratio) => self.min_mint_ratio = ratio,
            Change::Close => self.is_closing = true,
            Change::Harvest(buffer, max_yield) => {
                let (buffer, since) = (real(buffer), self.now);
                let income = Income {
                    buffer,
                    max_yield: real(max_yield),
                    lowest_supply: self.supply,
                    since,
                    carried: 0.0,
                };
                self.income = (max_yield > 0).then_some(income);
            }
            Change::Limits(max_mint, window) => {
                let growth = window as f64 / self.window as f64;
                (self.mint_limit.size, self.window) = (max_mint, window);
                let limits = self.assets.iter_mut().map(|asset| &mut asset.outflow);
                limits.chain([&mut self.mint_limit]).for_each(|it| it.fit_to(growth, self.now));
            }
            Change::AssetLimits(token, most, fee) => {
                (self.assets[token].outflow.size, self.assets[token].extra_fee) = (most, fee)
            }
            Change::LeastMultiplier(token, least) => {
                self.assets[token].least_scale = self.assets[token].least_scale.min(real(least))
            }
            Change::WriteOff(token) => self.assets[token].written_off = Some(true),
            Change::RemoveAsset(token) => {
                self.listed.retain(|listed| *listed != token);
                let asset = &mut self.assets[token];
                (asset.fees, asset.post, asset.written_off) = (0, None, Some(false));
                (asset.recorded, asset.pricing, asset.least_scale) = Default::default();
                (asset.outflow, asset.extra_fee, asset.set_aside, asset.is_marked) =
                    Default::default();
                self.ious.iter_mut().for_each(|iou| iou.parts.retain(|part| part.token != token));
            }
            Change::Asset(token, config, pricing) => {
                let asset = &mut self.assets[token];
                let unit = |it: Pricing| {
                    (it.second.filter(|it| !matches!(it, Second::Check(_))), it.is_displayed)
                };
                let old = asset.pricing;
                asset.pricing = pricing.unwrap_or(old);
                if pricing.is_some() {
                    asset.raise_least_scale();
                }
                if !self.listed.contains(&token) {
                    self.listed.push(token);
                    asset.booked = asset.balance.min(config.cap);
                    for pending in &self.pending {
                        match pending.change {
                            Change::AssetLimits(named, most, fee) if named == token => {
                                (asset.outflow.size, asset.extra_fee) = (most, fee)
                            }
                            _ => {}
                        }
                    }
                } else {
                    asset.booked = asset.exposure();
                }
                if !matches!(config.source, Source::Posted { .. })
                    || unit(old) != unit(asset.pricing)
                {
                    (asset.post, asset.is_marked) = (None, false);
                }
                // New limits start from the stored price.
                (asset.config, asset.post_origin) = (config, 0);
            }
        }
    }
}
