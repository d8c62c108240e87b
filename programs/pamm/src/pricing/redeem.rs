//! Redeeming on the curve: it finds a value B, which then leaves the reserve in legs.

use pamm_curve::{Coins, Decimal, State};

use super::{valuation::lows, Leg, Trade, Valuation};
use crate::{
    base::{ensure, Checked, PammError, Price, Tokens},
    readers::{Inputs, Snapshot},
    state::{Market, Scale},
};

/// Skipping the unpriced assets may cost one part in this many.
pub(super) const NEGLIGIBLE: u64 = 1_000;

/// Tokens that leave a holding, by a redemption or a rebalance.
pub(super) struct Withdrawal {
    pub leg: Leg,
    /// The tokens that then count in the reserve, at `price`.
    pub counted: Tokens,
    pub price: Price,
}

impl Withdrawal {
    /// Takes `value` ÷ low price out of the holding, and pays (1 − fee) × `value` ÷ high price of it.
    /// If the holding `keeps_spread`, it takes `value` ÷ high price.
    #[inline(always)]
    pub fn of(
        market: &Market,
        inputs: &Inputs,
        index: usize,
        value: Coins,
        keeps_spread: bool,
    ) -> Checked<Self> {
        const TOO_SMALL: PammError = PammError::VaultTooSmall;
        let (asset, vault) = (&market.assets[index], &inputs.snapshot.vaults[index]);
        let (prices, scale) = (vault.prices?, Scale::of(market, asset));
        let tokens = |price, fee| scale.tokens_rounded_down(value, price, fee).ok_or(TOO_SMALL);
        let taken_at = if keeps_spread { prices.high } else { prices.low };
        let taken = tokens(taken_at, Decimal(0))?;
        let left = asset.holding(vault.balance).0.checked_sub(taken.0).ok_or(TOO_SMALL)?;
        let fee = inputs.fee(market.settings.redeem_fee, index);
        let leg = Leg::out_of(vault, taken, tokens(prices.high, fee)?);
        ensure(leg.delivered.0 > 0, PammError::ZeroResult)?;
        Ok(Self { leg, counted: vault.transfer_fee.counted(Tokens(left)), price: prices.low })
    }

    #[inline(always)]
    pub fn check_limit(&self, inputs: &Inputs, index: usize) -> Checked<()> {
        ensure(self.leg.taken() <= inputs.extras[index].room, PammError::OutflowLimitExceeded)
    }
}

impl Trade {
    pub(super) fn redeem(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        index: u8,
        coins: Coins,
    ) -> Checked<()> {
        let index = inputs.available(market, index)?;
        let mut reserve = Valuation::default();
        let skipped = self.redeem_on_curve(market, inputs, coins, &mut reserve)?;

        let keeps_spread = inputs.keeps_spread(&market.assets[index], index);
        let paid = Withdrawal::of(market, inputs, index, self.value, keeps_spread)?;
        reserve.shift(market, index, paid.counted, paid.price)?;
        paid.check_limit(inputs, index)?;
        self.legs[index] = paid.leg;
        self.reserve = Coins(reserve.total.0.saturating_sub(skipped.0));
        Ok(())
    }

    /// Burns the coins and finds B. Values `reserve` at the last known prices, and returns how much
    /// of it has no usable price and is skipped.
    #[inline(always)]
    pub(super) fn redeem_on_curve(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        coins: Coins,
        reserve: &mut Valuation,
    ) -> Checked<Coins> {
        let (snapshot, level) = (&inputs.snapshot, self.level.rounded_up());
        self.burn(market, snapshot, coins)?;
        if let Err(unpriced) = reserve.add_lows(market, snapshot) {
            let skipped;
            (*reserve, skipped) = self.skip_unpriced(market, inputs, level, unpriced)?;
            return Ok(skipped);
        }
        self.value = payout(market, [level, reserve.total, snapshot.supply], coins)?;
        Ok(Coins(0))
    }

    #[cold]
    #[inline(never)]
    fn skip_unpriced(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        level: Coins,
        otherwise: PammError,
    ) -> Checked<(Valuation, Coins)> {
        let snapshot = &inputs.snapshot;
        let priced = Valuation::at_prices(market, snapshot, &lows(snapshot))?.total;
        let known = Valuation::at_stake(market, inputs)?;
        let owed = payout(market, [level, known.total, snapshot.supply], self.coins)?;
        self.value = payout(market, [level, priced, snapshot.supply], self.coins)?;
        let is_close = owed.0.saturating_sub(self.value.0) <= owed.0 / NEGLIGIBLE;
        ensure(is_close && priced.0 > 0, otherwise)?;
        Ok((known, Coins(known.total.0 - priced.0)))
    }

    #[inline(always)]
    pub(super) fn burn(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        coins: Coins,
    ) -> Checked<()> {
        ensure(snapshot.now >= market.redemptions_stopped_until, PammError::RedemptionsStopped)?;
        ensure(coins.0 > 0, PammError::ZeroResult)?;
        ensure(coins <= snapshot.supply, PammError::AmountAboveSupply)?;
        self.level = self.level.raised(coins).ok_or(PammError::AmountTooLarge)?;
        (self.coins, self.supply) = (coins, Coins(snapshot.supply.0 - coins.0));
        Ok(())
    }
}

#[inline(always)]
fn payout(market: &Market, [level, reserve, supply]: [Coins; 3], coins: Coins) -> Checked<Coins> {
    let curve = market.curve()?;
    State::new(level, reserve, supply)
        .and_then(|state| curve.payout(state, coins))
        .map_err(|_| PammError::AmountTooLarge)
}
