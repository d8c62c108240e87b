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
use pamm_client::{Caution, Error, Pocket, Pubkey, Route, Sender, Signature, Status};
use pamm_curve::Decimal;
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};

use super::{
    failure::{Answer, Failure},
    faucet, offer, relay,
    site::{RoutedTrade, Site},
    words,
};
use crate::{
    input::{number, value::positive_price},
    report::{find_asset, Amount, Amounts, PastTrade, PoolEntry, Quote, Side, TradeForm},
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

pub(super) fn parse<T: FromStr>(text: &str, what: &str) -> Answer<T> {
    text.parse().map_err(|_| Failure::bad_request(format!("That is not {what} in base58")))
}

#[derive(Deserialize)]
pub struct Account {
    account: String,
}

/// From the answer that the visitor saw. It binds, and not that of a newer one.
#[derive(Deserialize)]
pub(super) struct Shown {
    minimum_out: Option<String>,
}

impl Shown {
    pub(super) fn minimum(&self) -> Answer<Option<u64>> {
        let units = self.minimum_out.as_ref().map(|units| units.parse()).transpose();
        units.map_err(|_| Failure::bad_request("A minimum is a string of base units"))
    }
}

impl Account {
    pub fn address(&self) -> Answer<Pubkey> {
        parse(&self.account, "an address")
    }
}

#[derive(Deserialize)]
pub struct TradeQuery {
    pub action: Side,
    pub amount: Option<String>,
    pub receive: Option<String>,
    pub min_price: Option<String>,
    pub asset: Option<String>,
    pub slippage: Option<String>,
    /// Symbols or mints, between commas.
    pub waive: Option<String>,
    #[serde(default)]
    pub fallback: bool,
    #[serde(default)]
    pub defer: bool,
}

impl TradeQuery {
    pub fn form(self) -> Answer<TradeForm> {
        let Self { action: side, amount, receive, asset, fallback, defer, .. } = self;
        if amount.is_some() == receive.is_some() && (amount.is_some() || self.min_price.is_none()) {
            return Err(Failure::bad_request("Pass either an `amount`, or what to `receive`"));
        }
        let slippage = number::percentage(self.slippage.as_deref().unwrap_or("0.1"))
            .map_err(|error| error.context("Slippage"))?;
        let min_price = self.min_price.as_deref().map(positive_price).transpose();
        let min_price =
            min_price.map_err(|error| error.context("The minimum price"))?.map(|it| Decimal(it.0));
        let names = self.waive.iter().flat_map(|names| names.split_terminator(','));
        let waive = names.map(Into::into).collect();
        Ok(TradeForm { side, amount, receive, min_price, asset, slippage, waive, fallback, defer })
    }
}

#[derive(Deserialize)]
struct AccountsQuery {
    account: Option<String>,
    from: Option<String>,
    /// Addresses, between commas.
    to: Option<String>,
}

impl AccountsQuery {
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

/// A quote, with what the page's button needs.
#[derive(Serialize)]
struct Labelled {
    #[serde(flatten)]
    quote: Quote,
    label: &'static str,
    /// Whether the account can pay, if one is given.
    affordable: Option<bool>,
    /// The lamports that it would leave in new accounts.
    rent: Option<String>,
    /// The wallet that gets each token that the account does not.
    paid_to: HashMap<String, String>,
}

async fn quote(
    State(site): Shared,
    query: Params<TradeQuery>,
    accounts: Params<AccountsQuery>,
) -> Answer<Json<Labelled>> {
    let (form, (holder, route)) = (query?.0.form()?, accounts?.read()?);
    site.answer(move |site| {
        let (view, mut quote, affordable, rent) = match holder {
            Some(holder) => {
                let RoutedTrade { view, wallet, quote } = site.quote_for(holder, &form, &route)?;
                let instructions = quote.offer.instructions(&view, &wallet);
                let is_short = matches!(instructions, Err(Error::InsufficientFunds { .. }));
                let iou = quote.iou.as_ref().map(|_| 8 + size_of::<pamm::state::Iou>());
                let rent = instructions.ok().map(|it| site.rent(&it, &holder, iou));
                (view, quote, Some(!is_short), rent.transpose()?)
            }
            None => {
                let view = site.view()?;
                let quote = form.quote(&view, None)?;
                (view, quote, None, None)
            }
        };
        let others = quote.offer.cautions.iter().filter_map(|caution| match caution {
            Caution::PaysOther(it) => Some((view.token_name(&it.mint), it.owner.to_string())),
            _ => None,
        });
        let paid_to = others.collect();
        quote.warnings.iter_mut().for_each(|it| *it = words::plain(it));
        Ok(Labelled { label: offer::label(&quote), quote, affordable, rent, paid_to })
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
        let (wallet, others) = (site.wallet(&view, owner)?, site.others(&view, owner));
        let (market, holdings) = (view.market(), wallet.holdings());
        let most = wallet.sources.iter().map(|it| {
            Ok((view.token_name(&it.mint), wallet.most_among(&it.mint, &others)?.to_string()))
        });
        let tokens = (0..market.listed().len()).map(|index| {
            (
                view.asset_name(index),
                Amount::tokens(&view, index, holdings.spendable(&view, index)),
            )
        });
        let coins = Amount::coins(market, holdings.coins.unwrap_or(0));
        let blocked = (0..market.listed().len()).filter(|index| wallet.blocked_legs().contains(*index));
        let other = |it: &Pocket| {
            let amount = it.balance.unwrap_or(0).to_string();
            json!({ "account": it.address.to_string(), "token": view.token_name(&it.mint), "amount": amount })
        };
        Ok(json!({
            "lamports": holdings.lamports.to_string(),
            "coins": coins,
            "tokens": Amounts(tokens.collect()),
            "most": most.collect::<Answer<HashMap<_, _>>>()?,
            "cannot_receive": blocked.map(|index| view.asset_name(index)).collect::<Vec<_>>(),
            "elsewhere": others.iter().map(other).collect::<Vec<_>>(),
        }))
    })
    .await
}

#[derive(Deserialize)]
struct Accepted {
    #[serde(flatten)]
    accounts: AccountsQuery,
    #[serde(flatten)]
    query: TradeQuery,
    /// From the quote that the visitor saw. They bind, and not those of a newer quote.
    minimums_out: HashMap<String, String>,
    /// Where the server works the input out, the same: the most that they pay.
    amount_in: Option<String>,
    /// The quote's, if it has one.
    iou: Option<AcceptedIou>,
}

#[derive(Deserialize)]
struct AcceptedIou {
    minimum_owed: String,
    minimums: HashMap<String, String>,
}

fn base_units(text: &str) -> Answer<u64> {
    text.parse().map_err(|_| Failure::bad_request("A minimum is a string of base units"))
}

async fn transaction(State(site): Shared, body: Body<Accepted>) -> Answer<Json<Value>> {
    let Json(Accepted { accounts, query, minimums_out, amount_in, iou }) = body?;
    let (holder, route) = accounts.read()?;
    let holder = holder.ok_or_else(|| {
        Failure::new(StatusCode::UNPROCESSABLE_ENTITY, "BadRequest", "Pass the account that signs")
    })?;
    site.answer(move |site| {
        let form = TradeForm { slippage: Decimal::ONE, ..query.form()? };
        let mut trade = site.fresh_quote_for(holder, &form, &route)?;
        let RoutedTrade { view, quote, .. } = &mut trade;
        if minimums_out.is_empty() && iou.is_none() {
            return Err(Failure::bad_request("Pass the quote's minimums_out"));
        }
        if form.receive.is_some() || form.min_price.is_some() && amount_in.is_some() {
            let most = amount_in.and_then(|units| units.parse::<u64>().ok());
            if quote.amount_in.units
                > most.ok_or_else(|| Failure::bad_request("Pass the quote's amount_in"))?
            {
                let message = "That now takes more than `amount_in`. Ask for a new quote";
                return Err(Failure::new(
                    StatusCode::UNPROCESSABLE_ENTITY,
                    "SlippageExceeded",
                    message,
                ));
            }
        }
        match (&mut quote.offer.iou, &iou) {
            (Some(terms), Some(seen)) => terms.least_owed = base_units(&seen.minimum_owed)?,
            (Some(_), None) => {
                let message = "An asset is stuck, and this would give an IOU. Ask for a new quote, and pass its `iou`";
                return Err(Failure::new(StatusCode::UNPROCESSABLE_ENTITY, "SlippageExceeded", message));
            }
            _ => {}
        }
        let (minting, least) = (quote.action == Side::Mint, &mut quote.offer.order.least);
        for (name, units) in minimums_out.iter().chain(iou.iter().flat_map(|it| &it.minimums)) {
            let units = base_units(units)?;
            let least = if minting {
                &mut least.coins
            } else {
                &mut least.tokens[usize::from(find_asset(view, name)?)]
            };
            *least = (*least).max(units);
        }
        Ok(json!({ "transaction": site.transaction(&trade)?, "amount_in": trade.quote.amount_in }))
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
        let transaction = relay::admit(view.id(), &site.pools(&view)?, &transaction)
            .map_err(Failure::bad_request)?;
        relay::check_age(&site.rpc, &transaction)?;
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
        let (received, mut calls) = (PastTrade::received(&site.rpc, &view, &signature), vec![]);
        for pool in if received.is_none() { site.pools(&view)? } else { vec![] } {
            calls.extend(
                site.rpc.pool_records(pool, signature)?.iter().map(|it| PoolEntry::of(&view, it)),
            );
        }
        if received.is_none() && calls.is_empty() {
            return Err(Failure::not_found());
        }
        Ok(json!({ "amounts_out": received.unwrap_or(Amounts(vec![])), "backstop": calls }))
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
