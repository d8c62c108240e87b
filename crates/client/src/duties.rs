//! What a keeper does. Whether a duty is due follows from the chain alone.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use pamm::{pricing::Harvest, state::Change, token::TokenProgram};

use crate::{create_token_account, AccountSource, Error, MarketView, PoolView, Result};

const DAY: i64 = 86_400;

/// A call that anyone can sign, and that somebody should.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duty {
    /// Apply the pending change with this id. If it moves the treasury, the old one gets its income
    /// first, and its pool is released if it can be.
    ApplyChange(u64),
    /// Harvest.
    Harvest,
    /// Burn the pool's coins against a shortfall.
    Cover,
    /// Flag one.
    Flag,
    /// Store what the pool has seen.
    Refresh,
}

impl Duty {
    /// Those that are due, in the order in which to send them. `pool` is the market's treasury, if
    /// that is one. Read the market again after each. A duty can be refused and stay due, as the removal
    /// of an asset that is still held does, so try each only once in a round.
    pub fn due(view: &MarketView, pool: Option<&PoolView>) -> Vec<Self> {
        let (market, now) = (view.market(), view.snapshot().now);
        // A new asset's limits wait for its listing, which puts them in force.
        let is_early = |change| matches!(change, Change::AssetLimits { mint, .. } if market.position(&mint).is_err());
        let ready = market
            .queued()
            .iter()
            .filter(|it| it.is_ready(now) && !it.change().is_ok_and(is_early));
        let ready = ready.map(|it| Self::ApplyChange(it.id));
        let of_pool = pool.and_then(Self::of_pool);
        // A cover counts the accrued fees in, and only a harvest moves them into the reserve.
        let harvests = of_pool == Some(Self::Cover) && view.would_repair()
            || now.saturating_sub(market.income.harvested_at) >= DAY && view.has_income();
        ready.chain(harvests.then_some(Self::Harvest)).chain(of_pool).collect()
    }

    fn of_pool(PoolView { pool, stored, standing, .. }: &PoolView) -> Option<Self> {
        // A flag that has gone or moved much, or a pool that is the treasury again, must be stored.
        // So must a supply that a flash mint has left too high, or the next would build on it.
        let has_news = pool.released_at != stored.released_at
            || pool.steady_supply < stored.steady_supply / 10 * 9
            || match (pool.flag, stored.flag) {
                (Some(new), Some(old)) => {
                    new.supply < old.supply / 10 * 9 || new.shortfall < old.shortfall / 10 * 9
                }
                (new, old) => new != old,
            };
        if pool.clone().cover(standing).is_ok() {
            Some(Self::Cover)
        } else if pool.staked + pool.vesting > 0 && pool.clone().raise_flag(standing).is_ok() {
            Some(Self::Flag)
        } else {
            (has_news || standing.now.saturating_sub(stored.refreshed_at) >= DAY)
                .then_some(Self::Refresh)
        }
    }

    /// Its transaction, whether or not it is due.
    pub fn instructions(
        self,
        chain: &dyn AccountSource,
        view: &MarketView,
        pool: Option<&PoolView>,
        signer: Pubkey,
    ) -> Result<Vec<Instruction>> {
        let market = view.market();
        let found = || pool.ok_or_else(|| Error::Failed("the market's treasury is no pool".into()));
        Ok(match self {
            Self::ApplyChange(id) => {
                let change = market.queued_change(id)?.change()?;
                let program = match change.mint().map(|mint| (mint, market.position(mint))) {
                    Some((_, Ok(index))) => Some(market.assets[index].program()),
                    Some((mint, Err(_))) => {
                        chain.account(mint)?.and_then(|it| TokenProgram::from_id(&it.owner))
                    }
                    None => None,
                };
                let apply = view.id().apply_change(
                    signer,
                    id,
                    &change,
                    program.unwrap_or(TokenProgram::Token),
                );
                let moves = view.moves_treasury(&change);
                let harvest = (moves && view.has_income()).then(|| view.harvesting(signer, None));
                let release = pool.filter(|_| moves).map(|it| it.refresh(signer));
                harvest.into_iter().flatten().chain([apply]).chain(release).collect()
            }
            Self::Harvest => view.harvesting(signer, pool),
            Self::Cover => vec![found()?.cover(signer)],
            Self::Flag => vec![found()?.flag(signer)],
            Self::Refresh => vec![found()?.refresh(signer)],
        })
    }
}

fn repairs(harvest: &Harvest) -> bool {
    harvest.to_reserve.iter().any(|fees| fees.0 > 0)
}

impl MarketView {
    /// A harvest, with the treasury's account. A `pool`'s week of paying out starts when it sees the coins.
    pub fn harvesting(&self, signer: Pubkey, pool: Option<&PoolView>) -> Vec<Instruction> {
        let market = self.market();
        let (treasury, coin) = (&market.settings.treasury, &market.coin_mint);
        let account = create_token_account(&signer, treasury, coin, market.program());
        let refresh = pool.map(|it| it.refresh(signer));
        [account, self.harvest(signer)].into_iter().chain(refresh).collect()
    }

    /// Whether the change names another treasury.
    pub fn moves_treasury(&self, change: &Change) -> bool {
        let treasury = self.market().settings.treasury;
        matches!(change, Change::Settings { settings } if settings.treasury != treasury)
    }

    /// Whether harvests are on, and one would do anything.
    pub fn has_income(&self) -> bool {
        self.market().income.max_yield > 0 && self.is_worth_harvesting()
    }

    /// Whether a harvest would move fees into a reserve that is short.
    pub(crate) fn would_repair(&self) -> bool {
        self.quote_harvest().is_ok_and(|it| repairs(&it))
    }

    /// Whether a harvest would do anything. An empty one still lets the allowance follow a supply
    /// that has grown.
    pub fn is_worth_harvesting(&self) -> bool {
        let has_grown = self.market().income.lowest_supply < self.snapshot().supply.0 / 100 * 99;
        self.quote_harvest().is_ok_and(|it| has_grown || it.coins.0 > 0 || repairs(&it))
    }
}
