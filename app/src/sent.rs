//! What became of a transaction, and what is said while it is under way.

use anyhow::Result;
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{Instruction, Progress, Pubkey, Signature};
use serde_json::Value;
use solana_transaction::Transaction;

use crate::options::Unsigned;

/// The longest message that Squads can wrap in one transaction with its proposal.
const LONGEST_IMPORT: usize = 900;

pub enum Sent {
    Confirmed(Signature),
    Unsigned { transaction: String, message: String, form: Unsigned },
}

impl Sent {
    /// The blockhash is blank and there is no compute budget, since a multisig builds a
    /// transaction of its own around these instructions.
    pub fn unsigned(instructions: &[Instruction], signer: Pubkey, form: Unsigned) -> Result<Self> {
        let transaction = Transaction::new_with_payer(instructions, Some(&signer));
        let message = transaction.message_data();
        if message.len() > LONGEST_IMPORT {
            tell!("warning: this message has {} bytes, and Squads imports about {LONGEST_IMPORT} at once", message.len());
        }
        let (transaction, message) =
            (bincode::serialize(&transaction)?, bs58::encode(message).into_string());
        Ok(Self::Unsigned { transaction: BASE64_STANDARD.encode(transaction), message, form })
    }

    /// Adds its fields to a JSON object.
    pub fn add_to(&self, result: &mut Value) {
        match self {
            Self::Confirmed(signature) => result["signature"] = signature.to_string().into(),
            Self::Unsigned { transaction, message, .. } => {
                result["transaction"] = transaction.as_str().into();
                result["message"] = message.as_str().into();
            }
        }
    }
}

impl std::fmt::Display for Sent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Confirmed(signature) => signature.fmt(f),
            Self::Unsigned { message, form: Unsigned::Message, .. } => message.fmt(f),
            Self::Unsigned { transaction, .. } => transaction.fmt(f),
        }
    }
}

pub fn narrate(progress: Progress) {
    match progress {
        Progress::Sending(signature) => tell!("Sending. If this fails or is cut short, do not send again before you run:\n  pamm confirm {signature}"),
        Progress::Stalled(error) => tell!("warning: {error}. The transaction may be out, so the wait goes on"),
        Progress::Expired => tell!("It expired without landing."),
        _ => {}
    }
}
