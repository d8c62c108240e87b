//! Holders who wait for an asset that they can take, in the order in which they came.

use std::collections::VecDeque;

use crate::outcome::Waiting;

/// Past this many, a newcomer joins the last, so that a long run takes no more memory.
const MOST_PLACES: usize = 4_096;

#[derive(Default)]
pub struct Line {
    places: VecDeque<Place>,
    /// In all its places.
    pub coins: u64,
    /// All that has ever joined it.
    joined: f64,
    /// Each coin that has left it, times its seconds there.
    waited: f64,
    longest: u64,
}

struct Place {
    since: u64,
    coins: u64,
}

impl Line {
    pub fn join(&mut self, coins: u64, now: u64) {
        (self.coins, self.joined) = (self.coins + coins, self.joined + coins as f64);
        let is_full = self.places.len() >= MOST_PLACES;
        match self.places.back_mut().filter(|last| is_full || last.since == now) {
            Some(last) => last.coins += coins,
            None => self.places.push_back(Place { since: now, coins }),
        }
    }

    /// The first of its coins leave it.
    pub fn leave(&mut self, mut coins: u64, now: u64) {
        self.coins -= coins;
        while let Some(first) = self.places.front_mut().filter(|_| coins > 0) {
            let (part, seconds) = (first.coins.min(coins), now - first.since);
            self.waited += part as f64 * seconds as f64;
            (self.longest, first.coins, coins) =
                (self.longest.max(seconds), first.coins - part, coins - part);
            self.places.pop_front_if(|first| first.coins == 0);
        }
    }

    /// At the end of a run that began with this `supply`.
    pub fn close(mut self, now: u64, supply: u64) -> Waiting {
        let unpaid = self.coins;
        self.leave(unpaid, now);
        Waiting {
            mean: if self.joined > 0.0 { self.waited / self.joined } else { 0.0 },
            longest: (unpaid == 0).then_some(self.longest),
            unpaid: unpaid as f64 / supply as f64,
        }
    }
}
