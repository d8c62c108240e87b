use std::num::NonZeroU32;

use pamm::state::Settings;
use pamm_curve::{Curve, Decimal, Kind, Params};

/// Base units in a whole coin, and in a whole token of the reserve asset.
pub const UNIT: u64 = 1_000_000;

pub(crate) const ONE: u64 = Decimal::ONE.0;
pub(crate) const HOUR: u64 = 3_600;
pub(crate) const DAY: u64 = 24 * HOUR;

/// What an issuer chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    /// The curve. Each design sets its kind.
    pub params: Params,
    /// In seconds.
    pub half_life: NonZeroU32,
    /// Charged by every design.
    pub mint_fee: Decimal,
    /// Charged by every design.
    pub redeem_fee: Decimal,
}

impl Rules {
    pub(crate) fn write(self, settings: &mut Settings) {
        let Params { kind, min_slope, max_par, floor } = self.params;
        (settings.min_slope, settings.max_par, settings.floor) = (min_slope.0, max_par.0, floor.0);
        (settings.mint_fee, settings.redeem_fee) = (self.mint_fee.0, self.redeem_fee.0);
        (settings.curve_kind, settings.half_life) =
            ((kind == Kind::Step).into(), self.half_life.get());
    }
}

impl From<&Settings> for Rules {
    fn from(settings: &Settings) -> Self {
        Self {
            params: settings.params(),
            half_life: NonZeroU32::new(settings.half_life).unwrap_or(NonZeroU32::MIN),
            mint_fee: Decimal(settings.mint_fee),
            redeem_fee: Decimal(settings.redeem_fee),
        }
    }
}

/// Which way coins go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Coins are bought from the market.
    Mint,
    /// Coins are sold to it.
    Redeem,
}

/// Trades spread evenly over a span of time, at whatever price is offered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flow {
    /// Mint or redeem.
    pub side: Side,
    /// Of the starting supply.
    pub share: Decimal,
    /// Seconds from the start.
    pub from: u64,
    /// Seconds from the start, at least `from`.
    pub until: u64,
}

/// Equal holders. Each expects a coin to end up worth 1 − fear × the reserve's loss so far, and
/// redeems when offered more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holders {
    /// From 1 to a million.
    pub count: u32,
    /// Each one's fear is drawn evenly from this range. A fear of 1 expects exactly the loss.
    pub fear: [Decimal; 2],
    /// The largest share of holders that acts in an hour.
    pub pace: Decimal,
    /// Those who left mint back once the loss is gone and nobody has left for this many seconds.
    pub return_after: u64,
}

/// Who trades, and when.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Demand {
    /// A fixed schedule.
    Schedule(Vec<Flow>),
    /// Holders who react to the price.
    Holders(Holders),
}

/// Everything that a run depends on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scenario {
    /// The market's parameters.
    pub rules: Rules,
    /// At the start, in base units.
    pub supply: u64,
    /// At the start, when the reserve asset's price is 1.
    pub reserve_ratio: Decimal,
    /// The reserve asset's price from each time on, in order of time.
    pub prices: Vec<(u64, Decimal)>,
    /// Who trades.
    pub demand: Demand,
    /// Seconds in all.
    pub duration: u64,
    /// Seconds in a step.
    pub step: NonZeroU32,
    /// For the holders' fears.
    pub seed: u64,
}

/// Why a scenario cannot run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The curve's parameters are out of range.
    #[error(transparent)]
    Curve(#[from] pamm_curve::Error),
    /// Something else is.
    #[error("{0}")]
    OutOfRange(&'static str),
}

impl Scenario {
    /// The steps in a run, counting the one at time 0.
    pub fn steps(&self) -> u64 {
        (self.duration / u64::from(self.step.get())).saturating_add(1)
    }

    /// Checks the ranges that keep every amount of a run within 64 bits.
    pub fn check(&self) -> Result<(), Error> {
        Curve::new(self.rules.params)?;
        ensure(
            self.rules.mint_fee.max(self.rules.redeem_fee).0 <= ONE / 20,
            "fees must be at most 5%",
        )?;
        ensure(
            (UNIT..=100_000_000_000 * UNIT).contains(&self.supply),
            "the supply must be 1 to 100 billion coins",
        )?;
        ensure(self.reserve_ratio.0 <= 10 * ONE, "the reserve ratio must be at most 10")?;
        ensure(
            self.steps() <= 1_000_000_001,
            "a run has at most a billion steps: use a longer step",
        )?;
        ensure(self.prices.iter().all(|(_, price)| price.0 > 0), "prices must be above 0")?;
        ensure(
            self.prices.is_sorted_by(|a, b| a.0 < b.0),
            "prices must be in order of time, one for each time",
        )?;
        match &self.demand {
            Demand::Schedule(flows) => {
                ensure(flows.len() <= 1_000, "a schedule has at most 1,000 entries")?;
                ensure(
                    flows.iter().all(|flow| flow.from <= flow.until),
                    "a flow cannot end before it starts",
                )?;
                ensure(
                    flows.iter().all(|flow| flow.share.0 <= 10 * ONE),
                    "a flow is at most 10 times the supply",
                )
            }
            Demand::Holders(Holders { count, fear, pace, .. }) => {
                ensure((1..=1_000_000).contains(count), "there must be 1 to a million holders")?;
                ensure(fear[0] <= fear[1], "the least fear must be at most the most")?;
                ensure((1..=ONE).contains(&pace.0), "the pace must be above 0 and at most 100%")
            }
        }
    }
}

pub(crate) fn ensure(rule: bool, text: &'static str) -> Result<(), Error> {
    rule.then_some(()).ok_or(Error::OutOfRange(text))
}

/// A decimal for reports and expectations.
pub(crate) fn float(decimal: Decimal) -> f64 {
    decimal.0 as f64 / ONE as f64
}

/// a × b ÷ c rounded down, or `None` past 64 bits or for c = 0.
pub(crate) fn scale(a: u64, b: u64, c: u64) -> Option<u64> {
    pamm_curve::wide::checked_div(pamm_curve::wide::mul(a, b), c)
}
