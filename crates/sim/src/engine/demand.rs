//! Who wants to trade at each step.

use pamm_curve::Decimal;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::trading::{Trader, Trading};
use crate::scenario::{float, scale, Demand, Flow, Holders, Scenario, Side};

/// What holders know of the market at its start.
#[derive(Clone, Copy)]
pub struct InitialState {
    pub supply: u64,
    /// The part of it that they hold.
    pub held: u64,
    pub ratio: f64,
    /// A loss up to this is the rounding of a sound reserve.
    pub calm: f64,
}

pub enum Crowd<'a> {
    /// Each flow, with the coins that it has asked for so far.
    Schedule(Vec<(&'a Flow, u64)>),
    Holders(Queue<'a>),
}

/// Holders from most to least afraid. The first `gone` have left, so a step looks at one of them.
pub struct Queue<'a> {
    holders: &'a Holders,
    fears: Vec<f64>,
    gone: usize,
    last_left: u64,
    /// How many may act now. The fraction carries over, so short steps do not slow a run.
    turns: f64,
}

impl<'a> Crowd<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        match &scenario.demand {
            Demand::Schedule(flows) => Self::Schedule(flows.iter().map(|flow| (flow, 0)).collect()),
            Demand::Holders(holders) => {
                let mut dice = ChaCha8Rng::seed_from_u64(scenario.seed);
                let [least, most] = holders.fear.map(float);
                let mut fears: Vec<f64> =
                    (0..holders.count).map(|_| dice.random_range(least..=most)).collect();
                fears.sort_by(|a, b| b.total_cmp(a));
                Self::Holders(Queue { holders, fears, gone: 0, last_left: 0, turns: 0.0 })
            }
        }
    }

    #[inline]
    pub fn act(&mut self, scenario: &Scenario, initial: InitialState, trading: &mut Trading) {
        match self {
            Self::Holders(queue) => queue.act(scenario, initial, trading),
            Self::Schedule(flows) => {
                for (flow, asked) in flows {
                    let due = flow.due(initial.supply, trading.venue.now);
                    match (due - std::mem::replace(asked, due), flow.side) {
                        (0, _) => {}
                        (coins, Side::Mint) => _ = trading.mint(coins),
                        (coins, Side::Redeem) => _ = trading.redeem(Trader::Holder, coins),
                    }
                }
            }
        }
    }
}

impl Flow {
    /// The coins asked for up to `now`.
    fn due(&self, supply: u64, now: u64) -> u64 {
        let all = scale(supply, self.share.0, Decimal::ONE.0).unwrap_or(0);
        if now >= self.until {
            return all;
        }
        scale(all, now.saturating_sub(self.from), self.until - self.from).unwrap_or(0)
    }
}

impl Queue<'_> {
    fn act(&mut self, scenario: &Scenario, initial: InitialState, trading: &mut Trading) {
        let (count, now) = (f64::from(self.holders.count), trading.venue.now);
        let hours = f64::from(scenario.step.get()) / 3_600.0;
        self.turns = self.turns.fract() + (count * float(self.holders.pace) * hours).min(count);

        // The loss is the asset's, not the market's, so that every design faces the same fear.
        let loss = 1.0 - initial.ratio * trading.venue.primary.feeds.index;
        let stake = initial.held / u64::from(self.holders.count);
        for _ in 0..self.turns as u32 {
            if loss <= initial.calm {
                if self.gone == 0 || now - self.last_left < self.holders.return_after {
                    return;
                }
                trading.mint(stake);
                self.gone -= 1;
                continue;
            }
            let Some(fear) = self.fears.get(self.gone) else { return };
            let (taken, offered) = trading.offer(stake);
            // Someone who expects less than par does try a market that has stopped paying.
            let stays = (taken > 0 && offered <= 1.0 - fear * loss) || *fear == 0.0;
            if stays || trading.redeem(Trader::Holder, stake) == 0 {
                return;
            }
            (self.gone, self.last_left) = (self.gone + 1, now);
        }
    }
}
