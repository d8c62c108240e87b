//! Reading accounts and markets from a node.

use std::{
    sync::atomic::Ordering::Relaxed,
    thread::{self, sleep},
    time::Duration,
};

use anchor_lang::{
    prelude::{Clock, Pubkey},
    solana_program::sysvar::SysvarId,
    Discriminator,
};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::state::{Iou, Market};
use serde::{de::DeserializeOwned, Deserialize};
use serde_json::{json, Value};
use solana_account::Account;

use crate::{Error, HeldIou, MarketId, MarketView, Result, Rpc};

pub(crate) const POLL: Duration = Duration::from_millis(200);
/// What the strictest providers allow in one `getMultipleAccounts`.
const SMALL_BATCH: usize = 5;
const TRIES: usize = 10;

/// A result with the slot that the node answered at.
#[derive(Deserialize)]
pub(crate) struct AtSlot<T> {
    pub context: Slot,
    pub value: T,
}

#[derive(Deserialize)]
pub(crate) struct Slot {
    pub slot: u64,
}

#[derive(Deserialize)]
pub(crate) struct Encoded {
    lamports: u64,
    owner: String,
    executable: bool,
    data: (String, String),
}

impl Encoded {
    pub fn decode(self) -> Option<Account> {
        let Self { lamports, owner, executable, data } = self;
        let (owner, data) = (owner.parse().ok()?, BASE64_STANDARD.decode(data.0).ok()?);
        Some(Account { lamports, data, owner, executable, rent_epoch: 0 })
    }
}

pub(crate) fn garbled(method: &str) -> Error {
    Error::Rpc { method: method.into(), message: "its answer makes no sense".into() }
}

impl Rpc {
    /// A method that answers with its slot. `params` ends with its options.
    pub(crate) fn read<T: DeserializeOwned>(
        &self,
        method: &str,
        mut params: Value,
    ) -> Result<AtSlot<T>> {
        let least = self.learned.least_slot();
        if let Some(options) = params.as_array_mut().and_then(|params| params.last_mut()) {
            options["commitment"] = json!(self.commitment);
            options["minContextSlot"] = json!(least);
        }
        // Not every provider passes `minContextSlot` on.
        for _ in 0..TRIES {
            let answer: AtSlot<T> = self.call(method, params.clone())?;
            if least.is_none_or(|least| answer.context.slot >= least) {
                self.learned.saw(answer.context.slot);
                return Ok(answer);
            }
            sleep(POLL);
        }
        Err(Error::Unreachable("it is behind its own earlier answers".into()))
    }

    /// Up to 100 accounts. They are from one slot, unless the provider allows only a few in a call.
    pub fn accounts(&self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        Ok(self.in_batches(addresses)?.0)
    }

    /// The accounts, and whether they are all from one slot.
    fn in_batches(&self, addresses: &[Pubkey]) -> Result<(Vec<Option<Account>>, bool)> {
        if !self.learned.has_small_batches.load(Relaxed) {
            match self.batch(addresses) {
                Err(Error::Rpc { .. }) if addresses.len() > SMALL_BATCH => {}
                answer => return Ok((answer?.value, true)),
            }
        }
        // At once, so that they are likely to meet the same slot.
        let batches: Vec<_> = thread::scope(|scope| {
            let ask = |part| scope.spawn(move || self.batch(part));
            let asked: Vec<_> = addresses.chunks(SMALL_BATCH).map(ask).collect();
            let lost = || Err(garbled("getMultipleAccounts"));
            asked
                .into_iter()
                .map(|batch| batch.join().unwrap_or_else(|_| lost()))
                .collect::<Result<_>>()
        })?;
        self.learned.has_small_batches.store(true, Relaxed);
        let is_one_slot = batches.windows(2).all(|two| two[0].context.slot == two[1].context.slot);
        Ok((batches.into_iter().flat_map(|batch| batch.value).collect(), is_one_slot))
    }

    fn batch(&self, addresses: &[Pubkey]) -> Result<AtSlot<Vec<Option<Account>>>> {
        const METHOD: &str = "getMultipleAccounts";
        let keys: Vec<String> = addresses.iter().map(Pubkey::to_string).collect();
        let AtSlot::<Vec<Option<Encoded>>> { context, value } =
            self.read(METHOD, json!([keys, { "encoding": "base64" }]))?;
        if value.len() != addresses.len() {
            return Err(garbled(METHOD));
        }
        let decoded = |account: Encoded| account.decode().ok_or_else(|| garbled(METHOD));
        let value = value.into_iter().map(|account| account.map(decoded).transpose());
        Ok(AtSlot { context, value: value.collect::<Result<_>>()? })
    }

    /// One account.
    pub fn account(&self, address: &Pubkey) -> Result<Option<Account>> {
        Ok(self.accounts(&[*address])?.pop().flatten())
    }

    /// The cluster's clock.
    pub fn clock(&self) -> Result<Clock> {
        let account = self.account(&Clock::id())?.unwrap_or_default();
        bincode::deserialize(&account.data).map_err(|_| garbled("getMultipleAccounts"))
    }

    /// The lamports that make an account of `length` bytes rent-exempt.
    pub fn rent(&self, length: usize) -> Result<u64> {
        self.call("getMinimumBalanceForRentExemption", json!([length]))
    }

    /// Every market of `program`. Some public nodes refuse this search.
    pub fn markets(&self, program: Pubkey) -> Result<Vec<MarketId>> {
        let addresses = self.search(program, Market::DISCRIMINATOR)?.into_iter();
        Ok(addresses.map(|address| MarketId { program, address }).collect())
    }

    /// The addresses of the program's accounts that begin with these bytes.
    pub(super) fn search(&self, program: Pubkey, start: &[u8]) -> Result<Vec<Pubkey>> {
        #[derive(Deserialize)]
        struct Found {
            pubkey: String,
        }
        let bytes = BASE64_STANDARD.encode(start);
        let options = json!({
            "encoding": "base64",
            "commitment": self.commitment,
            "minContextSlot": self.learned.least_slot(),
            "dataSlice": { "offset": 0, "length": 0 },
            "filters": [{ "memcmp": { "offset": 0, "encoding": "base64", "bytes": bytes } }],
        });
        let found: Vec<Found> =
            self.call("getProgramAccounts", json!([program.to_string(), options]))?;
        Ok(found.iter().filter_map(|found| found.pubkey.parse().ok()).collect())
    }

    /// Every IOU of a market, whoever owns it. Some public nodes refuse this search.
    pub fn all_ious(&self, id: MarketId) -> Result<Vec<HeldIou>> {
        #[derive(Deserialize)]
        struct Found {
            pubkey: String,
            account: Encoded,
        }
        let bytes = BASE64_STANDARD.encode([Iou::DISCRIMINATOR, id.address.as_ref()].concat());
        let options = json!({
            "encoding": "base64",
            "commitment": self.commitment,
            "minContextSlot": self.learned.least_slot(),
            "filters": [{ "memcmp": { "offset": 0, "encoding": "base64", "bytes": bytes } }],
        });
        let found: Vec<Found> =
            self.call("getProgramAccounts", json!([id.program.to_string(), options]))?;
        let read = |it: Found| HeldIou::parse(id, it.pubkey.parse().ok()?, &it.account.decode()?);
        Ok(found.into_iter().filter_map(read).collect())
    }

    /// Loads a market: one call to learn its accounts, and one to read them all at once.
    pub fn market(&self, id: MarketId) -> Result<MarketView> {
        self.read_view(id, MarketView::parse_market(id, self.account(&id.address)?.as_ref())?)
    }

    /// A newer view, in one call where the provider allows it.
    pub fn refresh(&self, view: &MarketView) -> Result<MarketView> {
        self.read_view(view.id(), Box::new(*view.market()))
    }

    /// `known` is the market at some earlier slot.
    fn read_view(&self, id: MarketId, mut known: Box<Market>) -> Result<MarketView> {
        for _ in 0..TRIES {
            let addresses = MarketView::addresses(id, &known);
            let (mut accounts, is_one_slot) = self.in_batches(&addresses)?;
            if !is_one_slot {
                // The market and the clock once more, after all the rest. If the market's sequence
                // has not moved, no trade came between the batches.
                accounts.splice(..2, self.accounts(&addresses[..2])?);
            }
            let market = MarketView::parse_market(id, accounts[0].as_ref())?;
            let is_whole = is_one_slot || market.sequence == known.sequence;
            if is_whole && MarketView::addresses(id, &market) == addresses {
                return MarketView::from_accounts(
                    id,
                    addresses.into_iter().zip(accounts).collect(),
                );
            }
            known = market;
        }
        Err(Error::Unreachable(
            "it serves too few accounts at once to keep up with the market".into(),
        ))
    }
}
