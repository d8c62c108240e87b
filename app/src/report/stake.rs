//! One staker's part of a pool, and how it came to be.

use anyhow::Result;
use pamm_client::{MarketView, PoolRecord, PoolView, Pubkey, Rpc};
use pamm_index::Index;
use serde::Serialize;

use super::{quotient, Amount};

#[derive(Serialize)]
pub struct Stake {
    pub shares: Amount,
    pub worth: Amount,
    pub request: Option<Request>,
    /// Their part of the income that is still to arrive.
    pub vesting: Amount,
    /// What a cover of the standing flag would take from their shares and request.
    pub flag_cost: Option<Amount>,
    /// `None` without the index, or while that lacks events of the pool.
    pub past: Option<StakePast>,
}

#[derive(Serialize)]
pub struct Request {
    pub shares: Amount,
    pub worth: Amount,
    /// What a claim would leave of that in the pool now.
    pub withheld: Amount,
    pub ready_at: i64,
    pub lapses_at: i64,
    pub lapsed: bool,
}

#[derive(Serialize)]
pub struct StakePast {
    pub put_in: Amount,
    pub taken_out: Amount,
    pub withheld: Amount,
    /// `None` if shares have come or gone by a transfer.
    pub earned: Option<Amount>,
    pub covers: Vec<Cover>,
}

#[derive(Serialize)]
pub struct Cover {
    pub time: Option<i64>,
    pub burned: Amount,
    pub cost: Amount,
}

/// A call to a pool, in a history.
#[derive(Clone, Serialize)]
pub struct PoolEntry {
    pub pool: String,
    /// In the pool's own numbering.
    pub sequence: u64,
    pub time: Option<i64>,
    pub signature: String,
    pub action: &'static str,
    pub signer: String,
    pub coins: Option<Amount>,
    pub shares: Option<Amount>,
    /// What a cover took from the stakes, or a claim withheld.
    pub from_stakes: Option<Amount>,
    /// After a flag or a cover, as the pool measures it.
    pub reserve_ratio: Option<f64>,
}

impl Stake {
    pub fn read(
        rpc: &Rpc,
        found: &PoolView,
        staker: Pubkey,
        index: Option<&Index>,
    ) -> Result<Self> {
        let (shares, ticket) = rpc.stake(found.id, &staker)?;
        let PoolView { id, pool, standing, .. } = found;
        let coins = |units| Amount::coins(found.view().market(), units);
        let all = shares.saturating_add(ticket.as_ref().map_or(0, |it| it.shares));
        let request = ticket.map(|it| Request {
            shares: coins(it.shares),
            worth: coins(pool.worth(it.shares)),
            withheld: coins(it.quote(pool, standing).withheld),
            ready_at: it.ready_at,
            lapses_at: it.lapses_at(pool, standing.now),
            lapsed: standing.now > it.lapses_at(pool, standing.now),
        });
        let statement = match index {
            Some(index) if index.pool_lacks(&id.address, pool.sequence)? == 0 => {
                Some(index.staker_past(&id.address, &staker)?)
            }
            _ => None,
        };
        let past = statement.map(|it| StakePast {
            put_in: coins(it.put_in),
            taken_out: coins(it.taken_out),
            withheld: coins(it.withheld),
            earned: (it.shares == all).then(|| coins(it.earned(pool.worth(all)))),
            covers: (it.covers.iter())
                .map(|it| Cover { time: it.time, burned: coins(it.burned), cost: coins(it.cost) })
                .collect(),
        });
        let flag_cost = pool.worth(all) - pool.worth_after(all, pool.at_risk(standing));
        Ok(Self {
            shares: coins(shares),
            worth: coins(pool.worth(shares)),
            request,
            vesting: coins(found.vesting_for(all)),
            flag_cost: pool.flag.map(|_| coins(flag_cost)),
            past,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.shares.units == 0 && self.request.is_none()
    }
}

impl PoolEntry {
    pub fn of(view: &MarketView, PoolRecord { signature, time, event, .. }: &PoolRecord) -> Self {
        let (change, coins) = (&event.change, |units| Amount::coins(view.market(), units));
        Self {
            pool: change.pool.to_string(),
            sequence: change.sequence,
            time: *time,
            signature: signature.to_string(),
            action: event.name(),
            signer: change.signer.to_string(),
            coins: event.coins(&view.market().coin_mint).map(coins),
            shares: event.shares().map(coins),
            from_stakes: event.seen.map(|it| it.from_stakes).filter(|it| *it > 0).map(coins),
            reserve_ratio: event
                .reserve_and_supply()
                .and_then(|(reserve, supply)| quotient(reserve, supply)),
        }
    }
}
