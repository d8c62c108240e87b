//! The events of a market's pools. Each pool numbers its own.

use anchor_lang::{prelude::borsh, AnchorDeserialize};
use backstop::events::PoolAction;
use pamm_client::{PoolEvent, PoolId, PoolRecord, Pubkey, Rpc, Signature};
use rusqlite::{params, OptionalExtension, Params, TransactionBehavior::Immediate};

use crate::store::{Index, Result};

impl Index {
    /// How many of a pool's events up to the number `newest` are not here.
    pub fn pool_lacks(&self, pool: &Pubkey, newest: u64) -> Result<u64> {
        let sql = "SELECT count(*) FROM pool_events WHERE pool = ? AND sequence <= ?";
        let count: u64 =
            self.connection().query_row(sql, params![pool.as_ref(), newest], |row| row.get(0))?;
        Ok(newest - count)
    }

    /// Whether a pool's event with this number is here.
    pub fn has_pool_event(&self, pool: &Pubkey, sequence: u64) -> Result<bool> {
        let sql = "SELECT 1 FROM pool_events WHERE pool = ? AND sequence = ?";
        Ok(self.connection().prepare_cached(sql)?.exists(params![pool.as_ref(), sequence])?)
    }

    /// Reads a pool's events up to `newest` from the node, newest first. It goes on to an event that is here already, to see
    /// that this is still the same chain.
    pub fn sync_pool(&self, rpc: &Rpc, id: PoolId, newest: u64) -> Result<()> {
        let (mut lacking, mut before) = (self.pool_lacks(&id.address, newest)?, None);
        let mut is_same_chain = lacking == newest;
        loop {
            let listed = rpc.pool_transactions(id, before)?;
            if listed.last().is_none_or(|(last, _)| Some(*last) == before) {
                return Ok(());
            }
            for (signature, succeeded) in listed {
                before = Some(signature);
                if self.has_pool_transaction(&id.address, &signature)? {
                    is_same_chain = true;
                } else if succeeded {
                    let records = rpc.pool_records(id, signature)?;
                    if !self.store_pool(&records)? {
                        return self.sync_pool(rpc, id, newest);
                    }
                    let is_wanted = |it: &&PoolRecord| it.event.change.sequence <= newest;
                    lacking =
                        lacking.saturating_sub(records.iter().filter(is_wanted).count() as u64);
                }
                if lacking == 0 && is_same_chain {
                    return Ok(());
                }
            }
        }
    }

    fn has_pool_transaction(&self, pool: &Pubkey, signature: &Signature) -> Result<bool> {
        let sql = "SELECT 1 FROM pool_events INDEXED BY pools_by_signature WHERE signature = ? AND pool = ?";
        Ok(self.connection().prepare_cached(sql)?.exists([signature.as_ref(), pool.as_ref()])?)
    }

    /// Adds one transaction's events. If a number is here with another signature, it forgets that pool's
    /// past, adds nothing, and returns `false`.
    fn store_pool(&self, records: &[PoolRecord]) -> Result<bool> {
        let mut connection = self.connection();
        let batch = connection.transaction_with_behavior(Immediate)?;
        for PoolRecord { signature, time, event, .. } in records {
            let (pool, change) = (event.change.pool.as_ref(), &event.change);
            let sql = "SELECT signature FROM pool_events WHERE pool = ? AND sequence = ?";
            let known: Option<Vec<u8>> = batch
                .query_row(sql, params![pool, change.sequence], |row| row.get(0))
                .optional()?;
            if known.is_some_and(|known| known != signature.as_ref()) {
                batch.execute("DELETE FROM pool_events WHERE pool = ?", [pool])?;
                batch.commit()?;
                return Ok(false);
            }
            batch.execute(
                "INSERT OR REPLACE INTO pool_events VALUES (?, ?, ?, ?, ?, ?, ?)",
                params![
                    pool,
                    change.sequence,
                    time.unwrap_or(0),
                    signature.as_ref(),
                    (change.action != PoolAction::Refreshed).then_some(change.signer.as_ref()),
                    matches!(
                        change.action,
                        PoolAction::Flagged { .. } | PoolAction::Covered { .. }
                    ),
                    borsh::to_vec(event)?,
                ],
            )?;
        }
        batch.commit()?;
        Ok(true)
    }

    /// The events that `clauses` choose and order.
    pub(crate) fn pool_rows(&self, clauses: &str, values: impl Params) -> Result<Vec<PoolRecord>> {
        let connection = self.connection();
        let sql =
            format!("SELECT signature, nullif(time, 0), content FROM pool_events WHERE {clauses}");
        let mut statement = connection.prepare_cached(&sql)?;
        let rows = statement.query_and_then(values, |row| {
            let (signature, time, content): ([u8; 64], _, Vec<u8>) = row.try_into()?;
            Ok(PoolRecord::new(signature.into(), time, PoolEvent::try_from_slice(&content)?))
        })?;
        rows.collect()
    }
}
