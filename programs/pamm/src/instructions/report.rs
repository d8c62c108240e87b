//! Numbers and logs the events.

use anchor_lang::prelude::*;

use super::events::{Action, Administered, Traded};
use crate::{base::Checked, pricing::Trade, readers::Snapshot, state::Market};

/// Runs a change that is not a trade, and logs the action that it returns.
pub fn administer(
    account: &AccountLoader<Market>,
    signer: &Signer,
    change: impl FnOnce(&mut Market, &Clock) -> Checked<Action>,
) -> Result<()> {
    let (mut market, clock) = (account.load_mut()?, Clock::get()?);
    market.check_version()?;
    let action = change(&mut market, &clock)?;
    administered(account.key(), &mut market, signer, clock.unix_timestamp, action);
    Ok(())
}

#[inline(never)]
pub fn administered(key: Pubkey, market: &mut Market, signer: &Signer, time: i64, action: Action) {
    let sequence = market.next_sequence();
    emit!(Administered { market: key, signer: signer.key(), sequence, time, action });
}

/// Stores a trade in the market and logs it.
#[inline(always)]
pub fn traded(keys: [&Pubkey; 2], market: &mut Market, snapshot: &Snapshot, trade: &Trade) {
    market.record(snapshot, trade);
    market.next_sequence();
    Traded::log(keys, market, snapshot.now, trade);
}
