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
    /// Unused.
    pub closed_seconds: u64,
}

/// What a claim does with the worth of its shares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claimed {
    pub coins: u64,
    /// Their part of the feared shortfall. It becomes the stakers' income, which a cover burns first.
    pub withheld: u64,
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
        Ok(Self { pool: key, staker, shares, ready_at, closed_seconds: 0 })
    }

    /// Two days after it is ready.
    pub fn lapses_at(&self, _: &Pool, _now: i64) -> i64 {
        self.ready_at.saturating_add(2 * i64::from(DAY))
    }

    /// A claim with no minimum. Returns its coins.
    pub fn claim(&self, pool: &mut Pool, market: &Standing) -> Checked<u64> {
        Ok(self.claim_at_least(pool, market, 0)?.coins)
    }

    /// What a claim would pay, if it were ripe.
    pub fn quote(&self, pool: &Pool, market: &Standing) -> Claimed {
        let borne = if pool.check_claims(market).is_ok() { 0 } else { market.feared_shortfall };
        let coins = pool.worth_after(self.shares, borne);
        Claimed { coins, withheld: pool.worth(self.shares) - coins }
    }

    /// Takes its shares out of the pool. A minimum of 0 accepts no loss.
    pub fn claim_at_least(
        &self,
        pool: &mut Pool,
        market: &Standing,
        min_coins: u64,
    ) -> Checked<Claimed> {
        ensure(market.now >= self.ready_at, CoolingDown)?;
        ensure(market.now <= self.lapses_at(pool, market.now), Lapsed)?;
        let claimed @ Claimed { coins, withheld } = self.quote(pool, market);
        if min_coins == 0 && withheld > 0 {
            pool.check_claims(market)?;
        }
        ensure(coins >= min_coins, BelowMinimum)?;
        (pool.shares, pool.staked) = (pool.shares - self.shares, pool.staked - coins - withheld);
        pool.add_income(withheld)?;
        Ok(claimed)
    }
}
