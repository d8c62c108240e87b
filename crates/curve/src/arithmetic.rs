//! `I80F48` arithmetic for the trade path, on the narrow kernels.
//!
//! Factors, divisors and radicands are never negative. Everything rounds down.

use core::{
    cmp::Ordering,
    ops::{Add, Sub},
};

use fixed::types::I80F48;

use super::units::{Coins, Ratio};
use crate::wide;

/// A price, share or slope. The steepest slope is 100, so it is below 2⁹ in size: its bits fit one
/// word, and no sum of a few can wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rate(pub I80F48);

/// The exact product of two rates, with 96 fractional bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Area(u128);

/// Coins with a fraction: the exact product of a rate and an amount, and so below 2⁷³.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Portion(I80F48);

impl Rate {
    pub(crate) const ZERO: Self = Self(I80F48::ZERO);
    pub(crate) const ONE: Self = Self(I80F48::ONE);

    #[inline(always)]
    pub(crate) const fn from_word(bits: u64) -> Self {
        debug_assert!(bits.cast_signed() >= 0);
        Self::from_signed(bits as i64)
    }

    #[inline(always)]
    const fn from_signed(bits: i64) -> Self {
        debug_assert!(bits.unsigned_abs() < 1 << 62);
        Self(I80F48::from_bits(bits as i128))
    }

    #[inline(always)]
    fn signed(self) -> i64 {
        self.0.to_bits() as i64
    }

    #[inline(always)]
    pub(crate) fn word(self) -> u64 {
        debug_assert!(u64::try_from(self.0.to_bits()).is_ok());
        self.0.to_bits() as u64
    }

    #[inline(always)]
    pub(crate) fn half(self) -> Self {
        Self::from_signed(self.signed() >> 1)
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

impl Add for Rate {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_signed(self.signed().wrapping_add(other.signed()))
    }
}

impl Sub for Rate {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_signed(self.signed().wrapping_sub(other.signed()))
    }
}

impl Ord for Rate {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.signed().cmp(&other.signed())
    }
}

impl PartialOrd for Rate {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<Rate> for Ratio {
    fn from(rate: Rate) -> Self {
        Self(rate.0)
    }
}

impl Area {
    #[inline(always)]
    pub(crate) fn root(self) -> Rate {
        Rate::from_word(wide::sqrt(self.0))
    }

    #[inline(always)]
    pub(crate) fn over(self, divisor: Rate) -> Rate {
        Rate::from_word(wide::div(self.0, divisor.word()))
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

    #[inline(always)]
    fn length(self) -> u32 {
        match (self.bits() >> 64) as u64 {
            0 => wide::length(self.bits() as u64),
            high => 64 + wide::length(high),
        }
    }

    /// The whole coins in a portion of at most `u64::MAX`.
    #[inline(always)]
    pub(crate) fn rounded_down(self) -> Coins {
        Coins((self.bits() >> I80F48::FRAC_NBITS) as u64)
    }

    /// `self ÷ whole`, from the leading 64 bits of `whole`: within one unit in the last place.
    #[inline(always)]
    pub(crate) fn over(self, whole: Self) -> Rate {
        let spare = wide::length((whole.bits() >> 64) as u64);
        let dividend = wide::shr(self.bits(), spare) << I80F48::FRAC_NBITS;
        Rate::from_word(wide::div(dividend, wide::shr(whole.bits(), spare) as u64))
    }

    /// `√(self ÷ whole)`, for `0 < self ≤ whole`. A tiny quotient is scaled up by a power of four
    /// first, since the root would magnify its rounding.
    #[inline(always)]
    pub(crate) fn root_over(self, whole: Self) -> Rate {
        let gap = (whole.length() - self.length()) / 2;
        let quotient = Self(self.0 << (2 * gap)).over(whole);
        Rate::from_word(quotient.times(Rate::ONE).root().word() >> gap)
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
        debug_assert!(self.0.checked_add(other.0).is_some());
        Self(self.0.wrapping_add(other.0))
    }
}
