//! The keeper's one transaction under way. It is on disk before it leaves, and no other is signed
//! until it has landed or provably expired, so nothing is done twice even across a crash.

use std::{thread::sleep, time::Duration};

use anyhow::{Context as _, Result};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm_client::{Error, Rpc, Signature, Status};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use solana_transaction::versioned::VersionedTransaction;

use crate::state_file::{Folder, StateFile};

/// How often one round sends it, a second apart, before the checks go on.
const TRIES: u32 = 10;

#[derive(Serialize, Deserialize)]
pub struct Pending {
    /// What it is for, without its figures.
    #[serde(default)]
    pub task: String,
    pub text: String,
    #[serde(serialize_with = "encode", deserialize_with = "decode")]
    pub transaction: VersionedTransaction,
    pub last_height: u64,
}

pub struct Outbox {
    file: StateFile<Option<Pending>>,
    /// Why the file could not be read, and the height up to which what it held can land.
    damage: Option<(String, Option<u64>)>,
}

impl Outbox {
    pub fn open(folder: &Folder) -> Self {
        let (file, fault) = StateFile::open(folder, "outbox.json");
        Self { file, damage: fault.map(|it| (format!("{it:#}"), None)) }
    }

    pub fn pending(&self) -> Option<&Pending> {
        self.file.content.as_ref()
    }

    /// Fails for as long as a transaction that a damaged file held could still land.
    pub fn check(&mut self, rpc: &Rpc) -> Result<()> {
        let Some((fault, until)) = &mut self.damage else { return Ok(()) };
        let height = *until.insert(until.map_or_else(|| rpc.last_possible_height(), Ok)?);
        let is_over = matches!(rpc.status(&Signature::default(), height)?, Status::Expired);
        anyhow::ensure!(
            is_over,
            "{fault}. Whatever it held expires within two minutes, and the keeper waits for that"
        );
        self.damage = None;
        self.file.save()
    }

    /// It leaves with the next [`Self::fate`].
    pub fn put(&mut self, pending: Pending) -> Result<()> {
        self.file.content = Some(pending);
        self.file.save().inspect_err(|_unsent| self.file.content = None)
    }

    pub fn clear(&mut self) -> Result<()> {
        self.file.content = None;
        self.file.save()
    }
}

impl Pending {
    pub fn signature(&self) -> Signature {
        self.transaction.signatures.first().copied().unwrap_or(Signature::from([0; 64]))
    }

    /// Sends it for a while, through the `others` too. With its status comes the last failure of all to take it.
    pub fn fate(&self, rpc: &Rpc, others: &[Rpc]) -> Result<(Status, Option<Error>)> {
        let mut failure = None;
        for _try in 0..TRIES {
            match rpc.status(&self.signature(), self.last_height)? {
                // Only its status tells whether it is out.
                Status::Pending => {
                    let relay = |other: &Rpc| {
                        other.within(Duration::from_secs(1)).submit(&self.transaction)
                    };
                    failure = others
                        .iter()
                        .map(relay)
                        .fold(rpc.submit(&self.transaction), |first, next| {
                            first.or_else(|error| next.or(Err(error)))
                        })
                        .err();
                }
                settled => return Ok((settled, failure)),
            }
            // A refusal does not change within the round.
            if matches!(failure, Some(Error::Rpc { .. })) {
                break;
            }
            sleep(Duration::from_secs(1));
        }
        Ok((Status::Pending, failure))
    }
}

fn encode<S: Serializer>(
    transaction: &VersionedTransaction,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let bytes = bincode::serialize(transaction).map_err(serde::ser::Error::custom)?;
    serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
}

fn decode<'a, D: Deserializer<'a>>(deserializer: D) -> Result<VersionedTransaction, D::Error> {
    let read =
        |text| bincode::deserialize(&BASE64_STANDARD.decode(text)?).context("no transaction");
    read(String::deserialize(deserializer)?).map_err(serde::de::Error::custom)
}
