//! A market's past as CSV, with one row for each event.

use std::io::Write;

use anyhow::Result;
use pamm::{
    events::Action,
    state::{Asset, Change},
    token::MintFacts,
};
use pamm_client::{label, Content, Event, MarketView, Pubkey, Record, Rpc};
use pamm_index::{Filter, Index, Kind};

use super::{asset_name, happening::Happening, quotient, Amount, PastTrade};
use crate::output::{self, as_text};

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

/// An asset that the market lists, or once did.
pub struct Column {
    mint: Pubkey,
    name: String,
    decimals: u8,
}

impl Column {
    /// The listed assets, and then those that the index shows were listed, if their mint still exists.
    pub fn all(rpc: &Rpc, view: &MarketView, index: &Index) -> Result<Vec<Self>> {
        let listed = |(at, asset): (usize, &Asset)| Self {
            mint: asset.mint,
            name: asset_name(view, at),
            decimals: asset.decimals,
        };
        let mut columns: Vec<_> = view.market().listed().iter().enumerate().map(listed).collect();
        let mut filter = Filter::default();
        filter.kind = Some(Kind::Admin);
        index.export(&filter, |record| {
            let Content::Logged(Event::Administered(event)) = record.content else { return Ok(()) };
            let (Action::Configured { change } | Action::Proposed { change, .. }) = event.action
            else {
                return Ok(());
            };
            let (mint, symbol) = match change {
                Change::Asset { mint, config } => (mint, label(&config.symbol)),
                Change::AssetTerms { mint, terms } => (mint, label(&terms.symbol)),
                _ => return Ok(()),
            };
            if columns.iter().all(|column| column.mint != mint) {
                let facts = rpc
                    .account(&mint)?
                    .and_then(|it| MintFacts::parse(&it.owner, &it.data, 0).ok());
                let name = if columns.iter().any(|it| it.name == symbol) {
                    mint.to_string()
                } else {
                    symbol
                };
                columns.extend(facts.map(|facts| Self { mint, name, decimals: facts.decimals }));
            }
            anyhow::Ok(())
        })?;
        Ok(columns)
    }
}

/// After the fixed columns, each asset has one for its tokens and one for its fees.
pub struct Export<'a, W: Write> {
    view: &'a MarketView,
    columns: Vec<Column>,
    writer: csv::Writer<W>,
}

impl<'a, W: Write> Export<'a, W> {
    pub fn new(view: &'a MarketView, columns: Vec<Column>, output: W) -> Result<Self> {
        let names = columns.iter().map(|column| as_text(&column.name));
        let assets = names.flat_map(|name| [name.clone(), format!("{name} fee")]);
        let mut writer = csv::Writer::from_writer(output);
        writer
            .write_record(HEADINGS.map(String::from).into_iter().chain(assets))
            .map_err(output::csv_error)?;
        Ok(Self { view, columns, writer })
    }

    pub fn add(&mut self, record: &Record) -> Result<()> {
        let market = self.view.market();
        let (legs, state): (Vec<(Pubkey, u64, Option<u64>)>, _) = match &record.content {
            Content::Logged(Event::Traded(it)) => (
                it.legs.iter().map(|leg| (leg.mint, leg.tokens, Some(leg.fee))).collect(),
                Some((it.reserve, it.supply)),
            ),
            Content::Logged(Event::Administered(it))
                if let Action::Harvested { reserve, supply, .. } = it.action =>
            {
                (vec![], Some((reserve, supply)))
            }
            Content::Recovered(it) => {
                (it.tokens.iter().map(|it| (it.0, it.1, None)).collect(), None)
            }
            _ => (vec![], None),
        };
        let (mut assets, mut notes) = (vec![String::new(); 2 * self.columns.len()], vec![]);
        for (mint, tokens, fee) in legs {
            let Some(index) = self.columns.iter().position(|column| column.mint == mint) else {
                notes.push(format!("{tokens} base units of {mint}, with a fee of {}", cell(fee)));
                continue;
            };
            // Raw, so that an export of last year does not change with an earning token's multiplier.
            let raw = |units| Amount::plain(units, self.columns[index].decimals);
            (assets[2 * index], assets[2 * index + 1]) =
                (raw(tokens).to_string(), cell(fee.map(raw)));
        }
        let (action, wallet, coins, price, note) = match PastTrade::of(self.view, record) {
            Some(it) => {
                let note = it.recovered.then(|| "its log is lost".into());
                (it.action, it.holder, Some(it.coins), it.price, note)
            }
            None => match Happening::of(self.view, record) {
                Some(it) => (it.action, it.signer, it.coins, None, Some(it.description)),
                None => ("unknown", String::new(), None, None, Some("its log is lost".into())),
            },
        };
        notes.extend(note);
        let time = record.time.and_then(|time| chrono::DateTime::from_timestamp(time, 0));
        let row = [
            cell(record.sequence),
            cell(time.map(|time| time.format("%Y-%m-%dT%H:%M:%SZ"))),
            action.into(),
            wallet,
            cell(coins),
            cell(price),
            cell(state.and_then(|(reserve, supply)| quotient(reserve, supply))),
            cell(state.map(|(_, supply)| Amount::coins(market, supply))),
            record.signature.to_string(),
            as_text(&notes.join(", ")),
        ];
        self.writer.write_record(row.iter().chain(&assets)).map_err(output::csv_error)
    }

    pub fn finish(mut self) -> Result<()> {
        Ok(self.writer.flush()?)
    }
}

fn cell(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}
