//! Finding a market's pools, and reading their past.

use std::thread::sleep;

use anchor_lang::{prelude::Pubkey, Discriminator};
use backstop::Pool;
use solana_account::Account;
use solana_signature::Signature;

use crate::{net::reads::POLL, Error, MarketView, PoolEvent, PoolId, PoolView, Result, Rpc};

/// Without a search, this many of a maker's pools are looked up by their addresses.
const GUESSED: u8 = 16;

/// Where a market's pools are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pools {
    /// The treasury leads, if it is one.
    pub ids: Vec<PoolId>,
    /// False if the node refused the search. `ids` then has only the treasury, and the first pools of
    /// its maker and of the market's authority.
    pub is_whole: bool,
}

/// A pool's event, and its transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PoolRecord {
    /// The transaction.
    pub signature: Signature,
    /// Its block's time.
    pub time: Option<i64>,
    /// The event.
    pub event: PoolEvent,
}

impl PoolRecord {
    /// From its parts.
    pub fn new(signature: Signature, time: Option<i64>, event: PoolEvent) -> Self {
        Self { signature, time, event }
    }
}

impl Rpc {
    /// Every pool that the backstop `program` has for this market, whoever made it.
    pub fn pools(&self, view: &MarketView, program: Pubkey) -> Result<Pools> {
        let (market, treasury) = (view.id(), view.treasury_pool(program));
        let found = self.search(program, &[Pool::DISCRIMINATOR, market.address.as_ref()].concat());
        let is_whole = found.is_ok();
        let mut ids: Vec<_> = match found {
            Ok(addresses) => {
                addresses.into_iter().map(|address| PoolId { program, address }).collect()
            }
            Err(_) => {
                let maker = self.pool(view, treasury)?.map(|it| it.pool.maker);
                let makers = maker.into_iter().chain([view.market().authority]);
                let guesses = makers.flat_map(|maker| {
                    (0..GUESSED).map(move |index| PoolId::of(program, market, maker, index))
                });
                let stored = self.stored_pools(&guesses.chain([treasury]).collect::<Vec<_>>())?;
                stored
                    .into_iter()
                    .filter(|it| it.1.market == market.address)
                    .map(|it| it.0)
                    .collect()
            }
        };
        ids.sort_by_key(|id| (*id != treasury, id.address));
        ids.dedup();
        Ok(Pools { ids, is_whole })
    }

    /// The accounts of those of these pools that exist.
    pub fn stored_pools(&self, ids: &[PoolId]) -> Result<Vec<(PoolId, Pool)>> {
        let accounts = self.many_accounts(ids.iter().map(|id| id.address).collect())?;
        Ok(ids
            .iter()
            .zip(accounts)
            .filter_map(|(id, it)| Some((*id, id.parse(it.as_ref())?)))
            .collect())
    }

    fn many_accounts(&self, addresses: Vec<Pubkey>) -> Result<Vec<Option<Account>>> {
        let batches = addresses.chunks(100).map(|batch| self.accounts(batch));
        Ok(batches.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Those of these pools in which `staker` has shares or a request.
    pub fn staked_in(
        &self,
        view: &MarketView,
        ids: &[PoolId],
        staker: &Pubkey,
    ) -> Result<Vec<PoolView>> {
        let addresses = ids.iter().flat_map(|id| [id.shares_of(staker), id.ticket_of(staker)]);
        let accounts = self.many_accounts(addresses.collect())?;
        let mut pools = vec![];
        for (id, accounts) in ids.iter().zip(accounts.chunks(2)) {
            if id.parse_stake(staker, accounts) != (0, None) {
                pools.extend(self.pool(view, *id)?);
            }
        }
        Ok(pools)
    }

    /// Up to 100 transactions that name the pool, newest first, and whether each succeeded.
    pub fn pool_transactions(
        &self,
        id: PoolId,
        before: Option<Signature>,
    ) -> Result<Vec<(Signature, bool)>> {
        self.signatures(id.address, before)
    }

    /// The pool's events in one transaction. None unless the node serves its logs and its time.
    pub fn pool_records(&self, id: PoolId, signature: Signature) -> Result<Vec<PoolRecord>> {
        let read = || Ok::<_, Error>(self.served(&signature)?.filter(|it| it.block_time.is_some()));
        // The newest block may have no time yet.
        let again = || {
            sleep(2 * POLL);
            read()
        };
        let landed = read()?.map_or_else(again, |it| Ok(Some(it)))?;
        let Some(landed) = landed.filter(|it| it.meta.err.is_null()) else {
            return Ok(vec![]);
        };
        let events = PoolEvent::in_logs(id, landed.meta.logs.as_deref().unwrap_or_default());
        Ok(events
            .into_iter()
            .map(|event| PoolRecord::new(signature, landed.block_time, event))
            .collect())
    }
}
