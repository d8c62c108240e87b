//! Simulating, signing and landing a transaction, never twice.

use std::{
    thread::sleep,
    time::{Duration, Instant},
};

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use serde::Deserialize;
use serde_json::json;
use solana_hash::Hash;
use solana_message::{v0, AddressLookupTableAccount, Message, VersionedMessage};
use solana_signature::Signature;
use solana_signer::Signer;
use solana_transaction::versioned::VersionedTransaction;
use solana_transaction_error::TransactionError;

use crate::{
    lookup::table_content,
    net::budget::{Budget, MOST_UNITS},
    net::reads::{garbled, AtSlot, POLL},
    net::status::wire,
    Error, MarketView, PriorityFee, Result, Rpc, Status,
};

const RESEND: Duration = Duration::from_secs(2);
/// A blockhash's life is counted in blocks, and read from the node. It is final and spent within 75
/// seconds at the longest slots, so past this the node cannot be believed.
const PATIENCE: Duration = Duration::from_secs(240);
const SIGNINGS: u32 = 3;

/// What a person who waits for [`Sender::send`] should hear.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// This transaction is about to leave, and may land even if the wait is cut short.
    Sending(Signature),
    /// The node did not take it this time. It may be out already, so the wait goes on.
    Stalled(Error),
    /// The last transaction can no longer land, so another may be signed.
    Expired,
}

/// Sends transactions as mainnet needs: simulated first, with tight limits on compute and data.
#[derive(Clone, Copy)]
pub struct Sender<'a> {
    pub(crate) rpc: &'a Rpc,
    fee: PriorityFee,
    table: Option<Pubkey>,
    is_for_wallet: bool,
    expired: u32,
    listener: fn(Progress),
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Simulation {
    err: Option<TransactionError>,
    logs: Option<Vec<String>>,
    units_consumed: Option<u32>,
    loaded_accounts_data_size: Option<u32>,
}

impl Simulation {
    fn passed(self) -> Result<Self> {
        match &self.err {
            Some(error) => Err(Error::explain(error, &self.logs.unwrap_or_default())),
            None => Ok(self),
        }
    }
}

impl<'a> Sender<'a> {
    /// With no priority fee and no lookup table.
    pub fn new(rpc: &'a Rpc) -> Self {
        let fee = PriorityFee::Fixed(0);
        Self { rpc, fee, table: None, is_for_wallet: false, expired: 0, listener: drop }
    }

    /// Pays this many micro-lamports for each compute unit.
    pub fn with_priority_fee(self, priority_fee: u64) -> Self {
        self.paying(PriorityFee::Fixed(priority_fee))
    }

    /// Chooses the priority fee in this way.
    pub fn paying(self, fee: PriorityFee) -> Self {
        Self { fee, ..self }
    }

    /// Raises a fee that follows recent ones, as after this many transactions have `expired`.
    pub fn after_expiries(self, expired: u32) -> Self {
        Self { expired, ..self }
    }

    /// Leaves room for the guard instructions that a wallet may add before it signs.
    pub fn for_wallet(self) -> Self {
        Self { is_for_wallet: true, ..self }
    }

    /// Tells `listener` how sending goes.
    pub fn telling(self, listener: fn(Progress)) -> Self {
        Self { listener, ..self }
    }

    /// Uses this lookup table for a transaction that does not fit without one.
    pub fn with_table(self, table: Pubkey) -> Self {
        Self { table: Some(table), ..self }
    }

    /// The same, with the table that the market names.
    pub fn with_table_of(self, view: &MarketView) -> Self {
        self.with_table(view.market().lookup_table)
    }

    /// An unsigned transaction that has passed simulation, and the last block height it can land
    /// at. It is a legacy one unless it needs the lookup table.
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
        let latest: Latest = self.rpc.read("getLatestBlockhash", json!([{}]))?.value;
        let blockhash: Hash =
            latest.blockhash.parse().map_err(|_| garbled("getLatestBlockhash"))?;
        let (trial, mut table) = (Budget::trial(self.fee), None);
        if let (Err(_), Some(address)) =
            (compile(trial, instructions, payer, None, blockhash), self.table)
        {
            let addresses = table_content(self.rpc.account(&address)?);
            table =
                addresses.map(|addresses| AddressLookupTableAccount { key: address, addresses });
        }
        let unlimited = |budget| Budget { bytes: None, ..budget };
        let build = |budget| {
            let build = |budget| compile(budget, instructions, payer, table.as_ref(), blockhash);
            build(budget).or_else(|_| build(unlimited(budget)))
        };

        let used = self.rehearse(&build(trial)?)?.passed()?;
        let units = used.units_consumed.unwrap_or(MOST_UNITS);
        let mut budget = Budget::around(units, used.loaded_accounts_data_size, self.is_for_wallet);
        budget.price = self.fee.price(self.rpc, instructions, budget.units, self.expired);
        // Once more as it will be sent, since a transaction that cannot pay its fee just vanishes.
        let last = self.rehearse(&build(budget)?)?;
        if last.err == Some(TransactionError::MaxLoadedAccountsDataSizeExceeded) {
            budget = unlimited(budget);
        } else {
            last.passed()?;
        }
        Ok((build(budget)?, latest.last_valid_block_height))
    }

    /// The compute units that the transaction would use, or why it would fail.
    pub fn simulate(&self, transaction: &VersionedTransaction) -> Result<u64> {
        Ok(self.rehearse(transaction)?.passed()?.units_consumed.unwrap_or(MOST_UNITS).into())
    }

    fn rehearse(&self, transaction: &VersionedTransaction) -> Result<Simulation> {
        let options = json!({ "encoding": "base64", "replaceRecentBlockhash": true });
        let AtSlot { value, .. } =
            self.rpc.read("simulateTransaction", json!([wire(transaction)?, options]))?;
        Ok(value)
    }

    /// Lands the instructions at most once. The first signer pays.
    ///
    /// It resends the same bytes until they are confirmed, and signs anew only after they have
    /// provably expired. When it cannot tell, it stops with [`Error::Unconfirmed`].
    pub fn send(&self, instructions: &[Instruction], signers: &[&dyn Signer]) -> Result<Signature> {
        let payer =
            signers.first().ok_or_else(|| Error::Failed("Nobody signs. Pass a signer".into()))?;
        for expired in 0..SIGNINGS {
            let sender = self.after_expiries(self.expired.saturating_add(expired));
            let (transaction, last_height) = sender.prepare(instructions, &payer.pubkey())?;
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
            (self.listener)(Progress::Sending(signature));
            match self.land(&transaction, last_height) {
                Ok(Status::Confirmed) => return Ok(signature),
                Ok(Status::Failed(error)) => return Err(error),
                Ok(Status::Expired) => (self.listener)(Progress::Expired),
                Ok(Status::Pending) | Err(_) => return Err(Error::Unconfirmed(signature)),
            }
        }
        Err(Error::Failed(
            "The transaction expired without landing. Try a higher priority fee".into(),
        ))
    }

    fn land(&self, transaction: &VersionedTransaction, last_height: u64) -> Result<Status> {
        let (start, mut sent, mut has_told) = (Instant::now(), None::<Instant>, false);
        while start.elapsed() < PATIENCE {
            let mut trouble = None;
            if sent.is_none_or(|sent| sent.elapsed() >= RESEND) {
                // Once it may be out, an error proves nothing either way. Only the status does.
                match self.rpc.submit(transaction) {
                    Err(refusal @ Error::Rpc { .. }) if sent.is_none() => {
                        // A provider may refuse what it has passed on.
                        sleep(RESEND);
                        if !self.rpc.has_seen(&transaction.signatures[0]).unwrap_or(false) {
                            return Ok(Status::Failed(refusal));
                        }
                        sent = Some(Instant::now());
                    }
                    answer => (trouble, sent) = (answer.err(), Some(Instant::now())),
                }
            }
            match self.rpc.status(&transaction.signatures[0], last_height)? {
                Status::Pending => sleep(POLL),
                settled => return Ok(settled),
            }
            if let Some(trouble) = trouble.filter(|_| !has_told) {
                (self.listener)(Progress::Stalled(trouble));
                has_told = true;
            }
        }
        Ok(Status::Pending)
    }
}

fn compile(
    budget: Budget,
    instructions: &[Instruction],
    payer: &Pubkey,
    table: Option<&AddressLookupTableAccount>,
    blockhash: Hash,
) -> Result<VersionedTransaction> {
    let all: Vec<_> = budget.instructions().chain(instructions.to_vec()).collect();
    let tables = table.map(std::slice::from_ref).unwrap_or_default();
    let message =
        v0::Message::try_compile(payer, &all, tables, blockhash).map_err(|_| Error::TooLarge)?;
    let signatures = vec![Signature::default(); message.header.num_required_signatures.into()];
    let message = match message {
        v0::Message { header, account_keys, recent_blockhash, instructions, .. }
            if table.is_none() =>
        {
            VersionedMessage::Legacy(Message {
                header,
                account_keys,
                recent_blockhash,
                instructions,
            })
        }
        message => VersionedMessage::V0(message),
    };
    let transaction = VersionedTransaction { signatures, message };
    wire(&transaction).map(|_| transaction)
}
