use anyhow::{anyhow, bail, Result};
use pamm::{errors::PammError, pricing::Request};
use pamm_client::{Error, Holdings, Instruction, MarketView, Order};
use pamm_curve::Decimal;
use serde::{Deserialize, Serialize};

use super::{asset_name, asset_names, find_asset, quotient, Amount, Amounts};
use crate::input::number::Number;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Mint,
    Redeem,
    Exit,
}

/// A trade as a person asks for it.
pub struct Asking {
    pub side: Side,
    /// Whole tokens.
    pub amount: String,
    pub asset: Option<String>,
    pub slippage: Decimal,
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
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub order: Order,
}

impl Asking {
    fn request(&self, view: &MarketView) -> Result<Request> {
        let (market, amount) = (view.market(), Number::parse(&self.amount)?);
        let asset = self.asset.as_deref().map(|name| find_asset(view, name)).transpose()?;
        if self.side == Side::Mint {
            let Some(asset) = asset.or((market.asset_count == 1).then_some(0)) else {
                bail!("choose the asset to deposit, with --asset: {}", asset_names(view));
            };
            return Ok(Request::Mint {
                asset,
                tokens: amount.units(market.assets[usize::from(asset)].decimals)?,
            });
        }
        let coins = amount.units(market.coin_decimals)?;
        Ok(match (self.side, asset) {
            (Side::Exit, _) => Request::Exit { coins },
            (_, Some(asset)) => Request::Redeem { asset, coins },
            (_, None) => Request::RedeemBasket { coins },
        })
    }

    pub fn quote(&self, view: &MarketView) -> Result<Quote> {
        let order = Order::new(view, self.request(view)?, self.slippage)
            .map_err(|error| blame(view, error))?;
        let (market, trade) = (view.market(), &order.trade);
        let tokens = |units: [u64; 8]| {
            let named = |index: usize| {
                (
                    asset_name(view, index),
                    Amount { units: units[index], decimals: market.assets[index].decimals },
                )
            };
            Amounts(
                (0..market.listed().len()).filter(|index| units[*index] > 0).map(named).collect(),
            )
        };
        let coins = |units| Amounts(vec![(view.symbol(), Amount::coins(market, units))]);
        let (paid, amounts_out, minimums_out) = match self.side {
            Side::Mint => {
                (tokens(trade.receipt().tokens), coins(trade.coins.0), coins(order.least.coins))
            }
            _ => (coins(trade.coins.0), tokens(trade.receipt().tokens), tokens(order.least.tokens)),
        };
        let (asset_in, amount_in) =
            paid.0.into_iter().next().ok_or(Error::Refused(PammError::ZeroResult))?;
        Ok(Quote {
            action: self.side,
            asset_in,
            amount_in,
            amounts_out,
            minimums_out,
            fees: tokens(trade.legs.map(|leg| leg.fee.0)),
            value: Amount::coins(market, trade.value.0),
            price: quotient(trade.value.0, trade.coins.0).unwrap_or(0.0),
            reserve_ratio: quotient(trade.reserve.0, trade.supply.0),
            warnings: warnings(view, &order, self.side),
            order,
        })
    }
}

impl Quote {
    pub fn instructions(&self, view: &MarketView, holdings: &Holdings) -> Result<Vec<Instruction>> {
        self.order.instructions(view, holdings).map_err(|error| match &error {
            Error::InsufficientFunds { held, symbol } => {
                let held = Amount { units: *held, ..self.amount_in };
                anyhow!(
                    "The wallet holds {held} {symbol}, and this needs {}. Use a smaller amount",
                    self.amount_in
                )
            }
            _ => error.into(),
        })
    }
}

/// Names the asset whose price is at fault.
fn blame(view: &MarketView, error: Error) -> anyhow::Error {
    let faulty = |vault: &pamm::snapshot::Vault| {
        vault.available && matches!(error, Error::Refused(e) if vault.prices == Err(e))
    };
    match view.snapshot().vaults.iter().position(faulty) {
        Some(index) => anyhow::Error::from(error).context(asset_name(view, index)),
        None => error.into(),
    }
}

fn warnings(view: &MarketView, order: &Order, side: Side) -> Vec<String> {
    let (market, trade, mut warnings) = (view.market(), &order.trade, vec![]);
    // Rounded down, so that a price just under par never reads as par.
    let four_places =
        |part: u64, whole: u64| format!("0.{:04}", u128::from(part) * 10_000 / u128::from(whole));
    if side != Side::Mint && trade.value < trade.coins {
        let lost = Amount::coins(market, trade.coins.0 - trade.value.0);
        let price = four_places(trade.value.0, trade.coins.0);
        warnings.push(format!(
            "This is below par: it pays {price} a coin before fees, which is {lost} {} less.",
            view.symbol()
        ));
    }
    if side == Side::Mint && trade.reserve < trade.supply {
        let ratio = four_places(trade.reserve.0, trade.supply.0);
        warnings.push(format!(
            "The reserve ratio is below 1: you pay par for coins backed by {ratio} each."
        ));
    }
    for (index, (vault, leg)) in
        view.snapshot().vaults.iter().zip(&trade.legs).take(market.listed().len()).enumerate()
    {
        let (name, decimals) = (asset_name(view, index), market.assets[index].decimals);
        if !vault.available && side != Side::Mint {
            warnings.push(format!(
                "The {name} vault is unavailable. By leaving now you give up your share of it."
            ));
        }
        if leg.delivered < leg.sent {
            let withheld = Amount { units: leg.sent.0 - leg.delivered.0, decimals };
            warnings.push(format!(
                "{name} charges its own transfer fee of {withheld}, which this quote includes."
            ));
        }
    }
    warnings
}
