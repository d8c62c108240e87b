//! What the page shows from the index: charts over time, and a wallet's own trades.

use std::sync::Arc;

use axum::{extract::State, routing::get, Json, Router};
use pamm_index::{Filter, Kind};
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    api::{parse, Account, Params, Shared},
    failure::Answer,
    site::Site,
};
use crate::report::{Past, PoolEntry};

const OWN_TRADES: usize = 20;

pub fn routes() -> Router<Arc<Site>> {
    Router::new().route("/api/series", get(series)).route("/api/history", get(history))
}

#[derive(Deserialize)]
struct Span {
    days: Option<u32>,
}

async fn series(State(site): Shared, span: Params<Span>) -> Answer<Json<Value>> {
    let seconds = span?.days.map_or(i64::MAX, |days| i64::from(days) * 86_400);
    site.answer(move |site| {
        let view = site.view()?;
        let index = site.indexer.index(&view, &site.pool_heads(&view)?);
        let (now, since) = (view.snapshot().now, view.snapshot().now.saturating_sub(seconds));
        let (width, points) = index.series(since, now)?;
        let losses = index.losses(since)?;
        let losses = losses.iter().map(|it| PoolEntry::of(&view, it));
        let covers: Vec<_> = losses.filter(|it| it.action == "cover").collect();
        let points: Vec<_> =
            points.iter().map(|it| (it.time, it.ratio, it.price, it.supply.to_string())).collect();
        let gaps = Past::indexed(&view, &[], &index.gaps(view.market().sequence)?).gaps;
        Ok(json!({ "width": width, "points": points, "covers": covers, "gaps": gaps }))
    })
    .await
}

#[derive(Deserialize)]
struct Below {
    before: Option<String>,
}

async fn history(
    State(site): Shared,
    account: Params<Account>,
    below: Params<Below>,
) -> Answer<Json<Value>> {
    let mut filter = Filter::default();
    (filter.wallet, filter.kind) = (Some(account?.address()?), Some(Kind::Trade));
    filter.before = below?.before.as_deref().map(|it| parse(it, "a signature")).transpose()?;
    site.answer(move |site| {
        let view = site.view()?;
        let index = site.indexer.index(&view, &[]);
        let (records, has_more) = index.page(&filter, OWN_TRADES)?;
        let mut past = json!(Past::indexed(&view, &records, &index.gaps(view.market().sequence)?));
        past["next_before"] =
            json!(records.last().filter(|_| has_more).map(|it| it.signature.to_string()));
        Ok(past)
    })
    .await
}
