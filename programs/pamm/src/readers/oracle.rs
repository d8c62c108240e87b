//! The price in a source's own account, whoever provides it.

use anchor_lang::prelude::*;

use super::{chainlink::Round, pyth, stake_pool::Stake};
use crate::{
    base::{Checked, KnownPrice, PammError, Prices},
    state::{PriceSource, Provider},
};

#[inline(always)]
pub(super) fn read(
    source: &PriceSource,
    oracle: &AccountInfo,
    now: i64,
    clock: &Clock,
) -> Checked<Prices> {
    if source.kind == Provider::Pyth as u8 {
        return pyth::read(source, oracle, now);
    }
    read_other(source, oracle, clock)
}

#[cold]
#[inline(never)]
fn read_other(source: &PriceSource, oracle: &AccountInfo, clock: &Clock) -> Checked<Prices> {
    let newest = Newest::of(source, oracle, clock)?;
    newest.freshness.map(|()| newest.prices)
}

/// What a well-formed account says, however old or wide that is.
#[cold]
#[inline(never)]
pub(super) fn known(
    source: &PriceSource,
    oracle: &AccountInfo,
    clock: &Clock,
) -> Option<KnownPrice> {
    if source.provider() == Provider::Pyth {
        return pyth::middle(source, oracle, clock.unix_timestamp);
    }
    let Newest { prices, time, .. } = Newest::of(source, oracle, clock).ok()?;
    Some(KnownPrice { price: prices.high, time })
}

/// A Chainlink feed's or a stake pool's.
struct Newest {
    prices: Prices,
    time: i64,
    freshness: Checked<()>,
}

impl Newest {
    #[inline(never)]
    fn of(source: &PriceSource, oracle: &AccountInfo, clock: &Clock) -> Checked<Self> {
        // An account that the caller is writing, such as the market, holds no price.
        let data = oracle.data.try_borrow().map_err(|_| PammError::PriceMalformed)?;
        let now = clock.unix_timestamp;
        if source.provider() == Provider::Chainlink {
            let Round { prices, time } = Round::parse(oracle.owner, &data)?.check_date(now)?;
            return Ok(Self { prices, time, freshness: source.check_age(time, now) });
        }
        let stake = Stake::parse(oracle.owner, &data)?;
        // A pool stores no time. One that is too old is older than this epoch.
        let time = clock.epoch_start_timestamp;
        Ok(Self { prices: stake.prices, time, freshness: stake.check_age(clock.epoch) })
    }
}
