//! The JSON routes behind the page.

use std::{collections::HashMap, str::FromStr, sync::Arc};

use axum::{
    extract::{
        rejection::{JsonRejection, PathRejection, QueryRejection},
        Path, Query, State,
    },
    http::StatusCode,
    routing::{get, post},
    Json, Router,
};
use pamm::state::MAX_ASSETS;
use pamm_client::{Pocket, Pubkey, Sender, Signature, Status};
use serde::Deserialize;
use serde_json::{json, Value};

use super::{
    failure::{Answer, Failure},
    faucet, relay,
    site::Deal,
    Site,
};
use crate::{
    input::number,
    report::{find_asset, token_name, Amount, Amounts, Asking, PastTrade, Quote, Route, Side},
};

pub type Shared = State<Arc<Site>>;
pub type Body<T> = Result<Json<T>, JsonRejection>;
pub type Params<T> = Result<Query<T>, QueryRejection>;

pub fn routes() -> Router<Arc<Site>> {
    Router::new()
        .route("/api/market", get(|State(site): Shared| site.answer(Site::overview)))
        .route("/api/trades", get(|State(site): Shared| site.answer(Site::trades)))
        .route("/api/wallet/{address}", get(wallet))
        .route("/api/quote", get(quote))
        .route("/api/transaction", post(transaction))
        .route("/api/send", post(send))
        .route("/api/status/{signature}", get(status))
        .route("/api/receipt/{signature}", get(receipt))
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
    pub fn asking(self) -> Answer<Asking> {
        let Self { action: side, amount, asset, fallback, .. } = self;
        let slippage = number::percentage(self.slippage.as_deref().unwrap_or("0.1"))
            .map_err(|error| error.context("Slippage"))?;
        let names = self.waive.iter().flat_map(|names| names.split_terminator(','));
        let waive = names.map(Into::into).collect();
        Ok(Asking { side, amount, asset, slippage, waive, fallback })
    }
}

#[derive(Deserialize)]
struct Asker {
    account: Option<String>,
    from: Option<String>,
    /// Addresses, between commas.
    to: Option<String>,
}

impl Asker {
    fn read(&self) -> Answer<(Option<Pubkey>, Route)> {
        let address = |text: &str| parse(text.trim(), "an address");
        let [holder, from] =
            [&self.account, &self.from].map(|it| it.as_deref().map(address).transpose());
        // Each costs a read.
        let to: Vec<_> = self.to.iter().flat_map(|list| list.split_terminator(',')).collect();
        if to.len() > MAX_ASSETS {
            return Err(Failure::bad_request("Name at most one receiver for each asset"));
        }
        Ok((
            holder?,
            Route { from: from?, to: to.into_iter().map(address).collect::<Answer<_>>()? },
        ))
    }
}

async fn quote(
    State(site): Shared,
    wanted: Params<Wanted>,
    asker: Params<Asker>,
) -> Answer<Json<Quote>> {
    let (asking, (holder, route)) = (wanted?.0.asking()?, asker?.read()?);
    site.answer(move |site| match holder {
        Some(holder) => site.quote_for(holder, &asking, &route),
        None => Ok(asking.quote(&*site.view()?, None)?),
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
        let (market, holdings) = (view.market(), site.wallet(&view, owner)?.holdings());
        let tokens = (0..market.listed().len()).map(|index| {
            (
                view.asset_name(index),
                Amount::tokens(&view, index, holdings.spendable(&view, index)),
            )
        });
        let coins = Amount::coins(market, holdings.coins.unwrap_or(0));
        let other = |it: &Pocket| {
            let amount = it.balance.unwrap_or(0).to_string();
            json!({ "account": it.address.to_string(), "token": token_name(&view, &it.mint), "amount": amount })
        };
        Ok(json!({
            "lamports": holdings.lamports.to_string(),
            "coins": coins,
            "tokens": Amounts(tokens.collect()),
            "elsewhere": site.others(&view, owner).iter().map(other).collect::<Vec<_>>(),
        }))
    })
    .await
}

#[derive(Deserialize)]
struct Accepted {
    #[serde(flatten)]
    asker: Asker,
    #[serde(flatten)]
    wanted: Wanted,
    /// From the quote that the visitor saw. They bind, and not those of a newer quote.
    minimums_out: HashMap<String, String>,
}

async fn transaction(State(site): Shared, body: Body<Accepted>) -> Answer<Json<Value>> {
    let Json(Accepted { asker, wanted, minimums_out }) = body?;
    let (holder, route) = asker.read()?;
    let holder = holder.ok_or_else(|| {
        Failure::new(StatusCode::UNPROCESSABLE_ENTITY, "BadRequest", "Pass the account that signs")
    })?;
    site.answer(move |site| {
        let mut deal = site.deal(holder, &wanted.asking()?, &route)?;
        let Deal { view, quote, .. } = &mut deal;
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
                &mut least.tokens[usize::from(find_asset(view, name)?)]
            } = units;
        }
        Ok(json!({ "transaction": site.transaction(&deal)? }))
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
        let view = site.view()?;
        let transaction = relay::admit(view.id(), site.pool_id(&view), &transaction)
            .map_err(Failure::bad_request)?;
        // A trade that would fail is not sent, which saves the visitor its fee.
        Sender::new(&site.rpc).simulate(&transaction)?;
        site.rpc.submit(&transaction).map_err(Failure::unsent)?;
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
    let (signature, Query(deadline)): (Signature, _) =
        (parse(&signature?, "a signature")?, deadline?);
    site.answer(move |site| {
        let last_height =
            deadline.last_height.map_or_else(|| site.rpc.last_possible_height(), Ok)?;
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

async fn receipt(
    State(site): Shared,
    signature: Result<Path<String>, PathRejection>,
) -> Answer<Json<Value>> {
    let signature: Signature = parse(&signature?, "a signature")?;
    site.answer(move |site| {
        let view = site.view()?;
        let received =
            PastTrade::received(&site.rpc, &view, &signature).ok_or_else(Failure::not_found)?;
        Ok(json!({ "amounts_out": received }))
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
