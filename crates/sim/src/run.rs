//! Plays a scenario and keeps score, in memory that does not grow with its length.

use pamm_curve::Decimal;

use crate::{demand::Crowd, design::Market, scenario::float, Design, Error, Scenario, Side};

/// The most samples that an outcome holds.
const SAMPLES: u64 = 720;
/// The posted price is that of a millionth of the supply. Within 0.1% of 1, par is back.
const PROBE: u64 = 1_000_000;
const NEAR_PAR: f64 = 0.999;

/// One trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fill {
    /// Mint or redeem.
    pub side: Side,
    /// Seconds from the start.
    pub time: u64,
    /// Of the reserve asset.
    pub price: Decimal,
    /// Minted or burned.
    pub coins: u64,
    /// Deposited or received.
    pub tokens: u64,
    /// In coins at the peg, before fees.
    pub value: u64,
}

/// Watches a run. `()` watches nothing.
pub trait Observer {
    /// A trade happened.
    fn fill(&mut self, _fill: &Fill) {}
    /// This many more steps are done.
    fn progress(&mut self, _steps: u64) {}
}

impl Observer for () {}

impl Observer for Vec<Fill> {
    fn fill(&mut self, fill: &Fill) {
        self.push(*fill);
    }
}

/// A stretch of a run, at its worst.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// Seconds from the start to the stretch's end.
    pub time: u64,
    /// The reserve asset's price at its end.
    pub asset_price: f64,
    /// The lowest price on offer, before fees.
    pub price: f64,
    /// The lowest reserve ratio. `None` while there were no coins.
    pub reserve_ratio: Option<f64>,
    /// At its end, as a share of the starting supply.
    pub supply: f64,
}

/// How a design did. Shares are of the starting supply. Prices are what holders got after fees,
/// with 0 for one who was turned away, and `None` if nobody tried.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// Whose outcome this is.
    pub design: Design,
    /// The share redeemed at any price.
    pub redeemed: f64,
    /// The share redeemed at par before fees.
    pub redeemed_at_par: f64,
    /// The worst price.
    pub worst_price: Option<f64>,
    /// What the first holder to redeem got.
    pub first_price: Option<f64>,
    /// What the last one got.
    pub last_price: Option<f64>,
    /// The lowest reserve ratio.
    pub lowest_ratio: f64,
    /// What backs each coin that stayed. `None` if none did.
    pub final_ratio: Option<f64>,
    /// When the reserve ran out with coins still outstanding.
    pub ran_out_at: Option<u64>,
    /// Seconds from first leaving par to being back for good: 0 if it never left, `None` if it
    /// is not back by the end.
    pub par_back_after: Option<u64>,
    /// At most 720 stretches.
    pub samples: Vec<Sample>,
}

pub(crate) struct Run<'a> {
    pub market: Market,
    scenario: &'a Scenario,
    outcome: Outcome,
    observer: &'a mut dyn Observer,
    left_par_at: Option<u64>,
}

impl Run<'_> {
    pub fn mint(&mut self, coins: u64) {
        if let Some(fill) = self.market.mint(coins) {
            self.observer.fill(&fill);
        }
    }

    /// Returns whether the market paid.
    pub fn redeem(&mut self, coins: u64) -> bool {
        let coins = coins.min(self.market.supply);
        let at_par = self.market.par_room().min(coins);
        let fill = self.market.redeem(coins);
        // Refusing dust is no run on the reserve.
        if fill.is_none() && coins < 1_000 && (coins == 0 || self.market.offer(1_000).1 > 0) {
            return false;
        }
        let (outcome, mut price) = (&mut self.outcome, 0.0);
        if let Some(fill) = &fill {
            let share = |coins| coins as f64 / self.scenario.supply as f64;
            price = fill.value as f64 / fill.coins as f64
                * (1.0 - float(self.scenario.rules.redeem_fee));
            outcome.redeemed += share(fill.coins);
            outcome.redeemed_at_par +=
                share(if fill.value == fill.coins { fill.coins } else { at_par });
            self.observer.fill(fill);
        }
        outcome.first_price.get_or_insert(price);
        outcome.last_price = Some(price);
        outcome.worst_price = Some(outcome.worst_price.map_or(price, |worst| worst.min(price)));
        fill.is_some()
    }

    fn observe(&mut self) -> Sample {
        let (market, outcome) = (&self.market, &mut self.outcome);
        let ratio = (market.supply > 0).then(|| market.reserve() as f64 / market.supply as f64);
        let (coins, value) = market.offer((self.scenario.supply / PROBE).max(10_000));
        let price = if market.supply == 0 { 1.0 } else { value as f64 / coins.max(1) as f64 };

        outcome.final_ratio = ratio;
        outcome.lowest_ratio =
            ratio.map_or(outcome.lowest_ratio, |ratio| ratio.min(outcome.lowest_ratio));
        if ratio.is_some_and(|ratio| ratio < 1e-6) {
            outcome.ran_out_at.get_or_insert(market.now);
        }
        if price < NEAR_PAR {
            self.left_par_at.get_or_insert(market.now);
            outcome.par_back_after = None;
        } else if outcome.par_back_after.is_none() {
            outcome.par_back_after = self.left_par_at.map(|left| market.now - left);
        }
        let supply = market.supply as f64 / self.scenario.supply as f64;
        Sample {
            time: market.now,
            asset_price: float(market.price),
            price,
            reserve_ratio: ratio,
            supply,
        }
    }
}

/// Plays `scenario` against `design`. The same scenario always gives the same outcome.
pub fn run(
    scenario: &Scenario,
    design: Design,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    scenario.check()?;
    let outcome = Outcome {
        design,
        redeemed: 0.0,
        redeemed_at_par: 0.0,
        worst_price: None,
        first_price: None,
        last_price: None,
        lowest_ratio: float(scenario.reserve_ratio),
        final_ratio: None,
        ran_out_at: None,
        par_back_after: Some(0),
        samples: vec![],
    };
    let mut run = Run {
        market: Market::new(scenario, design)?,
        scenario,
        outcome,
        observer,
        left_par_at: None,
    };
    let (mut crowd, mut prices) = (Crowd::new(scenario), scenario.prices.iter().peekable());
    let (steps, stretch) = (scenario.steps(), scenario.steps().div_ceil(SAMPLES));

    for first in (0..steps).step_by(stretch as usize) {
        let (last, mut worst) = (steps.min(first + stretch), None::<Sample>);
        for step in first..last {
            run.market.now = step * u64::from(scenario.step.get());
            while let Some((_, price)) = prices.next_if(|(time, _)| *time <= run.market.now) {
                run.market.price = *price;
            }
            crowd.act(scenario, &mut run);
            let now = run.observe();
            let earlier = worst.unwrap_or(now);
            let reserve_ratio =
                earlier.reserve_ratio.into_iter().chain(now.reserve_ratio).reduce(f64::min);
            worst = Some(Sample { price: now.price.min(earlier.price), reserve_ratio, ..now });
        }
        run.outcome.samples.extend(worst);
        run.observer.progress(last - first);
    }
    Ok(run.outcome)
}
