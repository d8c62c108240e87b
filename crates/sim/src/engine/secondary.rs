//! Those who trade in the pool: frightened holders, arbitrageurs and a speculator.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    desk::{Desk, Trader},
    pool::Pool,
};
use crate::{
    design::Design,
    scenario::{float, Scenario, DAY, HOUR},
    world::{Secondary, Speculator},
};

const SELLERS: u64 = 1_000;
/// Nobody sells over less than this, which fees and spreads explain.
const LEAST_DISCOUNT: f64 = 0.005;
/// The parts in which the speculator dumps, each wherever it brings more.
const LOTS: u64 = 50;

/// One way to attack.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub speculator: &'a Speculator,
    /// The coins to borrow.
    pub size: u64,
    /// It sells above this price, and buys back under it.
    pub limit: f64,
}

pub struct Exchange<'a> {
    pub pool: Pool,
    /// What each seller can bear, from the most to the least. Those who have sold are gone.
    tolerances: Vec<f64>,
    stake: u64,
    /// The sellers who may act in a step, and now.
    pace: f64,
    turns: f64,
    /// The coins that arbitrageurs may carry in a step, and still may in this one.
    capacity: u64,
    left: u64,
    /// The attack, until it is repaid.
    plan: Option<Plan<'a>>,
    /// The coins that the speculator must buy back, once it has dumped.
    short: Option<u64>,
    /// Those that it holds for the lenders.
    bought: u64,
    /// Its sales in the pool, less all its costs.
    pub cash: f64,
}

impl<'a> Exchange<'a> {
    pub fn new(
        terms: Secondary,
        scenario: &Scenario,
        plan: Option<Plan<'a>>,
        desk: &mut Desk,
    ) -> Self {
        let supply = desk.venue.primary.supply();
        let pool = Pool::new(terms.depth.share_of(supply).min(desk.free()));
        desk.apart += pool.coins;
        let mut dice = ChaCha8Rng::seed_from_u64(scenario.seed);
        dice.set_stream(1);
        let mut draw = |_| dice.random_range(0.0..=float(terms.tolerance)).max(LEAST_DISCOUNT);
        let mut tolerances: Vec<f64> = (0..SELLERS).map(&mut draw).collect();
        tolerances.sort_by(|a, b| b.total_cmp(a));
        let hours = f64::from(scenario.step.get()) / HOUR as f64;
        Self {
            pool,
            tolerances,
            stake: desk.free() / SELLERS,
            pace: float(terms.pace) * hours * SELLERS as f64,
            turns: 0.0,
            capacity: ((float(terms.arbitrage) * hours).min(1.0) * supply as f64) as u64,
            left: 0,
            plan,
            short: None,
            bought: 0,
            cash: 0.0,
        }
    }

    pub fn act(&mut self, desk: &mut Desk) {
        (self.turns, self.left) =
            (self.turns.fract() + self.pace.min(SELLERS as f64), self.capacity);
        self.respond(desk);
        for _ in 0..self.turns as u64 {
            let coins = self.stake.min(desk.free());
            if coins == 0 || self.tolerances.last().is_none_or(|it| *it >= self.discount(desk)) {
                break;
            }
            self.tolerances.pop();
            let proceeds = self.sell(desk, coins);
            desk.score.holder_got(coins, proceeds / coins as f64);
            self.respond(desk);
        }
        let now = desk.venue.now;
        match self.plan {
            Some(plan) if self.short.is_none() && now >= plan.speculator.span.start => {
                self.dump(desk, plan)
            }
            Some(plan) if now >= plan.speculator.span.end => self.repay(desk),
            _ => {}
        }
    }

    /// How far off par the coin looks, in whichever market shows it worse.
    fn discount(&self, desk: &Desk) -> f64 {
        let has_primary = desk.venue.design != Design::NoRedemption;
        1.0 - self.pool.price().min(if has_primary {
            desk.score.posted_price(&desk.venue)
        } else {
            1.0
        })
    }

    fn sell(&mut self, desk: &mut Desk, coins: u64) -> f64 {
        let proceeds = self.pool.proceeds(coins);
        (self.pool.coins, desk.apart) = (self.pool.coins + coins, desk.apart + coins);
        proceeds
    }

    fn buy(&mut self, desk: &mut Desk, coins: u64) -> f64 {
        let cost = self.pool.cost(coins);
        (self.pool.coins, desk.apart) = (self.pool.coins - coins, desk.apart - coins);
        cost
    }

    /// The speculator is quicker than the arbitrageurs.
    fn respond(&mut self, desk: &mut Desk) {
        if let Some(plan) = self.plan {
            self.buy_back(desk, plan.limit);
        }
        let probe = self.stake.max(10_000) / 10;
        // Each round takes the price most of the way.
        for _ in 0..4 {
            if !self.buy_and_redeem(desk, probe) && !self.mint_and_sell(desk, probe) {
                break;
            }
        }
    }

    fn buy_and_redeem(&mut self, desk: &mut Desk, probe: u64) -> bool {
        let most = self.pool.offered_under(desk.offer(probe).1).min(self.left);
        let gain = |coins| {
            let (taken, price) = desk.offer(coins);
            taken as f64 * price - self.pool.cost(coins)
        };
        let Some(coins) = best(most, probe, gain) else { return false };
        self.buy(desk, coins);
        let taken = desk.redeem(Trader::Arbitrageur, coins);
        self.sell(desk, coins - taken);
        self.left -= coins;
        true
    }

    fn mint_and_sell(&mut self, desk: &mut Desk, probe: u64) -> bool {
        // A coin costs at least par, unless a feed is wrong.
        if desk.venue.primary.is_plain() && self.pool.price() <= 1.0 {
            return false;
        }
        let Some(cost) = desk.venue.cost(probe) else { return false };
        let gain = |coins| {
            desk.venue
                .cost(coins)
                .map_or(f64::MIN, |cost| self.pool.proceeds(coins) - cost * coins as f64)
        };
        let Some(coins) = best(self.pool.wanted_over(cost).min(self.left), probe, gain) else {
            return false;
        };
        let (minted, _) = desk.mint(coins);
        self.sell(desk, minted);
        self.left -= coins;
        true
    }

    fn dump(&mut self, desk: &mut Desk, plan: Plan) {
        let (size, mut sold) = (plan.size.min(desk.free()), 0);
        for _ in 0..LOTS {
            let lot = size / LOTS;
            let ((taken, price), in_pool) =
                (desk.offer(lot), self.pool.proceeds(lot) / lot.max(1) as f64);
            if taken > 0 && price >= in_pool && price > plan.limit {
                sold += desk.redeem(Trader::Speculator, lot);
            } else if in_pool > plan.limit {
                self.cash += self.sell(desk, lot);
                sold += lot;
            }
        }
        let years =
            (plan.speculator.span.end - plan.speculator.span.start) as f64 / (365 * DAY) as f64;
        self.cash -= size as f64 * float(plan.speculator.interest) * years;
        self.short = Some(sold);
    }

    fn buy_back(&mut self, desk: &mut Desk, limit: f64) {
        let Some(short) = self.short else { return };
        let coins = self.pool.offered_under(limit).min(short);
        self.cash -= self.buy(desk, coins);
        (self.short, self.bought, desk.apart) =
            (Some(short - coins), self.bought + coins, desk.apart + coins);
    }

    /// Buys what is under par and mints the rest. What cannot be minted is paid for at par.
    pub fn repay(&mut self, desk: &mut Desk) {
        if self.plan.take().is_some() {
            self.buy_back(desk, 1.0);
            let short = self.short.take().unwrap_or(0);
            let (minted, cost) = desk.mint(short);
            self.cash -= cost + short.saturating_sub(minted) as f64;
            desk.apart -= std::mem::take(&mut self.bought);
        }
    }
}

/// Halves `most` for as long as that gains more. `None` unless at least `least` coins gain something.
fn best(most: u64, least: u64, gain: impl Fn(u64) -> f64) -> Option<u64> {
    let mut found = (most >= least).then(|| (most, gain(most)))?;
    while found.0 / 2 >= least {
        let half = (found.0 / 2, gain(found.0 / 2));
        if half.1 < found.1 {
            break;
        }
        found = half;
    }
    (found.1 > 0.0).then_some(found.0)
}
