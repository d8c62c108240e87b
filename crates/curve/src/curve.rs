//! What a curve pays and quotes in a given state.

use super::{
    arithmetic::Rate,
    line::Line,
    params::{Curve, Kind, State},
    step,
    units::{Coins, Ratio},
};
use crate::{Error, Region};

/// How the coins still outstanding are priced. Each `Rate` is the reserve ratio, rounded down.
pub(crate) enum Shape {
    Par,
    ProRata(Rate),
    Line(Line, Rate),
    Step(Coins, Rate),
}

impl Curve {
    #[inline(always)]
    pub(crate) fn shape(&self, state: &State) -> Shape {
        if state.reserve >= state.supply {
            return Shape::Par;
        }
        let ratio = Rate::ONE.scaled(state.reserve, state.supply);
        match self.params.kind {
            _ if ratio <= self.floor() => Shape::ProRata(ratio),
            Kind::Linear => Shape::Line(Line::through(self, state, ratio), ratio),
            Kind::Step => Shape::Step(step::par_room(&self.params, state), ratio),
        }
    }

    /// The value paid for `amount` coins, before fees.
    ///
    /// It is never more than the exact payout, and never less than `amount × min(1, r)` rounded
    /// down. At r ≥ 1 and at r ≤ θ̄ it is exact. Between them it is at least the exact payout for a
    /// reserve smaller by 10⁻¹³ × supply, less 10⁻¹⁰ × amount, rounded down, less one unit.
    pub fn payout(&self, state: State, amount: Coins) -> Result<Coins, Error> {
        if amount > state.supply {
            return Err(Error::AmountAboveSupply);
        }
        Ok(match self.shape(&state) {
            Shape::Par => amount,
            Shape::ProRata(_) => state.pro_rata(amount),
            Shape::Step(room, _) => step::payout(&state, room, amount),
            Shape::Line(line, ratio) => match line.average(state.supply, amount) {
                price if price > ratio => price.of(amount).rounded_down(),
                // Prices only fall and average r over the whole supply, so no prefix averages less.
                _ => state.pro_rata(amount),
            },
        })
    }

    /// The region that the state lies in.
    pub fn region(&self, state: State) -> Region {
        match self.shape(&state) {
            Shape::Par => Region::Par,
            Shape::ProRata(_) => Region::ProRata,
            Shape::Line(line, _) => line.region,
            Shape::Step(Coins(0), _) => Region::StepTail,
            Shape::Step(..) => Region::StepPar,
        }
    }

    /// The price of the next coin, as a share of the peg.
    pub fn marginal_price(&self, state: State) -> Ratio {
        match self.shape(&state) {
            Shape::ProRata(ratio) | Shape::Step(Coins(0), ratio) => ratio.into(),
            Shape::Line(line, _) => line.start.min(Rate::ONE).into(),
            Shape::Par | Shape::Step(..) => Ratio::ONE,
        }
    }

    /// How many more coins redeem at exactly par.
    pub fn par_room(&self, state: State) -> Coins {
        match self.shape(&state) {
            Shape::Par => state.supply,
            Shape::ProRata(_) => Coins(0),
            Shape::Line(line, _) => line.par_room(state.supply),
            Shape::Step(room, _) => room,
        }
    }

    /// The coins to redeem for `value`: they pay at least that, and one coin fewer pays less.
    ///
    /// It searches with up to 64 payouts, so it is meant for use off chain.
    pub fn amount_for(&self, state: State, value: Coins) -> Result<Coins, Error> {
        if self.payout(state, state.supply)? < value {
            return Err(Error::PayoutOutOfReach);
        }
        let (mut low, mut high) = (value.0, state.supply.0);
        while low < high {
            let middle = low.midpoint(high);
            if self.payout(state, Coins(middle))? < value {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(Coins(high))
    }
}
