use super::{
    arithmetic::Rate,
    units::{Coins, Decimal, Ratio},
};
use crate::{wide, Error};

/// The shape of the price past the par region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The paper's continuous curve: a straight slope down to the lowest price.
    Linear,
    /// The paper's simplified curve: one step down to the reserve ratio.
    Step,
}

/// The parameters of a curve, as shares of level plus supply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// Linear or step.
    pub kind: Kind,
    /// ᾱ, from 0.01 to 100: the gentlest fall in price per share redeemed past par.
    pub min_slope: Decimal,
    /// x̄_U, from 0 to 1: the largest share redeemed at par while the reserve is short.
    pub max_par: Decimal,
    /// θ̄, from 0 to 1: redemptions never take the reserve ratio below this.
    pub floor: Decimal,
}

/// Checked parameters, with what a trade needs from them already in binary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Curve {
    pub(crate) params: Params,
    cache: [u64; 3],
}

const MIN_SLOPE: Decimal = Decimal(Decimal::ONE.0 / 100);
const MAX_SLOPE: Decimal = Decimal(Decimal::ONE.0 * 100);

impl Curve {
    /// Checks the parameters' ranges.
    pub fn new(params: Params) -> Result<Self, Error> {
        params.check().map(|()| Self::derive(params))
    }

    #[cold]
    fn derive(params: Params) -> Self {
        let (one, unit) = (Decimal::ONE.0, Rate::ONE.word());
        let slope = wide::div(wide::mul(params.min_slope.0, unit), one);
        let full_drop = wide::div(wide::mul(slope, one - params.max_par.0), one);
        let floor = wide::div(wide::mul(params.floor.0, unit) + u128::from(one - 1), one);
        Self { params, cache: [slope, full_drop, floor] }
    }

    /// The words that [`Curve::new`] derived. Store them to skip its three divisions next time.
    pub fn cache(&self) -> [u64; 3] {
        self.cache
    }

    /// The curve whose [`Curve::cache`] this is. Words out of range are derived afresh.
    #[inline(always)]
    pub fn from_cache(params: Params, cache: [u64; 3]) -> Result<Self, Error> {
        let ([slope, full_drop, floor], unit) = (cache, Rate::ONE.word());
        params.check()?;
        if (unit / 100..=unit * 100).contains(&slope) && full_drop <= slope && floor <= unit {
            return Ok(Self { params, cache });
        }
        Ok(Self::derive(params))
    }

    /// The parameters.
    pub fn params(&self) -> Params {
        self.params
    }

    /// ᾱ.
    pub(crate) fn min_slope(&self) -> Rate {
        Rate::from_word(self.cache[0])
    }

    /// ᾱ(1 − x̄_U): how far the price would fall by the last coin after the longest par region.
    pub(crate) fn full_drop(&self) -> Rate {
        Rate::from_word(self.cache[1])
    }

    /// θ̄, rounded up.
    pub(crate) fn floor(&self) -> Rate {
        Rate::from_word(self.cache[2])
    }
}

impl Params {
    #[inline]
    fn check(&self) -> Result<(), Error> {
        if !(MIN_SLOPE..=MAX_SLOPE).contains(&self.min_slope) {
            Err(Error::SlopeOutOfRange)
        } else if self.max_par > Decimal::ONE {
            Err(Error::ParOutOfRange)
        } else if self.floor > Decimal::ONE {
            Err(Error::FloorOutOfRange)
        } else {
            Ok(())
        }
    }
}

/// Where a market stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    pub(crate) level: Coins,
    pub(crate) reserve: Coins,
    pub(crate) supply: Coins,
}

impl State {
    /// The state (x, b, y): recent net redemptions, the reserve's value, and the coins outstanding.
    #[inline]
    pub fn new(level: Coins, reserve: Coins, supply: Coins) -> Result<Self, Error> {
        level.0.checked_add(supply.0).ok_or(Error::StateTooLarge)?;
        Ok(Self { level, reserve, supply })
    }

    /// x.
    pub fn level(&self) -> Coins {
        self.level
    }

    /// b.
    pub fn reserve(&self) -> Coins {
        self.reserve
    }

    /// y.
    pub fn supply(&self) -> Coins {
        self.supply
    }

    /// r = b ÷ y, or `None` while there are no coins.
    pub fn ratio(&self) -> Option<Ratio> {
        Ratio::quotient(self.reserve, self.supply)
    }

    /// y_a = x + y: the supply before the recent redemptions.
    pub(crate) fn anchor_supply(&self) -> Coins {
        Coins(self.level.0 + self.supply.0)
    }

    /// `amount × r` rounded down, for `amount ≤ supply ≠ 0`.
    pub(crate) fn pro_rata(&self, amount: Coins) -> Coins {
        Coins(wide::div(wide::mul(amount.0, self.reserve.0), self.supply.0))
    }
}
