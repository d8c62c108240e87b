//! A staker's request to leave.

use anchor_lang::prelude::*;

use crate::{
    errors::{ensure, BackstopError::*, Checked},
    pool::Pool,
    standing::Standing,
    terms::DAY,
};

/// A ticket's address is derived from this, its pool and its staker.
#[constant]
pub const TICKET_SEED: &[u8] = b"ticket";

/// Its shares are out of the staker's wallet. They earn and are at risk until they are claimed.
#[account]
#[derive(InitSpace, Debug, PartialEq, Eq)]
pub struct Ticket {
    pub pool: Pubkey,
    pub staker: Pubkey,
    pub shares: u64,
    pub ready_at: i64,
    /// The pool's when this was requested.
    pub closed_seconds: u64,
}

impl Ticket {
    pub fn new(
        (key, pool): (Pubkey, &Pool),
        staker: Pubkey,
        shares: u64,
        now: i64,
    ) -> Checked<Self> {
        ensure(shares > 0, TooLittle)?;
        let ready_at = now.checked_add(pool.terms.cooldown.into()).ok_or(TooMuch)?;
        Ok(Self {
            pool: key,
            staker,
            shares,
            ready_at,
            closed_seconds: pool.closure_at(now, false).0,
        })
    }

    /// Two days after it is ready, and later by the time for which claims have been closed since.
    pub fn lapses_at(&self, pool: &Pool, now: i64) -> i64 {
        let (closed_seconds, closed_until) = pool.closure_at(now, false);
        let closed = closed_seconds.saturating_sub(self.closed_seconds);
        let delayed = self.ready_at.saturating_add_unsigned(closed).min(closed_until);
        delayed.max(self.ready_at).saturating_add(2 * i64::from(DAY))
    }

    /// Takes its shares out of the pool, and returns their coins.
    pub fn claim(&self, pool: &mut Pool, market: &Standing) -> Checked<u64> {
        if !market.is_threatened {
            ensure(market.now >= self.ready_at, CoolingDown)?;
            ensure(market.now <= self.lapses_at(pool, market.now), Lapsed)?;
        }
        pool.check_claims(market)?;
        let coins = pool.worth(self.shares);
        (pool.shares, pool.staked) = (pool.shares - self.shares, pool.staked - coins);
        Ok(coins)
    }
}
