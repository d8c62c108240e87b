//! The step curve: par, then the reserve ratio that par left behind.
//!
//! Its price jumps, so a small error in where par ends would matter. It is computed on integers.

use super::{
    params::{Params, State},
    units::{Coins, Decimal},
};
use crate::wide;

/// min(x̄_U·y_a − x, (b − θ̄y) ÷ θ), rounded down. For θ̄ < r < 1 that is less than the supply.
pub(crate) fn par_room(params: &Params, state: &State) -> Coins {
    let (one, floor) = (Decimal::ONE.0, params.floor.0);
    let cap = wide::div(wide::mul(params.max_par.0, state.anchor_supply().0), one);
    let excess = wide::mul(state.reserve.0, one).checked_sub(wide::mul(floor, state.supply.0));
    let affordable = excess.and_then(|excess| wide::checked_div(excess, one - floor)).unwrap_or(0);
    Coins(cap.saturating_sub(state.level.0).min(affordable))
}

/// The value paid for `amount` coins, of which the first `room` get par.
pub(crate) fn payout(state: &State, room: Coins, amount: Coins) -> Coins {
    if amount <= room {
        return amount;
    }
    let rest = wide::mul(amount.0 - room.0, state.reserve.0 - room.0);
    Coins(room.0 + wide::div(rest, state.supply.0 - room.0))
}
