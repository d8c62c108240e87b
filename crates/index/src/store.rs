//! The file, and what goes into it.

use std::{
    collections::HashMap,
    ops::RangeInclusive,
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use anchor_lang::prelude::borsh;
use pamm::events::{Action, TradeKind};
use pamm_client::{Content, Event, Pubkey, Record};
use rusqlite::{params, Connection, OptionalExtension, TransactionBehavior::Immediate};

/// The seconds in a point of a chart.
pub(crate) const WIDTHS: [i64; 3] = [60, 3_600, 86_400];

/// Why the index could not be read or brought up to date.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The node failed. What was read before is kept.
    #[error(transparent)]
    Node(#[from] pamm_client::Error),
    /// SQLite failed, as on a full disk. The file may well be sound.
    #[error("the index cannot be used: {0}")]
    Database(String),
    /// The file is no sound index.
    #[error("the index is damaged: {0}. Restore a backup, or move it aside to rebuild it from what the node still has")]
    Damaged(String),
    /// A newer release wrote it.
    #[error("the index is from a newer release. Use that, or another state folder")]
    Newer,
    /// The index has no event from the transaction that a page is to start below.
    #[error("the market logged nothing in that transaction")]
    UnknownTransaction,
    /// A statement's period lies wholly before the market or after the present.
    #[error("the market has no past in that period. Check the dates")]
    EmptyPeriod,
    /// The snapshot of this time names no mint.
    #[error("the snapshot of the time {0} is damaged")]
    BadSnapshot(i64),
    /// An export could not be written.
    #[error("cannot write the export")]
    Output(#[source] std::io::Error),
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::ErrorCode::{DatabaseCorrupt, NotADatabase};
        match error.sqlite_error_code() {
            Some(DatabaseCorrupt | NotADatabase) => Self::Damaged(error.to_string()),
            _ => Self::Database(error.to_string()),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Database(error.to_string())
    }
}

/// With this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What an event is about. A posted price is none of these, and is not listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A mint, a redemption or an exit.
    Trade = 0,
    /// A harvest.
    Harvest = 1,
    /// Anything else.
    Admin = 2,
}

/// One market's events. Threads and processes can share it.
pub struct Index {
    connection: Mutex<Connection>,
    /// When each gap was last asked for, by its last number.
    pub(crate) tried: Mutex<HashMap<u64, Instant>>,
}

/// SQLite rolls back what a panic interrupts.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Index {
    /// Makes the file if it is missing.
    pub fn open(path: &Path) -> Result<Self> {
        // SQLite would not say why a file cannot be opened.
        std::fs::OpenOptions::new().create(true).append(true).open(path)?;
        Self::on(Connection::open(path)?)
    }

    /// One that is forgotten when it is dropped.
    pub fn in_memory() -> Result<Self> {
        Self::on(Connection::open_in_memory()?)
    }

    fn on(mut connection: Connection) -> Result<Self> {
        connection.busy_timeout(Duration::from_secs(30))?;
        // With a write-ahead log, a long export does not hold up another process's sync.
        connection.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL")?;
        let setup = connection.transaction_with_behavior(Immediate)?;
        match setup.pragma_query_value(None, "user_version", |row| row.get(0))? {
            0 => setup.execute_batch(include_str!("schema.sql"))?,
            1 => {}
            _ => return Err(Error::Newer),
        }
        setup.execute_batch(include_str!("pools.sql"))?;
        setup.commit()?;
        Ok(Self { connection: connection.into(), tried: Mutex::default() })
    }

    pub(crate) fn connection(&self) -> MutexGuard<'_, Connection> {
        lock(&self.connection)
    }

    /// Adds the records that have a number: all of them, or none. If a number is here already with
    /// another signature, the chain was reset or the market made anew. Then all else is forgotten
    /// first, and the answer is `false`.
    pub fn store(&self, records: &[Record]) -> Result<bool> {
        let mut connection = self.connection();
        let batch = connection.transaction_with_behavior(Immediate)?;
        let mut numbered: Vec<_> =
            records.iter().filter_map(|record| Some((record.sequence?, record))).collect();
        numbered.sort_by_key(|(sequence, _)| *sequence);

        let mut is_same_chain = true;
        for (sequence, record) in &numbered {
            let known: Option<Vec<u8>> = batch
                .prepare_cached("SELECT signature FROM events WHERE sequence = ?")?
                .query_row([sequence], |row| row.get(0))
                .optional()?;
            is_same_chain &= known.is_none_or(|known| known == record.signature.as_ref());
        }
        if !is_same_chain {
            batch.execute_batch("DELETE FROM events; DELETE FROM spans; DELETE FROM points; DELETE FROM pool_events")?;
        }
        for (sequence, record) in &numbered {
            add_event(&batch, *sequence, record)?;
        }
        for run in numbered.chunk_by(|a, b| b.0 - a.0 <= 1) {
            add_span(&batch, run[0].0, run[run.len() - 1].0)?;
        }
        batch.commit()?;
        Ok(is_same_chain)
    }

    /// The numbers from 1 to `newest` that are not here, newest first.
    pub fn gaps(&self, newest: u64) -> Result<Vec<RangeInclusive<u64>>> {
        let connection = self.connection();
        let mut spans = connection.prepare_cached("SELECT first, last FROM spans ORDER BY 1")?;
        let (mut next, mut gaps) = (1, vec![]);
        for span in spans.query_map([], |row| <(u64, u64)>::try_from(row))? {
            let (first, last) = span?;
            gaps.push(next..=first.saturating_sub(1).min(newest));
            next = last + 1;
        }
        gaps.push(next..=newest);
        Ok(gaps.into_iter().rev().filter(|gap| !gap.is_empty()).collect())
    }
}

/// What an event is filed under, and the state that it left.
#[derive(Default)]
struct Facts {
    time: Option<i64>,
    kind: Option<Kind>,
    wallet: Option<Pubkey>,
    reserve_and_supply: Option<(u64, u64)>,
    price: Option<f64>,
}

impl Facts {
    fn of(content: &Content) -> Self {
        match content {
            Content::Logged(Event::Traded(trade)) => Self {
                time: Some(trade.time),
                kind: Some(Kind::Trade),
                wallet: Some(trade.holder),
                reserve_and_supply: Some((trade.reserve, trade.supply)),
                // An exit's value leaves out what its holder waived.
                price: quotient(trade.value, trade.coins)
                    .filter(|_| matches!(trade.kind, TradeKind::Redeem | TradeKind::RedeemBasket)),
            },
            Content::Logged(Event::Administered(event)) => {
                let (kind, reserve_and_supply) = match event.action {
                    Action::Harvested { reserve, supply, .. } => {
                        (Some(Kind::Harvest), Some((reserve, supply)))
                    }
                    Action::PricePosted { .. }
                    | Action::SecondPricePosted { .. }
                    | Action::PriceMarkedUnusable { .. } => (None, None),
                    _ => (Some(Kind::Admin), None),
                };
                let (time, wallet) = (Some(event.time), Some(event.signer));
                Self { time, kind, wallet, reserve_and_supply, price: None }
            }
            Content::Recovered(trade) => {
                Self { kind: Some(Kind::Trade), wallet: Some(trade.holder), ..Self::default() }
            }
            _ => Self { kind: Some(Kind::Admin), ..Self::default() },
        }
    }
}

pub(crate) fn quotient(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

fn add_event(batch: &Connection, sequence: u64, record: &Record) -> Result<()> {
    let Facts { time, kind, wallet, reserve_and_supply, price } = Facts::of(&record.content);
    // What was rebuilt without its log gives way to the log, and never the other way round.
    let insert = match record.content {
        Content::Logged(_) => "INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?)",
        _ => "INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?)",
    };
    let time = time.or(record.time).unwrap_or(0);
    batch.prepare_cached(insert)?.execute(params![
        sequence,
        time,
        record.signature.as_ref(),
        kind.map(|kind| kind as u8),
        wallet.map(|wallet| wallet.to_bytes()),
        borsh::to_vec(&record.content)?,
    ])?;

    let Some((reserve, supply)) = reserve_and_supply else { return Ok(()) };
    let mut upsert = batch.prepare_cached(
        "INSERT INTO points VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT DO UPDATE SET
           ratio = coalesce(min(ratio, ?3), ratio, ?3),
           price = coalesce(min(price, ?4), price, ?4),
           supply = iif(?6 > sequence, ?5, supply),
           sequence = max(sequence, ?6)",
    )?;
    for width in WIDTHS {
        let (start, ratio) = (time / width * width, quotient(reserve, supply));
        upsert.execute(params![width, start, ratio, price, supply.cast_signed(), sequence])?;
    }
    Ok(())
}

/// Joins it to the spans that it touches.
fn add_span(batch: &Connection, first: u64, last: u64) -> Result<()> {
    let mut touching = batch.prepare_cached(
        "DELETE FROM spans WHERE last >= ?1 - 1 AND first <= ?2 + 1 RETURNING first, last",
    )?;
    let mut whole = (first, last);
    for span in touching.query_map([first, last], |row| <(u64, u64)>::try_from(row))? {
        let (first, last) = span?;
        whole = (whole.0.min(first), whole.1.max(last));
    }
    batch.prepare_cached("INSERT INTO spans VALUES (?, ?)")?.execute(whole)?;
    Ok(())
}
