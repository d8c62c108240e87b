use pamm_curve::Decimal;

use crate::{
    outcome::{Measure, Outcome},
    scenario::float,
};

/// Something that an issuer wants of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// At least this share of the supply is redeemed at par.
    ParShare(Decimal),
    /// Nobody gets less than this, after fees.
    WorstPrice(Decimal),
    /// The reserve ratio never falls below this.
    LowestRatio(Decimal),
    /// Par is back within this many seconds.
    ParBackWithin(u64),
}

impl Goal {
    /// What it is about.
    pub fn measure(&self) -> Measure {
        match self {
            Self::ParShare(_) => Measure::AtPar,
            Self::WorstPrice(_) => Measure::WorstPrice,
            Self::LowestRatio(_) => Measure::LowestRatio,
            Self::ParBackWithin(_) => Measure::ParBack,
        }
    }

    /// How far `outcome` falls short, as a share. 0 if the goal is met.
    pub fn shortfall(&self, outcome: &Outcome) -> f64 {
        let value = match self {
            Self::ParShare(_) => outcome.redeemed_at_par,
            Self::WorstPrice(_) => outcome.worst_price.unwrap_or(1.0),
            Self::LowestRatio(_) => outcome.lowest_ratio,
            Self::ParBackWithin(_) => outcome.par_back_after.map_or(f64::INFINITY, |it| it as f64),
        };
        self.shortfall_at(value)
    }

    /// The same, for this value of its measure.
    pub fn shortfall_at(&self, value: f64) -> f64 {
        let missing = match *self {
            Self::ParShare(least) | Self::WorstPrice(least) | Self::LowestRatio(least) => {
                float(least) - value
            }
            // A tenth, so that a slow recovery weighs about as much as ten cents of price.
            Self::ParBackWithin(most) if value > most as f64 => (1.0 - most as f64 / value) / 10.0,
            Self::ParBackWithin(_) => 0.0,
        };
        // Less than this is the curve's rounding.
        if missing > 1e-9 {
            missing
        } else {
            0.0
        }
    }
}
