//! Prices that are put together from a first source, a second one and a mint's multiplier.

use anchor_lang::prelude::*;
use pamm_curve::{wide, Decimal};

use super::{multiplier_of, oracle};
use crate::{
    base::{bytes::same, ensure, Checked, KnownPrice, PammError, Price, Prices},
    state::{PostedPrice, Provider, Role, SecondSource},
};

/// An honest change of an interest rate rounds the multiplier down. It may fall by one part in this many.
const TOLERANCE: u64 = 100;

/// What one or more sources say.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub prices: Checked<Prices>,
    /// What stands in, should this or the whole price be unusable.
    pub known: Option<KnownPrice>,
}

impl Reading {
    /// `middle` is that of an unusable feed's reading.
    pub fn new(
        prices: Checked<Prices>,
        middle: Option<KnownPrice>,
        posted: &PostedPrice,
        now: i64,
    ) -> Self {
        let live = prices.ok().map(|prices| KnownPrice { price: prices.high, time: now });
        Self { prices, known: live.or(middle).or(posted.known()) }
    }

    /// Takes the source's account, if it has one, off the front of `accounts`.
    pub fn with_second(
        self,
        second: &SecondSource,
        accounts: &mut &[AccountInfo],
        clock: &Clock,
    ) -> Checked<Self> {
        let now = clock.unix_timestamp;
        let (source, Some(role)) = (&second.source, second.role()) else { return Ok(self) };
        let (prices, middle) = match source.provider() {
            Provider::Fixed => (Ok(Prices::exactly(source.price)), None),
            Provider::Posted => (second.posted.read(source, now), None),
            Provider::Pyth | Provider::Chainlink | Provider::StakePool => {
                let account = accounts.split_off_first().ok_or(PammError::WrongAccountCount)?;
                ensure(same(account.key, &source.key), PammError::WrongOracle)?;
                let prices = oracle::read(source, account, now, clock);
                (prices, prices.err().and_then(|_| oracle::known(source, account, clock)))
            }
        };
        let other = Self::new(prices, middle, &second.posted, now);
        Ok(match role {
            Role::Rate => self.times(&other),
            Role::InverseRate => {
                // The stand-in is the high end of the quotient.
                let low = prices.ok().map(|it| KnownPrice { price: it.low, time: now });
                self.joined(&Self { prices, known: low.or(other.known) }, Prices::over)
            }
            Role::Check { max_gap } => self.checked_by(&other, max_gap),
        })
    }

    /// From a price for each displayed token to one for each raw token. Where the multiplier is a
    /// little under `least`, the high price takes `least`, and the real high price is returned too.
    pub fn per_raw_token(
        self,
        mint: Option<&AccountInfo>,
        least: u64,
        now: i64,
    ) -> (Self, Option<Price>) {
        let factor = multiplier_of(mint, now).ok_or(PammError::PriceOutOfRange);
        let factor = Self::new(factor, None, &bytemuck::Zeroable::zeroed(), now);
        let Some(real) = factor.prices.ok().filter(|it| it.high.0 < least) else {
            return (self.times(&factor), None);
        };
        let real_high = self.times(&factor).prices.ok().map(|it| it.high);
        let prices = ensure(least - real.high.0 <= least / TOLERANCE, PammError::MultiplierFell)
            .map(|()| Prices { high: Price(least), ..real });
        (
            self.times(&Self::new(prices, factor.known, &bytemuck::Zeroable::zeroed(), now)),
            real_high,
        )
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        self.joined(other, Prices::times)
    }

    #[inline(never)]
    fn joined(&self, other: &Self, join: fn(Prices, Prices) -> Option<Prices>) -> Self {
        let prices =
            self.prices.and_then(|it| join(it, other.prices?).ok_or(PammError::PriceOutOfRange));
        let known = self.known.zip(other.known).filter(|_| prices.is_err()).and_then(|(a, b)| {
            let both = join(Prices::exactly(a.price.0), Prices::exactly(b.price.0))?;
            Some(KnownPrice { price: both.high, time: a.time.min(b.time) })
        });
        let live =
            prices.ok().zip(self.known).map(|(it, old)| KnownPrice { price: it.high, ..old });
        Self { prices, known: live.or(known) }
    }

    /// Of two stand-ins the higher counts, since that protects those who stay.
    fn checked_by(&self, other: &Self, max_gap: u64) -> Self {
        let prices = self.prices.and_then(|first| {
            let second = other.prices?;
            let [a, b] = [first, second].map(|it| it.low.0.midpoint(it.high.0));
            let is_close = wide::mul(a.abs_diff(b), Decimal::ONE.0) <= wide::mul(a.min(b), max_gap);
            ensure(max_gap == 0 || is_close, PammError::PricesDisagree)?;
            Ok(Prices { low: first.low.min(second.low), high: first.high.max(second.high) })
        });
        let price = |it: &Self| it.known.map(|known| known.price);
        Self { prices, known: if price(self) >= price(other) { self.known } else { other.known } }
    }
}
