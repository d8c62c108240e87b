//! How many tokens a Token-2022 mint displays for each one that it stores, without floats.

use anchor_lang::prelude::AccountInfo;
use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType::{
    InterestBearingConfig, ScaledUiAmount,
};
use pamm_curve::{wide, Decimal};

use super::mint::extension;
use crate::base::{
    bytes::{u16_at, u64_at},
    Price, Prices,
};

/// The token program's year of 365.24 days, times 10,000 basis points.
const RATE_UNIT: u64 = 31_556_736 * 10_000;
/// The fraction bits of the exponential.
const BITS: u32 = 58;
const LN_2: u64 = 0xB172_17F7_D1CF_79AB >> (64 - BITS);

/// The range, in counts of 10⁻¹², of the multiplier in force at `now`. `None` if the mint has none,
/// or one that is outside the range of a price.
#[inline(never)]
pub fn multiplier(mint: &[u8], now: i64) -> Option<Prices> {
    let (low, high) = match extension(mint, ScaledUiAmount) {
        Some(config) => scaled(config, now)?,
        None => accrued(extension(mint, InterestBearingConfig)?, now)?,
    };
    (low > 0).then_some(Prices { low: Price(low), high: Price(high) })
}

#[inline(never)]
pub(crate) fn multiplier_of(mint: Option<&AccountInfo>, now: i64) -> Option<Prices> {
    multiplier(&mint?.data.try_borrow().ok()?, now)
}

/// After its authority come a multiplier, the time at which the next one starts, and that one.
fn scaled(config: &[u8], now: i64) -> Option<(u64, u64)> {
    let is_newer = now >= u64_at(config, 40)?.cast_signed();
    let double = u64_at(config, if is_newer { 48 } else { 32 })?;
    // A positive double is (2⁵² + its low 52 bits) ÷ 2^(1075 − its high 12 bits).
    let shift = 1075u64.checked_sub(double >> 52).filter(|shift| (1..128).contains(shift))?;
    let exact = wide::mul(1 << 52 | double & ((1 << 52) - 1), Decimal::ONE.0);
    let low = exact >> shift;
    let high = low + u128::from(low << shift != exact);
    Some((low.try_into().ok()?, high.try_into().ok()?))
}

/// e^(earlier rate × its time + present rate × its time). After its authority come the time of its
/// creation, the earlier average rate, the time of the last change, and the present rate.
fn accrued(config: &[u8], now: i64) -> Option<(u64, u64)> {
    let [created, changed] = [u64_at(config, 32)?, u64_at(config, 42)?].map(u64::cast_signed);
    let growth = |rate_at, from: i64, to: i64| {
        let seconds = i32::try_from(to.checked_sub(from)?).ok()?;
        Some(i64::from(u16_at(config, rate_at)?.cast_signed()).wrapping_mul(seconds.into()))
    };
    let growth = growth(40, created, changed)? + growth(50, changed, now)?;
    if growth == 0 {
        return Some((Decimal::ONE.0, Decimal::ONE.0));
    }
    let exponent = wide::checked_div(wide::mul(growth.unsigned_abs(), 1 << BITS), RATE_UNIT)?;
    let (doublings, power) = (exponent / LN_2, exp(exponent % LN_2));
    let value = if growth > 0 {
        u64::try_from(wide::mul(power, Decimal::ONE.0) >> u64::from(BITS).checked_sub(doublings)?)
            .ok()?
    } else {
        wide::checked_div(wide::mul(Decimal::ONE.0, 1 << BITS), power)?
            .checked_shr(doublings as u32)?
    };
    // 10⁻¹⁴ of it covers the error here and that of the token program's doubles.
    let margin = 1 + value / 100_000_000_000_000;
    Some((value.checked_sub(margin)?, value.checked_add(margin + 1)?))
}

/// For an exponent under 1, from its series.
fn exp(exponent: u64) -> u64 {
    let (mut sum, mut term, mut index) = (1 << BITS, exponent, 2);
    while term > 0 {
        sum += term;
        term = (wide::mul(term, exponent) >> BITS) as u64 / index;
        index += 1;
    }
    sum
}
