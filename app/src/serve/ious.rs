//! The routes behind the page's IOU card.

use std::sync::Arc;

use anyhow::{anyhow, Context as _};
use axum::{
    extract::{Query, State},
    routing::get,
    Json, Router,
};
use pamm_client::{Payout, TradeIntent};
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    api::{Account, Body, Params, Shared, Shown},
    failure::Answer,
    site::Site,
};
use crate::report::{
    find_asset,
    iou::{payout_words, waiting_words, IouStatus},
};

pub fn routes() -> Router<Arc<Site>> {
    Router::new().route("/api/ious", get(list).post(transaction))
}

async fn list(State(site): Shared, account: Params<Account>) -> Answer<Json<Value>> {
    let Query(account) = account?;
    site.answer(move |site| {
        let view = site.view()?;
        Ok(json!({ "ious": IouStatus::all(&view, &site.wallet(&view, account.address()?)?) }))
    })
    .await
}

#[derive(Deserialize)]
struct CollectBody {
    #[serde(flatten)]
    account: Account,
    iou: String,
    asset: String,
    #[serde(flatten)]
    shown: Shown,
}

async fn transaction(State(site): Shared, body: Body<CollectBody>) -> Answer<Json<Value>> {
    let Json(CollectBody { account, iou, asset, shown }) = body?;
    let seen = shown.minimum()?;
    site.answer(move |site| {
        let view = &*site.fresh_view()?;
        let wallet = &site.rpc.wallet(view, account.address()?)?;
        let held = wallet.ious.iter().flatten().find(|it| it.address.to_string() == iou);
        let held = held.context("This wallet holds no such IOU. It may have been collected")?;
        let mut payout = Payout::quote(
            view,
            wallet,
            held,
            find_asset(view, &asset)?,
            TradeIntent::USUAL_SLIPPAGE,
        )
        .map_err(|cause| anyhow!(waiting_words(view, held, &cause)))?;
        payout.least = seen.unwrap_or(payout.least);
        let instructions = payout.instructions(view, wallet)?;
        Ok(json!({
            "rent": site.rent(&instructions, &wallet.owner, None)?,
            "message": payout_words(view, &payout),
            "minimum_out": payout.least.to_string(),
            "transaction": site.for_wallet(view, &instructions, wallet.owner)?,
        }))
    })
    .await
}
