//! The routes behind the page's backstop card.

use std::sync::Arc;

use axum::{
    extract::{Query, State},
    routing::get,
    Json, Router,
};
use pamm_client::PoolEffect;
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    api::{Account, Body, Params, Shared, Shown},
    failure::{Answer, Failure},
    site::Site,
};
use crate::report::{PoolCall, PoolStatus, Stake};

pub fn routes() -> Router<Arc<Site>> {
    Router::new()
        .route("/api/backstop", get(stake).post(transaction))
        .route("/api/stakes", get(stakes))
}

async fn stake(State(site): Shared, account: Params<Account>) -> Answer<Json<Stake>> {
    let Query(account) = account?;
    site.answer(move |site| {
        let pool = site.pool(&*site.view()?)?.ok_or_else(Failure::not_found)?;
        Ok(Stake::read(&site.rpc, &pool, account.address()?, None)?)
    })
    .await
}

/// The treasury, and every other pool that the wallet is in.
async fn stakes(State(site): Shared, account: Params<Account>) -> Answer<Json<Value>> {
    let Query(account) = account?;
    site.answer(move |site| {
        let (view, staker) = (site.view()?, account.address()?);
        let ids = site.pools(&view)?;
        let own = site.rpc.staked_in(&view, &ids, &staker)?.into_iter().filter(|it| !it.is_treasury());
        let treasury = if ids.is_empty() { None } else { site.pool(&view)? };
        let pools: Vec<_> = treasury.into_iter().chain(own).collect();
        let heads: Vec<_> = pools.iter().map(|it| (it.id, it.pool.sequence)).collect();
        let index = (!pools.is_empty()).then(|| site.indexer.index(&view, &heads));
        let entry = |it| Ok(json!({ "pool": PoolStatus::of(it), "stake": Stake::read(&site.rpc, it, staker, index)? }));
        Ok(json!({ "stakes": pools.iter().map(entry).collect::<Answer<Vec<_>>>()? }))
    })
    .await
}

#[derive(Deserialize)]
struct CallBody {
    #[serde(flatten)]
    account: Account,
    #[serde(flatten)]
    call: PoolCall,
    pool: Option<String>,
    #[serde(flatten)]
    shown: Shown,
}

async fn transaction(State(site): Shared, body: Body<CallBody>) -> Answer<Json<Value>> {
    let Json(CallBody { account, call, pool, shown }) = body?;
    let shown = shown.minimum()?;
    site.answer(move |site| {
        let (view, signer) = (site.fresh_view()?, account.address()?);
        let found = match pool {
            Some(address) => {
                let id =
                    site.pools(&view)?.into_iter().find(|id| id.address.to_string() == address);
                id.map(|id| site.rpc.pool(&view, id)).transpose()?.flatten()
            }
            None => site.pool(&view)?,
        };
        let found = found.ok_or_else(Failure::not_found)?;
        let (message, order) = call.prepare(&site.rpc, &found, signer, shown)?;
        let makes_ticket = matches!(order.effect, PoolEffect::Requests { .. })
            && site.rpc.account(&found.id.ticket_of(&signer))?.is_none();
        let ticket = makes_ticket.then_some(8 + size_of::<backstop::Ticket>());
        Ok(json!({
            "message": message,
            "minimum_out": order.minimum.map(|it| it.to_string()),
            "rent": site.rent(&order.instructions, &signer, ticket)?,
            "transaction": site.for_wallet(&view, &order.instructions, signer)?,
        }))
    })
    .await
}
