//! Numbers and logs the events.

use anchor_lang::{prelude::*, solana_program::log::sol_log_data};

use super::{
    events::{Action, Administered, Traded},
    stored,
};
use crate::{
    base::{encode, Checked},
    pricing::Trade,
    readers::Snapshot,
    state::{Annex, Market},
};

/// Runs a change that is not a trade, and logs the action that it returns.
#[inline(never)]
pub fn administer(account: &AccountLoader<Market>, signer: &Signer, change: &Edit) -> Result<()> {
    let (mut data, clock) = (stored::borrow(account)?, Clock::get()?);
    let (market, annex) = stored::parts(&mut data)?;
    market.check_version()?;
    let action = change(market, annex, &clock)?;
    administered(account.key(), market, signer, clock.unix_timestamp, action);
    Ok(())
}

#[inline(never)]
pub fn administered(key: Pubkey, market: &mut Market, signer: &Signer, time: i64, action: Action) {
    let sequence = market.next_sequence();
    let event = Administered { market: key, signer: signer.key(), sequence, time, action };
    // What `emit!` logs.
    sol_log_data(&[&encode(Administered::DISCRIMINATOR, &event)]);
}

/// Stores a trade in the market and logs it.
#[inline(always)]
pub fn traded(keys: [&Pubkey; 2], market: &mut Market, snapshot: &Snapshot, trade: &Trade) {
    market.record(snapshot, trade);
    market.next_sequence();
    Traded::log(keys, market, snapshot.now, trade);
}

type Edit<'a> = dyn Fn(&mut Market, Option<&mut Annex>, &Clock) -> Checked<Action> + 'a;
