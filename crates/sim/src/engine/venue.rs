//! Each design's rule. The curves and pro rata are the program with those parameters. The other
//! rivals set a value by their own rule, and have the program pay that out at par.

use pamm::pricing::{Tokens, Waived};
use pamm_curve::{Coins, Decimal, Kind, Params};

use super::primary::{Primary, Quote, MOST};
use crate::{
    design::Design,
    outcome::{Fill, Observer},
    scenario::{float, scale, Error, Side, ONE},
    start::Start,
    world::World,
};

/// The market value that a coin's own backing token loses for each unit paid out in it.
const SPIRAL: u64 = 2;
/// Within 0.1% of 1, a price counts as par.
pub const NEAR_PAR: f64 = 0.999;

pub struct Venue<'a> {
    pub design: Design,
    pub primary: Primary<'a>,
    /// Seconds from the start.
    pub now: u64,
    /// The share of a payout that the fee leaves.
    pub after_fee: f64,
    /// A Fei pool's other side: coins that the protocol owns, outside the supply.
    pooled: u64,
}

/// What the market takes of the coins that it is offered. Nothing, if it would pay nothing.
#[derive(Clone, Copy, Default)]
pub struct Offer {
    pub coins: u64,
    /// What each truly gets, before the fee.
    pub price: f64,
}

impl<'a> Venue<'a> {
    pub fn new(world: &'a World, start: &Start, design: Design) -> Result<Self, Error> {
        let rules = world.scenario.rules;
        let params = match design {
            Design::Pamm => Params { kind: Kind::Linear, ..rules.params },
            Design::Step => Params { kind: Kind::Step, ..rules.params },
            Design::ProRata => Params { floor: Decimal::ONE, ..rules.params },
            _ => Params {
                kind: Kind::Step,
                max_par: Decimal::ONE,
                floor: Decimal(0),
                ..rules.params
            },
        };
        let mut primary = Primary::new(world, start, params)?;
        primary.revalue();
        let (pooled, after_fee) =
            (primary.reserve().unwrap_or(0).min(MOST), 1.0 - float(rules.redeem_fee));
        let mut venue = Self { design, primary, now: 0, after_fee, pooled };
        venue.forget();
        Ok(venue)
    }

    #[inline]
    pub fn advance(&mut self, now: u64, observer: &mut dyn Observer) {
        self.now = now;
        self.primary.advance(now, observer);
    }

    fn is_curve(&self) -> bool {
        matches!(self.design, Design::Pamm | Design::Step | Design::ProRata)
    }

    /// A rival has no level, and one has no reserve either.
    fn forget(&mut self) {
        self.primary.market.level =
            if self.is_curve() { self.primary.market.level } else { [0; 2] };
        if self.design == Design::NoRedemption {
            self.primary.inputs.snapshot.vaults.iter_mut().for_each(|it| it.balance = Tokens(0));
            self.primary.revalue();
        }
    }

    /// The coins that the design takes, and their value at the prices that the market sees.
    #[inline]
    fn by_rule(&self, coins: u64) -> Option<(u64, u64)> {
        let (coins, reserve) = (coins.min(self.primary.supply()), self.primary.reserve()?);
        let par_up_to = |most: u64| (coins.min(most), coins.min(most));
        let (coins, value) = match self.design {
            Design::Pamm | Design::Step | Design::ProRata => {
                (coins, self.primary.curve.payout(self.primary.state()?, Coins(coins)).ok()?.0)
            }
            Design::PegModule => par_up_to(reserve),
            Design::OwnToken => par_up_to(reserve / SPIRAL),
            Design::NoRedemption => return None,
            Design::Pool | Design::PoolWithIncentives => {
                let sold = self.reaching_the_pool(coins);
                (coins, scale(reserve, sold, self.pooled + sold)?.min(coins))
            }
        };
        (value > 0).then_some((coins, value))
    }

    /// What is left of a sale after the incentives' burn, set by the discount that it would cause.
    fn reaching_the_pool(&self, coins: u64) -> u64 {
        if self.design == Design::Pool {
            return coins;
        }
        let pooled = self.pooled + coins;
        let left = scale(self.primary.reserve().unwrap_or(0), self.pooled, pooled).unwrap_or(0);
        let discount = Decimal(ONE - scale(left.min(pooled), ONE, pooled).unwrap_or(0));
        coins - Decimal(100 * discount.share_of(discount.0)).share_of(coins)
    }

    /// Unless it `pays_now`, a slow asset counts as any other.
    #[inline]
    fn quote(&self, coins: u64, pays_now: bool) -> Option<(Offer, Quote)> {
        let coins = coins.min(self.primary.supply());
        let (coins, asked) = if self.is_curve() { (coins, coins) } else { self.by_rule(coins)? };
        let quote = match pays_now && self.primary.slow != Waived::NONE {
            true => self.primary.liquid_way_out(asked)?,
            false => self.primary.way_out(asked, self.is_curve())?,
        };
        let value = match self.primary.is_plain() {
            true => quote.trade.value.0 as f64,
            false => self.primary.proceeds(&quote) / self.after_fee,
        };
        Some((Offer { coins, price: value / coins as f64 }, quote))
    }

    #[inline]
    pub fn offer(&self, coins: u64) -> Offer {
        let offer = match self.primary.is_plain() {
            true => self
                .by_rule(coins)
                .map(|(coins, value)| Offer { coins, price: value as f64 / coins as f64 }),
            false => self.quote(coins, false).map(|(offer, _)| offer),
        };
        offer.unwrap_or_default()
    }

    /// The most of these coins that can be paid now, to a thousandth of them. Under `least` is none.
    pub fn payable(&self, coins: u64, least: u64) -> u64 {
        let works = |coins| self.quote(coins, true).is_some();
        let (mut low, mut high) = (least.min(coins), coins);
        if works(high) || !works(low) {
            return if works(high) { high } else { 0 };
        }
        while high - low > 1 + low / 1_000 {
            let middle = low.midpoint(high);
            *if works(middle) { &mut low } else { &mut high } = middle;
        }
        low
    }

    /// Returns what was taken, and how many of those coins got par. `None` if nothing is paid.
    #[inline]
    pub fn redeem(&mut self, coins: u64, observer: &mut dyn Observer) -> Option<(Offer, u64)> {
        let (offer, quote) = self.quote(coins, true)?;
        let at_par = match self.primary.is_plain() {
            true if quote.trade.value.0 == offer.coins => offer.coins,
            true if self.is_curve() => self.primary.par_room_before(&quote.trade)?.min(offer.coins),
            false if offer.price >= NEAR_PAR => offer.coins,
            _ => 0,
        };
        if matches!(self.design, Design::Pool | Design::PoolWithIncentives) {
            self.pooled += self.reaching_the_pool(offer.coins);
        }
        self.settle(Side::Redeem, offer.coins, &quote, observer);
        self.primary.inputs.snapshot.supply.0 -= offer.coins - quote.trade.coins.0;
        if self.design == Design::OwnToken {
            let Primary { market, inputs, .. } = &mut self.primary;
            for ((vault, asset), leg) in
                inputs.snapshot.vaults.iter_mut().zip(market.listed()).zip(quote.trade.legs)
            {
                vault.balance.0 -=
                    ((SPIRAL - 1) * (leg.sent.0 + leg.fee.0)).min(asset.holding(vault.balance).0);
            }
            self.primary.revalue();
        }
        Some((offer, at_par))
    }

    /// What a coin truly costs to mint, for about this many.
    pub fn cost(&self, coins: u64) -> Option<f64> {
        let trade = self.primary.way_in(coins)?.trade;
        Some(self.primary.true_worth(&trade) / trade.coins.0 as f64)
    }

    /// Mints about this many coins. Returns how many, and what they truly cost.
    pub fn mint(&mut self, coins: u64, observer: &mut dyn Observer) -> Option<(u64, f64)> {
        let quote = self.primary.way_in(coins)?;
        let (coins, pooled) = (quote.trade.coins.0, self.pooled);
        self.settle(Side::Mint, coins, &quote, observer);
        // Buyers take coins out of a pool that is below par, and new ones once it is back.
        let reserve = self.primary.reserve().unwrap_or(0);
        self.pooled = pooled.saturating_sub(coins).max(reserve.min(pooled + coins)).min(MOST);
        Some((coins, self.primary.true_worth(&quote.trade)))
    }

    #[inline]
    fn settle(&mut self, side: Side, coins: u64, quote: &Quote, observer: &mut dyn Observer) {
        let trade = &quote.trade;
        let first = trade.legs.iter().position(|leg| leg.sent.0 > 0).unwrap_or(0);
        let (price, tokens) =
            (Decimal(self.primary.feeds.truth[first]), trade.holder_tokens(&trade.legs[first]).0);
        observer.fill(&Fill { side, time: self.now, price, coins, tokens, value: trade.value.0 });
        self.primary.settle(quote, observer);
        self.forget();
    }
}
