//! What the treasury can take from a market that is ending.

use pamm_curve::Coins;

use crate::{
    base::{ensure, Checked, PammError, Tokens},
    readers::Inputs,
    state::{Market, Scale},
};

/// While coins are left, a swept holding stays worth this many times all of them.
const MARGIN: u64 = 10;

/// What a `sweep` takes from one vault. Tokens that are set aside for IOUs stay while those can
/// keep the asset listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sweep {
    /// No coin is left, and no IOU. The vault is closed and delisted.
    Vault(Tokens),
    /// No coin is left: all but what is set aside.
    Rest(Tokens),
    /// Coins are left: what they cannot need, within the asset's outflow limit.
    Excess(Tokens),
}

impl Sweep {
    pub fn of(market: &Market, inputs: &Inputs, index: u8) -> Checked<Self> {
        let snapshot = &inputs.snapshot;
        let is_spent = market.is_spent(snapshot.supply);
        ensure(is_spent || market.is_closing == 1, PammError::MarketInUse)?;
        let (asset, index) = (market.asset(index)?, usize::from(index));
        let (vault, aside) = (&snapshot.vaults[index], &market.set_aside[index]);
        ensure(vault.available, PammError::VaultUnavailable)?;
        if is_spent {
            let present = aside.tokens - inputs.extras[index].missing.0;
            return match aside.check_released(snapshot.now) {
                Ok(()) => Ok(Self::Vault(Tokens(vault.balance.0 + present))),
                Err(error) if vault.balance.0 == 0 => Err(error),
                Err(_) => Ok(Self::Rest(vault.balance)),
            };
        }

        // A guardian stops redemptions when a price is false.
        ensure(snapshot.now >= market.redemptions_stopped_until, PammError::RedemptionsStopped)?;
        let needed = Coins(snapshot.supply.0.checked_mul(MARGIN).ok_or(PammError::MarketInUse)?);
        let (scale, price) = (Scale::of(market, asset), asset.capped(vault.prices?.low));
        let is_enough = |tokens| {
            let counted = vault.transfer_fee.counted(Tokens(tokens));
            scale.value_rounded_down(counted, price).is_none_or(|value| value >= needed)
        };
        let holding = asset.holding(vault.balance).0;
        let (mut too_few, mut kept) = (0, holding);
        while kept - too_few > 1 {
            let middle = too_few.midpoint(kept);
            *(if is_enough(middle) { &mut kept } else { &mut too_few }) = middle;
        }
        ensure(kept < holding, PammError::MarketInUse)?;
        let room = inputs.extras[index].room;
        ensure(room.0 > 0, PammError::OutflowLimitExceeded)?;
        Ok(Self::Excess(Tokens(holding - kept).min(room)))
    }

    pub fn tokens(self) -> Tokens {
        let (Self::Vault(tokens) | Self::Rest(tokens) | Self::Excess(tokens)) = self;
        tokens
    }
}
