//! A statement with names and words. The JSON field names are stable, and its amounts are raw base units.

use std::collections::BTreeMap;

use pamm_client::{printable, MarketView, Pubkey};
use pamm_curve::Decimal;
use pamm_index::{Doubt, Flow, Holding, Ledger, Snapshot, Statement};
use serde::{Serialize, Serializer};

use crate::{
    output::{amount, date},
    report::{quotient, Amount},
};

#[derive(Serialize)]
pub struct Books {
    pub market: String,
    pub since: i64,
    pub until: i64,
    pub supply: Account,
    pub vaults: Vec<Account>,
    /// How many events of each kind, and how many exits took an IOU.
    pub counts: BTreeMap<&'static str, u64>,
    /// The reserve near each end. `None` if no snapshot is within a day of it.
    pub opening: Option<Reserve>,
    pub closing: Option<Reserve>,
    /// What it cannot know.
    pub notes: Vec<String>,
}

/// The supply, or one vault.
#[derive(Serialize)]
pub struct Account {
    pub symbol: String,
    mint: String,
    decimals: u8,
    pub opening: Signed,
    #[serde(serialize_with = "by_name")]
    pub flows: BTreeMap<Flow, Signed>,
    pub not_logged: Signed,
    pub closing: Signed,
    pub fees_accrued: Signed,
}

/// Base units, and their decimals.
#[derive(Clone, Copy)]
pub struct Signed(pub i128, u8);

#[derive(Serialize)]
pub struct Reserve {
    pub time: i64,
    pub supply: Amount,
    pub value: Option<Amount>,
    pub reserve_ratio: Option<f64>,
    pub holdings: Vec<Position>,
}

#[derive(Serialize)]
pub struct Position {
    pub symbol: String,
    mint: String,
    pub available: bool,
    pub holding: Amount,
    pub accrued_fees: Amount,
    pub set_aside: Amount,
    pub unbooked: Amount,
    /// Of a raw token, to all its digits.
    pub price: Option<String>,
    pub source: String,
    pub price_age: Option<i64>,
    pub value: Option<Amount>,
}

fn by_name<S: Serializer>(
    flows: &BTreeMap<Flow, Signed>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(flows.iter().map(|(flow, units)| (flow.names().0, units)))
}

impl Serialize for Signed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl std::fmt::Display for Signed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}", if self.0 < 0 { "-" } else { "" }, amount(self.0.unsigned_abs(), self.1))
    }
}

impl Books {
    /// `stored` snapshots name the assets that are no longer listed.
    pub fn of(view: &MarketView, statement: &Statement, stored: &[Snapshot]) -> Self {
        let (market, present) = (view.market(), Snapshot::of(view));
        let known = || [&present].into_iter().chain(stored).flat_map(|it| &it.holdings);
        let mut ledgers = Vec::from_iter(&statement.vaults);
        ledgers.sort_by_key(|(mint, _)| market.position(mint).unwrap_or(usize::MAX));
        let vault =
            |(mint, ledger): (&Pubkey, _)| match known().find(|it| it.mint == mint.to_string()) {
                Some(it) => Account::of(printable(&it.symbol), mint, it.decimals, ledger),
                None => Account::of(format!("base units of {mint}"), mint, 0, ledger),
            };
        let counts = statement.counts.iter().map(|(flow, count)| match flow {
            Flow::RebalancedIn => ("rebalances", *count),
            _ => (flow.names().0, *count),
        });
        let reserve =
            |it: &Option<Snapshot>| it.as_ref().map(|it| Reserve::of(it, market.coin_decimals));
        let mut books = Self {
            market: view.id().address.to_string(),
            since: statement.since,
            until: statement.until,
            supply: Account::of(
                view.symbol(),
                &market.coin_mint,
                market.coin_decimals,
                &statement.coin,
            ),
            vaults: ledgers.into_iter().map(vault).collect(),
            counts: counts
                .chain((statement.ious > 0).then_some(("ious", statement.ious)))
                .collect(),
            opening: reserve(&statement.opening),
            closing: reserve(&statement.closing),
            notes: vec![],
        };
        books.notes = books.unknowns().chain(statement.doubts.iter().map(doubt)).collect();
        books
    }

    pub fn accounts(&self) -> impl Iterator<Item = &Account> {
        [&self.supply].into_iter().chain(&self.vaults)
    }

    fn unknowns(&self) -> impl Iterator<Item = String> + '_ {
        let unlogged = self.accounts().enumerate().filter(|(_, it)| it.not_logged.0 != 0);
        let unlogged = unlogged.map(|(place, Account { symbol, not_logged: Signed(units, decimals), .. })| {
            let what = match (place, *units > 0) {
                (0, true) => "came into being, as coins do that are older than their market",
                (0, false) => "were burned outside the market, as any holder can do",
                (_, true) => "reached the vault, as by a plain transfer of capital",
                (_, false) => "left the vault, as by a seizure, the token's own transfer fee, or the asset's removal",
            };
            format!("No event logs how {} {symbol} {what}.", amount(units.unsigned_abs(), *decimals))
        });
        let has_start = self.accounts().any(|it| it.opening.0 != 0);
        let opening = has_start.then(|| self.of_end(self.since, &self.opening, |it| it.opening));
        let closing = self.of_end(self.until, &self.closing, |it| it.closing);
        unlogged.chain(opening.into_iter().flatten()).chain(closing)
    }

    /// What a reader must know of the reserve that stands for one end, at which an account has this `balance`.
    fn of_end(
        &self,
        time: i64,
        reserve: &Option<Reserve>,
        balance: fn(&Account) -> Signed,
    ) -> Vec<String> {
        let Some(reserve) = reserve else {
            return vec![format!("The state folder has no snapshot within a day of {}, so its prices are unknown. The command pamm watch records one each day.", date(time))];
        };
        let vault = |it: &Position| {
            let parts = [it.holding, it.accrued_fees, it.set_aside, it.unbooked];
            parts.map(|it| i128::from(it.units)).iter().sum::<i128>()
        };
        let is_moved = |it: &Position| {
            self.vaults
                .iter()
                .any(|account| account.mint == it.mint && balance(account).0 != vault(it))
        };
        let (taken, is_same_supply) =
            (date(reserve.time), balance(&self.supply).0 == i128::from(reserve.supply.units));
        let moved = (!is_same_supply || reserve.holdings.iter().any(is_moved)).then(|| {
            format!("The reserve at {taken} is the snapshot nearest to {}. Tokens moved between the two, so it differs from the balances.", date(time))
        });
        let frozen = reserve.holdings.iter().filter(|it| !it.available).map(|it| {
            format!("At {taken} the {} vault was frozen or paused, and counted as zero.", it.symbol)
        });
        moved.into_iter().chain(frozen).collect()
    }
}

fn doubt(doubt: &Doubt) -> String {
    match doubt {
        Doubt::Missing(gap) => format!(
            "The node lacks the market's events {} to {}, so what they moved counts as not logged. An archive node may have them.",
            gap.start(),
            gap.end()
        ),
        Doubt::LostLogs(count) => {
            format!("The logs of {count} events are lost. Their fees are missing, and what any but a trade moved counts as not logged.")
        }
        Doubt::WorkedBack { time, from } => format!(
            "The balances at {} are worked back from those at {}. Whatever moved between the two without an event counts as earlier.",
            date(*time),
            date(*from)
        ),
        other => format!("{other:?}"),
    }
}

impl Account {
    fn of(symbol: String, mint: &Pubkey, decimals: u8, ledger: &Ledger) -> Self {
        let signed = |units| Signed(units, decimals);
        Self {
            symbol,
            mint: mint.to_string(),
            decimals,
            opening: signed(ledger.opening),
            flows: ledger.flows.iter().map(|(flow, units)| (*flow, signed(*units))).collect(),
            not_logged: signed(ledger.unlogged()),
            closing: signed(ledger.closing),
            fees_accrued: signed(ledger.fees.cast_signed()),
        }
    }
}

impl Reserve {
    fn of(snapshot: &Snapshot, coin_decimals: u8) -> Self {
        let coins = |units| Amount::plain(units, coin_decimals);
        let position = |it: &Holding| {
            let [holding, accrued_fees, set_aside, unbooked] =
                [it.holding, it.fees, it.set_aside, it.unbooked]
                    .map(|units| Amount::plain(units, it.decimals));
            Position {
                symbol: printable(&it.symbol),
                mint: printable(&it.mint),
                available: it.is_available,
                holding,
                accrued_fees,
                set_aside,
                unbooked,
                price: it.price.map(|price| Decimal(price).to_string()),
                source: printable(&it.source),
                price_age: it.price_age,
                value: it.value.map(coins),
            }
        };
        Self {
            time: snapshot.time,
            supply: coins(snapshot.supply),
            value: snapshot.reserve.map(coins),
            reserve_ratio: snapshot.reserve.and_then(|it| quotient(it, snapshot.supply)),
            holdings: snapshot.holdings.iter().map(position).collect(),
        }
    }
}
