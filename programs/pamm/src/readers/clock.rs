//! The cluster's clock.

use anchor_lang::prelude::*;

use crate::base::bytes::u64_at;

/// `Clock::get`, by the newer system call, which costs 30 units less.
#[inline(always)]
pub fn clock() -> Result<Clock> {
    let mut bytes = [0; 40];
    solana_sysvar::get_sysvar(&mut bytes, &solana_sysvar::clock::ID, 0, 40)?;
    let word = |index: usize| u64_at(&bytes, 8 * index).unwrap_or_default();
    Ok(Clock {
        slot: word(0),
        epoch_start_timestamp: word(1).cast_signed(),
        epoch: word(2),
        leader_schedule_epoch: word(3),
        unix_timestamp: word(4).cast_signed(),
    })
}
