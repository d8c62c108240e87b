//! Reading markets and wallets from a node.

use anchor_lang::{
    prelude::{Clock, Pubkey},
    solana_program::sysvar::SysvarId,
    Discriminator,
};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::{errors::PammError, state::Market};
use serde::Deserialize;
use serde_json::json;
use solana_account::Account;

use crate::{Error, MarketId, MarketView, Result, Rpc};

pub(crate) const CONFIRMED: &str = "confirmed";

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
struct Encoded {
    lamports: u64,
    owner: String,
    executable: bool,
    data: (String, String),
}

pub(crate) fn garbled(method: &str) -> Error {
    Error::Rpc { method: method.into(), message: "its answer makes no sense".into() }
}

impl Rpc {
    /// Up to 100 accounts, all from one slot.
    pub fn accounts(&self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        const METHOD: &str = "getMultipleAccounts";
        let keys: Vec<String> = addresses.iter().map(Pubkey::to_string).collect();
        let options = json!({ "encoding": "base64", "commitment": CONFIRMED });
        let answer: AtSlot<Vec<Option<Encoded>>> = self.call(METHOD, json!([keys, options]))?;
        if answer.value.len() != addresses.len() {
            return Err(garbled(METHOD));
        }
        let decode = |Encoded { lamports, owner, executable, data }| {
            let (owner, data) = (owner.parse().ok()?, BASE64_STANDARD.decode(data.0).ok()?);
            Some(Account { lamports, data, owner, executable, rent_epoch: 0 })
        };
        let decoded = |account| decode(account).ok_or_else(|| garbled(METHOD));
        answer.value.into_iter().map(|account| account.map(decoded).transpose()).collect()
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
        #[derive(Deserialize)]
        struct Found {
            pubkey: String,
        }
        let bytes = BASE64_STANDARD.encode(Market::DISCRIMINATOR);
        let options = json!({
            "encoding": "base64",
            "commitment": CONFIRMED,
            "dataSlice": { "offset": 0, "length": 0 },
            "filters": [{ "memcmp": { "offset": 0, "encoding": "base64", "bytes": bytes } }],
        });
        let found: Vec<Found> =
            self.call("getProgramAccounts", json!([program.to_string(), options]))?;
        let addresses = found.iter().filter_map(|found| found.pubkey.parse().ok());
        Ok(addresses.map(|address| MarketId { program, address }).collect())
    }

    /// Loads a market: one call to learn its accounts, and one to read them all at once.
    pub fn market(&self, id: MarketId) -> Result<MarketView> {
        let market = MarketView::parse_market(id, self.account(&id.address)?.as_ref())?;
        self.read_view(id, MarketView::addresses(id, &market))
    }

    /// A newer view, in one call.
    pub fn refresh(&self, view: &MarketView) -> Result<MarketView> {
        self.read_view(view.id(), MarketView::addresses(view.id(), view.market()))
    }

    fn read_view(&self, id: MarketId, mut addresses: Vec<Pubkey>) -> Result<MarketView> {
        for _ in 0..3 {
            let accounts = self.accounts(&addresses)?;
            let market = MarketView::parse_market(id, accounts[0].as_ref())?;
            let needed = MarketView::addresses(id, &market);
            if needed == addresses {
                return MarketView::from_accounts(id, needed.into_iter().zip(accounts).collect());
            }
            addresses = needed;
        }
        Err(PammError::WrongAccountCount.into())
    }
}
