//! The curve by its definition, to 320 binary places. It shares no code or shortcut with the program.
//!
//! A curve is drawn from its anchor by the paper's propositions, and bisection finds the anchor
//! whose curve passes through the state.

use std::ops::{Add, Div, Mul, Sub};

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive};
use pamm_curve::{Decimal, Kind, Params};

use crate::cases::Redemption;

const PLACES: u32 = 320;
const HALVINGS: u32 = 200;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Real(BigInt);

pub fn real(whole: u64) -> Real {
    Real(BigInt::from(whole) << PLACES)
}

macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $result:expr) => {
        impl<T: std::borrow::Borrow<Real>> $name<T> for &Real {
            type Output = Real;

            fn $method(self, other: T) -> Real {
                let ($a, $b) = (&self.0, &other.borrow().0);
                Real($result)
            }
        }

        impl<T: std::borrow::Borrow<Real>> $name<T> for Real {
            type Output = Real;

            fn $method(self, other: T) -> Real {
                (&self).$method(other)
            }
        }
    };
}

operator!(Add, add, |a, b| a + b);
operator!(Sub, sub, |a, b| a - b);
operator!(Mul, mul, |a, b| (a * b) >> PLACES);
operator!(Div, div, |a, b| (a << PLACES) / b);

impl Real {
    pub fn decimal(units: u64) -> Self {
        real(units) / real(Decimal::ONE.0)
    }

    pub fn sqrt(&self) -> Self {
        Self((self.0.clone().max(0.into()) << PLACES).sqrt())
    }

    fn squared(&self) -> Self {
        self * self
    }

    /// Rounded down, and at least 0. Within 2⁻¹⁰⁰ of a whole number counts as that number.
    pub fn whole(&self) -> u64 {
        ((&self.0 + (BigInt::one() << (PLACES - 100))) >> PLACES).max(0.into()).to_u64().unwrap()
    }

    pub fn float(&self) -> f64 {
        self.0.to_f64().unwrap() / 2f64.powi(PLACES as i32)
    }
}

/// One redemption curve, with y_a = 1.
pub struct Drawn {
    pub anchor: Real,
    pub slope: Real,
    pub par_end: Real,
    pub slope_end: Real,
    pub lowest: Real,
    pub case: &'static str,
}

impl Drawn {
    /// For θ̄ < `anchor` < 1.
    pub fn from_anchor(params: &Params, anchor: Real) -> Self {
        let [min_slope, max_par, floor] =
            [params.min_slope, params.max_par, params.floor].map(|d| Real::decimal(d.0));
        let (one, two) = (real(1), real(2));
        let (depth, deficit) = (&one - &floor, &one - &anchor);
        if params.kind == Kind::Step {
            let par_end = max_par.min((&anchor - &floor) / &depth);
            let lowest = (&anchor - &par_end) / (&one - &par_end);
            return Self {
                anchor,
                slope: real(0),
                slope_end: par_end.clone(),
                par_end,
                lowest,
                case: "step",
            };
        }

        let (needed, steep) = match &two * &deficit <= depth {
            true => (&two * &deficit, "III-H"),
            false => (depth.squared() / (&two * (&anchor - &floor)), "III-L"),
        };
        let slope = needed.clone().max(min_slope.clone());
        let (room, gentle) = match &two * &slope * &deficit <= depth.squared() {
            true => (&one - (&two * &deficit / &slope).sqrt(), "II-h"),
            false => (&one - &deficit / &depth - &depth / (&two * &slope), "II-l"),
        };
        let (par_end, case) = match () {
            () if needed > min_slope => (real(0), steep),
            () if room >= max_par => (max_par, "I"),
            () => (room, gentle),
        };
        let slope_end = &one - ((&one - &par_end).squared() - &two * &deficit / &slope).sqrt();
        let lowest = &one - &slope * (&slope_end - &par_end);
        Self { anchor, slope, par_end, slope_end, lowest, case }
    }

    /// The curve through a state with θ̄ < r < 1.
    pub fn through(params: &Params, level: u64, reserve: &Real, supply: u64) -> Self {
        let whole = real(level) + real(supply);
        let (x, b) = (real(level) / &whole, reserve / &whole);
        let (mut low, mut high) = (Real::decimal(params.floor.0), real(1));
        for _ in 0..HALVINGS {
            let middle = Real((&low.0 + &high.0) >> 1);
            *(if Self::from_anchor(params, middle.clone()).reserve(&x) < b {
                &mut low
            } else {
                &mut high
            }) = middle.clone();
        }
        Self::from_anchor(params, Real((low.0 + high.0) >> 1))
    }

    pub fn reserve(&self, x: &Real) -> Real {
        match self.segment(x) {
            "i" => &self.anchor - x,
            "ii" => &self.anchor - x + &self.slope * (x - &self.par_end).squared() / real(2),
            _ => &self.lowest * (real(1) - x),
        }
    }

    pub fn price(&self, x: &Real) -> Real {
        match self.segment(x) {
            "i" => real(1),
            "ii" => real(1) - &self.slope * (x - &self.par_end),
            _ => self.lowest.clone(),
        }
    }

    pub fn segment(&self, x: &Real) -> &'static str {
        match () {
            () if *x <= self.par_end => "i",
            () if *x <= self.slope_end => "ii",
            () => "iii",
        }
    }
}

/// Whether r ≥ 1 or r ≤ θ̄, where the price is flat.
pub fn is_flat(params: &Params, reserve: &Real, supply: u64) -> bool {
    *reserve >= real(supply)
        || reserve * real(Decimal::ONE.0) <= real(params.floor.0) * real(supply)
}

/// The exact payout.
pub fn payout(params: &Params, level: u64, reserve: &Real, supply: u64, amount: u64) -> Real {
    if is_flat(params, reserve, supply) {
        return reserve.clone().min(real(supply)) * real(amount) / real(supply.max(1));
    }
    let whole = real(level) + real(supply);
    let after = (real(level) + real(amount)) / &whole;
    reserve - Drawn::through(params, level, reserve, supply).reserve(&after) * &whole
}

/// The payouts that the accuracy promise allows.
pub fn bounds(case: &Redemption) -> std::ops::RangeInclusive<u64> {
    let Redemption { params, state: [level, reserve, supply], amount } = *case;
    let most = payout(&params, level, &real(reserve), supply, amount).whole();
    if is_flat(&params, &real(reserve), supply) {
        return most..=most;
    }
    let smaller = real(reserve) - real(supply) / real(10u64.pow(13));
    let least =
        payout(&params, level, &smaller, supply, amount) - real(amount) / real(10u64.pow(10));
    (least - real(1)).whole()..=most
}
