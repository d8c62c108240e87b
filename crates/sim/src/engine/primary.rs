//! The program's state, and the choice among its ways in and out. All pricing is the program's.

use pamm::{
    pricing::{price_waiving, Deferral, Rebalance, Request, Trade, TradeKind, Valuation, Waived},
    snapshot::Inputs,
    state::{Annex, Market, MAX_ASSETS},
};
use pamm_curve::{Coins, Curve, Decimal, Params, State};

use super::{feeds::Feeds, ious::Ious};
use crate::{
    outcome::{Call, Observer},
    scenario::{scale, Error, Rules, ONE},
    start::{worth, Start},
    world::World,
};

pub struct Primary<'a> {
    pub market: Box<Market>,
    annex: Box<Annex>,
    ious: Ious,
    pub inputs: Inputs,
    pub feeds: Feeds<'a>,
    pub curve: Curve,
    /// b, unless a holding has no price.
    reserve: Option<Coins>,
    has_transfer_fees: bool,
    /// The assets that holders neither take nor bring.
    pub slow: Waived,
}

/// A trade that the program would take.
pub struct Quote {
    pub request: Request,
    pub waived: Waived,
    pub trade: Trade,
    /// For an exit with an IOU.
    deferral: Option<Box<Deferral>>,
}

impl<'a> Primary<'a> {
    pub fn new(world: &'a World, start: &Start, params: Params) -> Result<Self, Error> {
        let (mut market, curve) = (start.market.clone(), Curve::new(params)?);
        Rules { params, ..world.scenario.rules }.write(&mut market.settings);
        market.curve_cache = curve.cache();
        let has_transfer_fees =
            start.snapshot.vaults.iter().any(|it| it.transfer_fee.basis_points > 0);
        let (inputs, feeds) = (start.snapshot.into(), Feeds::new(world, start));
        // An IOU names its asset by the mint, and a market from a file has none yet.
        for (asset, number) in market.assets.iter_mut().zip(1..) {
            asset.mint = [number; 32].into();
        }
        let (annex, ious) = (start.annex.clone(), Ious::default());
        let slow = (0..MAX_ASSETS).filter(|index| start.slow(*index).is_some()).collect();
        Ok(Self {
            market,
            annex,
            ious,
            inputs,
            feeds,
            curve,
            reserve: None,
            has_transfer_fees,
            slow,
        })
    }

    #[inline]
    pub fn advance(&mut self, time: u64, observer: &mut dyn Observer) {
        let has_moved = self.feeds.advance(time, &mut self.inputs);
        if self.ious.collect(&mut self.market, &mut self.inputs, observer) || has_moved {
            self.revalue();
        }
        self.read_limits();
    }

    #[inline]
    fn read_limits(&mut self) {
        if self.market.has_asset_limits == 1 {
            self.inputs.read_limits(&self.market, &self.annex);
        }
    }

    /// After any change to a vault.
    #[inline]
    pub fn revalue(&mut self) {
        self.reserve = Valuation::of(&self.market, &self.inputs.snapshot).ok().map(|it| it.total);
    }

    pub fn supply(&self) -> u64 {
        self.inputs.snapshot.supply.0
    }

    pub fn reserve(&self) -> Option<u64> {
        self.reserve.map(|reserve| reserve.0)
    }

    #[inline]
    pub fn state(&self) -> Option<State> {
        let level = self.market.level_at(self.inputs.snapshot.now).ok()?.rounded_up();
        State::new(level, self.reserve?, self.inputs.snapshot.supply).ok()
    }

    /// The room at par that a redemption from a short reserve found.
    #[inline]
    pub fn par_room_before(&self, trade: &Trade) -> Option<u64> {
        let level = Coins(trade.level.rounded_up().0 - trade.coins.0);
        let state = State::new(level, self.reserve?, self.inputs.snapshot.supply).ok()?;
        // Most steps of a run are past the longest par region, which spares them the curve.
        let is_past = level.0 > self.curve.params().max_par.share_of(level.0 + self.supply());
        Some(if is_past { 0 } else { self.curve.par_room(state).0 })
    }

    /// Whether every way out is open and truly worth what the curve says.
    #[inline]
    pub fn is_plain(&self) -> bool {
        let is_stopped = self.inputs.snapshot.now < self.market.redemptions_stopped_until;
        let is_free = !self.has_transfer_fees && self.market.has_asset_limits == 0;
        self.feeds.is_honest && !self.feeds.has_frozen && is_free && !is_stopped
    }

    /// What the available holdings are truly worth.
    pub fn true_reserve(&self) -> f64 {
        match self.reserve.filter(|_| self.feeds.is_honest) {
            Some(reserve) => reserve.0 as f64,
            None => self.sum(|at| self.inputs.snapshot.vaults[at].payable(&self.market.assets[at])),
        }
    }

    /// What the holder's side of a trade is truly worth.
    pub fn true_worth(&self, trade: &Trade) -> f64 {
        self.sum(|index| trade.holder_tokens(&trade.legs[index]))
    }

    /// The same for a way out, with what its IOU will pay.
    pub fn proceeds(&self, quote: &Quote) -> f64 {
        let later = |it: &Deferral| Ious::worth(&self.market, &self.inputs, &self.feeds, it);
        self.true_worth(&quote.trade) + quote.deferral.as_deref().map_or(0.0, later)
    }

    fn sum(&self, tokens: impl Fn(usize) -> pamm::pricing::Tokens) -> f64 {
        self.assets().map(|at| worth(&self.market, at, tokens(at), self.feeds.truth[at])).sum()
    }

    fn assets(&self) -> std::ops::Range<usize> {
        0..self.market.listed().len()
    }

    #[inline]
    fn quote(&self, request: Request, waived: Waived) -> Option<Quote> {
        let trade = price_waiving(&self.market, &self.inputs, request, waived).ok()?;
        Some(Quote { request, waived, trade, deferral: None })
    }

    fn with_iou(&self, coins: u64) -> Option<Quote> {
        let waived = Ious::hopeless(&self.market, &self.inputs, &self.feeds);
        if Deferral::legs(&self.market, &self.inputs.snapshot) == waived {
            return None;
        }
        let it = Deferral::of(&self.market, &self.inputs, Coins(coins), waived)
            .ok()
            .filter(|it| it.owed.0 > 0)?;
        Some(Quote {
            request: Request::Exit { coins },
            waived,
            trade: it.trade,
            deferral: Some(it.into()),
        })
    }

    /// The way out that is truly worth most. Where all are equal, holders shun an asset that has
    /// fallen for as long as the bands let them, and otherwise take the basket.
    #[inline]
    pub fn way_out(&self, coins: u64, gives_ious: bool) -> Option<Quote> {
        let one =
            |index: usize| self.quote(Request::Redeem { asset: index as u8, coins }, Waived::NONE);
        if self.is_plain() && self.assets().len() == 1 {
            return one(0);
        }
        let basket = || self.quote(Request::RedeemBasket { coins }, Waived::NONE);
        if self.is_plain() {
            let moves = &self.feeds.moves[self.assets()];
            let lowest = moves.iter().copied().fold(1.0, f64::min);
            let mut sounder = self.assets().filter(|index| lowest < 1.0 && moves[*index] > lowest);
            return sounder.find_map(one).or_else(basket);
        }
        let vaults = &self.inputs.snapshot.vaults;
        let unpriced = self.assets().filter(|at| vaults[*at].is_unpriced(&self.market.assets[*at]));
        let exit = |waived| self.quote(Request::Exit { coins }, waived);
        let exit = exit(Waived::NONE).or_else(|| exit(unpriced.collect()));
        // The basket is last, so that it wins a tie.
        let exits = gives_ious.then(|| self.with_iou(coins)).flatten().into_iter().chain(exit);
        let ways = exits.chain(self.assets().filter_map(one)).chain(basket());
        ways.max_by(|a, b| self.proceeds(a).total_cmp(&self.proceeds(b)))
    }

    /// The same among redemptions for one asset that is not slow.
    pub fn liquid_way_out(&self, coins: u64) -> Option<Quote> {
        let liquid = self.assets().filter(|index| !self.slow.contains(*index));
        let one = |index| self.quote(Request::Redeem { asset: index as u8, coins }, Waived::NONE);
        liquid.filter_map(one).max_by(|a, b| self.proceeds(a).total_cmp(&self.proceeds(b)))
    }

    /// The truly cheapest way to about this many coins. Among equals, minters bring what has fallen
    /// most, and then what the reserve has least of.
    pub fn way_in(&self, coins: u64) -> Option<Quote> {
        let mut order: [usize; MAX_ASSETS] = std::array::from_fn(|index| index);
        let order = &mut order[self.assets()];
        let rank = |index: &usize| {
            let (vault, truth) = (&self.inputs.snapshot.vaults[*index], self.feeds.truth[*index]);
            let cost = vault.prices.map_or(f64::MAX, |prices| truth as f64 / prices.low.0 as f64);
            [cost, self.feeds.moves[*index], worth(&self.market, *index, vault.balance, truth)]
        };
        order.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        order.iter().filter(|index| !self.slow.contains(**index)).find_map(|index| {
            let request =
                Request::Mint { asset: *index as u8, tokens: self.tokens_for(*index, coins)? };
            self.quote(request, Waived::NONE).filter(|quote| quote.trade.supply.0 < MOST)
        })
    }

    fn tokens_for(&self, index: usize, coins: u64) -> Option<u64> {
        let (asset, vault) = (&self.market.assets[index], &self.inputs.snapshot.vaults[index]);
        let (settings, unit) =
            (&self.market.settings, |decimals: u8| 10u64.checked_pow(decimals.into()));
        let tokens = scale(
            coins,
            ONE + self.inputs.fee(settings.mint_fee, index).0,
            asset.capped(vault.prices.ok()?.low).0,
        )?;
        let tokens = scale(tokens, settings.peg, Decimal::ONE.0)?;
        let tokens = scale(tokens, unit(asset.decimals)?, unit(self.market.coin_decimals)?)?;
        (tokens < MOST.saturating_sub(asset.holding(vault.balance).0)).then_some(tokens)
    }

    /// Does what the handler and the token programs would.
    #[inline]
    pub fn settle(
        &mut self,
        Quote { request, waived, trade, deferral }: &Quote,
        observer: &mut dyn Observer,
    ) {
        match deferral {
            Some(deferral) => self.defer(deferral, observer),
            None => {
                observer.call(&self.inputs, Call::Trade(*request, *waived, trade.receipt()));
                self.market.record(&self.inputs.snapshot, trade);
            }
        }
        self.market.record_outflow(Some(&mut self.annex), trade, self.inputs.snapshot.now);
        self.read_limits();
        for index in self.assets() {
            let (balance, leg) =
                (&mut self.inputs.snapshot.vaults[index].balance.0, &trade.legs[index]);
            *balance = match trade.kind {
                TradeKind::Mint => *balance + leg.delivered.0,
                _ => *balance - leg.sent.0,
            };
        }
        self.inputs.snapshot.supply = trade.supply;
        self.revalue();
    }

    /// The same for a rebalance.
    pub fn rebalance(&mut self, priced: &Rebalance, observer: &mut dyn Observer) {
        let Rebalance { exchange, given, taken, .. } = *priced;
        observer.call(&self.inputs, Call::Rebalance(exchange, taken.delivered.0));
        self.market.record_rebalance(Some(&mut self.annex), &self.inputs.snapshot, priced);
        self.read_limits();
        let vaults = &mut self.inputs.snapshot.vaults;
        vaults[usize::from(exchange.give)].balance.0 += given.delivered.0;
        vaults[usize::from(exchange.take)].balance.0 -= taken.sent.0;
        self.revalue();
    }

    fn defer(&mut self, deferral: &Deferral, observer: &mut dyn Observer) {
        observer.call(&self.inputs, Call::Defer(deferral.trade.coins.0, deferral.trade.receipt()));
        let nobody = self.market.nominee;
        deferral
            .iou(&self.market, &self.inputs, nobody, nobody)
            .into_iter()
            .for_each(|it| self.ious.add(it));
        self.market.record_deferral(&self.inputs.snapshot, deferral);
        for (vault, tokens) in self.inputs.snapshot.vaults.iter_mut().zip(deferral.set_aside) {
            vault.balance.0 -= tokens.0;
        }
    }
}

/// No supply or holding grows past this, so that sums of them fit.
pub const MOST: u64 = 1 << 62;
