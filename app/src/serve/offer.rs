//! What an Actions client shows: the choice of trades, and then one trade's terms.
//!
//! A Blink draws only the first of several forms, so one form holds every trade. It shows a
//! transaction's message only after signing, so the form leads to the terms and not to the wallet.

use std::collections::HashSet;

use pamm::errors::PammError;
use pamm_client::{Backing, Caution, MarketView, PriorityFee, Request, TradeType, Waived};
use serde_json::{json, Value};

use crate::{
    output::ratio,
    report::{self, Position, Quote, Side},
};

pub const ROOT: &str = "/api/actions";
/// The choices of asset that are no addresses: all of them, all with an IOU for what is stuck, and the
/// way out that works.
pub const BASKET: &str = "basket";
pub const DEFER: &str = "defer";
pub const FALLBACK: &str = "fallback";

fn action(view: &MarketView, origin: &str, description: String, link: Value) -> Value {
    json!({
        "type": "action",
        "icon": format!("{origin}/icon.svg"),
        "title": view.name(),
        "description": description,
        "label": format!("Trade {}", view.symbol()),
        "links": { "actions": [link] },
    })
}

/// One entry of the form's list.
struct Choice {
    label: String,
    value: String,
    is_open: bool,
}

pub fn choice(view: &MarketView, origin: &str, sides: &[Side]) -> Value {
    let standing = Position::of(view).map_or(String::new(), |it| {
        let [price, backing] =
            [it.price, it.reserve_ratio.unwrap_or(1.0)].map(|it| ratio(Some(it)));
        format!(" The next coin redeems at {price} of the peg, and the reserve ratio is {backing}.")
    });
    let choices: Vec<_> = sides.iter().map(|side| (*side, choices(view, *side))).collect();
    let all = || choices.iter().flat_map(|it| &it.1);
    // A list cannot be empty, so a form that is disabled shows all.
    let is_closed = all().all(|it| !it.is_open);
    let mut listed = HashSet::new();
    let shown = all().filter(|it| (is_closed || it.is_open) && listed.insert(&it.value));
    let options: Vec<Value> = (shown.enumerate())
        .map(|(index, it)| json!({ "label": it.label, "value": it.value, "selected": index == 0 }))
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
        format!("Mint {} against its reserve, or redeem it.{standing}", view.symbol());
    let mut offer = action(view, origin, description, link);
    offer["disabled"] = is_closed.into();
    // Beside a trade that is open, it is no news that there are no coins yet, or no exit.
    let is_news = |side| {
        is_closed
            || side == Side::Mint
            || side == Side::Redeem && view.backing() != Backing::NoCoins
    };
    let closed =
        choices.iter().filter(|(side, list)| is_news(*side) && list.iter().all(|it| !it.is_open));
    let mut obstacles: Vec<_> = closed.filter_map(|it| obstacle(view, it.0)).collect();
    obstacles.dedup();
    if !obstacles.is_empty() {
        offer["error"] = json!({ "message": obstacles.join(". ").replace("..", ".") });
    }
    offer
}

/// Why a side has no open choice.
fn obstacle(view: &MarketView, side: Side) -> Option<String> {
    let trade = match side {
        Side::Mint if let Some(closed) = report::minting_closed(view) => {
            return Some(closed.message)
        }
        Side::Mint => TradeType::Mint { asset: 0 },
        Side::Redeem => TradeType::RedeemBasket,
        Side::Exit => TradeType::Exit,
    };
    Some(match view.check_open(trade).err()? {
        PammError::RedemptionsStopped => "Redemptions are paused".into(),
        PammError::AmountAboveSupply => format!("No {} has been minted", view.symbol()),
        error => error.to_string(),
    })
}

fn choices(view: &MarketView, side: Side) -> Vec<Choice> {
    let open = |trade| view.check_open(trade).is_ok();
    let choice =
        |label: &str, value: String, is_open| Choice { label: label.into(), value, is_open };
    let with_iou = || {
        let is_open = open(TradeType::ExitDeferring);
        (view.deferrable() != Waived::NONE).then(|| {
            choice("Leave, with an IOU for what is stuck", format!("exit.{DEFER}"), is_open)
        })
    };
    let assets = view.market().listed().iter().zip(0..);
    let assets = assets.map(|(it, asset): (_, u8)| (asset, view.asset_name(asset.into()), it.mint));
    // The list is for any wallet, so it has no way out that pays an allow-listed asset.
    let is_for_all = view.allow_listed() == Waived::NONE;
    let is_plain = |(asset, ..): &(u8, _, _)| !view.allow_listed().contains((*asset).into());
    match side {
        Side::Mint => assets
            .map(|(asset, name, mint)| {
                choice(
                    &format!("Mint with {name}"),
                    format!("mint.{mint}"),
                    open(TradeType::Mint { asset }),
                )
            })
            .collect(),
        Side::Redeem => {
            let baskets = [
                choice(
                    "Redeem for every asset",
                    format!("redeem.{BASKET}"),
                    open(TradeType::RedeemBasket),
                ),
                choice(
                    "Take what I can now, which may be less",
                    format!("redeem.{FALLBACK}"),
                    view.has_way_out(),
                ),
            ];
            let singles = assets.filter(is_plain).map(|(asset, name, mint)| {
                choice(
                    &format!("Redeem for {name}"),
                    format!("redeem.{mint}"),
                    open(TradeType::Redeem { asset }),
                )
            });
            match baskets {
                all if is_for_all => with_iou().into_iter().chain(all).chain(singles).collect(),
                [_, fallback] => singles.chain([fallback]).collect(),
            }
        }
        Side::Exit => {
            let whole = choice(
                "Exit with a share of every asset",
                format!("exit.{BASKET}"),
                open(TradeType::Exit),
            );
            let pays_plain = |(asset, ..): &(u8, _, _)| {
                is_for_all || view.allow_listed() == Waived::NONE.with((*asset).into())
            };
            let waiving = assets.filter(pays_plain).map(|(asset, name, mint)| {
                let is_open = view
                    .waiving(Waived::NONE.with(asset.into()))
                    .check_open(TradeType::Exit)
                    .is_ok();
                choice(&format!("Exit, and give up my {name}"), format!("exit.{mint}"), is_open)
            });
            with_iou().into_iter().chain([whole]).filter(|_| is_for_all).chain(waiving).collect()
        }
    }
}

/// What the button that signs it says.
pub fn label(quote: &Quote) -> &'static str {
    let has = |is_far| quote.offer.cautions.contains(&Caution::BelowPar { is_far });
    match quote.action {
        Side::Mint => "Mint",
        Side::Redeem if has(true) => "Redeem far below par",
        Side::Redeem if has(false) => "Redeem below par",
        Side::Redeem => "Redeem at par",
        Side::Exit if quote.iou.is_some() => "Exit with an IOU",
        Side::Exit => "Exit with these tokens",
    }
}

/// All that the holder should know, with the warnings first.
pub fn summary(quote: &Quote, fee: PriorityFee) -> String {
    let Quote { amount_in, asset_in, minimums_out, .. } = quote;
    let prices = quote.prices_used.iter().map(|price| format!("{price}.")).collect();
    let terms = format!(
        "Pay {amount_in} {asset_in} for {}, and at least {minimums_out}. The priority fee is {}.",
        quote.proceeds(),
        report::priority_fee(fee)
    );
    [quote.warnings.clone(), prices, vec![terms]].concat().join(" ")
}

/// The quote, with a button whose transaction is bound to it.
pub fn terms(view: &MarketView, origin: &str, quote: &Quote, fee: PriorityFee) -> Value {
    let (market, least) = (view.market(), &quote.offer.order.least);
    let path = match quote.action {
        Side::Mint => "mint",
        Side::Redeem => "redeem",
        Side::Exit => "exit",
    };
    let asset = match quote.offer.order.request {
        Request::Mint { asset, .. } | Request::Redeem { asset, .. } => {
            market.assets[usize::from(asset)].mint.to_string()
        }
        _ if quote.iou.is_some() => DEFER.into(),
        _ => BASKET.into(),
    };
    let assets = || market.listed().iter().enumerate();
    let waived = assets().filter(|(index, _)| quote.offer.waived.contains(*index));
    let waive = waived.map(|(_, asset)| asset.mint.to_string()).collect::<Vec<_>>().join(",");
    let least = match quote.action {
        Side::Mint => least.coins.to_string(),
        _ => {
            let deferred = quote.offer.iou.map(|iou| iou.least_tokens).unwrap_or_default();
            let least =
                assets().map(|(index, _)| least.tokens[index].max(deferred[index]).to_string());
            least.collect::<Vec<_>>().join(",")
        }
    };
    let owed =
        quote.offer.iou.map_or(String::new(), |iou| format!("&least_owed={}", iou.least_owed));
    let href = format!(
        "{ROOT}/{path}?amount={}&asset={asset}&waive={waive}&least={least}{owed}",
        quote.amount_in
    );
    action(
        view,
        origin,
        summary(quote, fee),
        json!({ "type": "transaction", "href": href, "label": label(quote) }),
    )
}
