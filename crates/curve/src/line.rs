//! The linear curve as seen from the current state, with at most one square root.
//!
//! From here on, the price is one straight line clamped between par and a lowest price. Lengths are
//! shares of the *current* supply, so that errors scale with the amount and not with the market.

use super::{
    arithmetic::{Portion, Rate},
    params::{Curve, State},
    units::Coins,
};
use crate::Region;

const ONE: Rate = Rate::ONE;

/// 2⁻⁴³. A rounded root can leave the line far from the exact one. But lowered by this much, its area
/// is within the reserve, and once above the exact line it stays so. See `docs/curve.md`.
const MARGIN: Rate = Rate::from_word(32);

/// The price after a share `t` of the supply is `start − drop × t ÷ span`, clamped to `lowest..=1`.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub region: Region,
    pub start: Rate,
    pub drop: Rate,
    /// 1, except on a slope so steep that it needs a shorter run to fit a word. The tail follows it.
    pub span: Rate,
    pub lowest: Rate,
}

impl Line {
    /// The line through a state whose `ratio` lies strictly between the floor and 1.
    #[inline(always)]
    pub fn through(curve: &Curve, state: &State, ratio: Rate) -> Self {
        let floor = curve.floor();
        let excess = ratio - floor;
        let slope = curve.min_slope().scaled(state.supply, state.anchor_supply());
        let high = excess.twice() >= slope;

        // Whether the reserve pays for a line of the minimum slope that starts at `price`.
        let affords = |price: Rate| match high {
            true => ratio + slope.half() >= price,
            false => price <= floor || excess.twice().times(slope) >= (price - floor).squared(),
        };
        // 1 − ᾱ(x − x̄_U) and 1 − ᾱx: the price now after the longest par region, and after none.
        let after_longest_par = ONE - curve.full_drop() + slope;
        let after_no_par = ONE - curve.min_slope() + slope;

        if affords(after_longest_par.min(ONE)) {
            let shortened =
                (after_longest_par >= ONE).then(|| Self::shortened_par(curve, ratio, slope));
            shortened.flatten().unwrap_or_else(|| Self::capped(after_longest_par, ratio, slope))
        } else if !affords(after_no_par) {
            Self::steep(state, ratio, floor)
        } else if high {
            Self::new(Region::HighSlope, ratio + slope.half(), slope, ratio - slope.half())
        } else {
            Self::new(Region::LowSlope, floor + excess.twice().times(slope).root(), slope, floor)
        }
    }

    #[inline(always)]
    fn new(region: Region, start: Rate, drop: Rate, lowest: Rate) -> Self {
        Self { region, start, drop, span: ONE, lowest }
    }

    /// Case I: the line is fixed, and the tail begins where the reserve ratio meets it.
    #[inline(always)]
    fn capped(start: Rate, ratio: Rate, slope: Rate) -> Self {
        if start <= ratio {
            return Self::new(Region::CappedTail, ratio, Rate::ZERO, ratio);
        }
        let region = if start >= ONE { Region::CappedPar } else { Region::CappedSlope };
        let (price, end) = (start.min(ONE), start - slope);
        let radicand = (price - end).squared().above((price - ratio).twice().times(slope));
        Self::new(region, start, slope, end + radicand.root())
    }

    /// Case II at par, or `None` if the reserve affords the longest par region.
    #[inline(always)]
    fn shortened_par(curve: &Curve, ratio: Rate, slope: Rate) -> Option<Self> {
        let depth = ONE - curve.floor();
        let shortfall = (ONE - ratio).twice().times(slope);
        if shortfall <= depth.squared() {
            (shortfall > curve.full_drop().squared()).then(|| {
                let end = ONE - shortfall.root();
                Self::new(Region::HighPar, end + slope, slope, end)
            })
        } else {
            let drop = shortfall.over(depth.twice()) + depth.half();
            (drop > curve.full_drop())
                .then(|| Self::new(Region::LowPar, ONE - drop + slope, slope, curve.floor()))
        }
    }

    /// Case III: the line that left par at level 0, as steep as the reserve needs.
    #[inline(always)]
    fn steep(state: &State, ratio: Rate, floor: Rate) -> Self {
        let (level, excess, depth) = (state.level, ratio - floor, ONE - floor);
        let run = Portion::from(level) + Portion::from(state.anchor_supply());
        let half_drop = (ONE - ratio).of(state.supply).over(run);
        if half_drop <= excess {
            let (start, end) = (ratio + half_drop, ratio - half_drop);
            return Self::new(Region::SteepHigh, start, half_drop.twice(), end);
        }
        // With e = b − θ̄y and w = √(e ÷ (e + 2θx)), the price is 2θw ÷ (1 + w) above the floor.
        let spare = excess.of(state.supply);
        let weight = spare.root_over(spare + depth.twice().of(level));
        let drop = depth.twice().times(weight).over(ONE + weight).max(excess.twice());
        let span = excess.twice().times(ONE).over(drop);
        Self { region: Region::SteepLow, start: floor + drop, drop, span, lowest: floor }
    }

    /// The average price of `amount` coins, never above the exact one.
    #[inline(always)]
    pub fn average(&self, supply: Coins, amount: Coins) -> Rate {
        let (start, lowest) = (self.start - MARGIN, self.lowest - MARGIN);
        let span = self.span.of(supply);
        if Portion::from(amount) > span {
            return lowest + self.drop.times(span.over(amount.into())).over(ONE.twice());
        }
        let fall = self.drop.of(amount).over(span);
        let (first, last) = (start.min(ONE), (start - fall).max(lowest));
        if last >= first {
            return first;
        }
        // Above the last price lies a trapezium: the stretch at par, then the slope.
        let height = first - last;
        last + height.times(start - first + height.half()).over(fall)
    }

    /// The coins that [`Line::average`] still prices at exactly 1.
    pub fn par_room(&self, supply: Coins) -> Coins {
        let headroom = self.start - MARGIN - ONE;
        if headroom <= Rate::ZERO {
            return Coins(0);
        }
        headroom.times(ONE).over(self.drop).min(ONE).of(supply).rounded_down()
    }
}
