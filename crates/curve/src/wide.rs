//! Exact 128-bit integer kernels built from 64-bit instructions.
//!
//! SBF has no wide multiply or divide, and the compiler's general routines cost ten times as much.
//! Each `wrapping_` operation here provably fits or wants the low word: it only skips a check.

const HALF: u64 = u32::MAX as u64;

/// `a × b`.
#[inline(always)]
pub const fn mul(a: u64, b: u64) -> u128 {
    let (a_high, a_low, b_high, b_low) = (a >> 32, a & HALF, b >> 32, b & HALF);
    let inner = a_high.wrapping_mul(b_low).wrapping_add(a_low.wrapping_mul(b_low) >> 32);
    let outer = a_low.wrapping_mul(b_high).wrapping_add(inner & HALF);
    let high = a_high.wrapping_mul(b_high).wrapping_add(inner >> 32).wrapping_add(outer >> 32);
    (high as u128) << 64 | a.wrapping_mul(b) as u128
}

/// `a × b`, or `None` past 128 bits.
#[inline]
pub fn checked_mul(a: u128, b: u64) -> Option<u128> {
    let low = mul(a as u64, b);
    if a >> 64 == 0 {
        return Some(low);
    }
    let high = u64::try_from(mul((a >> 64) as u64, b)).ok()?.checked_add((low >> 64) as u64)?;
    Some(u128::from(high) << 64 | u128::from(low as u64))
}

/// Quotient and remainder, or `None` for a divisor of zero.
#[inline]
pub fn checked_div_rem(dividend: u128, divisor: u64) -> Option<(u128, u64)> {
    if divisor == 0 {
        return None;
    }
    let (high, low) = ((dividend >> 64) as u64, dividend as u64);
    let quotient = div(u128::from(high % divisor) << 64 | u128::from(low), divisor);
    let remainder = low.wrapping_sub(quotient.wrapping_mul(divisor));
    Some((u128::from(high / divisor) << 64 | u128::from(quotient), remainder))
}

/// `dividend ÷ divisor` rounded down, or `None` for a divisor of zero or a result past 64 bits.
#[inline]
pub fn checked_div(dividend: u128, divisor: u64) -> Option<u64> {
    (((dividend >> 64) as u64) < divisor).then(|| div(dividend, divisor))
}

/// `dividend ÷ divisor` rounded down, where the caller knows that the result fits 64 bits.
#[inline(always)]
pub(crate) fn div(dividend: u128, divisor: u64) -> u64 {
    debug_assert!(dividend >> 64 < u128::from(divisor));
    if cfg!(any(target_os = "solana", test)) {
        long_division((dividend >> 64) as u64, dividend as u64, divisor)
    } else {
        // Other processors have an instruction for it.
        (dividend / u128::from(divisor)) as u64
    }
}

/// Knuth's Algorithm D on two 32-bit digits. Needs `high < divisor`.
#[inline(never)]
fn long_division(high: u64, low: u64, divisor: u64) -> u64 {
    if high == 0 {
        return low / divisor;
    }
    // Decimals divide by 10¹², which leaves room for 24-bit digits and needs no normalising.
    if divisor < 1 << 40 {
        let first = high << 24 | low >> 40;
        let second = (first % divisor) << 24 | (low >> 16) & 0xff_ffff;
        let third = (second % divisor) << 16 | low & 0xffff;
        return (first / divisor) << 40 | (second / divisor) << 16 | (third / divisor);
    }
    // Each digit is guessed from the divisor's leading 32 bits.
    let spare = length(divisor >> 32);
    let shift = 32u32.wrapping_sub(spare);
    let divisor = divisor.wrapping_shl(shift);
    let top = high.wrapping_shl(shift) | (low >> 32).wrapping_shr(spare);
    let low = low.wrapping_shl(shift);

    let (first, rest) = digit(top, low >> 32, divisor);
    first << 32 | digit(rest, low & HALF, divisor).0
}

/// `(top × 2³² + next) ÷ divisor`, and the remainder. With the divisor's top bit set, the guess is
/// at most 2 too high.
#[inline(always)]
fn digit(top: u64, next: u64, divisor: u64) -> (u64, u64) {
    let leading = divisor >> 32 | 1 << 31;
    let guess = top / leading;
    let (have, need) = ((top % leading) << 32 | next, guess.wrapping_mul(divisor & HALF));
    let rest = have.wrapping_sub(need);
    if need <= have {
        (guess, rest)
    } else if need - have <= divisor {
        (guess.wrapping_sub(1), rest.wrapping_add(divisor))
    } else {
        (guess.wrapping_sub(2), rest.wrapping_add(divisor).wrapping_add(divisor))
    }
}

/// `n ÷ 2^shift`, for a shift below 64.
#[inline(always)]
pub(crate) fn shr(n: u128, shift: u32) -> u128 {
    debug_assert!(shift < 64);
    let (high, low) = ((n >> 64) as u64, n as u64);
    let carried = (high << 1).wrapping_shl(!shift);
    u128::from(high.wrapping_shr(shift)) << 64 | u128::from(low.wrapping_shr(shift) | carried)
}

/// The number of bits up to the highest that is set. SBF has no instruction that counts them.
#[inline(always)]
pub(crate) fn length(n: u64) -> u32 {
    static OF_BYTE: [u8; 256] = {
        let (mut lengths, mut byte) = ([0; 256], 1);
        while byte < lengths.len() {
            lengths[byte] = lengths[byte / 2] + 1;
            byte += 1;
        }
        lengths
    };
    let from = |bit: u32| bit + u32::from(OF_BYTE[usize::from((n >> bit) as u8)]);
    let from_pair = |bit: u32| if n >> bit > 0xff { from(bit + 8) } else { from(bit) };
    match (n >> 32, n) {
        (0x1_0000.., _) => from_pair(48),
        (1.., _) => from_pair(32),
        (_, 0x1_0000..) => from_pair(16),
        _ => from_pair(0),
    }
}

/// `√n` rounded down, for `n < 2¹²⁰`.
pub(crate) fn sqrt(n: u128) -> u64 {
    debug_assert!(n < 1 << 120);
    let (high, low) = ((n >> 64) as u64, n as u64);
    if high == 0 {
        return low.isqrt();
    }
    // Newton's method from above. Four steps take a tangent's 25% error to under 1 in the root of
    // the top 64 bits, and one more at full width lands within 1 of the whole root.
    let half = length(high).div_ceil(2);
    let top = high.wrapping_shl(64 - 2 * half) | low.wrapping_shr(2 * half);
    let step = |guess: u64| guess.wrapping_add(top / guess.max(1)) / 2;
    let guess = (step(step(step(step((top >> 33) + (1 << 31))))) + 1).wrapping_shl(half);
    let root = guess.wrapping_add(div(n, guess)) / 2;
    root.wrapping_sub((mul(root, root) > n).into())
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    pub fn seeded() -> ProptestConfig {
        ProptestConfig {
            cases: 20_000,
            rng_seed: RngSeed::Fixed(48),
            failure_persistence: None,
            ..ProptestConfig::default()
        }
    }

    /// Words of every length, with the digit patterns that trip long division.
    pub fn word() -> impl Strategy<Value = u64> {
        let digit = || prop_oneof![any::<u32>(), 0..3u32, u32::MAX - 2.., Just(1 << 31)];
        (digit(), digit(), prop_oneof![Just(0), 0..64u32])
            .prop_map(|(high, low, shift)| (u64::from(high) << 32 | u64::from(low)) >> shift)
    }

    fn double_word() -> impl Strategy<Value = u128> {
        (word(), word()).prop_map(|(high, low)| u128::from(high) << 64 | u128::from(low))
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn products_equal_u128(a in word(), b in word(), n in double_word()) {
            prop_assert_eq!(super::mul(a, b), u128::from(a) * u128::from(b));
            prop_assert_eq!(super::checked_mul(n, b), n.checked_mul(b.into()));
        }

        #[test]
        fn quotients_equal_u128(n in double_word(), d in word()) {
            let quotient = n.checked_div(d.into());
            let expected = quotient.map(|q| (q, (n % u128::from(d)) as u64));
            prop_assert_eq!(super::checked_div_rem(n, d), expected);
            prop_assert_eq!(super::checked_div(n, d), quotient.and_then(|q| q.try_into().ok()));
        }

        #[test]
        fn lengths_and_shifts_equal_rust(n in word(), wide in double_word(), by in 0..64u32) {
            prop_assert_eq!(super::shr(wide, by), wide >> by);
            prop_assert_eq!(super::length(n), 64 - n.leading_zeros());
        }

        #[test]
        fn roots_equal_u128(n in double_word(), root in word()) {
            let square = u128::from(root >> 4).pow(2);
            for n in [n >> 8, square, square.saturating_sub(1)] {
                prop_assert_eq!(u128::from(super::sqrt(n)), n.isqrt());
            }
        }
    }
}
