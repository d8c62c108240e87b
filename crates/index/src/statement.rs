//! A period's books: what the supply and each vault were at its ends, and what moved between.
//!
//! A balance at some time is that of the next snapshot, less what was logged in between. So one
//! period closes where the next one opens, and whatever nothing logged shows as a difference.

use std::{collections::BTreeMap, ops::RangeInclusive};

use backstop::events::PoolAction;
use pamm::events::TradedLeg;
use pamm_client::{Content, Event, Pubkey};

use crate::{
    flows::{Flow, Movement},
    query::Filter,
    snapshot::Snapshot,
    store::{Error, Index, Result},
};

/// A snapshot stands for a moment that is at most this many seconds away.
const NEAR: u64 = 86_400;

/// One period of a market.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statement {
    /// Its first second.
    pub since: i64,
    /// Its last.
    pub until: i64,
    /// Of the supply.
    pub coin: Ledger,
    /// Of each vault, by its mint.
    pub vaults: BTreeMap<Pubkey, Ledger>,
    /// How many events of each kind it had.
    pub counts: BTreeMap<Flow, u64>,
    /// How many of its exits took an IOU.
    pub ious: u64,
    /// The snapshot nearest to its start, if one is within a day.
    pub opening: Option<Snapshot>,
    /// The same for its end.
    pub closing: Option<Snapshot>,
    /// What it cannot know.
    pub doubts: Vec<Doubt>,
}

/// In raw base units: `opening` + `flows` + [`Ledger::unlogged`] = `closing`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ledger {
    /// Just before the period.
    pub opening: i128,
    /// With their signs.
    pub flows: BTreeMap<Flow, i128>,
    /// At its end.
    pub closing: i128,
    /// What accrued as fees. They stay in the vault until they are paid out.
    pub fees: u128,
}

/// Something that a statement cannot know.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The index lacks these events, so what they moved is not logged.
    Missing(RangeInclusive<u64>),
    /// So many events are known only from their instructions, which give no fees and no rebalances.
    LostLogs(u64),
    /// The balances at `time` are worked back from a snapshot that is over a day later. Whatever
    /// moved unlogged in between counts as earlier than `time`.
    WorkedBack {
        /// The period's start or end.
        time: i64,
        /// The snapshot's.
        from: i64,
    },
}

impl Ledger {
    /// What no event explains: transfers, seizures, a token's own transfer fee, and coins that their
    /// holder burned.
    pub fn unlogged(&self) -> i128 {
        self.closing - self.opening - self.flows.values().sum::<i128>()
    }
}

/// One end of a period, and the snapshot that its balances are worked back from.
struct Edge<'a> {
    /// The last second before it.
    time: i64,
    next: &'a Snapshot,
}

impl Statement {
    fn ledger(&mut self, mint: Option<Pubkey>) -> &mut Ledger {
        mint.map_or(&mut self.coin, |mint| self.vaults.entry(mint).or_default())
    }

    /// Adds to the opening balance or to the closing one.
    fn add(&mut self, is_closing: bool, mint: Option<Pubkey>, units: i128) {
        let ledger = self.ledger(mint);
        *if is_closing { &mut ledger.closing } else { &mut ledger.opening } += units;
    }

    /// `precedes` says whether an event at this `time` came before a snapshot.
    fn enter(
        &mut self,
        edges: &[Option<Edge>; 2],
        time: i64,
        movements: &[Movement],
        precedes: impl Fn(&Snapshot) -> bool,
    ) {
        for (edge, is_closing) in edges.iter().zip([false, true]) {
            if edge.as_ref().is_some_and(|edge| time > edge.time && precedes(edge.next)) {
                movements.iter().for_each(|it| self.add(is_closing, it.mint, -it.change()));
            }
        }
        // A period that ends now leaves out what has landed since the present was read.
        let is_inside = (self.since..=self.until).contains(&time)
            && edges[1].as_ref().is_some_and(|it| precedes(it.next));
        if !is_inside {
            return;
        }
        if let Some(first) = movements.first() {
            *self.counts.entry(first.flow).or_default() += 1;
        }
        for movement in movements {
            let ledger = self.ledger(movement.mint);
            ledger.fees += u128::from(movement.fee);
            if movement.units > 0 {
                *ledger.flows.entry(movement.flow).or_default() += movement.change();
            }
        }
    }
}

impl Index {
    /// The seconds of `period` that lie between the market's first event and the `present`. `stored`
    /// are earlier snapshots in any order. Those from before the market was made are of another chain.
    pub fn statement(
        &self,
        period: RangeInclusive<i64>,
        stored: &[Snapshot],
        present: &Snapshot,
    ) -> Result<Statement> {
        let born = self.time_of_event(1)?;
        let is_ours = |it: &&Snapshot| {
            born.is_none_or(|born| it.time >= born)
                && it.time < present.time
                && it.sequence <= present.sequence
        };
        let snapshots = Vec::from_iter(stored.iter().filter(is_ours).chain([present]));
        let first = born.or(snapshots.iter().map(|it| it.time).min()).unwrap_or(present.time);
        let (since, until) = (first.max(*period.start()), present.time.min(*period.end()));
        if since > until {
            return Err(Error::EmptyPeriod);
        }
        let edge = |time: i64| {
            let later = snapshots.iter().filter(|it| it.time > time).min_by_key(|it| it.time);
            Edge { time, next: later.unwrap_or(&present) }
        };
        // Before its first event a market has nothing, and coins that it adopts show as not logged.
        let edges = [(Some(since) != born).then(|| edge(since - 1)), Some(edge(until))];
        let nearest = |edge: &Option<Edge>| {
            let time = edge.as_ref()?.time;
            let found = snapshots.iter().min_by_key(|it| it.time.abs_diff(time));
            found.filter(|it| it.time.abs_diff(time) <= NEAR).map(|it| Snapshot::clone(it))
        };
        let [opening, closing] = edges.each_ref().map(nearest);
        let mut it = Statement { since, until, opening, closing, ..Statement::default() };
        for (edge, is_closing) in edges.iter().zip([false, true]) {
            let Some(Edge { time, next }) = edge else { continue };
            it.add(is_closing, None, next.supply.into());
            for holding in &next.holdings {
                let mint = holding.mint.parse().map_err(|_| Error::BadSnapshot(next.time))?;
                it.add(is_closing, Some(mint), holding.vault.into());
            }
            let is_far = next.time.abs_diff(*time) > NEAR;
            it.doubts.extend(is_far.then_some(Doubt::WorkedBack { time: *time, from: next.time }));
        }
        self.enter_events(&mut it, &edges)?;
        self.enter_covers(&mut it, &edges)?;
        Ok(it)
    }

    fn enter_events(&self, statement: &mut Statement, edges: &[Option<Edge>; 2]) -> Result<()> {
        let last = edges[1].as_ref().map(|it| it.next);
        let filter = Filter {
            since: Some(statement.since),
            until: last.map(|it| it.time),
            ..Filter::default()
        };
        let mut lost = 0;
        self.export(&filter, |record| {
            let (time, sequence) = (record.time.unwrap_or(0), record.sequence.unwrap_or(0));
            statement.enter(edges, time, &Movement::all_in(&record.content), |it| {
                sequence <= it.sequence
            });
            match &record.content {
                Content::Logged(Event::Traded(trade)) if time <= statement.until => {
                    statement.ious +=
                        u64::from(trade.coins > 0 && trade.legs.iter().any(TradedLeg::is_deferred));
                }
                Content::Logged(_) => {}
                _ => lost += 1,
            }
            Ok::<_, Error>(())
        })?;
        statement.doubts.extend((lost > 0).then_some(Doubt::LostLogs(lost)));
        for gap in self.gaps(last.map_or(0, |it| it.sequence))? {
            let is_earlier =
                self.time_of_event(gap.end() + 1)?.is_some_and(|it| it < statement.since);
            statement.doubts.extend((!is_earlier).then_some(Doubt::Missing(gap)));
        }
        Ok(())
    }

    fn enter_covers(&self, statement: &mut Statement, edges: &[Option<Edge>; 2]) -> Result<()> {
        for record in self.losses(statement.since)? {
            let (PoolAction::Covered { coins }, Some(time)) =
                (record.event.change.action, record.time)
            else {
                continue;
            };
            // A pool numbers its own events. Within one second, the supply that it saw tells the order.
            let seen = record.event.seen.map(|it| it.supply);
            let precedes =
                |it: &Snapshot| time < it.time || time == it.time && seen != Some(it.supply);
            statement.enter(edges, time, &[Movement::coins(Flow::Covers, coins)], precedes);
        }
        Ok(())
    }

    fn time_of_event(&self, sequence: u64) -> Result<Option<i64>> {
        use rusqlite::OptionalExtension;
        let sql = "SELECT nullif(time, 0) FROM events WHERE sequence = ?";
        Ok(self.connection().query_row(sql, [sequence], |row| row.get(0)).optional()?.flatten())
    }
}
