//! Handing a signed transaction over, and learning its fate.

use base64::prelude::{Engine, BASE64_STANDARD};
use serde::Deserialize;
use serde_json::{json, Value};
use solana_signature::Signature;
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_error::TransactionError;

use crate::{
    net::landed::Meta,
    net::reads::{garbled, AtSlot},
    Commitment, Error, Result, Rpc,
};

const PACKET: usize = 1232;

/// What has become of a signature.
#[derive(Clone, Debug)]
pub enum Status {
    /// Not confirmed yet, and it may still be.
    Pending,
    /// It succeeded.
    Confirmed,
    /// It landed and failed, so only its fee was spent.
    Failed(Error),
    /// It did not land and never can.
    Expired,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Seen {
    slot: u64,
    err: Option<TransactionError>,
    confirmation_status: Option<Commitment>,
}

impl Rpc {
    /// Hands a signed transaction to the cluster, without waiting. Safe to repeat.
    ///
    /// [`Error::Rpc`] means that this call did not hand it over. After any other error it may have.
    pub fn submit(&self, transaction: &VersionedTransaction) -> Result<()> {
        let options = json!({ "encoding": "base64", "skipPreflight": true });
        match self.call::<Value>("sendTransaction", json!([wire(transaction)?, options])) {
            Err(Error::Rpc { message, .. }) if message.contains("already been processed") => Ok(()),
            answer => answer.map(drop),
        }
    }

    /// A block height past which nothing that has been signed so far can land.
    pub fn last_possible_height(&self) -> Result<u64> {
        /// A blockhash's life, and as much again for a signer whose node is ahead of this one.
        const BLOCKS: u64 = 300;
        let height: u64 = self.call("getBlockHeight", json!([{ "commitment": "processed" }]))?;
        Ok(height.saturating_add(BLOCKS))
    }

    /// The fate of a transaction that can land up to the block height `last_height`.
    pub fn status(&self, signature: &Signature, last_height: u64) -> Result<Status> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Tip {
            absolute_slot: u64,
            block_height: u64,
        }
        let mut seen = self.seen(signature, false)?;
        if seen.value.is_none() {
            let tip: Tip = self.call("getEpochInfo", json!([{ "commitment": "finalized" }]))?;
            if tip.block_height <= last_height {
                return Ok(Status::Pending);
            }
            // Ask again now that it is too late, and believe only a node that has come as far.
            seen = self.seen(signature, true)?;
            if seen.value.is_none() && seen.context.slot >= tip.absolute_slot {
                return self.last_look(signature);
            }
        }
        let wanted = self.commitment.max(Commitment::Confirmed);
        let settled = (seen.value)
            .filter(|seen| seen.confirmation_status.is_none_or(|reached| reached >= wanted))
            .inspect(|seen| self.learned.saw(seen.slot));
        Ok(match settled {
            None => Status::Pending,
            Some(Seen { err: None, .. }) => Status::Confirmed,
            Some(Seen { err: Some(error), .. }) => {
                let logs = self.landed(signature).ok().flatten().and_then(|it| it.meta.logs);
                Status::Failed(Error::explain(&error, &logs.unwrap_or_default()))
            }
        })
    }

    /// A provider's index of statuses can be broken while it still serves the transaction.
    fn last_look(&self, signature: &Signature) -> Result<Status> {
        let landed = match self.landed(signature) {
            Err(Error::Rpc { .. }) => None,
            answer => answer?,
        };
        let Some(Meta { err, logs, .. }) = landed.map(|landed| landed.meta) else {
            return Ok(Status::Expired);
        };
        Ok(match serde_json::from_value(err).map_err(|_| garbled("getTransaction"))? {
            Some(error) => Status::Failed(Error::explain(&error, &logs.unwrap_or_default())),
            None => Status::Confirmed,
        })
    }

    /// Whether the node knows of the signature, however old it is.
    pub fn has_seen(&self, signature: &Signature) -> Result<bool> {
        Ok(self.seen(signature, true)?.value.is_some()
            || matches!(self.landed(signature), Ok(Some(_))))
    }

    pub(crate) fn seen(
        &self,
        signature: &Signature,
        search_history: bool,
    ) -> Result<AtSlot<Option<Seen>>> {
        let params =
            json!([[signature.to_string()], { "searchTransactionHistory": search_history }]);
        let AtSlot::<[Option<Seen>; 1]> { context, value: [value] } =
            self.call("getSignatureStatuses", params)?;
        Ok(AtSlot { context, value })
    }
}

pub(crate) fn wire(transaction: &VersionedTransaction) -> Result<String> {
    let bytes = bincode::serialize(transaction).ok().filter(|bytes| bytes.len() <= PACKET);
    bytes.map(|bytes| BASE64_STANDARD.encode(bytes)).ok_or(Error::TooLarge)
}
