//! Tokens, prices and seconds. Coins and ratios are the curve's own.

use pamm_curve::{wide, Decimal};

pub(crate) const HOUR: u32 = 60 * 60;
pub(crate) const DAY: u32 = 24 * HOUR;

/// Base units of a reserve asset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tokens(pub u64);

/// What a whole token is worth, in counts of 10⁻¹² of the peg's unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Price(pub u64);

/// The range that an asset's price lies in. `0 < low ≤ high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prices {
    pub low: Price,
    pub high: Price,
}

impl Prices {
    #[inline(always)]
    pub fn exactly(price: u64) -> Self {
        Self { low: Price(price), high: Price(price) }
    }

    /// The product, rounded outwards. `None` if it leaves the range of a price.
    #[inline(never)]
    pub fn times(self, factor: Self) -> Option<Self> {
        self.scaled(factor, Self::exactly(Decimal::ONE.0))
    }

    /// The quotient, likewise.
    #[inline(never)]
    pub fn over(self, divisor: Self) -> Option<Self> {
        self.scaled(Self::exactly(Decimal::ONE.0), divisor)
    }

    #[inline(always)]
    fn scaled(self, factor: Self, divisor: Self) -> Option<Self> {
        let low = wide::checked_div(wide::mul(self.low.0, factor.low.0), divisor.high.0)?;
        let high =
            wide::mul(self.high.0, factor.high.0) + u128::from(divisor.low.0.checked_sub(1)?);
        let high = wide::checked_div(high, divisor.low.0)?;
        (low > 0).then_some(Self { low: Price(low), high: Price(high) })
    }
}

/// The newest well-formed price of an asset, whether or not a trade may use it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KnownPrice {
    pub price: Price,
    /// When it was published or recorded.
    pub time: i64,
}

/// Each power, and the most that it can multiply: SBF has no cheap test for overflow.
const POWERS_OF_TEN: [(u64, u64); 19] = {
    let (mut powers, mut i) = ([(1, u64::MAX); 19], 1);
    while i < powers.len() {
        powers[i] = (powers[i - 1].0 * 10, powers[i - 1].1 / 10);
        i += 1;
    }
    powers
};

#[inline(always)]
pub(crate) fn power_of_ten(exponent: u8) -> Option<u64> {
    times_power_of_ten(1, exponent)
}

#[inline(always)]
pub(crate) fn times_power_of_ten(n: u64, exponent: u8) -> Option<u64> {
    let (power, most) = *POWERS_OF_TEN.get(usize::from(exponent))?;
    (n <= most).then(|| n.wrapping_mul(power))
}

/// The same for 128 bits. The table spares the top word a wide product.
#[inline(always)]
pub(crate) fn wide_times_power_of_ten(n: u128, exponent: u8) -> Option<u128> {
    let low = wide::mul(n as u64, power_of_ten(exponent)?);
    let high = times_power_of_ten((n >> 64) as u64, exponent)?.checked_add((low >> 64) as u64)?;
    Some(u128::from(high) << 64 | u128::from(low as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_multiple_of_ten_is_exact_up_to_its_overflow() {
        for exponent in 0..19 {
            let power = 10u128.pow(exponent.into());
            let (most, word) = (u128::MAX / power, u128::from(u64::MAX));
            for n in [
                0,
                7,
                word,
                word + 1,
                most / 3,
                most,
                most.saturating_add(1),
                most | word,
                u128::MAX,
            ] {
                assert_eq!(wide_times_power_of_ten(n, exponent), n.checked_mul(power), "{n}");
            }
        }
    }
}
