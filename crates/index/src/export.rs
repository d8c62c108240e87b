//! A market's past as CSV, with one row for each event.

use std::{
    fmt::{Display, Write as _},
    io::{self, Write},
};

use backstop::events::PoolAction;
use chrono::{DateTime, SecondsFormat};
use pamm::{
    events::{Action, TradeKind, Traded, TradedLeg},
    state::Asset,
};
use pamm_client::{
    action_name, label, trade_price, Content, Event, MarketView, PoolEvent, PoolRecord, Pubkey,
    Record, Rpc, Signature,
};
use pamm_text::{as_text, Units};

use crate::{
    query::Filter,
    store::{quotient, Error, Index, Result},
};

const HEADINGS: [&str; 10] = [
    "sequence",
    "time",
    "action",
    "wallet",
    "coins",
    "price",
    "reserve_ratio",
    "supply",
    "signature",
    "description",
];
const LOST: &str = "its log is lost";

/// Gives the `action` and the `description` of an event that is no trade.
pub type Wording<'a> = dyn Fn(&Record) -> Option<(&'static str, String)> + 'a;

/// Writes an index as CSV. After the fixed columns, each asset has one for its tokens and one for
/// its fees. They are raw, so that last year's export does not change with a token's multiplier.
pub struct Export<'a> {
    index: &'a Index,
    coin_mint: Pubkey,
    coin_decimals: u8,
    columns: Vec<Column>,
    wording: &'a Wording<'a>,
}

/// An asset that the market lists, or once did.
struct Column {
    mint: Pubkey,
    name: String,
    decimals: u8,
}

/// What a record puts into its row.
#[derive(Default)]
struct Row {
    action: &'static str,
    wallet: Option<Pubkey>,
    coins: Option<u64>,
    price: Option<f64>,
    reserve_and_supply: Option<(u64, u64)>,
    legs: Vec<Leg>,
    note: Option<String>,
}

/// Where a row comes from. A pool's has no number of the market's.
struct Origin {
    sequence: Option<u64>,
    time: Option<i64>,
    signature: Signature,
}

struct Leg {
    mint: Pubkey,
    tokens: u64,
    fee: Option<u64>,
}

impl From<&TradedLeg> for Leg {
    fn from(leg: &TradedLeg) -> Self {
        Self { mint: leg.mint, tokens: leg.tokens, fee: Some(leg.fee) }
    }
}

impl<'a> Export<'a> {
    /// Its assets are the listed ones, and then those that once were, if their mint still exists.
    pub fn new(
        index: &'a Index,
        rpc: &Rpc,
        view: &MarketView,
        wording: &'a Wording,
    ) -> Result<Self> {
        let listed = |(at, asset): (usize, &Asset)| Column {
            mint: asset.mint,
            name: view.asset_name(at),
            decimals: asset.decimals,
        };
        let mut columns: Vec<_> = view.market().listed().iter().enumerate().map(listed).collect();
        for Asset { mint, config, decimals, .. } in index.past_assets(rpc)? {
            if columns.iter().all(|column| column.mint != mint) {
                let symbol = label(&config.symbol);
                let is_taken = columns.iter().any(|it| it.name == symbol);
                let name = if is_taken { mint.to_string() } else { symbol };
                columns.push(Column { mint, name, decimals });
            }
        }
        let (coin_mint, coin_decimals) = (view.market().coin_mint, view.market().coin_decimals);
        Ok(Self { index, coin_mint, coin_decimals, columns, wording })
    }

    /// Oldest first. With a `limit`, only the newest page of that size.
    pub fn write(
        &self,
        filter: &Filter,
        limit: Option<usize>,
        output: &mut dyn Write,
    ) -> Result<()> {
        let page = limit.map(|limit| self.index.page(filter, limit)).transpose()?;
        let mut pools = match limit.zip(page.as_ref()) {
            Some((limit, page)) => self.index.pool_page(filter, limit, page)?.0,
            None => self.index.pool_events(filter)?,
        };
        let writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(output);
        let mut sheet = Sheet { writer, cell: String::new() };
        let names = self.columns.iter().map(|column| as_text(&column.name));
        let assets = names.flat_map(|name| [name.clone(), format!("{name} fee")]);
        let headings = HEADINGS.map(String::from).into_iter().chain(assets);
        sheet.writer.write_record(headings).map_err(unwritten)?;
        // Within a second, the market's events come before the pools'.
        let mut add = |record: Option<&Record>| {
            while let Some(it) = pools.pop_if(|it| record.is_none_or(|next| it.time < next.time)) {
                let PoolRecord { signature, time, event, .. } = it;
                self.add(
                    self.pool_row(&event),
                    Origin { sequence: None, time, signature },
                    &mut sheet,
                )?;
            }
            record.map_or(Ok(()), |it @ &Record { sequence, time, signature, .. }| {
                self.add(self.row(it), Origin { sequence, time, signature }, &mut sheet)
            })
        };
        match page {
            Some((records, _)) => records.iter().rev().try_for_each(|it| add(Some(it)))?,
            None => self.index.export(filter, |record| add(Some(&record)))?,
        }
        add(None)?;
        sheet.writer.flush().map_err(Error::Output)
    }

    fn row(&self, record: &Record) -> Row {
        let trade = |kind: TradeKind, holder, coins| Row {
            action: action_name(kind, coins),
            wallet: Some(holder),
            coins: Some(coins),
            ..Row::default()
        };
        match &record.content {
            Content::Logged(Event::Traded(it)) => Row {
                price: trade_price(it),
                note: self.deferred(it),
                reserve_and_supply: Some((it.reserve, it.supply)),
                legs: it.legs.iter().map(Leg::from).collect(),
                ..trade(it.kind, it.holder, it.coins)
            },
            Content::Recovered(it) => Row {
                legs: it
                    .tokens
                    .iter()
                    .map(|&(mint, tokens)| Leg { mint, tokens, fee: None })
                    .collect(),
                note: Some(LOST.into()),
                ..trade(it.kind, it.holder, it.coins)
            },
            Content::Logged(Event::Administered(it))
                if let Some((action, note)) = (self.wording)(record) =>
            {
                let row =
                    Row { action, wallet: Some(it.signer), note: Some(note), ..Row::default() };
                match it.action {
                    Action::Harvested { coins, reserve, supply, .. } => Row {
                        coins: Some(coins),
                        reserve_and_supply: Some((reserve, supply)),
                        ..row
                    },
                    Action::Rebalanced { given, taken, .. } => {
                        Row { legs: [&given, &taken].map(Leg::from).into(), ..row }
                    }
                    _ => row,
                }
            }
            _ => Row { action: "unknown", note: Some(LOST.into()), ..Row::default() },
        }
    }

    fn pool_row(&self, event: &PoolEvent) -> Row {
        let units = |units: u64| Units(units.into(), self.coin_decimals);
        let shares = event.shares().map(|it| format!(", {} shares", units(it))).unwrap_or_default();
        let loss = match (event.change.action, event.seen) {
            (PoolAction::Claimed { .. }, Some(seen)) => {
                format!(", {} withheld", units(seen.from_stakes))
            }
            (PoolAction::Covered { .. }, Some(seen)) => {
                format!(", {} from stakes", units(seen.from_stakes))
            }
            (PoolAction::Flagged { shortfall }, _) => {
                format!(", a shortfall of {}", units(shortfall))
            }
            _ => String::new(),
        };
        let legs = match event.change.action {
            PoolAction::Collected { mint, tokens } if mint != self.coin_mint => {
                vec![Leg { mint, tokens, fee: None }]
            }
            _ => vec![],
        };
        Row {
            action: event.name(),
            wallet: Some(event.change.signer),
            coins: event.coins(&self.coin_mint),
            price: None,
            reserve_and_supply: event.reserve_and_supply(),
            legs,
            note: Some(format!("pool {}{shares}{loss}", event.change.pool)),
        }
    }

    fn deferred(&self, trade: &Traded) -> Option<String> {
        let legs =
            trade.legs.iter().filter(|leg| trade.kind == TradeKind::Exit && leg.is_deferred());
        let names = legs.filter_map(|leg| self.columns.iter().find(|it| it.mint == leg.mint));
        let names: Vec<_> = names.map(|column| column.name.as_str()).collect();
        (!names.is_empty()).then(|| format!("with an IOU for {}", names.join(" and ")))
    }

    fn add(&self, row: Row, record: Origin, sheet: &mut Sheet) -> Result<()> {
        let coins = |units: u64| Units(units.into(), self.coin_decimals);
        let has_no_column = |leg: &&Leg| self.columns.iter().all(|column| column.mint != leg.mint);
        let unplaced = row.legs.iter().filter(has_no_column).map(|Leg { mint, tokens, fee }| {
            let fee = fee.map(|fee| fee.to_string()).unwrap_or_default();
            format!("{tokens} base units of {mint}, with a fee of {fee}")
        });
        let notes: Vec<_> = unplaced.chain(row.note).collect();
        let time = record.time.and_then(|time| DateTime::from_timestamp(time, 0));

        sheet.cell(record.sequence)?;
        sheet.cell(time.map(|time| time.to_rfc3339_opts(SecondsFormat::Secs, true)))?;
        sheet.cell(Some(row.action))?;
        sheet.cell(row.wallet)?;
        sheet.cell(row.coins.map(coins))?;
        sheet.cell(row.price)?;
        sheet
            .cell(row.reserve_and_supply.and_then(|(reserve, supply)| quotient(reserve, supply)))?;
        sheet.cell(row.reserve_and_supply.map(|(_, supply)| coins(supply)))?;
        sheet.cell(Some(record.signature))?;
        sheet.cell((!notes.is_empty()).then(|| as_text(&notes.join(", "))))?;
        for column in &self.columns {
            let leg = row.legs.iter().find(|leg| leg.mint == column.mint);
            let tokens = |units: u64| Units(units.into(), column.decimals);
            sheet.cell(leg.map(|leg| tokens(leg.tokens)))?;
            sheet.cell(leg.and_then(|leg| leg.fee).map(tokens))?;
        }
        sheet.writer.write_record(None::<&str>).map_err(unwritten)
    }
}

struct Sheet<'a> {
    writer: csv::Writer<&'a mut dyn Write>,
    /// Kept from cell to cell, for its room.
    cell: String,
}

impl Sheet<'_> {
    fn cell(&mut self, value: Option<impl Display>) -> Result<()> {
        self.cell.clear();
        if let Some(value) = value {
            write!(self.cell, "{value}").map_err(|error| Error::Output(io::Error::other(error)))?;
        }
        self.writer.write_field(&self.cell).map_err(unwritten)
    }
}

/// Keeps a closed pipe recognisable.
fn unwritten(error: csv::Error) -> Error {
    Error::Output(match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), cause.to_string()),
        _ => error.into(),
    })
}
