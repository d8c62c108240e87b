//! The exact conversions between tokens and coins.

use pamm_curve::{wide, Coins, Decimal};

use super::{Asset, Market};
use crate::base::{power_of_ten, times_power_of_ten, wide_times_power_of_ten, Price, Tokens};

/// Converts between one asset and the coin. Each result is the exact one rounded once, or
/// `None` if it does not fit.
#[derive(Clone, Copy)]
pub struct Scale {
    peg: u64,
    coin_decimals: u8,
    asset_decimals: u8,
}

impl Scale {
    #[inline(always)]
    pub fn of(market: &Market, asset: &Asset) -> Self {
        let (peg, coin_decimals) = (market.settings.peg, market.coin_decimals);
        Self { peg, coin_decimals, asset_decimals: asset.decimals }
    }

    /// The same at another peg.
    pub(crate) fn at_peg(self, peg: u64) -> Self {
        Self { peg, ..self }
    }

    /// tokens × price ÷ peg, rounded up.
    pub(crate) fn value_rounded_up(self, tokens: Tokens, price: Price) -> Option<Coins> {
        let fine = self.to_coin_decimals_rounded_up(wide::mul(tokens.0, price.0))?;
        wide::checked_div(fine.checked_add((self.peg - 1).into())?, self.peg).map(Coins)
    }

    /// tokens × price ÷ peg.
    #[inline(never)]
    pub fn value_rounded_down(self, tokens: Tokens, price: Price) -> Option<Coins> {
        self.to_coins(tokens, price, None)
    }

    /// tokens × price ÷ peg ÷ (1 + fee).
    pub fn minted_rounded_down(self, tokens: Tokens, price: Price, fee: Decimal) -> Option<Coins> {
        self.to_coins(tokens, price, Some((Decimal::ONE.0, Decimal::ONE.0.checked_add(fee.0)?)))
    }

    /// (1 − fee) × value × peg ÷ price.
    pub fn tokens_rounded_down(self, value: Coins, price: Price, fee: Decimal) -> Option<Tokens> {
        let share = (fee.0 > 0).then_some((Decimal::ONE.0.checked_sub(fee.0)?, Decimal::ONE.0));
        let decimals = (self.coin_decimals, self.asset_decimals);
        convert([value.0, self.peg], decimals, share, price.0).map(Tokens)
    }

    /// Turns tokens × price into a value times the peg, which keeps the part of a base unit that
    /// [`Coins`] would drop.
    pub(crate) fn to_coin_decimals_rounded_up(self, amount: u128) -> Option<u128> {
        let power = power_of_ten(self.coin_decimals.abs_diff(self.asset_decimals))?;
        if self.coin_decimals >= self.asset_decimals {
            return wide::checked_mul(amount, power);
        }
        wide::checked_div_rem(amount, power).map(|(value, rest)| value + u128::from(rest > 0))
    }

    /// tokens × price ÷ peg × share, in line for the loop that values every asset.
    #[inline(always)]
    pub(crate) fn to_coins(
        self,
        tokens: Tokens,
        price: Price,
        share: Option<(u64, u64)>,
    ) -> Option<Coins> {
        let decimals = (self.asset_decimals, self.coin_decimals);
        convert([tokens.0, price.0], decimals, share, self.peg).map(Coins)
    }
}

/// count × price × 10^(to − from) × share ÷ divisor. All multiplying comes first, and rounding down after
/// each division equals rounding down once.
#[inline(always)]
fn convert(
    [count, price]: [u64; 2],
    (from, to): (u8, u8),
    share: Option<(u64, u64)>,
    mut divisor: u64,
) -> Option<u64> {
    let mut amount = if to <= from {
        wide::mul(count, price)
    } else if let Some(scaled) = times_power_of_ten(count, to - from) {
        wide::mul(scaled, price)
    } else {
        wide_times_power_of_ten(wide::mul(count, price), to - from)?
    };
    if let Some((part, whole)) = share {
        let (wholes, rest) = wide::checked_div_rem(amount, whole)?;
        let rest = wide::checked_div(wide::mul(rest, part), whole)?;
        amount = wide::checked_mul(wholes, part)?.checked_add(rest.into())?;
    }
    if from > to {
        match times_power_of_ten(divisor, from - to) {
            Some(both) => divisor = both,
            None => amount = wide::checked_div_rem(amount, power_of_ten(from - to)?)?.0,
        }
    }
    wide::checked_div(amount, divisor)
}
