//! `I80F48` arithmetic for the trade path, on the narrow kernels.
//!
//! Every ratio there is below 2⁹ in size, because the steepest slope is 100, so its bits fit one
//! word. Factors, divisors and radicands are never negative. Everything rounds down.

use core::ops::{Add, Sub};

use fixed::types::I80F48;

use super::units::{Coins, Ratio};
use crate::wide;

/// The exact product of two ratios, with 96 fractional bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Area(u128);

/// Coins with a fraction: the exact product of a ratio and an amount.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Portion(I80F48);

impl Ratio {
    #[inline(always)]
    pub(crate) const fn from_word(bits: u64) -> Self {
        Self(I80F48::from_bits(bits as i128))
    }

    #[inline(always)]
    pub(crate) fn word(self) -> u64 {
        debug_assert!(u64::try_from(self.0.to_bits()).is_ok());
        self.0.to_bits() as u64
    }

    #[inline(always)]
    pub(crate) fn half(self) -> Self {
        Self(self.0 >> 1)
    }

    #[inline(always)]
    pub(crate) fn twice(self) -> Self {
        self + self
    }

    #[inline(always)]
    pub(crate) fn times(self, other: Self) -> Area {
        Area(wide::mul(self.word(), other.word()))
    }

    #[inline(always)]
    pub(crate) fn squared(self) -> Area {
        self.times(self)
    }

    #[inline(always)]
    pub(crate) fn of(self, amount: Coins) -> Portion {
        Portion(I80F48::from_bits(wide::mul(self.word(), amount.0) as i128))
    }

    /// `self × part ÷ whole`, for `part ≤ whole ≠ 0`.
    #[inline(always)]
    pub(crate) fn scaled(self, part: Coins, whole: Coins) -> Self {
        Self::from_word(wide::div(wide::mul(self.word(), part.0), whole.0))
    }
}

impl Add for Ratio {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Ratio {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Area {
    #[inline(always)]
    pub(crate) fn root(self) -> Ratio {
        Ratio::from_word(wide::sqrt(self.0))
    }

    #[inline(always)]
    pub(crate) fn over(self, divisor: Ratio) -> Ratio {
        Ratio::from_word(wide::div(self.0, divisor.word()))
    }

    /// `max(0, self − other)`.
    #[inline(always)]
    pub(crate) fn above(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Portion {
    #[inline(always)]
    fn bits(self) -> u128 {
        self.0.to_bits() as u128
    }

    /// The whole coins in a portion of at most `u64::MAX`.
    #[inline(always)]
    pub(crate) fn rounded_down(self) -> Coins {
        Coins((self.bits() >> I80F48::FRAC_NBITS) as u64)
    }

    /// `self ÷ whole`, from the leading 64 bits of `whole`: within one unit in the last place.
    pub(crate) fn over(self, whole: Self) -> Ratio {
        let spare = 64 - ((whole.bits() >> 64) as u64).leading_zeros();
        let dividend = (self.bits() >> spare) << I80F48::FRAC_NBITS;
        Ratio::from_word(wide::div(dividend, (whole.bits() >> spare) as u64))
    }

    /// `√(self ÷ whole)`, for `0 < self ≤ whole`. A tiny quotient is scaled up by a power of four
    /// first, since the root would magnify its rounding.
    pub(crate) fn root_over(self, whole: Self) -> Ratio {
        let gap = (self.bits().leading_zeros() - whole.bits().leading_zeros()) / 2;
        let quotient = Self(self.0 << (2 * gap)).over(whole);
        Ratio::from_word(quotient.times(Ratio::ONE).root().word() >> gap)
    }
}

impl From<Coins> for Portion {
    #[inline(always)]
    fn from(amount: Coins) -> Self {
        Self(amount.0.into())
    }
}

impl Add for Portion {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}
