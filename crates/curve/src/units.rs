use core::{
    fmt,
    ops::{Add, Sub},
    str::FromStr,
};

use fixed::types::I80F48;

use crate::Error;

/// Base units of the coin, or a value measured in them at the peg.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Coins(pub u64);

/// A number without a unit: a price as a share of the peg, a reserve ratio or a slope.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ratio(pub(crate) I80F48);

impl Ratio {
    /// Nothing.
    pub const ZERO: Self = Self(I80F48::ZERO);
    /// Par.
    pub const ONE: Self = Self(I80F48::ONE);

    /// The number itself.
    pub fn get(self) -> I80F48 {
        self.0
    }

    /// `part ÷ whole` rounded down, or `None` if `whole` is zero.
    pub fn quotient(part: Coins, whole: Coins) -> Option<Self> {
        I80F48::from(part.0).checked_div_int(whole.0.into()).map(Self)
    }
}

impl Add for Ratio {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Ratio {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

/// An exact decimal with 12 places, held as a count of 10⁻¹².
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Decimal(pub u64);

impl Decimal {
    /// The number of decimal places.
    pub const PLACES: u8 = 12;
    /// 1.
    pub const ONE: Self = Self(10u64.pow(Self::PLACES as u32));

    /// This share of `whole`, rounded down. A share above 1 counts as 1.
    #[inline(always)]
    pub fn share_of(self, whole: u64) -> u64 {
        // In digits of a million, so that no product passes 64 bits.
        const DIGIT: u64 = 1_000_000;
        let (share, rest) = (self.min(Self::ONE).0, whole % Self::ONE.0);
        let fine = rest.wrapping_mul(share % DIGIT) / DIGIT;
        let coarse = rest.wrapping_mul(share / DIGIT).wrapping_add(fine) / DIGIT;
        (whole / Self::ONE.0).wrapping_mul(share).wrapping_add(coarse)
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let padding = usize::from(Self::PLACES).checked_sub(fraction.len());
        let padding = padding.filter(|_| !whole.is_empty()).ok_or(Error::NotADecimal)?;
        (whole.chars().chain(fraction.chars()).chain(core::iter::repeat_n('0', padding)))
            .try_fold(0u64, |n, digit| n.checked_mul(10)?.checked_add(digit.to_digit(10)?.into()))
            .map(Self)
            .ok_or(Error::NotADecimal)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (whole, mut fraction) = (self.0 / Self::ONE.0, self.0 % Self::ONE.0);
        if fraction == 0 {
            return write!(f, "{whole}");
        }
        let mut places = usize::from(Self::PLACES);
        while fraction % 10 == 0 {
            (fraction, places) = (fraction / 10, places - 1);
        }
        write!(f, "{whole}.{fraction:0places$}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_print_as_they_parse() {
        for text in ["0", "1", "0.3", "100.000000000001", "18446744.073709551615"] {
            assert_eq!(text.parse::<Decimal>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn what_a_decimal_cannot_hold_is_refused() {
        for text in ["", ".", "-1", "1e3", "1.2.3", "0.0000000000001", "18446745", "0.é"] {
            assert_eq!(text.parse::<Decimal>(), Err(Error::NotADecimal), "{text}");
        }
    }
}
