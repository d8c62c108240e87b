//! An exit that takes an IOU for what is stuck.

use anchor_lang::prelude::Pubkey;
use bytemuck::Zeroable;
use pamm_curve::Coins;

use super::{valuation::live_or_last_known, Trade, TradeKind, Valuation, Waived};
use crate::{
    base::{ensure, Checked, Fraction, PammError, Tokens},
    readers::{Inputs, Snapshot},
    state::{Iou, IouPart, Market, MAX_ASSETS},
};

/// A priced `exit_deferring`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deferral {
    /// What is paid now: an exit that waives the stuck legs.
    pub trade: Trade,
    /// The stuck legs that are neither waived nor written off.
    pub deferred: Waived,
    /// coins ÷ y of each deferred holding. All zero if there is no IOU.
    pub set_aside: [Tokens; MAX_ASSETS],
    /// The rest of par: the coins, less what the other legs are worth at high prices before fees.
    /// 0 if there is no IOU.
    pub owed: Coins,
    /// Whether a leg that is not waived is stuck, written off or not.
    meets_stuck: bool,
}

impl Deferral {
    /// The legs that an exit could defer.
    pub fn legs(market: &Market, snapshot: &Snapshot) -> Waived {
        let can_defer = |index: &usize| {
            let asset = &market.assets[*index];
            snapshot.vaults[*index].is_stuck(asset) && asset.written_off == 0
        };
        (0..market.listed().len()).filter(can_defer).collect()
    }

    #[inline(never)]
    pub fn of(market: &Market, inputs: &Inputs, coins: Coins, waived: Waived) -> Checked<Self> {
        ensure(market.is_open == 1, PammError::NotOpen)?;
        let (snapshot, count) = (&inputs.snapshot, market.listed().len());
        let deferred = Waived(Self::legs(market, snapshot).0 & !waived.0);
        let meets_stuck = (0..count)
            .any(|at| !waived.contains(at) && snapshot.vaults[at].is_stuck(&market.assets[at]));
        let unavailable: Waived = (0..count).filter(|at| !snapshot.vaults[*at].available).collect();
        let unpaid = Waived(waived.0 | deferred.0 | unavailable.0);

        let level = market.level_at(snapshot.now)?;
        let mut trade = Trade { kind: TradeKind::Exit, level, ..Trade::BLANK };
        let rest = trade.exit_in_kind(market, inputs, coins, unpaid)?;

        let share = Fraction { part: coins.0.into(), whole: snapshot.supply.0.into() };
        let mut set_aside = [Tokens(0); MAX_ASSETS];
        for index in (0..count).filter(|index| deferred.contains(*index) && rest.0 > 0) {
            let holding = market.assets[index].holding(snapshot.vaults[index].balance);
            set_aside[index] = Tokens(share.of(holding.0).0);
        }
        if set_aside == [Tokens(0); MAX_ASSETS] {
            trade.check_some_leg_pays()?;
            return Ok(Self { trade, deferred, set_aside, owed: Coins(0), meets_stuck });
        }
        trade.reserve = reserve_after(market, inputs, &|index, holding| {
            holding - trade.legs[index].taken().0 - set_aside[index].0
        });
        Ok(Self { trade, deferred, set_aside, owed: rest, meets_stuck })
    }

    /// Whether each leg pays or sets aside its minimum. `min_owed` counts only if a leg is stuck,
    /// so that nobody can fail the exit by making a price usable just before it.
    pub fn meets(&self, min_tokens: &[u64], min_owed: u64) -> bool {
        let gets = |index: usize| self.trade.legs[index].delivered.max(self.set_aside[index]).0;
        (0..MAX_ASSETS).zip(min_tokens).all(|(index, least)| gets(index) >= *least)
            && (!self.meets_stuck || self.owed.0 >= min_owed)
    }

    /// The IOU that `owner` gets from the market at `address`, if any.
    #[inline(never)]
    pub fn iou(
        &self,
        market: &Market,
        inputs: &Inputs,
        address: Pubkey,
        owner: Pubkey,
    ) -> Option<Iou> {
        let now = inputs.snapshot.now;
        let mut iou = Iou { market: address, owner, owed: self.owed.0, ..Iou::zeroed() };
        (iou.peg, iou.created_at) = (market.settings.peg, now);
        iou.outage_ends_at = now.saturating_add(market.settings.outage.into());
        for (index, tokens) in self.set_aside.iter().enumerate().filter(|(_, it)| it.0 > 0) {
            let fee = inputs.fee(market.settings.redeem_fee, index).0;
            iou.parts[index] = IouPart { mint: market.assets[index].mint, tokens: tokens.0, fee };
        }
        (self.owed.0 > 0).then_some(iou)
    }
}

/// b as an exit reports it, at high or last known prices, once each available holding has become
/// what `after` makes of it.
#[inline(never)]
pub(super) fn reserve_after(
    market: &Market,
    inputs: &Inputs,
    after: &dyn Fn(usize, u64) -> u64,
) -> Coins {
    let prices = live_or_last_known(market, inputs, |prices| prices.high);
    let mut reserve = Valuation::default();
    for (index, (asset, vault)) in market.listed().iter().zip(&inputs.snapshot.vaults).enumerate() {
        if vault.available {
            let tokens = Tokens(after(index, asset.holding(vault.balance).0));
            reserve.set(market, index, vault.transfer_fee.counted(tokens), prices[index]);
        }
    }
    reserve.total
}
