//! Exact shares whose terms need 128 bits.

use pamm_curve::{wide, Decimal};

/// Whether `part` is at most `share` of `whole`, where the share is at most 1.
#[inline(always)]
pub(crate) fn is_within(part: u64, share: Decimal, whole: u64) -> bool {
    // Six digits of each nearly always settle it.
    const MILLION: u64 = 1_000_000;
    part <= (whole / MILLION).wrapping_mul(share.0 / MILLION) || part <= share.share_of(whole)
}

/// `part ÷ whole`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fraction {
    pub part: u128,
    pub whole: u128,
}

impl Fraction {
    /// This share of `amount` rounded down, and the remainder. A share above 1 counts as 1.
    #[inline(never)]
    pub fn of(&self, amount: u64) -> (u64, u128) {
        if self.part >= self.whole {
            return (amount, 0);
        }
        // Dividing by the divisor's top 64 bits gives a guess that is at most 3 too high.
        let (exact, dropped) =
            (times(self.part, amount), 64 - ((self.whole >> 64) as u64).leading_zeros());
        let top = exact.0 << (64 - dropped) | u128::from(exact.1) >> dropped;
        let mut guess = wide::checked_div(top, (self.whole >> dropped) as u64).unwrap_or(u64::MAX);
        loop {
            let used = times(self.whole, guess);
            if used <= exact {
                let low_bits = |(high, low): (u128, u64)| high << 64 | u128::from(low);
                return (guess, low_bits(exact).wrapping_sub(low_bits(used)));
            }
            guess -= 1;
        }
    }

    /// This share of `amount`, and `inner`'s share of that, each rounded down once.
    pub fn nested(&self, inner: &Self, amount: u64) -> (u64, u64) {
        let (outer, left) = self.of(amount);
        let (most, rest) = inner.of(outer);
        // What the first rounding dropped may make up one more unit.
        let missing = Self { part: inner.whole - rest, whole: inner.part };
        let carry =
            missing.part < missing.whole && missing.is_at_most(&Self { part: left, ..*self });
        (outer, most + u64::from(carry))
    }

    #[inline(never)]
    pub fn is_at_most(&self, other: &Self) -> bool {
        let product = |a: u128, b: u128| {
            let (low, high) = (times(a, b as u64), times(a, (b >> 64) as u64));
            let middle = u128::from(low.0 as u64) + u128::from(high.1);
            (high.0 + (low.0 >> 64) + (middle >> 64), middle as u64, low.1)
        };
        product(self.part, other.whole) <= product(other.part, self.whole)
    }
}

/// The top 128 and bottom 64 bits of `a × b`.
#[inline(always)]
fn times(a: u128, b: u64) -> (u128, u64) {
    let low = wide::mul(a as u64, b);
    (wide::mul((a >> 64) as u64, b).wrapping_add(low >> 64), low as u64)
}
