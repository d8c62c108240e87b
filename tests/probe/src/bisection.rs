//! The paper's plain method, as a baseline: bisect for the anchor, on `fixed`'s operators.

use fixed::types::I80F48;
use pamm_curve::Decimal;

use crate::Case;

const ONE: I80F48 = I80F48::ONE;
const ZERO: I80F48 = I80F48::ZERO;

/// For the linear curve between the floor and full backing. One halving for each fractional bit.
pub fn payout(case: &Case) -> Option<u64> {
    let decimal = |units: u64| I80F48::from(units) / i128::from(Decimal::ONE.0);
    let params = [case.min_slope, case.max_par, case.floor].map(decimal);
    let whole = i128::from(case.level) + i128::from(case.supply);
    let share = |coins: u64| I80F48::from(coins) / whole;
    let (level, reserve) = (share(case.level), share(case.reserve));

    let (mut low, mut high) = (params[2], ONE);
    while high - low > I80F48::DELTA {
        let middle = low.mean(high);
        if reserve_at(params, middle, level)? < reserve {
            low = middle;
        } else {
            high = middle;
        }
    }
    let paid = reserve - reserve_at(params, high, level + share(case.amount))?;
    (paid.max(ZERO) * whole).checked_to_num()
}

/// b(x; b_a), with y_a = 1.
fn reserve_at(
    [min_slope, max_par, floor]: [I80F48; 3],
    anchor: I80F48,
    x: I80F48,
) -> Option<I80F48> {
    let (depth, deficit) = (ONE - floor, ONE - anchor);
    let needed = match 2 * deficit <= depth {
        true => 2 * deficit,
        false => (depth * depth).checked_div(2 * (anchor - floor))?,
    };
    let slope = needed.max(min_slope);
    let room = match 2 * slope * deficit <= depth * depth {
        true => ONE - (2 * deficit / slope).checked_sqrt()?,
        false => ONE - deficit / depth - depth / (2 * slope),
    };
    let par_end = room.clamp(ZERO, max_par);
    if x <= par_end {
        return Some(anchor - x);
    }
    let slope_end =
        ONE - ((ONE - par_end) * (ONE - par_end) - 2 * deficit / slope).max(ZERO).sqrt();
    Some(match x <= slope_end {
        true => anchor - x + slope * (x - par_end) * (x - par_end) / 2,
        false => (ONE - slope * (slope_end - par_end)) * (ONE - x),
    })
}
