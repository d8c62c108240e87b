//! Simulating, signing and landing a transaction, never twice.

use std::{
    thread::sleep,
    time::{Duration, Instant},
};

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use base64::prelude::{Engine, BASE64_STANDARD};
use serde::Deserialize;
use serde_json::{json, Value};
use solana_compute_budget_interface::ComputeBudgetInstruction;
use solana_hash::Hash;
use solana_message::{v0, AddressLookupTableAccount, VersionedMessage};
use solana_signature::Signature;
use solana_signer::Signer;
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_error::TransactionError;

use crate::{
    reads::{garbled, AtSlot, CONFIRMED},
    Error, MarketView, Result, Rpc,
};

pub(crate) const POLL: Duration = Duration::from_millis(200);
const RESEND: Duration = Duration::from_secs(2);
/// A blockhash is final and spent after about 75 seconds. Past this the node cannot be believed.
const PATIENCE: Duration = Duration::from_secs(240);
const SIGNINGS: usize = 3;
const PACKET: usize = 1232;
const MOST_UNITS: u32 = 1_400_000;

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

/// Sends transactions as mainnet needs: simulated first, with a tight compute limit.
#[derive(Clone, Copy)]
pub struct Sender<'a> {
    pub(crate) rpc: &'a Rpc,
    priority_fee: u64,
    table: Option<Pubkey>,
}

impl<'a> Sender<'a> {
    /// With no priority fee and no lookup table.
    pub fn new(rpc: &'a Rpc) -> Self {
        Self { rpc, priority_fee: 0, table: None }
    }

    /// Pays this many micro-lamports for each compute unit.
    pub fn with_priority_fee(self, priority_fee: u64) -> Self {
        Self { priority_fee, ..self }
    }

    /// Uses this lookup table for a transaction that does not fit without one.
    pub fn with_table(self, table: Pubkey) -> Self {
        Self { table: Some(table), ..self }
    }

    /// The same, with the table that the market names.
    pub fn with_table_of(self, view: &MarketView) -> Self {
        self.with_table(view.market().lookup_table)
    }

    /// An unsigned transaction that has passed simulation, and the last block height it can land at.
    pub fn prepare(
        &self,
        instructions: &[Instruction],
        payer: &Pubkey,
    ) -> Result<(VersionedTransaction, u64)> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Latest {
            blockhash: String,
            last_valid_block_height: u64,
        }
        let latest: AtSlot<Latest> =
            self.rpc.call("getLatestBlockhash", json!([{ "commitment": CONFIRMED }]))?;
        let blockhash: Hash =
            latest.value.blockhash.parse().map_err(|_| garbled("getLatestBlockhash"))?;
        let build = |units, tables: &[AddressLookupTableAccount]| {
            let mut all = vec![ComputeBudgetInstruction::set_compute_unit_limit(units)];
            let price = ComputeBudgetInstruction::set_compute_unit_price(self.priority_fee);
            all.extend(
                (self.priority_fee > 0).then_some(price).into_iter().chain(instructions.to_vec()),
            );
            let message = v0::Message::try_compile(payer, &all, tables, blockhash)
                .map_err(|_| Error::TooLarge)?;
            let signatures =
                vec![Signature::default(); message.header.num_required_signatures.into()];
            let transaction =
                VersionedTransaction { signatures, message: VersionedMessage::V0(message) };
            wire(&transaction).map(|_| transaction)
        };

        let mut tables = vec![];
        if let (Err(Error::TooLarge), Some(table)) = (build(MOST_UNITS, &[]), self.table) {
            tables.extend(self.rpc.table(table)?);
        }
        let used = self.simulate(&build(MOST_UNITS, &tables)?)?;
        // The state may move. The dearest region and a decay add under 3,000.
        let limit = (used + used / 10 + 3_000).min(MOST_UNITS.into()) as u32;
        Ok((build(limit, &tables)?, latest.value.last_valid_block_height))
    }

    /// The compute units that the transaction would use, or why it would fail.
    pub fn simulate(&self, transaction: &VersionedTransaction) -> Result<u64> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Simulation {
            err: Option<TransactionError>,
            logs: Option<Vec<String>>,
            units_consumed: Option<u32>,
        }
        let options = json!({
            "encoding": "base64",
            "commitment": CONFIRMED,
            "replaceRecentBlockhash": true,
        });
        let answer: AtSlot<Simulation> =
            self.rpc.call("simulateTransaction", json!([wire(transaction)?, options]))?;
        match answer.value.err {
            Some(error) => Err(Error::explain(&error, &answer.value.logs.unwrap_or_default())),
            None => Ok(answer.value.units_consumed.unwrap_or(MOST_UNITS).into()),
        }
    }

    /// Lands the instructions at most once. The first signer pays.
    ///
    /// It resends the same bytes until they are confirmed, and signs anew only after they have
    /// provably expired. When it cannot tell, it stops with [`Error::Unconfirmed`].
    pub fn send(&self, instructions: &[Instruction], signers: &[&dyn Signer]) -> Result<Signature> {
        let payer =
            signers.first().ok_or_else(|| Error::Failed("Nobody signs. Pass a signer".into()))?;
        for _ in 0..SIGNINGS {
            let (transaction, last_height) = self.prepare(instructions, &payer.pubkey())?;
            let transaction =
                VersionedTransaction::try_new(transaction.message, signers).map_err(|error| {
                    Error::Failed(format!("Signing failed: {error}. Use the right key"))
                })?;
            let signature = transaction.signatures[0];
            // An equal trade a moment ago has this very signature, and would pass for this one.
            if self.rpc.seen(&signature, false)?.value.is_some() {
                sleep(RESEND / 2);
                continue;
            }
            match self.land(&transaction, last_height) {
                Ok(Status::Confirmed) => return Ok(signature),
                Ok(Status::Failed(error)) => return Err(error),
                Ok(Status::Expired) => {}
                Ok(Status::Pending) | Err(_) => return Err(Error::Unconfirmed(signature)),
            }
        }
        Err(Error::Failed(
            "The transaction expired without landing. Try a higher priority fee".into(),
        ))
    }

    fn land(&self, transaction: &VersionedTransaction, last_height: u64) -> Result<Status> {
        let (start, mut sent) = (Instant::now(), None::<Instant>);
        while start.elapsed() < PATIENCE {
            if sent.is_none_or(|sent| sent.elapsed() >= RESEND) {
                // An error here proves nothing either way. Only the status does.
                self.rpc.submit(transaction).ok();
                sent = Some(Instant::now());
            }
            match self.rpc.status(&transaction.signatures[0], last_height)? {
                Status::Pending => sleep(POLL),
                settled => return Ok(settled),
            }
        }
        Ok(Status::Pending)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Seen {
    err: Option<TransactionError>,
    confirmation_status: Option<String>,
}

impl Rpc {
    /// Hands a signed transaction to the cluster, without waiting. Safe to repeat.
    pub fn submit(&self, transaction: &VersionedTransaction) -> Result<()> {
        let options = json!({ "encoding": "base64", "skipPreflight": true });
        self.call::<Value>("sendTransaction", json!([wire(transaction)?, options])).map(drop)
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
                return Ok(Status::Expired);
            }
        }
        let settled =
            seen.value.filter(|seen| seen.confirmation_status.as_deref() != Some("processed"));
        Ok(match settled {
            None => Status::Pending,
            Some(Seen { err: None, .. }) => Status::Confirmed,
            Some(Seen { err: Some(error), .. }) => {
                let logs = self.landed(signature).ok().flatten().map(|landed| landed.logs);
                Status::Failed(Error::explain(&error, &logs.unwrap_or_default()))
            }
        })
    }

    fn seen(&self, signature: &Signature, search_history: bool) -> Result<AtSlot<Option<Seen>>> {
        let params =
            json!([[signature.to_string()], { "searchTransactionHistory": search_history }]);
        let AtSlot::<[Option<Seen>; 1]> { context, value: [value] } =
            self.call("getSignatureStatuses", params)?;
        Ok(AtSlot { context, value })
    }
}

fn wire(transaction: &VersionedTransaction) -> Result<String> {
    let bytes = bincode::serialize(transaction).ok().filter(|bytes| bytes.len() <= PACKET);
    bytes.map(|bytes| BASE64_STANDARD.encode(bytes)).ok_or(Error::TooLarge)
}
