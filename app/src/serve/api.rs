//! The JSON routes behind the page.

use std::{collections::HashMap, str::FromStr, sync::Arc};

use axum::{
    extract::{
        rejection::{JsonRejection, PathRejection, QueryRejection},
        Path, Query, State,
    },
    routing::{get, post},
    Json, Router,
};
use pamm_client::{MarketView, Pubkey, Sender, Signature, Status, Wallet};
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    failure::{Answer, Failure},
    faucet, relay, Site,
};
use crate::{
    input::number,
    report::{asset_name, find_asset, Amount, Amounts, Asking, Quote, Side},
};

pub type Shared = State<Arc<Site>>;
pub type Body<T> = Result<Json<T>, JsonRejection>;
pub type Params<T> = Result<Query<T>, QueryRejection>;

pub fn routes() -> Router<Arc<Site>> {
    Router::new()
        .route("/api/market", get(|State(site): Shared| site.answer(Site::overview)))
        .route(
            "/api/trades",
            get(|State(site): Shared| site.answer(|site| Ok(json!({ "trades": site.trades()? })))),
        )
        .route("/api/wallet/{address}", get(wallet))
        .route("/api/quote", get(quote))
        .route("/api/transaction", post(transaction))
        .route("/api/send", post(send))
        .route("/api/status/{signature}", get(status))
        .route("/api/faucet", post(faucet))
}

fn parse<T: FromStr>(text: &str, what: &str) -> Answer<T> {
    text.parse().map_err(|_| Failure::bad_request(format!("That is not {what} in base58")))
}

#[derive(Deserialize)]
pub struct Account {
    account: String,
}

impl Account {
    pub fn address(&self) -> Answer<Pubkey> {
        parse(&self.account, "an address")
    }
}

#[derive(Deserialize)]
pub struct Wanted {
    pub action: Side,
    pub amount: String,
    pub asset: Option<String>,
    pub slippage: Option<String>,
    /// Symbols or mints, between commas.
    pub waive: Option<String>,
    #[serde(default)]
    pub fallback: bool,
}

impl Wanted {
    pub fn quote(self, view: &MarketView, wallet: Option<&Wallet>) -> Answer<Quote> {
        let Self { action: side, amount, asset, fallback, .. } = self;
        let slippage = number::percentage(self.slippage.as_deref().unwrap_or("0.1"))
            .map_err(|error| error.context("Slippage"))?;
        let names = self.waive.iter().flat_map(|names| names.split_terminator(','));
        let waive = names.map(Into::into).collect();
        Ok(Asking { side, amount, asset, slippage, waive, fallback }.quote(view, wallet)?)
    }
}

#[derive(Deserialize)]
struct Asker {
    account: Option<String>,
}

async fn quote(
    State(site): Shared,
    wanted: Params<Wanted>,
    asker: Params<Asker>,
) -> Answer<Json<Quote>> {
    let Query(wanted) = wanted?;
    let holder = asker?.account.as_deref().map(|text| parse(text, "an address")).transpose()?;
    site.answer(move |site| {
        let view = site.view()?;
        wanted.quote(&view, holder.map(|holder| site.wallet(&view, holder)).transpose()?.as_ref())
    })
    .await
}

async fn wallet(
    State(site): Shared,
    address: Result<Path<String>, PathRejection>,
) -> Answer<Json<Value>> {
    let owner = parse(&address?, "an address")?;
    site.answer(move |site| {
        let view = site.view()?;
        let (market, holdings) = (view.market(), site.wallet(&view, owner)?.holdings);
        let tokens = market.listed().iter().enumerate().map(|(index, asset)| {
            (
                asset_name(&view, index),
                Amount { units: holdings.spendable(&view, index), decimals: asset.decimals },
            )
        });
        let coins = Amount::coins(market, holdings.coins.unwrap_or(0));
        Ok(json!({
            "lamports": holdings.lamports.to_string(),
            "coins": coins,
            "tokens": Amounts(tokens.collect()),
        }))
    })
    .await
}

#[derive(Deserialize)]
struct Accepted {
    #[serde(flatten)]
    account: Account,
    #[serde(flatten)]
    wanted: Wanted,
    /// From the quote that the visitor saw. They bind, and not those of a newer quote.
    minimums_out: HashMap<String, String>,
}

async fn transaction(State(site): Shared, body: Body<Accepted>) -> Answer<Json<Value>> {
    let Json(Accepted { account, wanted, minimums_out }) = body?;
    site.answer(move |site| {
        let (view, wallet) = site.fresh(account.address()?)?;
        let mut quote = wanted.quote(&view, Some(&wallet))?;
        if minimums_out.is_empty() {
            return Err(Failure::bad_request("Pass the quote's minimums_out"));
        }
        let (minting, least) = (quote.action == Side::Mint, &mut quote.order.least);
        least.tokens = Default::default();
        for (name, units) in &minimums_out {
            let units = units
                .parse()
                .map_err(|_| Failure::bad_request("A minimum is a string of base units"))?;
            *if minting {
                &mut least.coins
            } else {
                &mut least.tokens[usize::from(find_asset(&view, name)?)]
            } = units;
        }
        Ok(json!({ "transaction": site.transaction(&view, &quote, &wallet)? }))
    })
    .await
}

#[derive(Deserialize)]
struct Signed {
    transaction: String,
}

async fn send(State(site): Shared, body: Body<Signed>) -> Answer<Json<Value>> {
    let Json(Signed { transaction }) = body?;
    site.answer(move |site| {
        let transaction =
            relay::admit(site.view()?.id(), &transaction).map_err(Failure::bad_request)?;
        // A trade that would fail is not sent, which saves the visitor its fee.
        Sender::new(&site.rpc).simulate(&transaction)?;
        site.rpc.submit(&transaction)?;
        Ok(json!({ "signature": transaction.signatures[0].to_string() }))
    })
    .await
}

#[derive(Deserialize)]
struct Deadline {
    last_height: Option<u64>,
}

/// Without `last_height`, the answer gives one past which nothing signed so far can land. It is
/// not taken from the built transaction, since a wallet may have replaced the blockhash.
async fn status(
    State(site): Shared,
    signature: Result<Path<String>, PathRejection>,
    deadline: Params<Deadline>,
) -> Answer<Json<Value>> {
    /// A blockhash's life, and as much again for a wallet whose node is ahead of ours.
    const BLOCKS: u64 = 300;
    let (signature, Query(deadline)): (Signature, _) =
        (parse(&signature?, "a signature")?, deadline?);
    site.answer(move |site| {
        let bound =
            || site.rpc.call::<u64>("getBlockHeight", json!([{ "commitment": "processed" }]));
        let last_height = deadline
            .last_height
            .map_or_else(|| bound().map(|height| height.saturating_add(BLOCKS)), Ok)?;
        let (state, error) = match site.rpc.status(&signature, last_height)? {
            Status::Pending => ("pending", None),
            Status::Confirmed => ("confirmed", None),
            Status::Expired => ("expired", None),
            Status::Failed(error) => ("failed", Some(Failure::from(error))),
        };
        Ok(json!({ "state": state, "error": error, "last_height": last_height }))
    })
    .await
}

async fn faucet(State(site): Shared, body: Body<Account>) -> Answer<Json<Value>> {
    if !site.cluster.faucet {
        return Err(Failure::not_found());
    }
    let owner = body?.address()?;
    site.answer(move |site| {
        faucet::fund(&site.rpc, &*site.view()?, owner)?;
        Ok(json!({ "funded": owner.to_string() }))
    })
    .await
}
