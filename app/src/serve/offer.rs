//! What an Actions client shows: the choice of trades, and then one trade's terms.
//!
//! A Blink draws only the first of several forms, so one form holds every trade. It shows a
//! transaction's message only after signing, so the form leads to the terms and not to the wallet.

use pamm::pricing::Request;
use pamm_client::{MarketView, PriorityFee};
use serde_json::{json, Value};

use crate::report::{self, Quote, Side, Status};

pub const ROOT: &str = "/api/actions";
/// The choices of asset that are no addresses: all of them, and the way out that works.
pub const BASKET: &str = "basket";
pub const FALLBACK: &str = "fallback";

fn action(status: &Status, origin: &str, description: String, link: Value) -> Value {
    json!({
        "type": "action",
        "icon": format!("{origin}/icon.svg"),
        "title": status.name,
        "description": description,
        "label": format!("Trade {}", status.symbol),
        "links": { "actions": [link] },
    })
}

pub fn choice(status: &Status, origin: &str, sides: &[Side]) -> Value {
    let standing = status.curve.as_ref().map_or(String::new(), |curve| {
        let (price, ratio) = (curve.price, curve.reserve_ratio.unwrap_or(1.0));
        format!(
            " The next coin redeems at {price:.4} of the peg, and the reserve ratio is {ratio:.4}."
        )
    });
    let obstacles: Vec<_> = sides.iter().map(|side| obstacle(status, *side)).collect();
    let is_closed = obstacles.iter().all(Option::is_some);
    let open = sides.iter().zip(&obstacles).filter(|(_, obstacle)| is_closed || obstacle.is_none());
    let options: Vec<Value> = (open.flat_map(|(side, _)| trades(status, *side)).enumerate())
        .map(|(index, (label, value))| json!({ "label": label, "value": value, "selected": index == 0 }))
        .collect();
    let link = json!({
        "type": "post",
        "href": format!("{ROOT}/terms?trade={{trade}}&amount={{amount}}"),
        "label": "See the price",
        "parameters": [
            { "type": "select", "name": "trade", "label": "Trade", "required": true, "options": options },
            { "type": "number", "name": "amount", "label": "Amount that you pay", "required": true, "min": 0 },
        ],
    });
    let description =
        format!("Mint {} against its reserve, or redeem it.{standing}", status.symbol);
    let mut offer = action(status, origin, description, link);
    offer["disabled"] = is_closed.into();
    if let Some(message) = obstacles.iter().flatten().next() {
        offer["error"] = json!({ "message": message });
    }
    offer
}

fn obstacle(status: &Status, side: Side) -> Option<String> {
    match side {
        _ if !status.open => Some("The market is not open yet".into()),
        Side::Mint if status.closing => Some("The market is closing, and mints no more".into()),
        Side::Mint if status.minting_stopped => {
            Some("The guardian or the authority has stopped minting".into())
        }
        Side::Redeem | Side::Exit if status.redemptions_stopped_until.is_some() => {
            Some("The guardian has stopped redemptions".into())
        }
        Side::Mint => status.price_error.clone(),
        _ => None,
    }
}

/// The label and the value of each option.
fn trades(status: &Status, side: Side) -> Vec<(String, String)> {
    let usable = status.assets.iter().filter(|it| it.available && it.price_error.is_none());
    let option = |label: &str, value: &str| (label.to_owned(), value.to_owned());
    match side {
        Side::Mint => usable
            .map(|it| (format!("Mint with {}", it.symbol), format!("mint.{}", it.mint)))
            .collect(),
        Side::Redeem => {
            let mut baskets = [
                option("Redeem for every asset", &format!("redeem.{BASKET}")),
                option("Take what I can now, which may be less", &format!("redeem.{FALLBACK}")),
            ];
            if status.price_error.is_some() {
                baskets.reverse();
            }
            let singles = usable
                .map(|it| (format!("Redeem for {}", it.symbol), format!("redeem.{}", it.mint)));
            baskets.into_iter().chain(singles).collect()
        }
        Side::Exit => {
            let held = status.assets.iter().filter(|it| it.available && status.assets.len() > 1);
            let waiving = held.map(|it| {
                (format!("Exit, and give up my {}", it.symbol), format!("exit.{}", it.mint))
            });
            [option("Exit with a share of every asset", &format!("exit.{BASKET}"))]
                .into_iter()
                .chain(waiving)
                .collect()
        }
    }
}

/// All that the holder should know, with the warnings first.
pub fn summary(quote: &Quote, fee: PriorityFee) -> String {
    let Quote { amount_in, asset_in, amounts_out, minimums_out, .. } = quote;
    let prices = quote.prices_used.iter().map(|price| format!("{price}.")).collect();
    let terms = format!(
        "Pay {amount_in} {asset_in} for {amounts_out}, and at least {minimums_out}. The priority fee is {}.",
        report::priority_fee(fee)
    );
    [quote.warnings.clone(), prices, vec![terms]].concat().join(" ")
}

/// The quote, with a button whose transaction is bound to it.
pub fn terms(
    status: &Status,
    origin: &str,
    view: &MarketView,
    quote: &Quote,
    fee: PriorityFee,
) -> Value {
    let (market, least) = (view.market(), &quote.order.least);
    let (path, label) = match quote.action {
        Side::Mint => ("mint", "Mint"),
        Side::Redeem if quote.price < 1.0 => ("redeem", "Redeem below par"),
        Side::Redeem => ("redeem", "Redeem at par"),
        Side::Exit => ("exit", "Exit with these tokens"),
    };
    let asset = match quote.order.request {
        Request::Mint { asset, .. } | Request::Redeem { asset, .. } => {
            market.assets[usize::from(asset)].mint.to_string()
        }
        _ => BASKET.into(),
    };
    let assets = || market.listed().iter().enumerate();
    let waived = assets().filter(|(index, _)| quote.waived_legs.contains(*index));
    let waive = waived.map(|(_, asset)| asset.mint.to_string()).collect::<Vec<_>>().join(",");
    let least = match quote.action {
        Side::Mint => least.coins.to_string(),
        _ => {
            assets().map(|(index, _)| least.tokens[index].to_string()).collect::<Vec<_>>().join(",")
        }
    };
    let href = format!(
        "{ROOT}/{path}?amount={}&asset={asset}&waive={waive}&least={least}",
        quote.amount_in
    );
    action(
        status,
        origin,
        summary(quote, fee),
        json!({ "type": "transaction", "href": href, "label": label }),
    )
}
