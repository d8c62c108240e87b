//! The routes behind the page's backstop card.

use std::sync::Arc;

use axum::{
    extract::{Query, State},
    routing::get,
    Json, Router,
};
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    api::{Account, Body, Params, Shared},
    failure::{Answer, Failure},
    site::Site,
};
use crate::report::{PoolCall, Stake};

pub fn routes() -> Router<Arc<Site>> {
    Router::new().route("/api/backstop", get(stake).post(transaction))
}

async fn stake(State(site): Shared, account: Params<Account>) -> Answer<Json<Stake>> {
    let Query(account) = account?;
    site.answer(move |site| {
        let pool = site.pool(&*site.view()?)?.ok_or_else(Failure::not_found)?;
        Ok(Stake::read(&site.rpc, &pool, account.address()?)?)
    })
    .await
}

#[derive(Deserialize)]
struct CallBody {
    #[serde(flatten)]
    account: Account,
    #[serde(flatten)]
    call: PoolCall,
}

async fn transaction(State(site): Shared, body: Body<CallBody>) -> Answer<Json<Value>> {
    let Json(CallBody { account, call }) = body?;
    site.answer(move |site| {
        let (view, signer) = (site.fresh_view()?, account.address()?);
        let pool = site.pool(&view)?.ok_or_else(Failure::not_found)?;
        let (message, instructions) = call.prepare(&site.rpc, &pool, signer)?;
        Ok(json!({ "message": message, "transaction": site.for_wallet(&view, &instructions, signer)? }))
    })
    .await
}
