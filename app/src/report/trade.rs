//! Past trades, and what is missing among them.

use std::ops::RangeInclusive;

use pamm::events::{TradeKind, TradedLeg};
use pamm_client::{
    action_name, trade_price, Content, Event, MarketView, Page, Pubkey, Record, Rpc, Signature,
};
use serde::Serialize;

use super::{admin_event::AdminEvent, quotient, Amount, Amounts, PoolEntry};

#[derive(Clone, Serialize)]
pub struct PastTrade {
    /// Only a recovered trade can lack this, or its time.
    pub sequence: Option<u64>,
    pub time: Option<i64>,
    pub signature: String,
    pub action: &'static str,
    pub holder: String,
    pub coins: Amount,
    /// What the holder sent or received. An asset that is no longer listed goes by its mint.
    pub tokens: Amounts,
    /// The assets for which an exit took an IOU.
    pub deferred: Vec<String>,
    pub price: Option<f64>,
    pub reserve_ratio: Option<f64>,
    /// Its log is lost, so it has no price or ratio, and its tokens are before any transfer fee.
    pub recovered: bool,
}

#[derive(Clone, Serialize)]
pub struct Gap {
    first: u64,
    last: u64,
    missing: u64,
}

#[derive(Clone, Serialize)]
pub struct Past {
    pub trades: Vec<PastTrade>,
    pub events: Vec<AdminEvent>,
    /// Only from the index.
    pub backstop: Vec<PoolEntry>,
    pub gaps: Vec<Gap>,
    pub unreadable: Vec<String>,
}

impl PastTrade {
    /// `None` for an event that is no trade.
    fn logged(view: &MarketView, signature: Signature, event: &Event) -> Option<Self> {
        let Event::Traded(trade) = event else { return None };
        let (deferred, paid): (Vec<&TradedLeg>, _) =
            trade.legs.iter().partition(|leg| trade.kind == TradeKind::Exit && leg.is_deferred());
        let tokens = paid.iter().map(|leg| (leg.mint, leg.tokens)).collect();
        let name = |leg: &&TradedLeg| {
            view.market().position(&leg.mint).map_or(leg.mint.to_string(), |at| view.asset_name(at))
        };
        Some(Self {
            deferred: deferred.iter().map(name).collect(),
            sequence: Some(trade.sequence),
            time: Some(trade.time),
            price: trade_price(trade),
            reserve_ratio: quotient(trade.reserve, trade.supply),
            recovered: false,
            ..Self::bare(view, signature, (trade.kind, trade.holder, trade.coins), tokens)
        })
    }

    /// What the trade in this transaction paid its holder, if the node serves it.
    pub fn received(rpc: &Rpc, view: &MarketView, signature: &Signature) -> Option<Amounts> {
        let entries = rpc.events(view.id(), signature).ok()?;
        let trade = entries.iter().find_map(|it| Self::logged(view, *signature, &it.event))?;
        Some(if trade.action == "mint" {
            Amounts(vec![(view.symbol(), trade.coins)])
        } else {
            trade.tokens
        })
    }

    pub(super) fn of(view: &MarketView, record: &Record) -> Option<Self> {
        match &record.content {
            Content::Logged(event) => Self::logged(view, record.signature, event),
            Content::Recovered(it) => Some(Self {
                sequence: record.sequence,
                time: record.time,
                ..Self::bare(
                    view,
                    record.signature,
                    (it.kind, it.holder, it.coins),
                    it.tokens.clone(),
                )
            }),
            _ => None,
        }
    }

    fn bare(
        view: &MarketView,
        signature: Signature,
        (kind, holder, coins): (TradeKind, Pubkey, u64),
        tokens: Vec<(Pubkey, u64)>,
    ) -> Self {
        let market = view.market();
        let tokens = tokens.into_iter().map(|(mint, units)| match market.position(&mint) {
            Ok(index) => (view.asset_name(index), Amount::tokens(view, index, units)),
            Err(_) => (mint.to_string(), Amount::plain(units, 0)),
        });
        Self {
            sequence: None,
            time: None,
            signature: signature.to_string(),
            action: action_name(kind, coins),
            holder: holder.to_string(),
            coins: Amount::coins(market, coins),
            tokens: Amounts(tokens.collect()),
            deferred: vec![],
            price: None,
            reserve_ratio: None,
            recovered: true,
        }
    }
}

impl Past {
    pub fn of(view: &MarketView, page: &Page) -> Self {
        let gap =
            |it: &pamm_client::Gap| Gap { first: it.first, last: it.last, missing: it.missing };
        Self {
            gaps: page.gaps.iter().map(gap).collect(),
            unreadable: page.unreadable.iter().map(ToString::to_string).collect(),
            ..Self::indexed(view, &page.records, &[])
        }
    }

    /// Of records from the index, which lacks `gaps`.
    pub fn indexed(view: &MarketView, records: &[Record], gaps: &[RangeInclusive<u64>]) -> Self {
        let gap = |it: &RangeInclusive<u64>| Gap {
            first: *it.start(),
            last: *it.end(),
            missing: it.end() - it.start() + 1,
        };
        Self {
            trades: records.iter().filter_map(|record| PastTrade::of(view, record)).collect(),
            events: records.iter().filter_map(|record| AdminEvent::of(view, record)).collect(),
            gaps: gaps.iter().map(gap).collect(),
            backstop: vec![],
            unreadable: vec![],
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let gaps = self.gaps.iter().map(|Gap { first, last, missing }| match first == last {
            true => format!("event {first} is missing, and may be a trade. Another node may have it"),
            false => format!("{missing} of the events {first} to {last} are missing, and may be trades. Another node may have them"),
        });
        let unreadable = self
            .unreadable
            .iter()
            .map(|it| format!("the node does not serve all of transaction {it}"));
        let recovered = self.trades.iter().filter(|trade| trade.recovered).count();
        let recovered = (recovered > 0).then(|| format!("the logs are lost for {recovered} of these trades, which therefore have no price or ratio"));
        gaps.chain(unreadable).chain(recovered).collect()
    }
}
