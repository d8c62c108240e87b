//! Where everyone trades with the primary market: at once, or in batches.

use super::{line::Line, score::Score, venue::Venue};
use crate::outcome::Observer;

#[derive(Clone, Copy, PartialEq)]
pub enum Trader {
    Holder,
    Arbitrageur,
    Speculator,
}

pub struct Trading<'a> {
    pub venue: Venue<'a>,
    pub score: Score,
    pub observer: &'a mut dyn Observer,
    /// Coins that are not the holders' to sell: the pools', the treasury's and the speculator's.
    pub apart: u64,
    /// With batch settlement, the coins that each kind of trader has queued.
    pub batch: Option<[u64; 3]>,
    /// With a slow asset, the holders who wait to be paid.
    pub line: Option<Line>,
    /// What the speculator's redemptions have paid.
    pub proceeds: f64,
}

impl Trading<'_> {
    fn queued(&self) -> u64 {
        self.batch.map_or(0, |batch| batch.iter().sum())
            + self.line.as_ref().map_or(0, |it| it.coins)
    }

    /// The coins that can still be sold.
    pub fn free(&self) -> u64 {
        self.venue.primary.supply().saturating_sub(self.apart + self.queued())
    }

    /// How many of these coins the market would take, and what each can expect after fees.
    #[inline]
    pub fn offer(&self, coins: u64) -> (u64, f64) {
        let offer = self.venue.offer(self.queued() + coins);
        (offer.coins.saturating_sub(self.queued()), offer.price * self.venue.after_fee)
    }

    /// Returns the coins that the market took.
    #[inline]
    pub fn redeem(&mut self, trader: Trader, coins: u64) -> u64 {
        let coins = coins.min(self.free());
        match &mut self.line {
            Some(line) if trader == Trader::Holder && coins > 0 => {
                line.join(coins, self.venue.now);
                self.serve();
                return coins;
            }
            // Nobody else gets ahead of them.
            Some(line) if line.coins > 0 => return 0,
            _ => {}
        }
        if let Some(batch) = &mut self.batch {
            batch[trader as usize] += coins;
            return coins;
        }
        let mut orders = [0; 3];
        orders[trader as usize] = coins;
        self.pay(orders)
    }

    /// Pays as much of the line as the liquid assets allow.
    pub fn serve(&mut self) {
        let dust = self.venue.primary.supply() / 100_000 + 1_000;
        while let Some(waiting @ 1..) = self.line.as_ref().map(|line| line.coins) {
            let paid = match self.venue.payable(waiting, dust) {
                // It may be too little to pay anything.
                0 if waiting < dust && self.venue.payable(dust, dust) > 0 => waiting,
                0 => return,
                coins => self.pay([coins, 0, 0]),
            };
            if paid == 0 {
                return;
            }
            self.line.iter_mut().for_each(|line| line.leave(paid, self.venue.now));
        }
    }

    pub fn close_batch(&mut self) {
        if let Some(orders) = self.batch.as_mut().map(std::mem::take) {
            self.pay(orders);
        }
    }

    #[inline]
    fn pay(&mut self, orders: [u64; 3]) -> u64 {
        let (coins, [holders, _, speculator]) = (orders.iter().sum(), orders);
        let paid = self.venue.redeem(coins, self.observer);
        // Refusing dust is no run on the reserve.
        if paid.is_none() && coins < 1_000 && (coins == 0 || self.venue.offer(1_000).coins > 0) {
            return 0;
        }
        let (offer, at_par) = paid.unwrap_or_default();
        let price = offer.price * self.venue.after_fee;
        self.score.redeemed(offer.coins, at_par);
        if holders > 0 {
            self.score.holder_got(holders, price);
        }
        self.proceeds += speculator.min(offer.coins) as f64 * price;
        offer.coins
    }

    /// Returns the coins minted, and what they truly cost.
    pub fn mint(&mut self, coins: u64) -> (u64, f64) {
        self.venue.mint(coins, self.observer).unwrap_or_default()
    }
}
