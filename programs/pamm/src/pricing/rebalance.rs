//! One asset for another: a mint and a redemption at par, with no coin between them.

use pamm_curve::Coins;

use super::{mint::Deposit, redeem::Withdrawal, Leg, Valuation};
use crate::{
    base::{ensure, Checked, PammError, Tokens},
    readers::Inputs,
    state::Market,
};

/// A rebalance to price. `give` and `take` are indexes into the listed assets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exchange {
    pub give: u8,
    pub take: u8,
    /// What the authority sends of `give`.
    pub tokens: u64,
}

/// A priced rebalance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rebalance {
    pub exchange: Exchange,
    pub given: Leg,
    pub taken: Leg,
    /// The coins that the given tokens would mint.
    pub value: Coins,
    /// After it.
    pub reserve: Coins,
}

impl Rebalance {
    #[inline(never)]
    pub fn of(market: &Market, inputs: &Inputs, exchange: Exchange) -> Checked<Self> {
        let snapshot = &inputs.snapshot;
        ensure(market.is_open == 1, PammError::NotOpen)?;
        let give = Deposit::check_vault(market, inputs, exchange.give)?;
        let take = inputs.available(market, exchange.take)?;
        ensure(give != take, PammError::SameAsset)?;
        // A guardian stops redemptions when a price is false.
        ensure(snapshot.now >= market.redemptions_stopped_until, PammError::RedemptionsStopped)?;
        ensure(market.repricing == 0, PammError::RepricingPending)?;
        let before = Valuation::of(market, snapshot)?;

        let given = Deposit::of(market, inputs, give, Tokens(exchange.tokens), before.total)?;
        given.check_cap(market, snapshot, give)?;
        // A spread that became fees would lower the reserve at true prices.
        let taken = Withdrawal::of(market, inputs, take, given.coins, true)?;
        let mut after = before;
        after.set(market, give, given.counted, given.price);
        // Past 64 bits no value is counted, and so none could be compared.
        ensure(after.total.0 < u64::MAX, PammError::AmountTooLarge)?;
        after.set(market, take, taken.counted, taken.price);
        ensure(after.total >= before.total, PammError::ReserveWouldFall)?;
        after.check_bands(market, &before)?;
        given.check_limit(market, snapshot.now)?;
        taken.check_limit(inputs, take)?;

        let (value, reserve) = (given.coins, after.total);
        Ok(Self { exchange, given: given.leg, taken: taken.leg, value, reserve })
    }
}
