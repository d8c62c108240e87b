//! The three ways to leave. Each finds a value B, then takes it out of the reserve in legs.

use pamm_curve::{wide, Coins, Decimal, State};

use super::{Leg, Trade, Valuation};
use crate::{
    base::{ensure, Checked, PammError, Prices, Tokens},
    readers::{Snapshot, Vault},
    state::{Asset, Market, Scale},
};

impl Trade {
    pub(super) fn redeem(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        index: u8,
        coins: Coins,
    ) -> Checked<()> {
        let (asset, index) = (market.asset(index)?, usize::from(index));
        let vault = &snapshot.vaults[index];
        ensure(vault.available, PammError::VaultUnavailable)?;
        let mut reserve = self.redeem_on_curve(market, snapshot, coins)?;

        let prices = vault.prices?;
        let (leg, left) = leg(market, asset, vault, &prices, self.value)?;
        ensure(leg.delivered.0 > 0, PammError::ZeroResult)?;
        reserve.shift(market, index, left, prices.low)?;
        (self.legs[index], self.reserve) = (leg, reserve.total);
        Ok(())
    }

    pub(super) fn redeem_basket(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        coins: Coins,
    ) -> Checked<()> {
        let reserve = self.redeem_on_curve(market, snapshot, coins)?;
        self.spread(market, snapshot, reserve, |_, vault| vault.prices)
    }

    /// B = coins × min(1, r), with today's balances at the last known prices. Valuing them afresh
    /// keeps each exit from raising the next one's share of a surplus.
    pub(super) fn exit(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        coins: Coins,
    ) -> Checked<()> {
        self.burn(market, snapshot, coins)?;
        let unpriced = snapshot.vaults.iter().any(|vault| vault.available && vault.prices.is_err());
        ensure(unpriced, PammError::ExitNotNeeded)?;
        let silence = snapshot.now.max(market.priced_at).abs_diff(market.priced_at);
        let due = market.pending_count > 0 || silence >= u64::from(market.settings.outage);
        ensure(due, PammError::ExitNotYetOpen)?;

        let reserve = Valuation::at_last_prices(market, snapshot)?;
        self.value = share(coins, reserve.total.min(snapshot.supply), snapshot.supply)?;
        self.spread(market, snapshot, reserve, |asset, _| Ok(Prices::exactly(asset.last_price)))
    }

    /// Burns the coins and finds B on the curve. Returns the reserve before B leaves it.
    #[inline(always)]
    fn redeem_on_curve(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        coins: Coins,
    ) -> Checked<Valuation> {
        let level = self.level.rounded_up();
        self.burn(market, snapshot, coins)?;
        let (curve, reserve) = (market.curve()?, Valuation::of(market, snapshot)?);
        self.value = State::new(level, reserve.total, snapshot.supply)
            .and_then(|state| curve.payout(state, coins))
            .map_err(|_| PammError::AmountTooLarge)?;
        Ok(reserve)
    }

    #[inline(always)]
    fn burn(&mut self, market: &Market, snapshot: &Snapshot, coins: Coins) -> Checked<()> {
        ensure(snapshot.now >= market.redemptions_stopped_until, PammError::RedemptionsStopped)?;
        ensure(coins.0 > 0, PammError::ZeroResult)?;
        ensure(coins <= snapshot.supply, PammError::AmountAboveSupply)?;
        self.level = self.level.raised(coins).ok_or(PammError::AmountTooLarge)?;
        (self.coins, self.supply) = (coins, Coins(snapshot.supply.0 - coins.0));
        Ok(())
    }

    /// Takes B from every vault in proportion to its value.
    fn spread(
        &mut self,
        market: &Market,
        snapshot: &Snapshot,
        mut reserve: Valuation,
        prices: impl Fn(&Asset, &Vault) -> Checked<Prices>,
    ) -> Checked<()> {
        let total = reserve.total;
        for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
            if reserve.values[index].0 > 0 {
                let prices = prices(asset, vault)?;
                let value = share(self.value, reserve.values[index], total)?;
                let (leg, left) = leg(market, asset, vault, &prices, value)?;
                reserve.set(market, index, left, prices.low);
                self.legs[index] = leg;
            }
        }
        self.reserve = reserve.total;
        ensure(self.legs.iter().any(|leg| leg.delivered.0 > 0), PammError::ZeroResult)
    }
}

/// Takes value ÷ low price out of the reserve and pays (1 − fee) × value ÷ high price of it.
/// Returns the leg, and the tokens left in the reserve.
fn leg(
    market: &Market,
    asset: &Asset,
    vault: &Vault,
    prices: &Prices,
    value: Coins,
) -> Checked<(Leg, Tokens)> {
    const TOO_SMALL: PammError = PammError::VaultTooSmall;
    let (scale, rate) = (Scale::of(market, asset), Decimal(market.settings.redeem_fee));
    let taken = scale.tokens_rounded_down(value, prices.low, Decimal(0)).ok_or(TOO_SMALL)?;
    let left = asset.backing(vault.balance).0.checked_sub(taken.0).ok_or(TOO_SMALL)?;
    let sent = scale.tokens_rounded_down(value, prices.high, rate).ok_or(TOO_SMALL)?.min(taken);
    let (delivered, fee) = (vault.transfer_fee.delivered(sent), Tokens(taken.0 - sent.0));
    Ok((Leg { sent, delivered, fee }, Tokens(left)))
}

/// amount × part ÷ whole, rounded down.
fn share(amount: Coins, part: Coins, whole: Coins) -> Checked<Coins> {
    let share = wide::checked_div(wide::mul(amount.0, part.0), whole.0);
    share.map(Coins).ok_or(PammError::AmountTooLarge)
}
