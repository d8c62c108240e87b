//! Solana Actions: the same trades, for any client of that specification.

use std::sync::Arc;

use axum::{
    extract::{rejection::PathRejection, Path, Query, State},
    http::{HeaderMap, HeaderValue},
    routing::{get, post},
    Json, Router,
};
use pamm_client::{MarketView, Route};
use pamm_curve::Decimal;
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    api::{Account, Body, Params, Shared, TradeQuery},
    cluster::Cluster,
    failure::{Answer, Failure},
    offer::{self, BASKET, DEFER, FALLBACK, ROOT},
    site::Site,
};
use crate::report::{Quote, Side, TradeForm};

/// 1%. Whoever writes a link must not take a visitor's minimum away.
const MOST_SLIPPAGE: Decimal = Decimal(Decimal::ONE.0 / 100);

pub fn routes() -> Router<Arc<Site>> {
    let rule = |pattern: &str, path: &str| json!({ "pathPattern": pattern, "apiPath": path });
    let below = format!("{ROOT}/**");
    let rules = json!({ "rules": [rule("/", ROOT), rule(ROOT, ROOT), rule(&below, &below)] });
    Router::new()
        .route("/actions.json", get(async || Json(rules)))
        .route(
            ROOT,
            get(|State(site): Shared, headers| {
                offer(site, headers, vec![Side::Mint, Side::Redeem, Side::Exit])
            }),
        )
        .route(&format!("{ROOT}/terms"), post(terms))
        .route(&format!("{ROOT}/{{action}}"), get(offer_one).post(build))
}

/// Whether other sites may call `path`. They may not call the page's own routes.
pub fn owns(path: &str) -> bool {
    path == "/actions.json" || path.starts_with(ROOT)
}

pub fn add_headers(headers: &mut HeaderMap, cluster: &Cluster) {
    let allowed =
        "Content-Type, Authorization, Content-Encoding, Accept-Encoding, X-Action-Version, \
                   X-Blockchain-Ids, X-Accept-Action-Version, X-Accept-Blockchain-Ids";
    for (name, value) in [
        ("access-control-allow-origin", "*"),
        ("access-control-allow-methods", "GET,POST,PUT,OPTIONS"),
        ("access-control-allow-headers", allowed),
        ("access-control-expose-headers", "X-Action-Version, X-Blockchain-Ids"),
        ("x-action-version", "2.4"),
        ("x-blockchain-ids", &cluster.id),
    ] {
        if let Ok(value) = HeaderValue::from_str(value) {
            headers.insert(name, value);
        }
    }
}

type Named = Result<Path<Side>, PathRejection>;

fn side(named: Named) -> Answer<Side> {
    named.ok().map(|Path(side)| side).ok_or_else(Failure::not_found)
}

async fn offer_one(State(site): Shared, headers: HeaderMap, named: Named) -> Answer<Json<Value>> {
    offer(site, headers, vec![side(named)?]).await
}

async fn offer(site: Arc<Site>, headers: HeaderMap, sides: Vec<Side>) -> Answer<Json<Value>> {
    site.answer(move |site| {
        let origin = site.exposure.origin(&headers).unwrap_or_default();
        Ok(offer::choice(&*site.view()?, &origin, &sides))
    })
    .await
}

/// Nothing here names a receiver, since anyone can write a link.
#[derive(Deserialize)]
struct LinkQuery {
    amount: String,
    asset: Option<String>,
    slippage: Option<String>,
    waive: Option<String>,
    /// The minimums that the holder has seen: the coins, or the tokens of each listed asset.
    least: Option<String>,
    /// The same for what an IOU owes.
    least_owed: Option<u64>,
}

impl LinkQuery {
    fn form(self, action: Side) -> Answer<TradeForm> {
        let Self { amount, asset, slippage, waive, .. } = self;
        let fallback = asset.as_deref() == Some(FALLBACK);
        let defer = asset.as_deref() == Some(DEFER);
        let asset = asset.filter(|asset| !fallback && !defer && asset != BASKET);
        let mut form = TradeQuery {
            action,
            amount: Some(amount),
            receive: None,
            min_price: None,
            asset,
            slippage,
            waive,
            fallback,
            defer,
        }
        .form()?;
        form.slippage = form.slippage.min(MOST_SLIPPAGE);
        Ok(form)
    }
}

#[derive(Deserialize)]
struct Chosen {
    /// A side, a point, and an asset. For an exit that is the one to waive.
    trade: String,
}

async fn terms(
    State(site): Shared,
    headers: HeaderMap,
    chosen: Params<Chosen>,
    link: Params<LinkQuery>,
    body: Body<Account>,
) -> Answer<Json<Value>> {
    let (Query(Chosen { trade }), Query(mut link), holder) = (chosen?, link?, body?.address()?);
    let (side, asset) = trade.split_once('.').unwrap_or_default();
    let side =
        serde_json::from_value(side.into()).map_err(|_| Failure::bad_request("Choose a trade"))?;
    match side {
        Side::Exit if asset != BASKET && asset != DEFER => link.waive = Some(asset.into()),
        _ => link.asset = Some(asset.into()),
    }
    site.answer(move |site| {
        let trade = site.fresh_quote_for(holder, &link.form(side)?, &Route::default())?;
        trade.quote.instructions(&trade.view, &trade.wallet)?;
        let origin = site.exposure.origin(&headers).unwrap_or_default();
        let action = offer::terms(&trade.view, &origin, &trade.quote, site.fee);
        Ok(json!({ "type": "post", "links": { "next": { "type": "inline", "action": action } } }))
    })
    .await
}

async fn build(
    State(site): Shared,
    named: Named,
    link: Params<LinkQuery>,
    body: Body<Account>,
) -> Answer<Json<Value>> {
    let (side, Query(link), holder) = (side(named)?, link?, body?.address()?);
    let seen = link
        .least
        .as_ref()
        .map(|list| list.split(',').map(str::parse).collect::<Result<Vec<u64>, _>>());
    let seen =
        seen.transpose().map_err(|_| Failure::bad_request("A minimum is a count of base units"))?;
    site.answer(move |site| {
        let least_owed = link.least_owed.unwrap_or(0);
        let mut trade = site.fresh_quote_for(holder, &link.form(side)?, &Route::default())?;
        if let Some(seen) = seen {
            trade.quote = bound(&trade.view, trade.quote, &seen, least_owed)?;
        }
        Ok(json!({
            "type": "transaction",
            "transaction": site.transaction(&trade)?,
            "message": offer::summary(&trade.quote, site.fee),
        }))
    })
    .await
}

/// With its minimums raised to those that the holder has seen.
fn bound(
    view: &MarketView,
    Quote { action, mut offer, .. }: Quote,
    seen: &[u64],
    least_owed: u64,
) -> anyhow::Result<Quote> {
    offer.iou.iter_mut().for_each(|iou| iou.least_owed = iou.least_owed.max(least_owed));
    let least = match action {
        Side::Mint => std::slice::from_mut(&mut offer.order.least.coins),
        _ => &mut offer.order.least.tokens[..view.market().listed().len()],
    };
    anyhow::ensure!(
        least.len() == seen.len(),
        "The market's assets have changed. Ask for a new quote"
    );
    least.iter_mut().zip(seen).for_each(|(least, seen)| *least = *seen.max(least));
    let bounds = offer.order.least.tokens;
    // What the holder is told of a deferred leg belongs under the IOU.
    if let Some(iou) = &mut offer.iou {
        for index in (0..bounds.len()).filter(|index| iou.deferral.set_aside[*index].0 > 0) {
            iou.least_tokens[index] = iou.least_tokens[index].max(bounds[index]);
            offer.order.least.tokens[index] = 0;
        }
    }
    Ok(Quote::of(view, offer))
}
