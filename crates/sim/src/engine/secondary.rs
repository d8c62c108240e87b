//! Those who trade in the pool: frightened holders, arbitrageurs and a speculator.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    pool::Pool,
    trading::{Trader, Trading},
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
        trading: &mut Trading,
    ) -> Self {
        let supply = trading.venue.primary.supply();
        let pool = Pool::new(terms.depth.share_of(supply).min(trading.free()));
        trading.apart += pool.coins;
        let mut dice = ChaCha8Rng::seed_from_u64(scenario.seed);
        dice.set_stream(1);
        let mut draw = |_| dice.random_range(0.0..=float(terms.tolerance)).max(LEAST_DISCOUNT);
        let mut tolerances: Vec<f64> = (0..SELLERS).map(&mut draw).collect();
        tolerances.sort_by(|a, b| b.total_cmp(a));
        let hours = f64::from(scenario.step.get()) / HOUR as f64;
        Self {
            pool,
            tolerances,
            stake: trading.free() / SELLERS,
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

    pub fn act(&mut self, trading: &mut Trading) {
        (self.turns, self.left) =
            (self.turns.fract() + self.pace.min(SELLERS as f64), self.capacity);
        self.respond(trading);
        for _ in 0..self.turns as u64 {
            let coins = self.stake.min(trading.free());
            if coins == 0 || self.tolerances.last().is_none_or(|it| *it >= self.discount(trading)) {
                break;
            }
            self.tolerances.pop();
            // Arbitrageurs cannot hold the pool up while the market has nothing liquid to pay them.
            let in_pool = self.pool.proceeds(coins) / coins as f64;
            if trading.line.is_some() && in_pool < trading.offer(coins).1 - LEAST_DISCOUNT {
                trading.redeem(Trader::Holder, coins);
            } else {
                self.sell(trading, coins);
                trading.score.holder_got(coins, in_pool);
            }
            self.respond(trading);
        }
        let now = trading.venue.now;
        match self.plan {
            Some(plan) if self.short.is_none() && now >= plan.speculator.span.start => {
                self.dump(trading, plan)
            }
            Some(plan) if now >= plan.speculator.span.end => self.repay(trading),
            _ => {}
        }
    }

    /// How far off par the coin looks, in whichever market shows it worse.
    fn discount(&self, trading: &Trading) -> f64 {
        let has_primary = trading.venue.design != Design::NoRedemption;
        1.0 - self.pool.price().min(if has_primary {
            trading.score.posted_price(&trading.venue)
        } else {
            1.0
        })
    }

    fn sell(&mut self, trading: &mut Trading, coins: u64) -> f64 {
        let proceeds = self.pool.proceeds(coins);
        (self.pool.coins, trading.apart) = (self.pool.coins + coins, trading.apart + coins);
        proceeds
    }

    fn buy(&mut self, trading: &mut Trading, coins: u64) -> f64 {
        let cost = self.pool.cost(coins);
        (self.pool.coins, trading.apart) = (self.pool.coins - coins, trading.apart - coins);
        cost
    }

    /// The speculator is quicker than the arbitrageurs.
    fn respond(&mut self, trading: &mut Trading) {
        if let Some(plan) = self.plan {
            self.buy_back(trading, plan.limit);
        }
        let probe = self.stake.max(10_000) / 10;
        // Each round takes the price most of the way.
        for _ in 0..4 {
            if !self.buy_and_redeem(trading, probe) && !self.mint_and_sell(trading, probe) {
                break;
            }
        }
    }

    fn buy_and_redeem(&mut self, trading: &mut Trading, probe: u64) -> bool {
        let most = self.pool.offered_under(trading.offer(probe).1).min(self.left);
        let gain = |coins| {
            let (taken, price) = trading.offer(coins);
            taken as f64 * price - self.pool.cost(coins)
        };
        let Some(coins) = best(most, probe, gain) else { return false };
        self.buy(trading, coins);
        let taken = trading.redeem(Trader::Arbitrageur, coins);
        self.sell(trading, coins - taken);
        self.left -= coins;
        true
    }

    fn mint_and_sell(&mut self, trading: &mut Trading, probe: u64) -> bool {
        // A coin costs at least par, unless a feed is wrong.
        if trading.venue.primary.is_plain() && self.pool.price() <= 1.0 {
            return false;
        }
        let Some(cost) = trading.venue.cost(probe) else { return false };
        let gain = |coins| {
            trading
                .venue
                .cost(coins)
                .map_or(f64::MIN, |cost| self.pool.proceeds(coins) - cost * coins as f64)
        };
        let Some(coins) = best(self.pool.wanted_over(cost).min(self.left), probe, gain) else {
            return false;
        };
        let (minted, _) = trading.mint(coins);
        self.sell(trading, minted);
        self.left -= coins;
        true
    }

    fn dump(&mut self, trading: &mut Trading, plan: Plan) {
        let (size, mut sold) = (plan.size.min(trading.free()), 0);
        for _ in 0..LOTS {
            let lot = size / LOTS;
            let ((taken, price), in_pool) =
                (trading.offer(lot), self.pool.proceeds(lot) / lot.max(1) as f64);
            if taken > 0 && price >= in_pool && price > plan.limit {
                sold += trading.redeem(Trader::Speculator, lot);
            } else if in_pool > plan.limit {
                self.cash += self.sell(trading, lot);
                sold += lot;
            }
        }
        let years =
            (plan.speculator.span.end - plan.speculator.span.start) as f64 / (365 * DAY) as f64;
        self.cash -= size as f64 * float(plan.speculator.interest) * years;
        self.short = Some(sold);
    }

    fn buy_back(&mut self, trading: &mut Trading, limit: f64) {
        let Some(short) = self.short else { return };
        let coins = self.pool.offered_under(limit).min(short);
        self.cash -= self.buy(trading, coins);
        (self.short, self.bought, trading.apart) =
            (Some(short - coins), self.bought + coins, trading.apart + coins);
    }

    /// Buys what is under par and mints the rest. What cannot be minted is paid for at par.
    pub fn repay(&mut self, trading: &mut Trading) {
        if self.plan.take().is_some() {
            self.buy_back(trading, 1.0);
            let short = self.short.take().unwrap_or(0);
            let (minted, cost) = trading.mint(short);
            self.cash -= cost + short.saturating_sub(minted) as f64;
            trading.apart -= std::mem::take(&mut self.bought);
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
