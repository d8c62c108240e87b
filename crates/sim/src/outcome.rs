//! What a run tells, as it goes and at its end.

use pamm::{
    pricing::{Exchange, Receipt, Request, Waived},
    snapshot::Inputs,
};
use pamm_curve::Decimal;

use crate::{
    design::{Design, Entrant},
    scenario::Side,
};

/// One trade, by the first asset that it moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fill {
    /// Mint or redeem.
    pub side: Side,
    /// Seconds from the start.
    pub time: u64,
    /// Of the reserve asset.
    pub price: Decimal,
    /// Minted or burned.
    pub coins: u64,
    /// Deposited or received.
    pub tokens: u64,
    /// In coins at the peg, before fees.
    pub value: u64,
}

/// An instruction that succeeded, with its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Call {
    /// To the market.
    Trade(Request, Waived, Receipt),
    /// An exit of these coins that took an IOU.
    Defer(u64, Receipt),
    /// The collection of one part of an IOU.
    Collect {
        /// Its place among those that are outstanding, the oldest first.
        iou: usize,
        /// An index into the listed assets.
        asset: u8,
        /// What it paid.
        receipt: Receipt,
    },
    /// With the tokens that the issuer got.
    Rebalance(Exchange, u64),
    /// With the coins that it minted.
    Harvest(u64),
    /// To the backstop, as are the rest.
    Refresh,
    /// A shortfall was flagged.
    Flag,
    /// With the coins that it burned.
    Cover(u64),
}

/// Watches a run. `()` watches nothing.
pub trait Observer {
    /// A trade happened.
    fn fill(&mut self, _fill: &Fill) {}
    /// The programs were called, and saw these inputs.
    fn call(&mut self, _inputs: &Inputs, _call: Call) {}
    /// This many more steps are done.
    fn progress(&mut self, _steps: u64) {}
}

impl Observer for () {}

impl Observer for Vec<Fill> {
    fn fill(&mut self, fill: &Fill) {
        self.push(*fill);
    }
}

/// A stretch of a run, at its worst.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Seconds from the start to the stretch's end.
    pub time: u64,
    /// The true worth of the starting reserve at its end, from 1. A frozen asset counts as nothing.
    pub asset_price: f64,
    /// The lowest price on offer, before fees.
    pub price: f64,
    /// The lowest reserve ratio. `None` while there were no coins.
    pub reserve_ratio: Option<f64>,
    /// At its end, as a share of the starting supply.
    pub supply: f64,
}

/// How a design did. Shares are of the starting supply. Prices are what holders got after fees,
/// with 0 for one who was turned away, and `None` if nobody tried.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// Whose outcome this is.
    pub design: Design,
    /// The share redeemed at any price.
    pub redeemed: f64,
    /// The share redeemed at par before fees.
    pub redeemed_at_par: f64,
    /// The worst price.
    pub worst_price: Option<f64>,
    /// What the first holder to redeem got.
    pub first_price: Option<f64>,
    /// What the last one got.
    pub last_price: Option<f64>,
    /// The lowest reserve ratio.
    pub lowest_ratio: f64,
    /// What backs each coin that stayed. `None` if none did.
    pub final_ratio: Option<f64>,
    /// When the reserve ran out with coins still outstanding.
    pub ran_out_at: Option<u64>,
    /// Seconds from first leaving par to being back for good: 0 if it never left, `None` if it
    /// is not back by the end.
    pub par_back_after: Option<u64>,
    /// At most 720 stretches.
    pub samples: Vec<Sample>,
}

/// An [`Outcome`], and what only a whole [`World`](crate::World) has.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// Whose it is.
    pub entrant: Entrant,
    /// Its prices are at true values, and take in holders' sales on the secondary market.
    pub outcome: Outcome,
    /// What holders got on average, for each coin that they tried to be rid of.
    pub mean_price: Option<f64>,
    /// The share of the backstop's starting coins that covers burned, less the income that it got.
    pub stakers_loss: Option<f64>,
    /// The secondary market's lowest price in each sample. Empty without one.
    pub market_prices: Vec<f64>,
    /// `None` without a speculator.
    pub attack: Option<Attack>,
    /// `None` without a slow asset.
    pub waiting: Option<Waiting>,
    /// What the issuer's sales and purchases lost, as a share of the starting supply. `None` if it
    /// does not rebalance.
    pub rebalancing_cost: Option<f64>,
}

/// How long holders waited for an asset that they could take, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Waiting {
    /// Over all the coins that they brought. Those that were never paid count until the end.
    pub mean: f64,
    /// `None` if some were never paid.
    pub longest: Option<u64>,
    /// Those, as a share of the starting supply.
    pub unpaid: f64,
}

/// What a speculator can make. All are shares of the starting supply.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Attack {
    /// The least short sale that pays. `None` if none does, and then there is no attack in the run.
    pub capital_needed: Option<f64>,
    /// The one that pays most, which the run has.
    pub capital: f64,
    /// From that one, after interest.
    pub profit: f64,
    /// Each size that was tried, with its profit.
    pub profits: Vec<(f64, f64)>,
}

/// One figure of a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The share redeemed at par.
    AtPar,
    /// The worst price.
    WorstPrice,
    /// The lowest reserve ratio.
    LowestRatio,
    /// The first holder's price less the mean one.
    FirstGain,
    /// Seconds until par is back, or infinity.
    ParBack,
    /// See [`Report::stakers_loss`].
    StakersLoss,
    /// See [`Attack::profit`].
    AttackProfit,
    /// See [`Waiting::longest`]. Infinity if some were never paid.
    LongestWait,
}

impl Measure {
    /// In the order of a [`Cell`](crate::Cell).
    pub const ALL: &[Self] = &[
        Self::AtPar,
        Self::WorstPrice,
        Self::LowestRatio,
        Self::FirstGain,
        Self::ParBack,
        Self::StakersLoss,
        Self::AttackProfit,
        Self::LongestWait,
    ];

    /// A stable name for flags and data, and one for people.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::AtPar => ("redeemed_at_par", "At par"),
            Self::WorstPrice => ("worst_price", "Worst price"),
            Self::LowestRatio => ("lowest_ratio", "Lowest ratio"),
            Self::FirstGain => ("first_gain", "Gain from being first"),
            Self::ParBack => ("par_back_after", "Par back"),
            Self::StakersLoss => ("stakers_loss", "Stakers' loss"),
            Self::AttackProfit => ("attack_profit", "Speculator's profit"),
            Self::LongestWait => ("longest_wait", "Longest wait"),
        }
    }

    /// `None` where the run has no such thing.
    pub fn of(self, report: &Report) -> Option<f64> {
        let outcome = &report.outcome;
        match self {
            Self::AtPar => Some(outcome.redeemed_at_par),
            Self::WorstPrice => outcome.worst_price,
            Self::LowestRatio => Some(outcome.lowest_ratio),
            Self::FirstGain => Some(outcome.first_price? - report.mean_price?),
            Self::ParBack => Some(outcome.par_back_after.map_or(f64::INFINITY, |it| it as f64)),
            Self::StakersLoss => report.stakers_loss,
            Self::AttackProfit => Some(report.attack.as_ref()?.profit),
            Self::LongestWait => {
                Some(report.waiting?.longest.map_or(f64::INFINITY, |it| it as f64))
            }
        }
    }

    /// Whether an issuer wants more of it.
    pub fn is_good(self) -> bool {
        matches!(self, Self::AtPar | Self::WorstPrice | Self::LowestRatio)
    }

    /// The one that an issuer likes least.
    pub fn worst(self, values: impl IntoIterator<Item = f64>) -> Option<f64> {
        values.into_iter().reduce(if self.is_good() { f64::min } else { f64::max })
    }
}
