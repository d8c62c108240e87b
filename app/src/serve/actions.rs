//! Solana Actions: the same trades, for any client of that specification.

use std::sync::Arc;

use axum::{
    extract::{rejection::PathRejection, Path, Query, State},
    http::{HeaderMap, HeaderValue},
    routing::get,
    Json, Router,
};
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    api::{Account, Body, Params, Shared, Wanted},
    cluster::Cluster,
    failure::{Answer, Failure},
    Site,
};
use crate::report::{Side, Status};

const ROOT: &str = "/api/actions";
/// The choices of asset that are no addresses: all of them, and the way out that works.
const BASKET: &str = "basket";
const FALLBACK: &str = "fallback";

pub fn routes() -> Router<Arc<Site>> {
    let rule = |pattern: &str, path: &str| json!({ "pathPattern": pattern, "apiPath": path });
    let below = format!("{ROOT}/**");
    let rules = json!({ "rules": [rule("/", ROOT), rule(ROOT, ROOT), rule(&below, &below)] });
    Router::new()
        .route("/actions.json", get(async || Json(rules)))
        .route(
            ROOT,
            get(|State(site): Shared, headers| {
                offer(site, headers, vec![Side::Mint, Side::Redeem])
            }),
        )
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
    named
        .ok()
        .map(|Path(side)| side)
        .filter(|side| *side != Side::Exit)
        .ok_or_else(Failure::not_found)
}

async fn offer_one(State(site): Shared, headers: HeaderMap, named: Named) -> Answer<Json<Value>> {
    offer(site, headers, vec![side(named)?]).await
}

async fn offer(site: Arc<Site>, headers: HeaderMap, sides: Vec<Side>) -> Answer<Json<Value>> {
    site.answer(move |site| {
        let status = Status::of(&*site.view()?)?;
        let standing = status.curve.as_ref().map_or(String::new(), |curve| {
            let (price, ratio) = (curve.price, curve.reserve_ratio.unwrap_or(1.0));
            format!(
                " The next coin redeems at {price:.4} of the peg, and the reserve \
                 ratio is {ratio:.4}."
            )
        });
        let symbol = &status.symbol;
        let obstacles: Vec<_> = sides.iter().map(|side| obstacle(&status, *side)).collect();
        let links: Vec<_> = sides.iter().map(|side| link(&status, *side)).collect();
        let mut offer = json!({
            "type": "action",
            "icon": format!("{}/icon.svg", site.origin(&headers).unwrap_or_default()),
            "title": status.name,
            "description": format!("Mint {symbol} against its reserve, or redeem it.{standing}"),
            "label": format!("Trade {symbol}"),
            "disabled": obstacles.iter().all(Option::is_some),
            "links": { "actions": links },
        });
        if let Some(message) = obstacles.iter().flatten().next() {
            offer["error"] = json!({ "message": message });
        }
        Ok(offer)
    })
    .await
}

fn obstacle(status: &Status, side: Side) -> Option<String> {
    match side {
        _ if !status.open => Some("The market is not open yet".into()),
        Side::Mint if status.minting_stopped => {
            Some("The guardian or the authority has stopped minting".into())
        }
        Side::Redeem if status.redemptions_stopped_until.is_some() => {
            Some("The guardian has stopped redemptions".into())
        }
        Side::Mint => status.price_error.clone(),
        _ => None,
    }
}

fn link(status: &Status, side: Side) -> Value {
    let (path, label, amount, choice) = match side {
        Side::Mint => ("mint", "Mint", "Amount to deposit", "Asset to deposit"),
        _ => ("redeem", "Redeem", "Coins to redeem", "Asset to receive"),
    };
    let mut baskets =
        [("Every asset", BASKET), ("What I can take now, which may be less", FALLBACK)];
    if status.price_error.is_some() {
        baskets.reverse();
    }
    let basket = baskets.into_iter().filter(|_| side != Side::Mint);
    let assets = status
        .assets
        .iter()
        .filter(|asset| asset.available && asset.price_error.is_none())
        .map(|asset| (&*asset.symbol, &*asset.mint));
    let options = basket.chain(assets).enumerate();
    let options: Vec<Value> = options
        .map(|(index, (label, value))| {
            json!({
                "label": label,
                "value": value,
                "selected": index == 0,
            })
        })
        .collect();
    json!({
        "type": "transaction",
        "href": format!("{ROOT}/{path}?amount={{amount}}&asset={{asset}}"),
        "label": label,
        "parameters": [
            { "type": "number", "name": "amount", "label": amount, "required": true, "min": 0 },
            {
                "type": "select",
                "name": "asset",
                "label": choice,
                "required": true,
                "options": options,
            },
        ],
    })
}

#[derive(Deserialize)]
struct Filled {
    amount: String,
    asset: Option<String>,
    slippage: Option<String>,
}

async fn build(
    State(site): Shared,
    named: Named,
    filled: Params<Filled>,
    body: Body<Account>,
) -> Answer<Json<Value>> {
    let (action, Query(Filled { amount, asset, slippage }), holder) =
        (side(named)?, filled?, body?.address()?);
    let fallback = asset.as_deref() == Some(FALLBACK);
    let asset = asset.filter(|asset| !fallback && asset != BASKET);
    let wanted = Wanted { action, amount, asset, slippage, waive: None, fallback };
    site.answer(move |site| {
        let (view, wallet) = site.fresh(holder)?;
        let quote = wanted.quote(&view, Some(&wallet))?;
        let prices = quote.prices_used.iter().map(|price| format!("{price}.")).collect();
        let terms = format!(
            "Pay {} {} for {}, and at least {}.",
            quote.amount_in, quote.asset_in, quote.amounts_out, quote.minimums_out
        );
        let message = [quote.warnings.clone(), prices, vec![terms]].concat().join(" ");
        Ok(json!({
            "type": "transaction",
            "transaction": site.transaction(&view, &quote, &wallet)?,
            "message": message,
        }))
    })
    .await
}
