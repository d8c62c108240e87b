//! The two ways to leave with a part of every holding: `redeem_basket` and `exit`.

use pamm_curve::{wide, Coins, Decimal};

use super::{
    redeem::NEGLIGIBLE,
    valuation::{live_or_last_known, lows},
    Leg, Trade, Valuation, Waived,
};
use crate::{
    base::{ensure, Checked, Fraction, PammError, Price, Prices, Tokens},
    readers::{Inputs, Snapshot},
    state::{Market, Scale, MAX_ASSETS},
};

/// With this many bits dropped, the worth of any reserve fits 128.
const COARSE_BITS: u32 = 34;

impl Trade {
    /// Takes B ÷ b of every priced holding, and pays (1 − fee) × low price ÷ high price of that.
    pub(super) fn redeem_basket(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        coins: Coins,
        waived: Waived,
    ) -> Checked<()> {
        let mut before = Valuation::default();
        let skipped = self.redeem_on_curve(market, inputs, coins, &mut before)?;
        let snapshot = &inputs.snapshot;
        let pool = Pool { market, inputs, prices: lows(snapshot) };
        let portion = pool.portion(self.value, Coins(0))?;

        let mut after = before;
        for (index, asset) in market.listed().iter().enumerate() {
            let vault = &snapshot.vaults[index];
            let Ok(prices) = vault.prices else { continue };
            let tokens = vault.transfer_fee.counted(vault.payable(asset));
            if waived.contains(index) {
                let worth = Scale::of(market, asset).value_rounded_down(tokens, prices.low);
                let left = worth.map_or(u64::MAX, |worth| portion.of(worth.0).0);
                self.value.0 = self.value.0.saturating_sub(left);
            } else {
                self.legs[index] = pool.leg(index, tokens, &portion, prices, &mut after);
            }
        }
        self.reserve = Coins(after.total.0.saturating_sub(skipped.0));
        self.check_some_leg_pays()?;
        // Skipping is a choice of assets. But dust in a vault must not put bands on the basket.
        if skipped.0 > before.total.0 / NEGLIGIBLE {
            after.check_bands(market, &before)?;
        }
        let fits = |index: usize| self.legs[index].taken() <= inputs.extras[index].room;
        let is_within = market.has_asset_limits == 0 || (0..market.listed().len()).all(fits);
        ensure(is_within, PammError::OutflowLimitExceeded)
    }

    /// Takes coins ÷ max(y, b′) of every holding that is not waived, and pays (1 − fee) of that.
    /// b′ is what those holdings are worth now, so no exit raises the next one's share of a surplus.
    pub(super) fn exit(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        coins: Coins,
        waived: Waived,
    ) -> Checked<()> {
        self.exit_in_kind(market, inputs, coins, waived)?;
        self.check_some_leg_pays()
    }

    /// An exit that may pay nothing. Returns the coins' worth that its legs fall short of par.
    #[inline(never)]
    pub(super) fn exit_in_kind(
        &mut self,
        market: &Market,
        inputs: &Inputs,
        coins: Coins,
        waived: Waived,
    ) -> Checked<Coins> {
        let snapshot = &inputs.snapshot;
        self.burn(market, snapshot, coins)?;
        check_exit_is_open(market, snapshot, waived)?;

        let prices = live_or_last_known(market, inputs, |prices| prices.high);
        let mut reserve = Valuation::at_prices(market, snapshot, &prices)?;
        let prices =
            core::array::from_fn(|at| if waived.contains(at) { Price(0) } else { prices[at] });
        let taken = Valuation::at_prices(market, snapshot, &prices)?;
        let pool = Pool { market, inputs, prices };
        let portion = pool.portion(coins, snapshot.supply)?;

        for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
            if !waived.contains(index) {
                let (tokens, spread) = (vault.payable(asset), Prices::exactly(1));
                self.legs[index] = pool.leg(index, tokens, &portion, spread, &mut reserve);
            }
        }
        let ratio = Fraction { part: taken.total.0.into(), whole: snapshot.supply.0.into() };
        (self.value, self.reserve) = (Coins(ratio.of(coins.0).0), reserve.total);
        let whole = wide::mul(snapshot.supply.0, market.settings.peg);
        let part = whole.saturating_sub(pool.fine_value(false).unwrap_or(whole));
        Ok(Coins(Fraction { part, whole }.of(coins.0).0))
    }

    pub(super) fn check_some_leg_pays(&self) -> Checked<()> {
        ensure(self.legs.iter().any(|leg| leg.delivered.0 > 0), PammError::ZeroResult)
    }
}

/// An exit pays at most the ratio, which the curve never undercuts, so it needs no guard for those
/// who stay. This one keeps a holder from giving up a stuck share unawares, and keeps a last known
/// price from standing in for one that is only late.
fn check_exit_is_open(market: &Market, snapshot: &Snapshot, waived: Waived) -> Checked<()> {
    let (mut waives_a_holding, mut meets_stuck) = (false, false);
    let (mut takes_unpriced, mut has_outage) = (false, false);
    for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
        if waived.contains(index) {
            waives_a_holding |= vault.payable(asset).0 > 0;
        } else {
            meets_stuck |= vault.is_stuck(asset);
            takes_unpriced |= vault.is_unpriced(asset);
        }
        has_outage |= vault.available && vault.prices.is_err();
    }
    if !meets_stuck || waives_a_holding && !takes_unpriced {
        return Ok(());
    }
    ensure(has_outage, PammError::ExitNotNeeded)?;
    ensure(snapshot.now >= exit_opens_at(market), PammError::ExitNotYetOpen)
}

/// When `exit` needs no waiver, if a price that is out stays so. Holders never wait for that while
/// a change is pending, since they must be able to leave before it.
pub fn exit_opens_at(market: &Market) -> i64 {
    let outage = market.priced_at.saturating_add(market.settings.outage.into());
    market.redemptions_stopped_until.max(if market.pending_count > 0 { i64::MIN } else { outage })
}

/// The holdings that a trade is paid from, with the prices that they are valued at.
struct Pool<'a> {
    market: &'a Market,
    inputs: &'a Inputs,
    prices: [Price; MAX_ASSETS],
}

impl Pool<'_> {
    /// `value` as a share of their worth, or of `least` if that is more. A [`Valuation`] would be
    /// too coarse to divide by, and stops counting at 64 bits.
    #[inline(never)]
    fn portion(&self, value: Coins, least: Coins) -> Checked<Fraction> {
        let fine = |coins: Coins| wide::mul(coins.0, self.market.settings.peg);
        if let Some(worth) = self.fine_value(false) {
            return Ok(Fraction { part: fine(value), whole: worth.max(fine(least)) });
        }
        let whole = self.fine_value(true).ok_or(PammError::AmountTooLarge)?;
        Ok(Fraction { part: fine(value) >> COARSE_BITS, whole })
    }

    /// Their worth times the peg, rounded up.
    #[inline(never)]
    fn fine_value(&self, is_coarse: bool) -> Option<u128> {
        (0..self.market.listed().len()).try_fold(0u128, |total, index| {
            let (asset, vault) = (&self.market.assets[index], &self.inputs.snapshot.vaults[index]);
            let tokens = vault.transfer_fee.counted(vault.payable(asset));
            let exact = wide::mul(tokens.0, self.prices[index].0);
            let product = if is_coarse { (exact >> COARSE_BITS) + 1 } else { exact };
            total.checked_add(Scale::of(self.market, asset).to_coin_decimals_rounded_up(product)?)
        })
    }

    /// Takes a `portion` of `tokens` out of `reserve`, and pays it less the fee and the `spread`.
    #[inline(never)]
    fn leg(
        &self,
        index: usize,
        tokens: Tokens,
        portion: &Fraction,
        spread: Prices,
        reserve: &mut Valuation,
    ) -> Leg {
        let (asset, vault) = (&self.market.assets[index], &self.inputs.snapshot.vaults[index]);
        let kept = Decimal::ONE.0 - self.inputs.fee(self.market.settings.redeem_fee, index).0;
        let paid = Fraction {
            part: wide::mul(kept, spread.low.0),
            whole: wide::mul(Decimal::ONE.0, spread.high.0),
        };
        let (mut taken, sent) = portion.nested(&paid, tokens.0);
        if self.inputs.keeps_spread(asset, index) {
            let narrowed = Fraction { part: spread.low.0.into(), whole: spread.high.0.into() };
            taken = narrowed.of(taken).0.max(sent);
        }
        let left = vault.transfer_fee.counted(Tokens(vault.payable(asset).0 - taken));
        reserve.set(self.market, index, left, self.prices[index]);
        Leg::out_of(vault, Tokens(taken), Tokens(sent))
    }
}
