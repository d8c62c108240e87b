//! A market's past in pages, with every event that the node has lost either recovered or named.

use std::{
    collections::{BTreeSet, HashMap},
    thread::sleep,
};

use anchor_lang::{AnchorDeserialize, AnchorSerialize};
use solana_signature::Signature;

use crate::{
    events_in_logs, net::reads::POLL, Event, MarketId, MarketView, RecoveredTrade, Result, Rpc,
};

/// One event of a market, as far as it is known.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Its transaction.
    pub signature: Signature,
    /// `None` if it was not logged, and its neighbours do not settle it.
    pub sequence: Option<u64>,
    /// Its block's time.
    pub time: Option<i64>,
    /// What is known of it.
    pub content: Content,
}

/// What is known of an event.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// All of it.
    Logged(Event),
    /// The log is cut or missing, and this is from the instructions.
    Recovered(RecoveredTrade),
    /// The same, and it was no trade.
    NoTrade,
}

/// Events that the market has numbered and the node does not serve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    /// The first sequence number that may be missing.
    pub first: u64,
    /// The last one.
    pub last: u64,
    /// How many of those are.
    pub missing: u64,
}

/// A stretch of a market's past.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Page {
    /// Newest first.
    pub records: Vec<Record>,
    /// Newest first.
    pub gaps: Vec<Gap>,
    /// Transactions that name the market, and that the node serves in part or not at all.
    pub unreadable: Vec<Signature>,
    /// Where the next page starts, unless this one reaches the beginning.
    pub next_before: Option<Signature>,
}

/// Reads pages of one market. It remembers the transactions of its last page, or of a failed one.
#[derive(Default)]
pub struct Archive {
    known: HashMap<Signature, Vec<Record>>,
}

impl Record {
    /// One whose place in the sequence is known.
    pub fn new(signature: Signature, sequence: u64, time: Option<i64>, content: Content) -> Self {
        Self { signature, sequence: Some(sequence), time, content }
    }

    fn is_trade(&self) -> bool {
        matches!(self.content, Content::Logged(Event::Traded(_)) | Content::Recovered(_))
    }
}

impl Archive {
    /// The page below the transaction `before`, or the newest. It ends with the transaction that
    /// brings it to `trades` trades, or after `transactions` of any kind.
    pub fn page(
        &mut self,
        rpc: &Rpc,
        view: &MarketView,
        mut before: Option<Signature>,
        [trades, transactions]: [usize; 2],
    ) -> Result<Page> {
        let (id, mut page) = (view.id(), Page::default());
        let above = match before {
            Some(before) => self.read(rpc, id, before)?.0.iter().filter_map(|it| it.sequence).min(),
            None => view.market().sequence.checked_add(1),
        };
        let (mut found, mut read) = (0, BTreeSet::new());
        'pages: loop {
            let listed = rpc.transactions(id, before)?;
            if listed.last().is_none_or(|(last, _)| Some(*last) == before) {
                break;
            }
            for (signature, succeeded) in listed {
                if !read.is_empty() && (found >= trades || read.len() >= transactions) {
                    page.next_before = before;
                    break 'pages;
                }
                before = Some(signature);
                if read.insert(signature) && succeeded {
                    let (records, is_whole) = self.read(rpc, id, signature)?;
                    page.unreadable.extend((!is_whole).then_some(signature));
                    found += records.iter().filter(|record| record.is_trade()).count();
                    page.records.extend(records.into_iter().rev());
                }
                // Anything older is of a market that was abandoned at the same address.
                if page.records.last().is_some_and(|record| record.sequence == Some(1)) {
                    break 'pages;
                }
            }
        }
        self.known.retain(|signature, _| read.contains(signature));
        page.number(above, page.next_before.is_none());
        Ok(page)
    }

    /// A transaction's records in order, and whether those are all of them.
    fn read(
        &mut self,
        rpc: &Rpc,
        id: MarketId,
        signature: Signature,
    ) -> Result<(Vec<Record>, bool)> {
        if let Some(records) = self.known.get(&signature) {
            return Ok((records.clone(), true));
        }
        // Behind a load balancer, the next node may have it.
        let again = || {
            sleep(POLL);
            rpc.served(&signature)
        };
        let Some(landed) = rpc.served(&signature)?.map_or_else(again, |it| Ok(Some(it)))? else {
            return Ok((vec![], false));
        };
        if !landed.meta.err.is_null() {
            return Ok((vec![], true));
        }
        let logs = landed.meta.logs.as_deref().unwrap_or_default();
        let record =
            |sequence, content| Record { signature, sequence, time: landed.block_time, content };
        let events = events_in_logs(id, logs).into_iter();
        let mut records: Vec<_> =
            events.map(|it| record(Some(it.sequence()), Content::Logged(it))).collect();
        if logs.is_empty() || logs.iter().any(|line| line == "Log truncated") {
            let Some(calls) = landed.calls_on(id) else { return Ok((records, false)) };
            for trade in calls.into_iter().skip(records.len()) {
                let sequence = records.last().and_then(|last| last.sequence?.checked_add(1));
                records.push(record(sequence, trade.map_or(Content::NoTrade, Content::Recovered)));
            }
        }
        self.known.insert(signature, records.clone());
        Ok((records, true))
    }
}

impl Page {
    /// Finds the gaps below the sequence number `above`, and numbers the records that fill one.
    fn number(&mut self, above: Option<u64>, reaches_the_beginning: bool) {
        // Each record without a number lies below the last one before it that has one.
        let (mut below, mut newer) = (HashMap::<Option<u64>, Vec<usize>>::new(), above);
        for (index, record) in self.records.iter().enumerate() {
            match record.sequence {
                Some(sequence) => newer = Some(sequence),
                None => below.entry(newer).or_default().push(index),
            }
        }
        let numbers = self.records.iter().filter_map(|record| record.sequence);
        let numbers: BTreeSet<u64> =
            numbers.chain(above).chain(reaches_the_beginning.then_some(0)).collect();
        for (high, low) in numbers.iter().rev().zip(numbers.iter().rev().skip(1)) {
            let (room, found) = (high - low - 1, below.remove(&Some(*high)).unwrap_or_default());
            if room == found.len() as u64 {
                for (index, sequence) in found.into_iter().zip((low + 1..*high).rev()) {
                    self.records[index].sequence = Some(sequence);
                }
            } else if room > found.len() as u64 {
                self.gaps.push(Gap {
                    first: low + 1,
                    last: high - 1,
                    missing: room - found.len() as u64,
                });
            }
        }
        // A node may list the transactions of one slot in any order.
        if self.records.iter().all(|record| record.sequence.is_some()) {
            self.records.sort_by_key(|record| std::cmp::Reverse(record.sequence));
        }
    }
}
