//! The pool account, and its rules. They are pure, so a client's quote equals the call.

use anchor_lang::prelude::*;
use pamm_curve::{wide, Decimal};

use crate::{
    errors::{ensure, BackstopError::*, Checked},
    standing::Standing,
    terms::{Terms, DAY, WEEK},
};

/// A pool's address is derived from this, its market, its maker and its index.
#[constant]
pub const POOL_SEED: &[u8] = b"pool";
/// Its shares' mint is derived from this and the pool.
#[constant]
pub const SHARES_SEED: &[u8] = b"shares";

/// The coins in its vault are `staked`, `vesting` and `makers`, and any that have arrived since.
#[account]
#[derive(InitSpace, Debug, Default, PartialEq, Eq)]
pub struct Pool {
    pub market: Pubkey,
    pub maker: Pubkey,
    /// Its associated token account for the coin.
    pub vault: Pubkey,
    pub share_mint: Pubkey,
    pub index: u8,
    pub bump: u8,
    pub terms: Terms,
    /// Those in wallets and those in tickets.
    pub shares: u64,
    /// What the shares are worth.
    pub staked: u64,
    /// Income that reaches the stakers evenly over the next `vesting_seconds`.
    pub vesting: u64,
    pub vesting_seconds: u32,
    /// The maker's part of the income, until it is collected.
    pub makers: u64,
    pub refreshed_at: i64,
    /// What claims measure a shortfall against. It falls with the supply at once, and while there are
    /// stakers it grows by its own size in a day, so that a flash mint cannot hide an unflagged loss.
    pub steady_supply: u64,
    /// Whether claims bore the feared shortfall at `refreshed_at`. No rule reads it.
    pub is_closed: bool,
    /// These two are unused.
    pub closed_seconds: u64,
    pub closed_until: i64,
    /// The number of the last event.
    pub sequence: u64,
    pub flag: Option<Flag>,
    /// Since when it has borne no loss, as it is not the treasury. 0 if it is not released.
    pub released_at: i64,
    pub reserved: [u64; 7],
}

#[derive(AnchorSerialize, AnchorDeserialize, InitSpace, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flag {
    pub raised_at: i64,
    pub lapses_at: i64,
    /// These two are the least that any call has seen since it was raised.
    pub supply: u64,
    pub shortfall: u64,
}

/// `amount × part ÷ whole`, rounded down.
fn scaled(amount: u64, part: u64, whole: u64) -> Checked<u64> {
    wide::checked_div(wide::mul(amount, part), whole).ok_or(TooMuch)
}

impl Pool {
    /// Brings the pool up to date with its market, and with the `balance` of its vault.
    pub fn refresh(&mut self, market: &Standing, balance: u64) -> Checked<()> {
        let seconds = market.now.max(self.refreshed_at).abs_diff(self.refreshed_at);
        self.vest(seconds, market)?;
        let income = balance.saturating_sub(self.staked + self.vesting + self.makers);
        let makers = Decimal(self.terms.maker_share).share_of(income);
        self.makers += makers;
        self.add_income(income - makers)?;

        let base = self.steady_supply.max(self.staked);
        let grown = base.saturating_add(scaled(base, seconds.min(DAY.into()), DAY.into())?);
        self.steady_supply =
            if self.shares == 0 { market.supply } else { grown.min(market.supply) };
        self.flag = self.flag.filter(|flag| market.now <= flag.lapses_at);
        if market.is_measured {
            self.flag = self.flag.filter(|_| self.is_short(market)).map(|flag| Flag {
                supply: flag.supply.min(market.supply),
                shortfall: flag.shortfall.min(market.shortfall),
                ..flag
            });
        }
        if market.is_treasury {
            self.released_at = 0;
        } else if self.released_at == 0 && self.flag.is_none() && market.feared_shortfall == 0 {
            self.released_at = market.now.max(1);
        }
        self.is_closed = self.check_claims(market).is_err();
        self.refreshed_at = self.refreshed_at.max(market.now);
        Ok(())
    }

    /// Income waits while all the stakes are dust, since a gift would make a share too dear to buy.
    pub fn is_vesting(&self, market: &Standing) -> bool {
        self.shares.max(self.staked) >= market.one_coin
    }

    fn vest(&mut self, seconds: u64, market: &Standing) -> Checked<()> {
        let left = u64::from(self.vesting_seconds);
        if !self.is_vesting(market) {
            self.vesting_seconds = if self.vesting > 0 { WEEK } else { 0 };
        } else if left > 0 {
            let vested = scaled(self.vesting, seconds.min(left), left)?;
            (self.staked, self.vesting) = (self.staked + vested, self.vesting - vested);
            self.vesting_seconds -= seconds.min(left) as u32;
        }
        Ok(())
    }

    /// New income gets a week and old income keeps its time, each by its weight. So no small gift
    /// can hold the rest back.
    pub(crate) fn add_income(&mut self, coins: u64) -> Checked<()> {
        self.vesting += coins;
        if coins > 0 {
            let longer = scaled((WEEK - self.vesting_seconds).into(), coins, self.vesting)?;
            self.vesting_seconds += longer as u32;
        }
        Ok(())
    }

    /// Whether it takes the first loss: it is no savings pool, and not released.
    pub fn covers(&self) -> bool {
        self.released_at == 0 && !self.terms.is_savings()
    }

    /// Whether the shortfall is material for a flag.
    pub fn is_short(&self, market: &Standing) -> bool {
        let supply = self.flag.map_or(market.supply, |flag| flag.supply.min(market.supply));
        self.covers() && self.terms.is_material(market.shortfall, supply)
    }

    /// Why claims bear the feared shortfall, if they do.
    pub fn check_claims(&self, market: &Standing) -> Checked<()> {
        ensure(self.flag.is_none(), Flagged)?;
        let is_feared = self.terms.is_material(market.feared_shortfall, self.steady_supply);
        ensure(!(is_feared && self.covers()), Shortfall)
    }

    /// A share is first worth one coin.
    pub fn is_wiped_out(&self) -> bool {
        wide::mul(self.staked, 10_000) < u128::from(self.shares)
    }

    /// Returns the shares, and what they cost. That is all that is taken of `coins`, so however dear
    /// a gift has made a share, the staker loses under one base unit.
    pub fn stake(&mut self, market: &Standing, coins: u64) -> Checked<(u64, u64)> {
        ensure(market.is_open, NotOpen)?;
        ensure(!self.is_wiped_out(), WipedOut)?;
        ensure(self.flag.is_none(), Flagged)?;
        ensure(!self.terms.is_material(market.feared_shortfall, market.supply), Shortfall)?;
        let (worth, count) = if self.shares == 0 { (1, 1) } else { (self.staked, self.shares) };
        let shares = scaled(coins, count, worth)?;
        ensure(shares > 0, TooLittle)?;
        let cost = wide::checked_div(wide::mul(shares, worth) + u128::from(count - 1), count)
            .ok_or(TooMuch)?;
        self.shares = self.shares.checked_add(shares).ok_or(TooMuch)?;
        self.staked = self.staked.checked_add(cost).ok_or(TooMuch)?;
        Ok((shares, cost))
    }

    /// In coins, rounded down.
    pub fn worth(&self, shares: u64) -> u64 {
        self.worth_after(shares, 0)
    }

    /// What they would be worth after a cover of `shortfall`, which burns income first.
    pub fn worth_after(&self, shares: u64, shortfall: u64) -> u64 {
        let staked = self.staked.saturating_sub(shortfall.saturating_sub(self.vesting));
        scaled(shares.min(self.shares), staked, self.shares).unwrap_or(0)
    }

    /// The seconds from a flag to its cover.
    pub fn delay(&self, _: &Standing) -> i64 {
        self.terms.delay.into()
    }

    fn check_shortfall(&self, market: &Standing) -> Checked<()> {
        ensure(self.covers(), BearsNoLoss)?;
        ensure(market.is_measured, NotMeasured)?;
        ensure(self.is_short(market), NoShortfall)
    }

    pub fn raise_flag(&mut self, market: &Standing) -> Checked<Flag> {
        ensure(self.flag.is_none(), Flagged)?;
        self.check_shortfall(market)?;
        let Standing { now: raised_at, supply, shortfall, .. } = *market;
        let lapses_at = raised_at.checked_add(2 * self.delay(market)).ok_or(TooMuch)?;
        self.is_closed = true;
        Ok(*self.flag.insert(Flag { raised_at, lapses_at, supply, shortfall }))
    }

    /// What a cover of the standing flag would burn. A loss that has more than doubled from its least
    /// under the flag has not stood for the delay, so the rest of it needs a flag of its own.
    pub fn at_risk(&self, market: &Standing) -> u64 {
        let most = self.flag.map_or(0, |flag| flag.shortfall.saturating_mul(2));
        market.feared_shortfall.min(most).min(self.vesting + self.staked)
    }

    /// Returns the coins to burn: income first, and then stakes.
    pub fn cover(&mut self, market: &Standing) -> Checked<u64> {
        self.check_shortfall(market)?;
        let flag = self.flag.ok_or(NotFlagged)?;
        ensure(market.now.saturating_sub(flag.raised_at) >= self.delay(market), DelayRunning)?;
        let coins = self.at_risk(market);
        ensure(coins > 0, NothingToBurn)?;
        let income = coins.min(self.vesting);
        (self.vesting, self.staked) = (self.vesting - income, self.staked - (coins - income));
        self.flag = None;
        let left = market.feared_shortfall.saturating_sub(coins);
        self.is_closed = self.terms.is_material(left, self.steady_supply);
        Ok(coins)
    }
}
