//! A market's past, from the events in its transactions' logs.

use std::collections::VecDeque;

use anchor_lang::prelude::Pubkey;
use serde::Deserialize;
use serde_json::{json, Value};
use solana_signature::Signature;

use crate::{
    events_in_logs,
    net::landed::{Landed, Meta},
    net::reads::garbled,
    Commitment, Error, Event, MarketId, Result, Rpc,
};

const PAGE: usize = 100;
/// Agave's codes for a `before` that it has pruned, and for long-term storage that is down.
const NOTHING_OLDER: [i64; 2] = [-32020, -32019];

/// An event, and the transaction that it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The transaction.
    pub signature: Signature,
    /// The event.
    pub event: Event,
}

fn not_served() -> Error {
    let message = "it does not have that transaction, or its logs".into();
    Error::Rpc { method: "getTransaction".into(), message }
}

impl Rpc {
    /// The compute units that a confirmed transaction used.
    pub fn compute_units(&self, signature: &Signature) -> Result<u64> {
        Ok(self.landed(signature)?.ok_or_else(not_served)?.meta.units)
    }

    /// The market's events in one confirmed transaction, in order. None count if it failed.
    pub fn events(&self, id: MarketId, signature: &Signature) -> Result<Vec<Entry>> {
        self.served_events(id, signature)?.ok_or_else(not_served)
    }

    fn served_events(&self, id: MarketId, signature: &Signature) -> Result<Option<Vec<Entry>>> {
        let Some(Landed { meta: Meta { err, logs: Some(logs), .. }, .. }) =
            self.served(signature)?
        else {
            return Ok(None);
        };
        let events = if err.is_null() { events_in_logs(id, &logs) } else { vec![] };
        Ok(Some(events.into_iter().map(|event| Entry { signature: *signature, event }).collect()))
    }

    /// Up to 100 transactions that name the market, newest first, and whether each succeeded.
    pub fn transactions(
        &self,
        id: MarketId,
        before: Option<Signature>,
    ) -> Result<Vec<(Signature, bool)>> {
        self.signatures(id.address, before)
    }

    pub(super) fn signatures(
        &self,
        address: Pubkey,
        before: Option<Signature>,
    ) -> Result<Vec<(Signature, bool)>> {
        const METHOD: &str = "getSignaturesForAddress";
        #[derive(Deserialize)]
        struct Listed {
            signature: String,
            err: Value,
        }
        let before = before.map(|signature| signature.to_string());
        // A processed slot may never be confirmed.
        let least = self.learned.least_slot().filter(|_| self.commitment >= Commitment::Confirmed);
        let commitment = self.commitment.max(Commitment::Confirmed);
        let options = json!({ "commitment": commitment, "minContextSlot": least, "limit": PAGE, "before": before });
        let lacking: &[i64] = if before.is_some() { &NOTHING_OLDER } else { &[] };
        let page: Option<Vec<Listed>> =
            self.call_for(METHOD, json!([address.to_string(), options]), lacking)?;
        let read = |listed: Listed| Some((listed.signature.parse().ok()?, listed.err.is_null()));
        page.into_iter()
            .flatten()
            .map(|listed| read(listed).ok_or_else(|| garbled(METHOD)))
            .collect()
    }

    /// The market's events, newest first, fetched as they are needed. It passes over those that
    /// the node does not serve. An [`Archive`](crate::Archive) recovers or names them.
    pub fn history(&self, id: MarketId) -> History<'_> {
        History { rpc: self, id, before: None, page: VecDeque::new(), ready: vec![], ended: false }
    }
}

/// See [`Rpc::history`]. It ends after an error.
pub struct History<'a> {
    rpc: &'a Rpc,
    id: MarketId,
    before: Option<Signature>,
    page: VecDeque<Signature>,
    ready: Vec<Entry>,
    ended: bool,
}

impl History<'_> {
    /// Starts with the transaction before this one.
    pub fn before(self, before: Option<Signature>) -> Self {
        Self { before, ..self }
    }

    fn turn_page(&mut self) -> Result<()> {
        let page = self.rpc.transactions(self.id, self.before)?;
        let last = page.last().map(|(signature, _)| *signature);
        (self.ended, self.before) = (last.is_none() || last == self.before, last);
        self.page = page
            .into_iter()
            .filter_map(|(signature, succeeded)| succeeded.then_some(signature))
            .collect();
        Ok(())
    }

    fn advance(&mut self) -> Result<Option<Entry>> {
        while self.ready.is_empty() && !self.ended {
            let Some(signature) = self.page.pop_front() else {
                self.turn_page()?;
                continue;
            };
            self.ready = self.rpc.served_events(self.id, &signature)?.unwrap_or_default();
        }
        Ok(self.ready.pop())
    }
}

impl Iterator for History<'_> {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Result<Entry>> {
        self.advance().inspect_err(|_| self.ended = true).transpose()
    }
}
