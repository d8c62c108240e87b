//! An order, as its holder is told of it.

use anyhow::{anyhow, bail, Result};
use pamm::{errors::PammError, events::TradeKind};
use pamm_client::{Error, Instruction, MarketView, Order, Pocket, Waived, Wallet};
use serde::{Deserialize, Serialize};

use super::{from_decimal, multiplier, quotient, warnings::warnings, Amount, Amounts};
use crate::output::duration;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Mint,
    Redeem,
    Exit,
}

#[derive(Serialize)]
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
    /// After the trade.
    pub reserve_ratio: Option<f64>,
    /// The assets whose legs stay in the reserve.
    pub waived: Vec<String>,
    /// For an exit, what each asset that it pays was valued at.
    pub prices_used: Vec<PriceUsed>,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub order: Order,
    #[serde(skip)]
    pub waived_legs: Waived,
    /// Other accounts of the holder that have some of what the trade pays in.
    #[serde(skip)]
    pub(super) elsewhere: Vec<Pocket>,
}

#[derive(Serialize)]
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
    /// `order` was quoted on `view`.
    pub fn of(view: &MarketView, order: Order) -> Result<Self> {
        let action = match order.trade.kind {
            TradeKind::Mint => Side::Mint,
            TradeKind::Redeem | TradeKind::RedeemBasket => Side::Redeem,
            TradeKind::Exit => Side::Exit,
        };
        let (market, trade) = (view.market(), &order.trade);
        let tokens = |units| Amounts::of_assets(view, units);
        let coins = |units| Amounts(vec![(view.symbol(), Amount::coins(market, units))]);
        let (paid, amounts_out, minimums_out) = match action {
            Side::Mint => {
                (tokens(trade.receipt().tokens), coins(trade.coins.0), coins(order.least.coins))
            }
            _ => (coins(trade.coins.0), tokens(trade.receipt().tokens), tokens(order.least.tokens)),
        };
        let (asset_in, amount_in) =
            paid.0.into_iter().next().ok_or(Error::Refused(PammError::ZeroResult))?;
        let listed = 0..market.listed().len();
        let waived = listed.clone().filter(|index| view.waived().contains(*index));
        let valued = listed.filter(|index| action == Side::Exit && trade.legs[*index].sent.0 > 0);
        Ok(Self {
            action,
            asset_in,
            amount_in,
            amounts_out,
            minimums_out,
            fees: tokens(trade.legs.map(|leg| leg.fee.0)),
            value: Amount::coins(market, trade.value.0),
            price: quotient(trade.value.0, trade.coins.0).unwrap_or(0.0),
            reserve_ratio: quotient(trade.reserve.0, trade.supply.0),
            waived: waived.map(|index| view.asset_name(index)).collect(),
            prices_used: valued.map(|index| PriceUsed::of(view, index)).collect(),
            warnings: warnings(view, &order),
            order,
            waived_legs: view.waived(),
            elsewhere: vec![],
        })
    }

    /// Raises its minimums to those that the holder saw earlier: the coins of a mint, or else the
    /// tokens of each listed asset.
    pub fn bind(&mut self, view: &MarketView, seen: &[u64]) -> Result<()> {
        let (least, count) = (&mut self.order.least, view.market().listed().len());
        match (self.action, seen) {
            (Side::Mint, [coins]) => {
                least.coins = least.coins.max(*coins);
                self.minimums_out.0[0].1.units = least.coins;
            }
            (Side::Redeem | Side::Exit, _) if seen.len() == count => {
                least
                    .tokens
                    .iter_mut()
                    .zip(seen)
                    .for_each(|(least, seen)| *least = *seen.max(least));
                self.minimums_out = Amounts::of_assets(view, least.tokens);
            }
            _ => bail!("The market's assets have changed. Ask for a new quote"),
        }
        Ok(())
    }

    pub fn instructions(&self, view: &MarketView, wallet: &Wallet) -> Result<Vec<Instruction>> {
        let amount = |units| self.amount_in.with(units);
        self.order.instructions_for(&view.waiving(self.waived_legs), wallet).map_err(|error| {
            let Error::InsufficientFunds { held, symbol } = &error else { return error.into() };
            let others = self.elsewhere.iter().take(5);
            let others: Vec<_> = others
                .map(|it| format!("{} in {}", amount(it.balance.unwrap_or(0)), it.address))
                .collect();
            let advice = match others[..] {
                [] => "Use a smaller amount".into(),
                _ => format!("It also has {}. Trade from one account at a time", others.join(", ")),
            };
            anyhow!(
                "The wallet holds {} {symbol}, and this needs {}. {advice}",
                amount(*held),
                self.amount_in
            )
        })
    }
}
