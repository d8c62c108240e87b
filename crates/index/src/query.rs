//! Lists and charts. Each walks one of SQLite's indexes in order, so none sorts or holds the rest.

use std::collections::BTreeMap;

use anchor_lang::AnchorDeserialize;
use pamm_client::{Content, PoolRecord, Pubkey, Record, Signature};
use rusqlite::{named_params, OptionalExtension};

use crate::store::{quotient, Error, Index, Kind, Result, WIDTHS};

/// A chart takes the finest width that gives no more points than this.
const MOST_POINTS: i64 = 1_500;

/// Which events to list. The default is all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Filter {
    /// The holder or the signer.
    pub wallet: Option<Pubkey>,
    /// Only these.
    pub kind: Option<Kind>,
    /// Only the pools' events, which a `kind` leaves out.
    pub only_pools: bool,
    /// From this second.
    pub since: Option<i64>,
    /// Up to and with this second.
    pub until: Option<i64>,
    /// Earlier than this transaction.
    pub before: Option<Signature>,
}

/// A stretch of time in which the market traded or harvested, or a pool flagged or covered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Its start.
    pub time: i64,
    /// The lowest reserve ratio that an event left. `None` without coins.
    pub ratio: Option<f64>,
    /// The lowest that a coin was redeemed for, before fees.
    pub price: Option<f64>,
    /// At its end, in base units.
    pub supply: u64,
}

impl Index {
    /// Newest first, to the end of the transaction that brings the list to `limit`. Also says
    /// whether there are more.
    pub fn page(&self, filter: &Filter, limit: usize) -> Result<(Vec<Record>, bool)> {
        let (mut records, mut has_more) = (Vec::<Record>::new(), false);
        self.scan(filter, "DESC", |record| {
            let is_next = records.last().is_some_and(|last| last.signature != record.signature);
            has_more = is_next && records.len() >= limit;
            records.extend((!has_more).then_some(record));
            Ok::<_, Error>(!has_more)
        })?;
        Ok((records, has_more))
    }

    /// The pools' events that go with `page`, the [`Index::page`] of the same filter, newest first: those of
    /// the seconds that it spans. With `only_pools`, `limit` counts these, to the end of a second. Also says
    /// whether there are more.
    pub fn pool_page(
        &self,
        filter: &Filter,
        limit: usize,
        page: &(Vec<Record>, bool),
    ) -> Result<(Vec<PoolRecord>, bool)> {
        let (records, has_more) = (&page.0, page.1);
        let oldest = records.last().filter(|_| has_more).map(|it| it.time.unwrap_or(0));
        let mut records =
            self.pool_events(&Filter { since: oldest.or(filter.since), ..*filter })?;
        let last =
            records.get(limit.saturating_sub(1)).filter(|_| filter.only_pools).map(|it| it.time);
        let count = records.len();
        records.retain(|it| last.is_none_or(|last| it.time >= last));
        let has_more = has_more || records.len() < count;
        Ok((records, has_more))
    }

    /// All of the pools' events that pass, newest first.
    pub(crate) fn pool_events(&self, filter: &Filter) -> Result<Vec<PoolRecord>> {
        if filter.kind.is_some() {
            return Ok(vec![]);
        }
        let before = filter.before.map(|it| self.time_of(&it)).transpose()?;
        let until = filter.until.unwrap_or(i64::MAX).min(before.map_or(i64::MAX, |it| it - 1));
        self.pool_rows(
            "wallet IS NOT NULL AND wallet = coalesce(?, wallet) AND time BETWEEN ? AND ?
             ORDER BY time DESC, sequence DESC",
            (filter.wallet.map(|it| it.to_bytes()), filter.since.unwrap_or(i64::MIN), until),
        )
    }

    fn time_of(&self, signature: &Signature) -> Result<i64> {
        match (
            self.place_of(signature),
            self.pool_rows("signature = ?", [signature.as_ref()])?.first(),
        ) {
            (Err(Error::UnknownTransaction), Some(record)) => Ok(record.time.unwrap_or(0)),
            (place, _) => Ok(place?.0),
        }
    }

    /// The flags and covers from `since` on, oldest first.
    pub fn losses(&self, since: i64) -> Result<Vec<PoolRecord>> {
        self.pool_rows("is_loss AND time >= ? ORDER BY time, sequence", [since])
    }

    /// Oldest first, one at a time.
    pub fn export<E: From<Error>>(
        &self,
        filter: &Filter,
        mut each: impl FnMut(Record) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        self.scan(filter, "ASC", |record| each(record).map(|()| true))
    }

    /// Until `each` returns `false`.
    fn scan<E: From<Error>>(
        &self,
        filter: &Filter,
        order: &str,
        mut each: impl FnMut(Record) -> std::result::Result<bool, E>,
    ) -> std::result::Result<(), E> {
        if filter.only_pools {
            return Ok(());
        }
        let (until, sequence) = match filter.before {
            Some(signature) => self.place_of(&signature)?,
            None => (i64::MAX, i64::MAX),
        };
        let (index, key) = match filter {
            Filter { wallet: Some(_), .. } => ("by_wallet", "wallet = :wallet"),
            Filter { kind: Some(_), .. } => ("by_kind", "kind = :kind AND :wallet IS NULL"),
            _ => ("by_time", ":wallet IS NULL"),
        };
        let connection = self.connection();
        let sql = format!(
            "SELECT signature, sequence, nullif(time, 0), content FROM events INDEXED BY {index}
             WHERE kind IS NOT NULL AND {key} AND kind = coalesce(:kind, kind)
               AND time BETWEEN :since AND :until AND sequence < :sequence
             ORDER BY time {order}, sequence {order}"
        );
        let mut statement = connection.prepare_cached(&sql).map_err(Error::from)?;
        let rows = statement.query_and_then(
            named_params! {
                ":wallet": filter.wallet.map(|wallet| wallet.to_bytes()),
                ":kind": filter.kind.map(|kind| kind as u8),
                ":since": filter.since.unwrap_or(i64::MIN),
                ":until": filter.until.unwrap_or(i64::MAX).min(until),
                ":sequence": sequence,
            },
            |row| {
                let (signature, sequence, time, content): ([u8; 64], _, _, Vec<u8>) =
                    row.try_into()?;
                let content = Content::try_from_slice(&content)?;
                Ok::<_, Error>(Record::new(signature.into(), sequence, time, content))
            },
        );
        for record in rows.map_err(Error::from)? {
            if !each(record?)? {
                break;
            }
        }
        Ok(())
    }

    /// The time and number of a transaction's first event.
    fn place_of(&self, signature: &Signature) -> Result<(i64, i64)> {
        let sql = "SELECT time, sequence FROM events
                   WHERE substr(signature, 1, 8) = substr(?1, 1, 8) AND signature = ?1
                   ORDER BY sequence LIMIT 1";
        let place = self.connection().query_row(sql, [signature.as_ref()], |row| row.try_into());
        place.optional()?.ok_or(Error::UnknownTransaction)
    }

    /// The seconds in a point, and the points from `since` to `now`. The last earlier point leads,
    /// since its supply still stood at `since`.
    pub fn series(&self, since: i64, now: i64) -> Result<(i64, Vec<Point>)> {
        let losses = self.losses(i64::MIN)?;
        let connection = self.connection();
        let first: Option<i64> = connection.query_row(
            "SELECT min(start) FROM points WHERE width = ?",
            [WIDTHS[0]],
            |row| row.get(0),
        )?;
        let span = now.saturating_sub(since.max(first.unwrap_or(now)));
        let width =
            WIDTHS.into_iter().find(|width| span / width <= MOST_POINTS).unwrap_or(WIDTHS[2]);
        let mut statement = connection.prepare_cached(
            "SELECT start, ratio, price, supply, time FROM points JOIN events USING (sequence)
             WHERE width = ?1 AND start >=
               coalesce((SELECT max(start) FROM points WHERE width = ?1 AND start <= ?2), ?2)",
        )?;
        let rows = statement.query_map([width, since], |row| {
            let (time, ratio, price, supply, last) = row.try_into()?;
            Ok((time, (Point { time, ratio, price, supply: i64::cast_unsigned(supply) }, last)))
        })?;
        // Each point, with the time of its last event.
        let mut points: BTreeMap<i64, (Point, i64)> = rows.collect::<rusqlite::Result<_>>()?;
        for PoolRecord { time, event, .. } in losses {
            let (Some(at), Some(seen), Some((reserve, supply))) =
                (time, event.seen, event.reserve_and_supply())
            else {
                continue;
            };
            let (time, ratio) = (at / width * width, quotient(reserve, seen.supply));
            let (point, last) =
                points.entry(time).or_insert((Point { time, ratio, price: None, supply }, at));
            point.ratio = point.ratio.into_iter().chain(ratio).reduce(f64::min);
            if at >= *last {
                (point.supply, *last) = (supply, at);
            }
        }
        let start = points.range(..=since).next_back().map_or(i64::MIN, |(time, _)| *time);
        Ok((width, points.range(start..).map(|(_, (point, _))| *point).collect()))
    }
}
