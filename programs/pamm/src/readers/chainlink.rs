//! A Chainlink data feed, read in place. It gives one number, and no confidence interval.

use anchor_lang::prelude::*;
use pamm_curve::wide;

use crate::{
    base::{
        bytes::{array, same, u32_at, u64_at},
        ensure, power_of_ten, times_power_of_ten, Checked, PammError, Price, Prices,
    },
    state::PriceSource,
};

/// The program that owns the feeds.
pub const STORE: Pubkey = pubkey!("HEvSKofvBgfaexv23kMabbYqxasxU3mQ4ibBMEmJWHny");

const DISCRIMINATOR: u64 = u64::from_le_bytes([96, 179, 69, 66, 128, 129, 73, 117]);

const DECIMALS: usize = 138;
const ROUND_ID: usize = 143;
/// How many rounds it keeps. The first is the newest only if that is 1.
const LIVE_LENGTH: usize = 148;
const TIME: usize = 208;
const ANSWER: usize = 216;
const LENGTH: usize = 248;

/// A feed's newest round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Round {
    /// The answer to 12 decimal places, rounded outwards.
    pub prices: Prices,
    pub time: i64,
}

impl Round {
    pub fn parse(owner: &Pubkey, data: &[u8]) -> Checked<Self> {
        const MALFORMED: PammError = PammError::PriceMalformed;
        let data = array::<LENGTH>(data, 0).ok_or(MALFORMED)?;
        ensure(same(owner, &STORE) && u64_at(data, 0) == Some(DISCRIMINATOR), MALFORMED)?;
        ensure(u32_at(data, LIVE_LENGTH) == Some(1), MALFORMED)?;
        ensure(u32_at(data, ROUND_ID) != Some(0), PammError::PriceStale)?;

        let answer = i128::from_le_bytes(*array(data, ANSWER).ok_or(MALFORMED)?);
        ensure(answer > 0, PammError::PriceNotPositive)?;
        let prices = rescaled(answer.cast_unsigned(), data[DECIMALS]);
        let time = u32_at(data, TIME).ok_or(MALFORMED)?.into();
        Ok(Self { prices: prices.ok_or(PammError::PriceOutOfRange)?, time })
    }

    pub(super) fn check_date(self, now: i64) -> Checked<Self> {
        PriceSource::check_date(self.time, now).map(|()| self)
    }
}

fn rescaled(answer: u128, decimals: u8) -> Option<Prices> {
    let Some(dropped) = decimals.checked_sub(12) else {
        return times_power_of_ten(answer.try_into().ok()?, 12 - decimals).map(Prices::exactly);
    };
    let divisor = power_of_ten(dropped)?;
    let low = wide::checked_div(answer, divisor).filter(|low| *low > 0)?;
    let high = low.checked_add((wide::mul(low, divisor) < answer).into())?;
    Some(Prices { low: Price(low), high: Price(high) })
}
