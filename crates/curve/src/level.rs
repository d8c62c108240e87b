use core::num::NonZeroU32;

use fixed::types::I80F48;

use crate::{wide, Coins};

/// x: recent net redemptions, from 0 to `u64::MAX` coins.
///
/// It keeps a fraction, so that many short decays equal one long one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(I80F48);

const FRACTION: u64 = (1 << I80F48::FRAC_NBITS) - 1;

impl Level {
    /// No recent redemptions.
    pub const ZERO: Self = Self(I80F48::ZERO);

    /// The level that [`Level::to_words`] gave these words, or `None` if no level does.
    #[inline]
    pub fn from_words([fraction, whole]: [u64; 2]) -> Option<Self> {
        (fraction <= FRACTION && (whole < u64::MAX || fraction == 0))
            .then(|| Self(I80F48::from(whole) | I80F48::from_bits(fraction.into())))
    }

    /// The fraction in units of 2⁻⁴⁸, then the whole coins.
    #[inline]
    pub fn to_words(self) -> [u64; 2] {
        let bits = self.0.to_bits();
        [bits as u64 & FRACTION, (bits >> I80F48::FRAC_NBITS) as u64]
    }

    /// The level that the curve sees. A higher one never pays more.
    #[inline]
    pub fn rounded_up(self) -> Coins {
        let [fraction, whole] = self.to_words();
        Coins(whole + u64::from(fraction != 0))
    }

    /// The level after a redemption, or `None` past `u64::MAX`.
    #[inline]
    pub fn raised(self, burned: Coins) -> Option<Self> {
        let [fraction, whole] = self.to_words();
        Self::from_words([fraction, whole.checked_add(burned.0)?])
    }

    /// The level after a mint. It stops at 0.
    #[inline]
    pub fn lowered(self, minted: Coins) -> Self {
        let [fraction, whole] = self.to_words();
        let left = whole.checked_sub(minted.0);
        left.and_then(|whole| Self::from_words([fraction, whole])).unwrap_or_default()
    }

    /// x × 2^(−seconds ÷ half_life), rounded up by about 2⁻⁵⁸ of itself. Under one unit it is 0.
    pub fn decayed(self, seconds: u64, half_life: NonZeroU32) -> Self {
        if seconds == 0 || self.0 == I80F48::ZERO {
            return self;
        }
        let half_life = u64::from(half_life.get());
        let (halvings, rest) = (seconds / half_life, seconds % half_life);
        if halvings >= 64 {
            return Self::default();
        }
        let mut bits = self.0.to_bits() as u128;
        if rest != 0 {
            // A 64-bit quotient by two 32-bit steps, as `rest < half_life < 2³²`.
            let (high, carry) = ((rest << 32) / half_life, (rest << 32) % half_life);
            let factor = half_to_the((high << 32) | ((carry << 32) / half_life));
            let low = wide::mul(bits as u64, factor) >> 64;
            bits = wide::mul((bits >> 64) as u64, factor) + low + 1;
        }
        let bits = wide::shr(bits, halvings as u32);
        Self(I80F48::from_bits(if bits >> I80F48::FRAC_NBITS == 0 { 0 } else { bits as i128 }))
    }
}

impl From<Coins> for Level {
    fn from(coins: Coins) -> Self {
        Self(coins.0.into())
    }
}

// Below, a word is a fraction of 2⁶⁴, and `u64::MAX` stands for 1.

const LN_2: u64 = 0xB172_17F7_D1CF_79AB;

/// 2^(−i ÷ 256).
const STEPS: [u64; 256] = {
    let (mut steps, mut i) = ([0; 256], 0);
    while i < steps.len() {
        steps[i] = exp_of_minus(times((i as u64) << 56, LN_2), 20);
        i += 1;
    }
    steps
};

/// 2^(−exponent), for an exponent of at least 2⁻³². The last term outweighs every truncation.
fn half_to_the(exponent: u64) -> u64 {
    let rest = times(exponent & (u64::MAX >> 8), LN_2);
    times(STEPS[(exponent >> 56) as usize], exp_of_minus(rest, 6)) + 16
}

/// e^(−z), from the first `terms` powers of its series.
#[inline(always)]
const fn exp_of_minus(z: u64, mut terms: u64) -> u64 {
    // The first product is by 1, which here is one part in 2⁶⁴ short.
    let mut sum = u64::MAX - z.saturating_sub(1) / terms;
    while terms > 1 {
        terms -= 1;
        sum = u64::MAX - times(z, sum) / terms;
    }
    sum
}

#[inline(always)]
const fn times(a: u64, b: u64) -> u64 {
    (wide::mul(a, b) >> 64) as u64
}
