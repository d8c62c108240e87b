//! Pyth's `PriceUpdateV2`, read in place.
//!
//! Pyth's own crate accepts one receiver program per build, and a market must accept both.

use anchor_lang::prelude::*;
use pamm_curve::Decimal;

use crate::{
    base::{
        bytes::{array, same, same_bytes, u64_at},
        ensure, is_within, power_of_ten, times_power_of_ten, Checked, KnownPrice, PammError, Price,
        Prices,
    },
    state::PriceSource,
};

/// The upgraded receiver program and the original one.
pub const RECEIVERS: [Pubkey; 2] = [
    pubkey!("rec2HHDDnjLfj4kE7VyEtFA1HPGQLK33259532cRyHp"),
    pubkey!("rec5EKMGg6MxZYaMdyBfgwp4d5rB9T1VQH5pJv5LtFJ"),
];

const DISCRIMINATOR: u64 = u64::from_le_bytes([34, 241, 35, 99, 157, 126, 244, 205]);
const FULLY_VERIFIED: u8 = 1;

// Offsets in a fully verified update. A partly verified one has a byte more before the message.
const VERIFICATION: usize = 40;
const FEED_ID: usize = 41;
const PRICE: usize = 73;
const CONFIDENCE: usize = 81;
const EXPONENT: usize = 89;
const PUBLISH_TIME: usize = 93;
const LENGTH: usize = 133;

const MALFORMED: PammError = PammError::PriceMalformed;

/// When the update in `data` was published, whether or not it is usable.
pub fn publish_time(data: &[u8]) -> Option<i64> {
    u64_at(data, PUBLISH_TIME)
        .filter(|_| data[VERIFICATION] == FULLY_VERIFIED)
        .map(u64::cast_signed)
}

/// A verified update of the source's feed.
struct Update {
    price: u64,
    confidence: u64,
    exponent: i32,
    time: i64,
}

impl Update {
    #[inline(always)]
    fn parse(source: &PriceSource, owner: &Pubkey, data: &[u8; LENGTH], now: i64) -> Checked<Self> {
        let word = |at| u64_at(data, at).ok_or(MALFORMED);
        ensure(same(owner, &RECEIVERS[0]) || same(owner, &RECEIVERS[1]), MALFORMED)?;
        ensure(word(0)? == DISCRIMINATOR, MALFORMED)?;
        ensure(data[VERIFICATION] == FULLY_VERIFIED, PammError::PriceUnverified)?;
        let feed_id = array(data, FEED_ID).ok_or(MALFORMED)?;
        ensure(same_bytes(feed_id, &source.feed_id), PammError::PriceWrongFeed)?;

        let time = word(PUBLISH_TIME)?.cast_signed();
        PriceSource::check_date(time, now)?;
        let exponent = i32::from_le_bytes(*array(data, EXPONENT).ok_or(MALFORMED)?);
        Ok(Self { price: word(PRICE)?, confidence: word(CONFIDENCE)?, exponent, time })
    }
}

/// Price ∓ confidence. An account that the caller is writing, such as the market, is no update.
#[inline(always)]
pub(crate) fn read(source: &PriceSource, oracle: &AccountInfo, now: i64) -> Checked<Prices> {
    let data = oracle.data.try_borrow().map_err(|_| MALFORMED)?;
    read_whole(source, oracle.owner, array(&data, 0).ok_or(MALFORMED)?, now)
}

#[inline(never)]
fn read_whole(
    source: &PriceSource,
    owner: &Pubkey,
    data: &[u8; LENGTH],
    now: i64,
) -> Checked<Prices> {
    let Update { price, confidence, exponent, time } = Update::parse(source, owner, data, now)?;
    source.check_age(time, now)?;
    ensure(price.cast_signed() > 0, PammError::PriceNotPositive)?;
    ensure(
        is_within(confidence, Decimal(source.max_confidence), price),
        PammError::PriceUncertain,
    )?;

    // The confidence is at most half the price, and the price is below 2⁶³.
    rescaled(price - confidence, price + confidence, exponent).ok_or(PammError::PriceOutOfRange)
}

/// The middle of a well-formed update, however old or wide it is.
#[cold]
#[inline(never)]
pub(crate) fn middle(source: &PriceSource, oracle: &AccountInfo, now: i64) -> Option<KnownPrice> {
    let data = oracle.data.try_borrow().ok()?;
    let Update { price, exponent, time, .. } =
        Update::parse(source, oracle.owner, array(&data, 0)?, now).ok()?;
    let price = rescaled(price, price, exponent).filter(|_| price.cast_signed() > 0)?.high;
    Some(KnownPrice { price, time })
}

/// To 12 decimal places, rounding outwards.
#[inline(always)]
fn rescaled(low: u64, high: u64, exponent: i32) -> Option<Prices> {
    let (low, high) = match exponent {
        -12..=0 => {
            // If the high price fits, so does the low one.
            let places = (exponent + 12) as u8;
            (low.wrapping_mul(power_of_ten(places)?), times_power_of_ten(high, places)?)
        }
        -18..=-13 => {
            let divisor = power_of_ten((-12 - exponent) as u8)?;
            (low / divisor, high.div_ceil(divisor))
        }
        _ => return None,
    };
    (low > 0).then_some(Prices { low: Price(low), high: Price(high) })
}
