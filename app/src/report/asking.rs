//! From what a person asks for to an order that works.

use anyhow::{bail, ensure, Context, Result};
use pamm::pricing::Request;
use pamm_client::{Error, MarketView, Order, Waived, Wallet};
use pamm_curve::Decimal;

use super::{asset_names, find_asset, limits::limit, token_name, Amount, Quote, Side};
use crate::input::{number::Number, same_word};

/// Of a wallet's SOL, `all` leaves this much for fees and rent.
const KEPT_LAMPORTS: u64 = 20_000_000;

/// A trade as a person asks for it.
pub struct Asking {
    pub side: Side,
    /// Whole tokens, or `all`.
    pub amount: String,
    pub asset: Option<String>,
    pub slippage: Decimal,
    /// The assets to leave in the reserve.
    pub waive: Vec<String>,
    /// Whether another way out may stand in for one that is closed. It can pay less.
    pub fallback: bool,
}

/// A refusal, with what would work instead.
#[derive(Debug, thiserror::Error)]
#[error("{refusal:#}. {advice}")]
pub struct Advised {
    pub refusal: anyhow::Error,
    advice: String,
}

impl Asking {
    /// With the usual slippage, and nothing waived.
    pub fn plain(side: Side, amount: &str, asset: Option<&str>) -> Self {
        let (amount, asset) = (amount.into(), asset.map(Into::into));
        let slippage = Decimal(Decimal::ONE.0 / 1_000);
        Self { side, amount, asset, slippage, waive: vec![], fallback: false }
    }

    /// Without a `wallet`, the quote is for a holder who can receive every asset.
    pub fn quote(&self, view: &MarketView, wallet: Option<&Wallet>) -> Result<Quote> {
        let request = self.request(view, wallet)?;
        let waived = self.waive.iter().map(|name| find_asset(view, name).map(usize::from));
        let view = &view.waiving(waived.collect::<Result<_>>()?);
        ensure!(
            view.waived() == Waived::NONE || pays_every_asset(request),
            "only a redemption of every asset, or an exit, has legs to waive"
        );
        let refusal = match self.as_asked(view, wallet, request) {
            Ok(quote) => return Ok(quote),
            Err(refusal) => refusal,
        };
        match self.way_out(view, wallet, request) {
            Some(mut quote) if self.fallback && pays_every_asset(request) => {
                quote
                    .warnings
                    .insert(0, format!("{refusal:#}. This quote is the way out that works."));
                Ok(quote)
            }
            way_out => {
                let parts: Vec<_> =
                    limit(view, request).into_iter().chain(way_out.as_ref().map(advice)).collect();
                Err(if parts.is_empty() {
                    refusal
                } else {
                    Advised { refusal, advice: parts.join(". ") }.into()
                })
            }
        }
    }

    pub fn wants_all(&self) -> bool {
        same_word(self.amount.trim(), "all")
    }

    fn request(&self, view: &MarketView, wallet: Option<&Wallet>) -> Result<Request> {
        let market = view.market();
        let all = |mint| {
            let wallet = wallet.context("`all` needs a wallet")?;
            let source = wallet.source(mint)?;
            let sol = wallet
                .is_own_wrapped_sol(source)
                .then(|| wallet.lamports.saturating_sub(KEPT_LAMPORTS));
            let held = source.balance.unwrap_or(0).saturating_add(sol.unwrap_or(0));
            ensure!(held > 0, "the wallet holds no {}", token_name(view, mint));
            Ok(held)
        };
        let asset = self.asset.as_deref().map(|name| find_asset(view, name)).transpose()?;
        if self.side == Side::Mint {
            let Some(asset) = asset.or((market.asset_count == 1).then_some(0)) else {
                bail!("choose the asset to deposit, with --asset: {}", asset_names(view));
            };
            return Ok(Request::Mint {
                asset,
                tokens: match self.wants_all() {
                    true => all(&market.asset(asset).map_err(Error::from)?.mint)?,
                    false => Amount::typed(view, asset.into(), &self.amount)?,
                },
            });
        }
        let coins = match self.wants_all() {
            true => all(&market.coin_mint)?,
            false => Number::parse(&self.amount)?.units(market.coin_decimals)?,
        };
        Ok(match (self.side, asset) {
            (Side::Exit, _) => Request::Exit { coins },
            (_, Some(asset)) => Request::Redeem { asset, coins },
            (_, None) => Request::RedeemBasket { coins },
        })
    }

    fn as_asked(
        &self,
        view: &MarketView,
        wallet: Option<&Wallet>,
        request: Request,
    ) -> Result<Quote> {
        let order = Order::new(view, request, self.slippage).map_err(|error| blame(view, error))?;
        let mut waived = view.waived();
        let receivers =
            wallet.filter(|_| self.side != Side::Mint).map_or(&[][..], |it| &it.receivers);
        let assets = receivers.iter().take(view.market().listed().len()).enumerate();
        for (index, cause) in assets.filter_map(|(at, it)| Some((at, it.blocked?))) {
            let name = view.asset_name(index);
            ensure!(order.trade.legs[index].sent.0 == 0, "The receiving {name} account {cause}");
            // A stranger could make that leg pay a unit before the trade lands.
            waived = if pays_every_asset(request) { waived.with(index) } else { waived };
        }
        let view = &view.waiving(waived);
        Quote::of(view, Order::new(view, request, self.slippage)?)
    }

    /// The basket if it works. Otherwise the exit that is worth most at the prices of the last
    /// trade, since a feed that has failed may read anything.
    fn way_out(&self, view: &MarketView, wallet: Option<&Wallet>, asked: Request) -> Option<Quote> {
        let coins = match asked {
            Request::Mint { .. } => return None,
            // With nothing broken, the amount is at fault.
            Request::Redeem { asset, .. }
                if view.unpriced() == Waived::NONE
                    && view.snapshot().vaults[usize::from(asset)].available
                    && view.quote(asked).is_err() =>
            {
                return None
            }
            Request::Redeem { coins, .. }
            | Request::RedeemBasket { coins }
            | Request::Exit { coins } => coins,
        };
        let blocked = Waived(view.waived().0 | wallet.map_or(0, |it| it.blocked_legs().0));
        let quote = |request, waived| {
            let view = &view.waiving(waived);
            Quote::of(view, Order::new(view, request, self.slippage).ok()?).ok()
        };
        let worth = |quote: &Quote| -> f64 {
            let legs = view.market().listed().iter().zip(&quote.order.trade.legs);
            legs.map(|(asset, leg)| {
                leg.delivered.0 as f64 * asset.last_price as f64 / 10f64.powi(asset.decimals.into())
            })
            .sum()
        };
        quote(Request::RedeemBasket { coins }, blocked).or_else(|| {
            let choices = [Waived(blocked.0 | view.unpriced().0), blocked];
            let exits = choices.into_iter().filter_map(|it| quote(Request::Exit { coins }, it));
            exits.max_by(|a, b| worth(a).total_cmp(&worth(b)))
        })
    }
}

fn pays_every_asset(request: Request) -> bool {
    matches!(request, Request::RedeemBasket { .. } | Request::Exit { .. })
}

fn advice(quote: &Quote) -> String {
    let verb = if quote.action == Side::Exit { "exit" } else { "redeem" };
    let waive: String = quote.waived.iter().map(|name| format!(" --waive {name}")).collect();
    format!("`pamm {verb} {}{waive}` works now, and pays {}", quote.amount_in, quote.amounts_out)
}

/// Names the asset whose price is at fault.
fn blame(view: &MarketView, error: Error) -> anyhow::Error {
    let faulty = |index: &usize| {
        let vault = &view.snapshot().vaults[*index];
        vault.available && matches!(error, Error::Refused(e) if vault.prices == Err(e))
    };
    let faulty = (0..view.market().listed().len()).filter(faulty);
    match faulty.min_by_key(|index| !view.unpriced().contains(*index)) {
        Some(index) => anyhow::Error::from(error).context(view.asset_name(index)),
        None => error.into(),
    }
}
