//! From what a person asks for to an order that works.

use pamm::errors::PammError::{self, *};
use pamm_curve::Decimal;

use crate::{
    order::lessening, Cause, Caution, Error, IouTerms, MarketView, Offer, Order, Refusal, Remedy,
    Request, TradeType, Waived, Wallet,
};

/// How large a trade is to be. Amounts are base units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Size {
    /// This input.
    Pay(u64),
    /// [`Wallet::most`].
    All,
    /// The least input for this output, which is then also the minimum.
    Receive(u64),
}

/// A trade as a person asks for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TradeIntent {
    /// What to trade.
    pub trade: TradeType,
    /// How much.
    pub size: Size,
    /// Cuts a redemption down to the largest whose price after fees is at least this. The minimums
    /// are then the tokens that are worth that much at the quoted oracle prices.
    pub min_price: Option<Decimal>,
    /// How far below the quote the result may be.
    pub slippage: Decimal,
    /// The legs to leave in the reserve.
    pub waived: Waived,
    /// Whether another way out may stand in for a basket or an exit that is closed. It can pay less,
    /// so it never stands in for an exact output or a minimum price.
    pub fallback: bool,
    /// Whether an exit with an IOU may stand in for a basket or an exit that would give up a stuck
    /// share, or that is closed.
    pub prefers_iou: bool,
}

impl TradeIntent {
    /// 0.1%.
    pub const USUAL_SLIPPAGE: Decimal = Decimal(Decimal::ONE.0 / 1_000);

    /// With the usual slippage, nothing waived and no fallback.
    pub fn new(trade: TradeType, size: Size) -> Self {
        let (slippage, waived) = (Self::USUAL_SLIPPAGE, Waived::NONE);
        Self { trade, size, min_price: None, slippage, waived, fallback: false, prefers_iou: false }
    }

    /// Without a `wallet`, the answer is for a holder who can receive every asset. Whether the wallet
    /// can pay is for [`Offer::instructions`] to say, once a [`Route`](crate::Route) has chosen its account.
    pub fn quote(&self, view: &MarketView, wallet: Option<&Wallet>) -> Result<Offer, Box<Refusal>> {
        let view = &view.waiving(self.waived);
        if self.waived != Waived::NONE && !self.trade.pays_every_asset() {
            return Err(Cause::NoLegs.into());
        }
        let amount = self.amount(view, wallet)?;
        let is_plain = self.min_price.is_none() && !matches!(self.size, Size::Receive(_));
        let mut answer = self.as_asked(view, wallet, amount).or_else(|cause| {
            match is_plain.then(|| self.way_out(view, wallet, amount)).flatten() {
                Some(offer) if self.fallback && self.trade.pays_every_asset() => {
                    Ok(Offer { instead_of: Some(cause), ..offer })
                }
                way_out => Err(Box::new(Refusal {
                    remedy: self.remedy(view, amount, &cause),
                    rest_at: view.refills_at(self.trade, amount),
                    cause,
                    with_iou: None,
                    way_out,
                })),
            }
        });
        if !is_plain || matches!(self.trade, TradeType::Mint { .. } | TradeType::ExitDeferring) {
            return answer;
        }

        let rival = answer.as_ref().map_or_else(|it| it.way_out.as_ref(), Some);
        let least = rival.map_or(0, |it| it.worth().saturating_add(it.worth() / 10_000));
        let with_iou = |waived: Waived| {
            let waived = Waived(
                waived.0 | wallet.map_or(0, |it| it.blocked_legs().0) & !view.deferrable().0,
            );
            let intent = Self { trade: TradeType::ExitDeferring, ..*self };
            let offer = intent.as_asked(&view.waiving(waived), wallet, amount).ok()?;
            (offer.iou.is_some() && offer.worth() >= least).then_some(offer)
        };
        let may_stand_in = self.prefers_iou && self.trade.pays_every_asset();
        if let Some(offer) = may_stand_in.then(|| with_iou(self.waived)).flatten() {
            return Ok(offer);
        }
        let with_iou = with_iou(Waived(self.waived.0 & !view.deferrable().0));
        match &mut answer {
            Ok(offer) => offer.with_iou = with_iou.map(Box::new),
            Err(refusal) => refusal.with_iou = with_iou,
        }
        answer
    }

    fn amount(&self, view: &MarketView, wallet: Option<&Wallet>) -> Result<u64, Cause> {
        let amount = match self.size {
            Size::Pay(amount) => amount,
            Size::Receive(0) => 0,
            Size::Receive(output) => {
                view.least_input(self.trade, output).ok_or(Cause::SeveralOutputs)?
            }
            Size::All => {
                let mint = match self.trade {
                    TradeType::Mint { asset } => {
                        view.market().asset(asset).map_err(Error::from)?.mint
                    }
                    _ => view.market().coin_mint,
                };
                let most = wallet.ok_or(Cause::NoWallet)?.most(&mint)?;
                (most > 0).then_some(most).ok_or(Cause::NothingHeld(mint))?
            }
        };
        let Some(price) = self.min_price else { return Ok(amount) };
        if !matches!(self.trade, TradeType::Redeem { .. } | TradeType::RedeemBasket) {
            return Err(Cause::NoPrice);
        }
        if matches!(self.size, Size::Receive(_)) || view.check_open(self.trade).is_err() {
            return Ok(amount);
        }
        let sizes = view.samples(self.trade).map(|size| size.min(amount));
        let prices = sizes.filter_map(|size| view.net_price(&view.attempt(self.trade, size).ok()?));
        match view.largest_at_price(self.trade, price, amount) {
            Some(most) => Ok(most),
            None => prices.max().map_or(Ok(amount), |best| Err(Cause::PriceNotReached { best })),
        }
    }

    fn as_asked(
        &self,
        view: &MarketView,
        wallet: Option<&Wallet>,
        amount: u64,
    ) -> Result<Offer, Cause> {
        let request = self.trade.request(amount);
        let trade = view.attempt(self.trade, amount).map_err(|error| blame(view, error))?;
        let mut waived = view.waived();
        let is_mint = matches!(self.trade, TradeType::Mint { .. });
        let is_deferring = self.trade == TradeType::ExitDeferring;
        let receivers = wallet.filter(|_| !is_mint).map_or(&[][..], |it| &it.receivers);
        let assets = receivers.iter().take(view.market().listed().len()).enumerate();
        for (asset, why) in assets.filter_map(|(at, it)| Some((at, it.blocked?))) {
            if trade.legs[asset].sent.0 > 0 {
                return Err(Cause::Receiver { asset, why });
            }
            // A stranger could make that leg pay a unit before the trade lands.
            let is_deferred = is_deferring && view.deferrable().contains(asset);
            if self.trade.pays_every_asset() && !is_deferred {
                waived = waived.with(asset);
            }
        }
        if is_deferring {
            return self.deferring(view, waived, amount);
        }
        let (leg, view) = (view.only_leg(self.trade), &view.waiving(waived));
        let mut order = Order::new(view, request, self.slippage)?;
        match (self.size, leg) {
            (Size::Receive(output), _) if is_mint => {
                order.least.coins = order.least.coins.max(output)
            }
            (Size::Receive(output), Some(leg)) => {
                order.least.tokens[leg] = order.least.tokens[leg].max(output)
            }
            _ => {}
        }
        if let Some((limit, quoted)) = self.min_price.zip(view.net_price(&order.trade)) {
            if quoted < limit {
                return Err(Cause::PriceTooLow { price: quoted });
            }
            for (least, tokens) in order.least.tokens.iter_mut().zip(order.trade.receipt().tokens) {
                let at_limit =
                    (u128::from(tokens) * u128::from(limit.0)).div_ceil(quoted.0.max(1).into());
                *least = u64::try_from(at_limit).unwrap_or(tokens).max(*least);
            }
        }
        let mut offer = Offer::new(view, order);
        let is_paid =
            |asset: &usize| wallet.is_none() && !is_mint && order.trade.legs[*asset].sent.0 > 0;
        let listed =
            (0..view.market().listed().len()).filter(|at| view.allow_listed().contains(*at));
        offer.cautions.extend(listed.filter(is_paid).map(|asset| Caution::AllowListed { asset }));
        if let Size::Pay(asked) = self.size {
            offer.cautions.extend((amount < asked).then_some(Caution::CutToPrice { asked }));
        }
        Ok(offer)
    }

    /// Where there is nothing to defer, it is the exit that waives what is stuck, and needs no account.
    fn deferring(&self, view: &MarketView, waived: Waived, coins: u64) -> Result<Offer, Cause> {
        let deferral =
            view.waiving(waived).quote_deferral(coins).map_err(|error| blame(view, error))?;
        let order = Order::of(self.trade.request(coins), deferral.trade, self.slippage)?;
        let iou = IouTerms::new(view, deferral, lessening(self.slippage)?);
        let is_left = |at: &usize| {
            iou.is_none() && view.stuck().contains(*at) && deferral.trade.legs[*at].sent.0 == 0
        };
        let left = (0..view.market().listed().len()).filter(is_left);
        Ok(Offer::deferring(&view.waiving(left.fold(waived, Waived::with)), order, iou))
    }

    /// For a holder who is not admitted to some asset, one of the others. Then the basket if it works.
    /// Otherwise the exit that is worth most at the prices of the last trade, since a feed that has
    /// failed may read anything.
    fn way_out(&self, view: &MarketView, wallet: Option<&Wallet>, coins: u64) -> Option<Offer> {
        let blocked = Waived(view.waived().0 | wallet.map_or(0, |it| it.blocked_legs().0));
        let is_left_out =
            blocked.0 & view.allow_listed().0 != 0 && !matches!(self.trade, TradeType::Mint { .. });
        if let Some((asset, _)) =
            is_left_out.then(|| view.waiving(blocked).best_in_one(coins)).flatten()
        {
            let (view, request) =
                (&view.waiving(Waived::NONE), Request::Redeem { asset: asset as u8, coins });
            return Some(Offer::new(view, Order::new(view, request, self.slippage).ok()?));
        }
        match self.trade {
            TradeType::Mint { .. } => return None,
            TradeType::ExitDeferring => {
                let blocked = wallet?.blocked_legs().0 & !view.deferrable().0;
                return self.deferring(view, Waived(view.waived().0 | blocked), coins).ok();
            }
            // With nothing broken, the amount is at fault.
            TradeType::Redeem { asset }
                if view.unpriced() == Waived::NONE
                    && view.snapshot().vaults.get(usize::from(asset))?.available
                    && view
                        .attempt(self.trade, coins)
                        .is_err_and(|it| it != OutflowLimitExceeded) =>
            {
                return None
            }
            _ => {}
        }
        let offer = |trade: TradeType, waived| {
            let view = &view.waiving(waived);
            Some(Offer::new(view, Order::new(view, trade.request(coins), self.slippage).ok()?))
        };
        let worth = |offer: &Offer| -> f64 {
            let legs = view.market().listed().iter().zip(&offer.order.trade.legs);
            legs.map(|(asset, leg)| {
                leg.delivered.0 as f64 * asset.last_price as f64 / 10f64.powi(asset.decimals.into())
            })
            .sum()
        };
        offer(TradeType::RedeemBasket, blocked).or_else(|| {
            let choices =
                [view.stuck(), view.unpriced(), Waived::NONE].map(|it| Waived(blocked.0 | it.0));
            let exits = choices.into_iter().filter_map(|waived| offer(TradeType::Exit, waived));
            exits.max_by(|a, b| worth(a).total_cmp(&worth(b)))
        })
    }

    fn remedy(&self, view: &MarketView, amount: u64, cause: &Cause) -> Option<Remedy> {
        let market = view.market();
        let most = || {
            let most = match self.min_price {
                Some(price) => view.largest_at_price(self.trade, price, amount),
                None => view.largest(self.trade, amount),
            };
            Order::new(view, self.trade.request(most?), self.slippage).ok().map(Remedy::AtMost)
        };
        let error = match *cause {
            Cause::Program { error, .. } => error,
            Cause::PriceTooLow { .. } => return most(),
            _ => return None,
        };
        Some(match error {
            VaultTooSmall | ShareOutOfBand | SupplyCapExceeded | AssetCapExceeded
            | AmountAboveSupply | MintLimitExceeded | OutflowLimitExceeded => {
                most().unwrap_or(Remedy::NoSmallerAmount)
            }
            ZeroResult if view.check_open(self.trade) == Err(ZeroResult) => Remedy::NoAmount,
            RedemptionsStopped => Remedy::Wait(market.redemptions_stopped_until),
            ExitNotYetOpen => Remedy::Wait(view.exit_opens_at()),
            RepricingPending => {
                let reprices =
                    |it: &&pamm::state::Pending| it.change().is_ok_and(|it| it.reprices(market));
                Remedy::Wait(market.queued().iter().filter(reprices).map(|it| it.ready_at).max()?)
            }
            // A small redemption can skip an asset whose price is out.
            _ => view.check_open(self.trade).ok().and_then(|()| most())?,
        })
    }
}

impl MarketView {
    /// Whether a holder of some amount can leave, by the basket or by the way out in its place.
    pub fn has_way_out(&self) -> bool {
        let exit = |waived| self.waiving(waived).check_open(TradeType::Exit).is_ok();
        self.check_open(TradeType::RedeemBasket).is_ok() || exit(self.stuck()) || exit(Waived::NONE)
    }
}

/// Names the asset whose price is at fault.
fn blame(view: &MarketView, error: PammError) -> Cause {
    let is_faulty = |index: &usize| {
        let vault = &view.snapshot().vaults[*index];
        vault.available && vault.prices == Err(error)
    };
    let faulty = (0..view.market().listed().len()).filter(is_faulty);
    Cause::Program { error, asset: faulty.min_by_key(|index| !view.unpriced().contains(*index)) }
}
