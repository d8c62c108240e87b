//! What one staker has put into a pool, taken out, and lost.

use backstop::events::PoolAction;
use pamm_client::{PoolRecord, Pubkey};

use crate::store::{Index, Result};

/// In base units. Shares that were sent or received by a plain transfer are not in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StakerPast {
    /// By stakes.
    pub put_in: u64,
    /// By claims.
    pub taken_out: u64,
    /// From those claims.
    pub withheld: u64,
    /// What those stakes and claims leave.
    pub shares: u64,
    /// Those that it had shares at, oldest first.
    pub covers: Vec<CoverCost>,
}

/// One cover, and a staker's part in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CoverCost {
    /// Its block's time.
    pub time: Option<i64>,
    /// All that it burned.
    pub burned: u64,
    /// By how much the staker's shares fell.
    pub cost: u64,
}

impl StakerPast {
    /// The income that has reached a staker whose shares are now `worth` this much.
    pub fn earned(&self, worth: u64) -> u64 {
        let costs = self.covers.iter().map(|it| it.cost);
        let all = costs.chain([worth, self.taken_out, self.withheld]).fold(0, u64::saturating_add);
        all.saturating_sub(self.put_in)
    }
}

impl Index {
    /// From the pool's events that are here.
    pub fn staker_past(&self, pool: &Pubkey, staker: &Pubkey) -> Result<StakerPast> {
        let clauses = "pool = ? AND (wallet = ? OR is_loss) ORDER BY sequence";
        let mut it = StakerPast::default();
        for PoolRecord { time, event, .. } in
            self.pool_rows(clauses, [pool.as_ref(), staker.as_ref()])?
        {
            let from_stakes = event.seen.map(|seen| seen.from_stakes);
            match event.change.action {
                PoolAction::Staked { coins, shares } => {
                    it.put_in = it.put_in.saturating_add(coins);
                    it.shares = it.shares.saturating_add(shares);
                }
                PoolAction::Claimed { coins, shares } => {
                    it.taken_out = it.taken_out.saturating_add(coins);
                    it.withheld = it.withheld.saturating_add(from_stakes.unwrap_or(0));
                    it.shares = it.shares.saturating_sub(shares);
                }
                PoolAction::Covered { coins: burned } if it.shares > 0 => {
                    let (lost, all) =
                        (from_stakes.unwrap_or(burned), event.change.shares.max(it.shares));
                    let cost = (u128::from(lost) * u128::from(it.shares) / u128::from(all)) as u64;
                    it.covers.push(CoverCost { time, burned, cost });
                }
                _ => {}
            }
        }
        Ok(it)
    }
}
