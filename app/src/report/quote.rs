//! An order, as its holder is told of it.

use pamm::events::TradeKind;
use pamm_client::{MarketView, Offer, Order, Request};
use serde::{Deserialize, Serialize};

use super::{
    from_decimal, iou::IouQuote, multiplier, quotient, warnings::warnings, Amount, Amounts,
};
use crate::output::duration;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Mint,
    Redeem,
    Exit,
}

#[derive(Clone, Debug, Serialize)]
pub struct Quote {
    pub action: Side,
    pub asset_in: String,
    pub amount_in: Amount,
    pub amounts_out: Amounts,
    pub minimums_out: Amounts,
    /// The market's fee and the oracle's spread, in the traded assets.
    pub fees: Amounts,
    /// The coins' value before fees, in base units of the coin.
    pub value: Amount,
    /// Per coin, as a share of the peg, before fees.
    pub price: f64,
    /// What a redemption pays for each coin after every fee.
    pub net_price: Option<f64>,
    /// After the trade.
    pub reserve_ratio: Option<f64>,
    /// The assets whose legs stay in the reserve.
    pub waived: Vec<String>,
    /// What those legs would have paid, where they could be paid now.
    pub left_behind: Amounts,
    /// The one asset that a redemption is for, if it is not for all.
    pub asset_out: Option<String>,
    /// For an exit, what each asset that it pays was valued at.
    pub prices_used: Vec<PriceUsed>,
    /// The IOU that it gives for what is stuck.
    pub iou: Option<IouQuote>,
    /// If it gives up a stuck share, the exit that keeps that share.
    pub with_iou: Option<Box<Quote>>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub offer: Offer,
}

#[derive(Clone, Debug, Serialize)]
pub struct PriceUsed {
    asset: String,
    /// `None` if it has never had one.
    price: Option<f64>,
    /// In seconds. `None` for a fixed price.
    age: Option<i64>,
    /// Whether the price is usable, or only the last known one.
    live: bool,
}

impl PriceUsed {
    fn of(view: &MarketView, index: usize) -> Self {
        let (prices, known) = (view.snapshot().vaults[index].prices, view.last_known_price(index));
        let (price, age) = match prices {
            Ok(prices) => (Some(prices.high), view.price_age(index)),
            Err(_) => {
                known.map(|it| (it.price, view.snapshot().now.saturating_sub(it.time))).unzip()
            }
        };
        let price = price.map(|price| from_decimal(price.0) / multiplier(view, index));
        Self { asset: view.asset_name(index), price, age, live: prices.is_ok() }
    }
}

impl std::fmt::Display for PriceUsed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Some(price) = self.price else { return write!(f, "{} has no price", self.asset) };
        let age =
            self.age.map_or("fixed".into(), |age| duration(age.max(0).unsigned_abs()) + " old");
        write!(
            f,
            "{} at {price} ({}{age})",
            self.asset,
            if self.live { "" } else { "last known, " }
        )
    }
}

impl Quote {
    pub fn of(view: &MarketView, offer: Offer) -> Self {
        let (market, Order { trade, least, .. }) = (view.market(), &offer.order);
        let action = match trade.kind {
            TradeKind::Mint => Side::Mint,
            TradeKind::Redeem | TradeKind::RedeemBasket => Side::Redeem,
            TradeKind::Exit => Side::Exit,
        };
        let tokens = |units| Amounts::of_assets(view, units);
        let coins = |units| Amounts(vec![(view.symbol(), Amount::coins(market, units))]);
        let (amounts_out, minimums_out) = match action {
            Side::Mint => (coins(trade.coins.0), coins(least.coins)),
            _ => (tokens(trade.receipt().tokens), tokens(least.tokens)),
        };
        let (asset_in, amount_in) = Self::payment(view, &offer.order);
        let listed = 0..market.listed().len();
        let waived = listed.clone().filter(|index| offer.waived.contains(*index));
        let valued = listed.filter(|index| action == Side::Exit && trade.legs[*index].sent.0 > 0);
        let with_iou = offer.with_iou.as_deref().map(|it| Box::new(Self::of(view, it.clone())));
        Self {
            action,
            asset_in,
            amount_in,
            amounts_out,
            minimums_out,
            fees: tokens(trade.legs.map(|leg| leg.fee.0)),
            value: Amount::coins(market, trade.value.0),
            price: quotient(trade.value.0, trade.coins.0).unwrap_or(0.0),
            net_price: view.net_price(trade).map(|price| from_decimal(price.0)),
            reserve_ratio: quotient(trade.reserve.0, trade.supply.0),
            waived: waived.map(|index| view.asset_name(index)).collect(),
            left_behind: tokens(offer.left_behind),
            asset_out: match offer.order.request {
                Request::Redeem { asset, .. } => Some(view.asset_name(asset.into())),
                _ => None,
            },
            prices_used: valued.map(|index| PriceUsed::of(view, index)).collect(),
            iou: offer.iou.map(|iou| IouQuote::of(view, &iou)),
            warnings: with_iou
                .iter()
                .map(|it| it.as_alternative())
                .chain(warnings(view, &offer))
                .collect(),
            with_iou,
            offer,
        }
    }

    /// What it pays now, and what it sets aside.
    pub fn proceeds(&self) -> String {
        match &self.iou {
            None => self.amounts_out.to_string(),
            Some(iou) if self.amounts_out.0.is_empty() => format!("an IOU for {}", iou.description),
            Some(iou) => format!("{} now, and an IOU for {}", self.amounts_out, iou.description),
        }
    }

    /// An exit with an IOU, as it is offered beside another trade.
    pub(super) fn as_alternative(&self) -> String {
        format!("You need not give up what is stuck. An exit with an IOU pays {}.", self.proceeds())
    }

    /// The name of what an order spends, and the amount.
    pub(super) fn payment(view: &MarketView, order: &Order) -> (String, Amount) {
        match order.request {
            Request::Mint { asset, tokens } => {
                (view.asset_name(asset.into()), Amount::tokens(view, asset.into(), tokens))
            }
            _ => (view.symbol(), Amount::coins(view.market(), order.trade.coins.0)),
        }
    }
}
