//! A scenario, with all that surrounds the curve.

use std::{borrow::Cow, ops::Range};

use pamm_curve::Decimal;

use crate::{
    scenario::{ensure, Demand, Error, Scenario, ONE, UNIT},
    start::Start,
};

/// What happens to one asset. Times are seconds from the start.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shock {
    /// Its true price from each time on.
    Prices(Vec<(u64, Decimal)>),
    /// Its vault is frozen.
    Freeze(Range<u64>),
    /// Its feed publishes nothing.
    DeadFeed(Range<u64>),
    /// Its feed publishes the price of this many seconds before.
    Lag(Range<u64>, u64),
}

/// A pool in which the coin trades, and those who trade there. Shares are of the starting supply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Secondary {
    /// Selling this share lowers the pool's price by 1% of itself.
    pub depth: Decimal,
    /// The most that arbitrageurs carry between the two markets in an hour.
    pub arbitrage: Decimal,
    /// Each holder sells once the coin is further off par than they can bear. That is drawn evenly
    /// from 0 to this.
    pub tolerance: Decimal,
    /// The most that those holders sell in an hour.
    pub pace: Decimal,
}

impl Default for Secondary {
    fn default() -> Self {
        let [depth, arbitrage, tolerance, pace] =
            [1, 100, 500, 20].map(|it| Decimal(it * ONE / 1_000));
        Self { depth, arbitrage, tolerance, pace }
    }
}

/// Someone who borrows coins, dumps them, and buys them back from frightened holders.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Speculator {
    /// From the dump to the repayment, in seconds from the start.
    pub span: Range<u64>,
    /// The largest share of the supply that can be borrowed.
    pub most: Decimal,
    /// For a year.
    pub interest: Decimal,
}

/// Everything that a run depends on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct World {
    /// Its rules replace the market's. Its prices multiply those of every asset.
    pub scenario: Scenario,
    /// In place of the scenario's supply, reserve ratio and single asset.
    pub start: Option<Start>,
    /// Each with the index of its asset.
    pub shocks: Vec<(usize, Shock)>,
    /// Without one, holders can only redeem.
    pub secondary: Option<Secondary>,
    /// Needs a secondary market.
    pub speculator: Option<Speculator>,
}

impl From<Scenario> for World {
    fn from(scenario: Scenario) -> Self {
        Self { scenario, start: None, shocks: vec![], secondary: None, speculator: None }
    }
}

impl World {
    /// The given start, or else the scenario's.
    pub fn start(&self) -> Result<Cow<'_, Start>, Error> {
        let plain = || Start::plain(&self.scenario).map(Cow::Owned);
        self.start.as_ref().map_or_else(plain, |start| Ok(Cow::Borrowed(start)))
    }

    /// Whether the seed changes anything.
    pub fn is_random(&self) -> bool {
        self.secondary.is_some() || matches!(self.scenario.demand, Demand::Holders(_))
    }

    /// Checks the ranges that keep every amount of a run within 64 bits.
    pub fn check(&self) -> Result<(), Error> {
        match &self.start {
            None => self.scenario.check()?,
            Some(start) => {
                Scenario { supply: UNIT, ..self.scenario.clone() }.check()?;
                let range = UNIT..=100_000_000_000 * UNIT * 10;
                ensure(
                    range.contains(&start.supply()),
                    "the supply must be a million to 10¹⁸ base units",
                )?;
            }
        }
        let assets = self.start.as_ref().map_or(1, |start| start.market.listed().len());
        let is_liquid = |index| self.start.as_ref().is_none_or(|it| it.slow(index).is_none());
        ensure((0..assets).any(is_liquid), "every asset is slow, so no holder could be paid")?;
        ensure(self.shocks.len() <= 1_000, "there are at most 1,000 shocks")?;
        for (asset, shock) in &self.shocks {
            ensure(*asset < assets, "a shock names an asset that the market lacks")?;
            match shock {
                Shock::Prices(path) => {
                    ensure(path.iter().all(|it| it.1 .0 > 0), "prices must be above 0")
                }
                Shock::Freeze(span) | Shock::DeadFeed(span) | Shock::Lag(span, _) => {
                    ensure(!span.is_empty(), "a shock must end after it starts")
                }
            }?;
        }
        if let Some(Secondary { depth, arbitrage, tolerance, pace }) = self.secondary {
            ensure(
                (ONE / 100_000..=ONE / 10).contains(&depth.0),
                "the depth must be 0.001% to 10%",
            )?;
            ensure(tolerance.0 > 0, "the tolerance must be above 0")?;
            ensure(arbitrage.max(pace).0 <= ONE, "at most the whole supply can move in an hour")?;
        }
        let Some(Speculator { span, most, .. }) = &self.speculator else { return Ok(()) };
        ensure(self.secondary.is_some(), "a speculator needs a secondary market")?;
        ensure((1..=ONE).contains(&most.0), "the speculator can borrow above 0 and at most 100%")?;
        ensure(
            !span.is_empty() && span.end <= self.scenario.duration,
            "the speculator must repay after the dump, and within the run",
        )
    }
}
