//! One token, listed or not: its true price, what its source says, and who has it.

use anchor_lang::prelude::Pubkey;

use super::{limit::Limit, prices};
use crate::outside::{
    accounts::{Mint, Reading, Standing, TransferFee},
    keys::{self, HOLDERS},
    terms::{real, Config, Oracle, Pricing, Second, Source, NO_CAP},
};

/// The least and the most that a quantity can be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub fn at(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub fn with(self, value: f64) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value) }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { low: self.low * factor, high: self.high * factor }
    }
}

/// How an oracle or a publisher behaves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    Honest,
    Silent,
    Wide,
    /// Off by this factor, and confident of it.
    Wild(f64),
    /// Off by this factor, and too wide.
    WildAndWide(f64),
    Closed,
    Unverified,
    /// Dated this many seconds ahead.
    Ahead(i64),
}

#[derive(Clone, Debug)]
pub struct Asset {
    pub token: usize,
    pub mint: Mint,
    pub config: Config,
    pub pricing: Pricing,
    /// Of a raw token.
    pub true_price: f64,
    /// What a rate says when it is honest.
    pub true_rate: f64,
    /// The highest scale at which a displayed price has been accepted for it, or 0.
    pub least_scale: f64,
    pub second_feed: Feed,
    /// What its first price account and its second hold, if that is well formed, and in whose format.
    pub accounts: [Option<(Oracle, Reading)>; 2],
    /// Whether its mint has been frozen by default from the start.
    pub is_allow_listed: bool,
    pub feed: Feed,
    /// An honest Pyth reading's confidence, as a share of its price.
    pub spread: f64,
    pub post: Option<Reading>,
    /// The price from which posts at the last post's instant set out.
    pub post_origin: u64,
    /// Whether the publisher has marked that post as unusable.
    pub is_marked: bool,
    pub outflow: Limit,
    pub extra_fee: u64,
    /// For IOUs, with the time of the newest.
    pub set_aside: u64,
    pub deferred_at: i64,
    pub vault_standing: Standing,
    pub standings: [Standing; HOLDERS],
    pub balance: u64,
    pub fees: u64,
    pub booked: u64,
    /// The high price recorded at a trade, or 0. A span, since the promises leave open whether
    /// some calls record one.
    pub recorded: Span,
    /// `None` where the promises leave open whether a write-off has ended.
    pub written_off: Option<bool>,
}

impl Asset {
    pub fn vault(&self) -> Pubkey {
        keys::vault(self.token, self.mint.is_2022)
    }

    pub fn program(&self) -> Pubkey {
        keys::token_program(self.mint.is_2022)
    }

    pub fn is_available(&self) -> bool {
        self.vault_standing == Standing::Open
            && self.mint.paused != Some(true)
            && self.mint.hooked != Some(true)
    }

    /// What lies in the vault and belongs neither to IOUs nor to fees.
    pub fn present(&self) -> u64 {
        self.balance.saturating_sub(self.set_aside).saturating_sub(self.fees)
    }

    /// The fees that the vault still has.
    pub fn fees_left(&self) -> u64 {
        self.fees.min(self.balance.saturating_sub(self.set_aside))
    }

    /// What the cap leaves for the holding.
    pub fn cap(&self) -> u64 {
        self.config.cap.saturating_sub(self.set_aside)
    }

    /// The scale of a token whose price is for a displayed one.
    pub fn displayed_scale(&self) -> Option<f64> {
        self.mint.scale.filter(|_| self.pricing.is_displayed == Some(true))
    }

    pub fn raise_least_scale(&mut self) {
        self.least_scale = self.least_scale.max(self.displayed_scale().unwrap_or(0.0));
    }

    /// What takes up the cap.
    pub fn exposure(&self) -> u64 {
        match self.config.cap {
            NO_CAP if self.set_aside == 0 => self.present(),
            _ => self.booked,
        }
    }

    pub fn holding(&self) -> u64 {
        self.present().min(self.exposure())
    }

    /// Whether the transfer fee is high enough to lower the worth of this many tokens.
    pub fn fee_counts(&self, holding: u64) -> bool {
        let TransferFee { basis_points, most } = self.mint.transfer_fee.unwrap_or_default();
        basis_points > 500 && u128::from(most) * 20 > u128::from(holding)
    }

    /// The share of the holding that counts.
    pub fn net(&self) -> f64 {
        let holding = self.holding();
        match holding > 0 && self.fee_counts(holding) {
            true => (holding - self.mint.withheld(holding)) as f64 / holding as f64,
            false => 1.0,
        }
    }

    /// What an honest first source says on these terms. A check says the same.
    pub fn quoted(&self, pricing: &Pricing) -> f64 {
        let rate = if matches!(pricing.second, Some(Second::Rate | Second::InverseRate)) {
            self.true_rate
        } else {
            1.0
        };
        self.true_price
            / rate
            / self.mint.scale.filter(|_| pricing.is_displayed == Some(true)).unwrap_or(1.0)
    }

    /// Of the first source.
    pub fn reading(&self, now: i64) -> Option<Reading> {
        match self.config.source {
            Source::Fixed { price } => Some(Reading { price, confidence: 0, time: now }),
            Source::Posted { .. } => self.post.filter(|_| !self.is_marked),
            source => self.account(0, source),
        }
    }

    /// What `source` reads in one of the two accounts.
    pub fn account(&self, which: usize, source: Source) -> Option<Reading> {
        self.accounts[which].filter(|it| Some(it.0) == source.oracle()).map(|it| it.1)
    }

    pub fn is_too_wide(&self) -> bool {
        self.account(0, self.config.source)
            .is_some_and(|reading| prices::is_too_wide(self.config.source, reading))
    }

    /// The low and high price, if they are usable.
    pub fn price(&self, now: i64) -> Option<Span> {
        let [low, high] = prices::usable(self, now)?.map(real);
        Some(Span { low, high })
    }

    pub fn last_known_price(&self, now: i64) -> Span {
        prices::last_known(self, now).map_or(self.recorded, |price| Span::at(real(price)))
    }
}
