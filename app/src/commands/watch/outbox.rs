//! The keeper's one transaction under way. It is on disk before it leaves, and no other is signed
//! until it has landed or provably expired, so nothing is done twice even across a crash.

use std::{thread::sleep, time::Duration};

use anyhow::{Context as _, Result};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{Instruction, MarketView, Status};
use serde::{Deserialize, Serialize};
use solana_transaction::versioned::VersionedTransaction;

use crate::{context::Context, state_file::StateFile};

/// How often one round sends it, a second apart, before the checks go on.
const TRIES: u32 = 10;

/// What to send, if anything, in words and in instructions.
pub type Due = Option<(String, Vec<Instruction>)>;

#[derive(Serialize, Deserialize)]
pub struct PendingTransaction {
    text: String,
    transaction: String,
    last_height: u64,
}

pub struct Outbox(pub StateFile<Option<PendingTransaction>>);

impl Outbox {
    /// It leaves with the next [`Self::settle`].
    pub fn send(
        &mut self,
        context: &Context,
        view: &MarketView,
        text: String,
        instructions: &[Instruction],
    ) -> Result<()> {
        let (transaction, last_height) = context.sign(instructions, view)?;
        let transaction = BASE64_STANDARD.encode(bincode::serialize(&transaction)?);
        self.0.content = Some(PendingTransaction { text, transaction, last_height });
        self.0.save().inspect_err(|_| self.0.content = None)
    }

    /// Returns whether nothing is under way any more.
    pub fn settle(&mut self, context: &Context) -> Result<bool> {
        let Some(PendingTransaction { text, transaction, last_height }) = &self.0.content else {
            return Ok(true);
        };
        let transaction: VersionedTransaction =
            bincode::deserialize(&BASE64_STANDARD.decode(transaction)?)?;
        let signature = *transaction.signatures.first().context("the outbox is damaged")?;
        for _ in 0..TRIES {
            match context.rpc.status(&signature, *last_height)? {
                Status::Pending => {
                    // Only its status tells whether it is out.
                    context.rpc.submit(&transaction).ok();
                    sleep(Duration::from_secs(1));
                    continue;
                }
                Status::Confirmed => tell!("Done: {text}. {signature}"),
                Status::Expired => tell!("Expired: {text}."),
                Status::Failed(error) => tell!("Failed: {text}. {error}"),
            }
            self.0.content = None;
            return self.0.save().map(|()| true);
        }
        Ok(false)
    }
}
