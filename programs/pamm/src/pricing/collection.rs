//! Collecting one part of an IOU.

use pamm_curve::{Coins, Decimal};

use super::{deferral::reserve_after, Leg, Trade, TradeKind};
use crate::{
    base::{ensure, Checked, Fraction, PammError, Price, Tokens},
    readers::Inputs,
    state::{Iou, Market, Scale, MAX_ASSETS, OWNER_ONLY},
};

/// Who signs a collection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collector {
    Owner,
    Stranger,
}

/// A priced `collect_iou`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collection {
    /// An exit of no coins. Its `value` is what it takes off the IOU.
    pub trade: Trade,
    /// The claims that end, for each listed asset. What is not paid of them returns to the holding.
    pub released: [Tokens; MAX_ASSETS],
    /// Whether the IOU has no claim left.
    pub is_last: bool,
}

impl Collection {
    /// Pays the tokens set aside of the asset at `index`, but no more than is owed at its high price,
    /// less the fee.
    #[inline(never)]
    pub fn of(
        market: &Market,
        inputs: &Inputs,
        iou: &Iou,
        index: u8,
        collector: Collector,
    ) -> Checked<Self> {
        let (asset, index, snapshot) = (market.asset(index)?, usize::from(index), &inputs.snapshot);
        let (_, part) = iou.claim_on(market, index).ok_or(PammError::NothingToCollect)?;

        // IOUs share what is left of their tokens in proportion.
        let aside = market.set_aside[index].tokens;
        let present = aside - inputs.extras[index].missing.0;
        let share = Fraction { part: present.into(), whole: aside.into() }.of(part.tokens).0;
        let (vault, is_owner) = (&snapshot.vaults[index], collector == Collector::Owner);
        // At any other moment the asset's issuer could take what the owner is owed.
        let is_fair =
            vault.prices.is_ok_and(|it| asset.capped(it.high) == it.high) && present == aside;
        let is_old = snapshot.now.saturating_sub(iou.created_at) >= i64::from(OWNER_ONLY);
        ensure(is_owner || is_fair && is_old, PammError::NotIouOwner)?;

        let (price, fee) = (Self::price(market, inputs, iou, index)?, vault.transfer_fee);
        let scale = Scale::of(market, asset).at_peg(iou.peg);
        let at_par = scale.tokens_rounded_down(Coins(iou.owed), price, Decimal(0));
        let mut taken = at_par.unwrap_or(Tokens(share)).min(Tokens(share));
        let mut counted = taken;
        // As in the reserve, tokens count net of a heavy transfer fee.
        if fee.is_heavy(taken) {
            ensure(is_owner, PammError::NotIouOwner)?;
            taken = fee.to_deliver(taken).min(Tokens(share));
            counted = fee.delivered(taken);
        }
        let value =
            scale.value_rounded_up(counted, price).map_or(iou.owed, |it| it.0.min(iou.owed));
        let sent = Decimal(Decimal::ONE.0.saturating_sub(part.fee)).share_of(taken.0);

        let mut trade = Trade { kind: TradeKind::Exit, value: Coins(value), ..Trade::BLANK };
        trade.legs[index] = Leg::out_of(&snapshot.vaults[index], taken, Tokens(sent));
        (trade.level, trade.supply) = (market.level_at(snapshot.now)?, snapshot.supply);

        // Once par is paid, the other parts have nothing left to pay.
        let (mut released, mut is_last) = ([Tokens(0); MAX_ASSETS], true);
        for (other, released) in released.iter_mut().enumerate() {
            match iou.claim_on(market, other) {
                Some((_, part)) if other == index || value == iou.owed => released.0 = part.tokens,
                claim => is_last &= claim.is_none(),
            }
        }
        trade.reserve = reserve_after(market, inputs, &|at, holding| {
            let returned = released[at].0 - trade.legs[at].taken().0;
            holding + returned.saturating_sub(inputs.extras[at].missing.0)
        });
        Ok(Self { trade, released, is_last })
    }

    /// The price at which the asset can be collected now. 0 for an asset that has never had one.
    fn price(market: &Market, inputs: &Inputs, iou: &Iou, index: usize) -> Checked<Price> {
        let (vault, now) = (&inputs.snapshot.vaults[index], inputs.snapshot.now);
        ensure(now >= market.redemptions_stopped_until, PammError::RedemptionsStopped)?;
        ensure(vault.available, PammError::VaultUnavailable)?;
        if let Ok(prices) = vault.prices {
            return Ok(prices.high);
        }
        // As with `exit`, nobody waits while a change is pending.
        ensure(
            now >= iou.outage_ends_at || market.pending_count > 0,
            PammError::CollectNotYetOpen,
        )?;
        Ok(inputs.last_known(market, index).unwrap_or_default().price)
    }
}
