//! A trade as a person types it.

use anyhow::Result;
use pamm_client::{
    Cause, MarketView, Offer, Pocket, Route, Size, TradeIntent, TradeType, Waived, Wallet,
};
use pamm_curve::Decimal;

use super::{asset_names, find_asset, Amount, Quote, Refused, Side};
use crate::input::{number::Number, same_word};

pub struct TradeForm {
    pub side: Side,
    /// Whole tokens, or `all`.
    pub amount: Option<String>,
    /// Whole tokens, in place of an amount.
    pub receive: Option<String>,
    /// With no amount, it applies to all that the wallet holds, or else to the supply.
    pub min_price: Option<Decimal>,
    pub asset: Option<String>,
    pub slippage: Decimal,
    pub waive: Vec<String>,
    pub fallback: bool,
    /// An exit takes an IOU for what is stuck. A basket does so in place of giving that up.
    pub defer: bool,
}

#[derive(Debug, thiserror::Error)]
#[error("choose the asset to deposit: {0}")]
pub struct NoAsset(pub String);

impl TradeForm {
    /// With the usual slippage, and nothing waived.
    pub fn plain(side: Side, amount: &str, asset: Option<&str>) -> Self {
        Self {
            side,
            amount: Some(amount.into()),
            receive: None,
            min_price: None,
            asset: asset.map(Into::into),
            slippage: TradeIntent::USUAL_SLIPPAGE,
            waive: vec![],
            fallback: false,
            defer: false,
        }
    }

    pub fn wants_all(&self) -> bool {
        self.amount.as_ref().is_some_and(|text| same_word(text.trim(), "all"))
    }

    pub fn quote(&self, view: &MarketView, wallet: Option<&Wallet>) -> Result<Quote> {
        Ok(Quote::of(view, self.offer(view, wallet)?))
    }

    /// The quote between the accounts of a route.
    pub fn routed(
        &self,
        view: &MarketView,
        wallet: &mut Wallet,
        route: &Route,
        others: impl FnOnce() -> Vec<Pocket>,
    ) -> Result<Quote> {
        let mut offer = self.offer(view, Some(wallet))?;
        route.settle(view, wallet, &mut offer, others)?;
        Ok(Quote::of(view, offer))
    }

    fn offer(&self, view: &MarketView, wallet: Option<&Wallet>) -> Result<Offer> {
        let asset = self.asset.as_deref().map(|name| find_asset(view, name)).transpose()?;
        let trade = match (self.side, asset) {
            (Side::Mint, Some(asset)) => TradeType::Mint { asset },
            (Side::Mint, None) if view.market().asset_count == 1 => TradeType::Mint { asset: 0 },
            (Side::Mint, None) => return Err(NoAsset(asset_names(view)).into()),
            (Side::Redeem, Some(asset)) => TradeType::Redeem { asset },
            (Side::Redeem, None) => TradeType::RedeemBasket,
            (Side::Exit, _) if self.defer => TradeType::ExitDeferring,
            (Side::Exit, _) => TradeType::Exit,
        };
        let waived = self.waive.iter().map(|name| find_asset(view, name).map(usize::from));
        let waived: Waived = waived.collect::<Result<_>>()?;
        let size = self.size(&view.waiving(waived), trade, wallet.is_some())?;
        let mut intent = TradeIntent::new(trade, size);
        (intent.min_price, intent.slippage) = (self.min_price, self.slippage);
        (intent.waived, intent.fallback, intent.prefers_iou) = (waived, self.fallback, self.defer);
        intent.quote(view, wallet).map_err(|refusal| Refused::error(view, *refusal))
    }

    fn size(&self, view: &MarketView, trade: TradeType, has_wallet: bool) -> Result<Size> {
        let coins = |text| Number::parse(text)?.units(view.market().coin_decimals);
        Ok(match (&self.receive, &self.amount, trade) {
            (Some(text), _, TradeType::Mint { .. }) => Size::Receive(coins(text)?),
            (Some(text), ..) => {
                let leg = view.only_leg(trade).ok_or(Cause::SeveralOutputs)?;
                Size::Receive(Amount::typed_least(view, leg, text)?)
            }
            (None, None, _) if !has_wallet => Size::Pay(view.snapshot().supply.0),
            (None, None, _) => Size::All,
            _ if self.wants_all() => Size::All,
            (None, Some(text), TradeType::Mint { asset }) => {
                Size::Pay(Amount::typed(view, asset.into(), text)?)
            }
            (None, Some(text), _) => Size::Pay(coins(text)?),
        })
    }
}
