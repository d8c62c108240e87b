//! Keeps score, in memory that does not grow with a run's length.

use super::venue::{Venue, NEAR_PAR};
use crate::{
    design::Design,
    outcome::{Outcome, Sample},
};

pub struct Score {
    pub outcome: Outcome,
    /// At the start.
    supply: u64,
    left_par_at: Option<u64>,
    /// The coins that holders tried to be rid of, and what they got.
    parted: (f64, f64),
}

impl Score {
    pub fn new(design: Design, supply: u64, ratio: f64) -> Self {
        let outcome = Outcome {
            design,
            redeemed: 0.0,
            redeemed_at_par: 0.0,
            worst_price: None,
            first_price: None,
            last_price: None,
            lowest_ratio: ratio,
            final_ratio: None,
            ran_out_at: None,
            par_back_after: Some(0),
            samples: vec![],
        };
        Self { outcome, supply, left_par_at: None, parted: (0.0, 0.0) }
    }

    pub fn redeemed(&mut self, coins: u64, at_par: u64) {
        self.outcome.redeemed += coins as f64 / self.supply as f64;
        self.outcome.redeemed_at_par += at_par as f64 / self.supply as f64;
    }

    /// A holder got this for each coin, after fees.
    pub fn holder_got(&mut self, coins: u64, price: f64) {
        let outcome = &mut self.outcome;
        outcome.first_price.get_or_insert(price);
        outcome.last_price = Some(price);
        outcome.worst_price = Some(outcome.worst_price.map_or(price, |worst| worst.min(price)));
        self.parted = (self.parted.0 + coins as f64, self.parted.1 + coins as f64 * price);
    }

    pub fn mean_price(&self) -> Option<f64> {
        (self.parted.0 > 0.0).then(|| self.parted.1 / self.parted.0)
    }

    /// The price of a millionth of the supply, or of more where whole tokens could round that away.
    #[inline]
    pub fn posted_price(&self, venue: &Venue) -> f64 {
        let probe = self.supply / if venue.primary.is_plain() { 1_000_000 } else { 10_000 };
        let coins = probe.max(10_000).min(venue.primary.supply());
        match venue.offer(coins) {
            _ if coins == 0 => 1.0,
            // Par for the last crumbs of a reserve is not par.
            offer if offer.coins < coins => offer.price * offer.coins as f64 / coins as f64,
            offer => offer.price,
        }
    }

    #[inline]
    pub fn observe(&mut self, venue: &Venue) -> Sample {
        let (price, supply) = (self.posted_price(venue), venue.primary.supply());
        let ratio = (supply > 0).then(|| venue.primary.true_reserve() / supply as f64);
        let outcome = &mut self.outcome;
        outcome.final_ratio = ratio;
        outcome.lowest_ratio =
            ratio.map_or(outcome.lowest_ratio, |it| it.min(outcome.lowest_ratio));
        if ratio.is_some_and(|ratio| ratio < 1e-6) {
            outcome.ran_out_at.get_or_insert(venue.now);
        }
        if price < NEAR_PAR {
            self.left_par_at.get_or_insert(venue.now);
            outcome.par_back_after = None;
        } else if outcome.par_back_after.is_none() {
            outcome.par_back_after = self.left_par_at.map(|left| venue.now - left);
        }
        Sample {
            time: venue.now,
            asset_price: venue.primary.feeds.index,
            price,
            reserve_ratio: ratio,
            supply: supply as f64 / self.supply as f64,
        }
    }
}
