//! The whole curve behind a state, normalised to y_a = 1. Trades never need it; people and plots do.
//!
//! This uses `fixed`'s own operators. No factor exceeds 100 and no divisor is below 2⁻⁴⁸, so nothing
//! comes near the 79 integer bits.

use fixed::types::I80F48;

use crate::{arithmetic::Rate, curve::Shape, line::Line, Curve, Decimal, Ratio, Region, State};

const ONE: I80F48 = I80F48::ONE;

/// The anchor point of a state, and the dynamic parameters that follow from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Anchor {
    /// r_a: the reserve ratio that the market would have had at level 0.
    pub ratio: Ratio,
    /// α: the fall in price per share redeemed. `None` on the step curve.
    pub slope: Option<Ratio>,
    /// x_U: the level at which par ends.
    pub par_end: Ratio,
    /// x_L: the level at which the tail begins.
    pub slope_end: Ratio,
    /// r_L: the price in the tail.
    pub lowest_price: Ratio,
}

/// The anchor ratios at which the linear curve changes case (the paper's Algorithm 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thresholds {
    /// b_a at I/II: from here up, par lasts for the whole cap.
    pub full_par: Ratio,
    /// x_L on that curve.
    pub full_par_slope_end: Ratio,
    /// b_a at II/III: from here down, there is no par.
    pub no_par: Ratio,
    /// b_a and x_U at h/l, below which case II ends on the floor. `None` for ᾱ ≤ θ: there is no II-l.
    pub low: Option<(Ratio, Ratio)>,
    /// b_a and α at H/L, below which case III ends on the floor. `None` for ᾱ ≥ θ: there is no III-H.
    pub steep_low: Option<(Ratio, Ratio)>,
}

impl Curve {
    /// The anchor of a state between the floor and full backing. Outside, the price is flat.
    pub fn anchor(&self, state: State) -> Option<Anchor> {
        let share = |coins| Rate::ONE.scaled(coins, state.anchor_supply()).0;
        let (slope, par_end, slope_end, lowest) = match self.shape(&state) {
            Shape::Par | Shape::ProRata(_) => return None,
            Shape::Step(room, ratio) if room.0 == 0 => {
                let end = self.max_par().min(share(state.level));
                (None, end, end, ratio.0)
            }
            Shape::Step(room, _) => {
                let end = share(state.level) + share(room);
                let lowest = I80F48::from(state.reserve.0 - room.0);
                (None, end, end, lowest / I80F48::from(state.supply.0 - room.0))
            }
            Shape::Line(line, _) => {
                let (slope, par_end) = self.slope_and_par_end(&line, share(state.supply));
                let slope_end = (par_end + (ONE - line.lowest.0) / slope).min(ONE);
                (Some(Ratio(slope)), par_end, slope_end, line.lowest.0)
            }
        };
        Some(Anchor {
            ratio: backing(par_end, slope_end, lowest),
            slope,
            par_end: Ratio(par_end),
            slope_end: Ratio(slope_end),
            lowest_price: Ratio(lowest),
        })
    }

    /// The thresholds of the linear curve with these parameters.
    pub fn thresholds(&self) -> Thresholds {
        let (slope, depth) = (self.min_slope().0, ONE - self.floor().0);
        let leaving_par_at = |par_end: I80F48| {
            let slope_end = (par_end + depth / slope).min(ONE);
            (backing(par_end, slope_end, ONE - slope * (slope_end - par_end)), Ratio(slope_end))
        };
        let (full_par, full_par_slope_end) = leaving_par_at(self.max_par());
        let low_par_end = ONE - depth / slope;
        Thresholds {
            full_par,
            full_par_slope_end,
            no_par: leaving_par_at(I80F48::ZERO).0,
            low: (slope > depth + I80F48::DELTA)
                .then(|| (leaving_par_at(low_par_end).0, Ratio(low_par_end))),
            steep_low: (slope < depth).then(|| (Ratio(ONE - depth / 2), Ratio(depth))),
        }
    }

    fn max_par(&self) -> I80F48 {
        I80F48::from(self.params.max_par.0) / I80F48::from(Decimal::ONE.0)
    }

    /// α and x_U, given the share of the anchor supply that is still `outstanding`.
    fn slope_and_par_end(&self, line: &Line, outstanding: I80F48) -> (I80F48, I80F48) {
        let (slope, depth) = (self.min_slope().0, ONE - line.lowest.0);
        match line.region {
            Region::CappedPar | Region::CappedSlope | Region::CappedTail => (slope, self.max_par()),
            Region::SteepHigh | Region::SteepLow => {
                let slope_end = ONE - outstanding + line.span.0 * outstanding;
                ((depth / slope_end.max(I80F48::DELTA)).max(slope), I80F48::ZERO)
            }
            _ => (slope, (ONE - (ONE - line.start.0 + line.drop.0) / slope).max(I80F48::ZERO)),
        }
    }
}

/// b_a: the area under a price that leaves par at `par_end` and reaches `lowest` at `slope_end`.
fn backing(par_end: I80F48, slope_end: I80F48, lowest: I80F48) -> Ratio {
    Ratio(lowest + (ONE - lowest) * (par_end + slope_end) / 2)
}
