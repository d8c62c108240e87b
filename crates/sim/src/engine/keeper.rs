//! Harvests daily, and flags and covers as soon as the backstop's own rules allow.

use backstop::{Pool, Standing};
use pamm::pricing::Harvest;

use super::trading::Trading;
use crate::{outcome::Call, scenario::DAY};

pub struct Keeper {
    pool: Option<Pool>,
    /// Of the pool's vault.
    balance: u64,
    /// What the stakers had at the start.
    first: u64,
    next_harvest: u64,
}

impl Keeper {
    pub fn new(pool: Option<Pool>, trading: &mut Trading) -> Self {
        let [first, makers] =
            pool.as_ref().map_or([0; 2], |it| [it.staked + it.vesting, it.makers]);
        trading.apart += first + makers;
        let harvests = trading.venue.primary.market.income.max_yield > 0;
        Self {
            pool,
            balance: first + makers,
            first,
            next_harvest: if harvests { DAY } else { u64::MAX },
        }
    }

    pub fn stakers_loss(&self) -> Option<f64> {
        let pool = self.pool.as_ref().filter(|_| self.first > 0)?;
        Some(1.0 - (pool.staked + pool.vesting) as f64 / self.first as f64)
    }

    #[inline]
    pub fn act(&mut self, trading: &mut Trading) {
        let has_income = trading.venue.now >= self.next_harvest && self.harvest(trading);
        if self.pool.is_some() {
            self.tend(trading, has_income);
        }
    }

    fn harvest(&mut self, trading: &mut Trading) -> bool {
        self.next_harvest = trading.venue.now + DAY;
        let primary = &mut trading.venue.primary;
        let Ok(harvest) = Harvest::of(&primary.market, &primary.inputs.snapshot) else {
            return false;
        };
        trading.observer.call(&primary.inputs, Call::Harvest(harvest.coins.0));
        primary.market.record_harvest(&primary.inputs.snapshot, &harvest);
        for coins in [&mut primary.inputs.snapshot.supply.0, &mut trading.apart, &mut self.balance]
        {
            *coins += harvest.coins.0;
        }
        primary.revalue();
        true
    }

    /// As on chain, the pool changes only with a call that succeeds.
    fn tend(&mut self, trading: &mut Trading, has_income: bool) -> Option<()> {
        let (stored, primary) = (self.pool.as_ref()?, &mut trading.venue.primary);
        let (standing, mut pool) = (Standing::of(&primary.market, &primary.inputs), stored.clone());
        pool.refresh(&standing, self.balance).ok()?;
        let call = match pool.cover(&standing) {
            Ok(coins) => Call::Cover(coins),
            _ if pool.staked + pool.vesting > 0 && pool.raise_flag(&standing).is_ok() => Call::Flag,
            _ if has_income || pool.flag != stored.flag => Call::Refresh,
            _ => return None,
        };
        trading.observer.call(&primary.inputs, call);
        if let Call::Cover(burned) = call {
            for coins in
                [&mut primary.inputs.snapshot.supply.0, &mut trading.apart, &mut self.balance]
            {
                *coins -= burned;
            }
        }
        self.pool = Some(pool);
        Some(())
    }
}
