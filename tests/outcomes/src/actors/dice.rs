//! Seeded choices.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::model::{Asset, Market};

pub struct Dice {
    source: ChaCha8Rng,
    /// The size of a large trade in this market, in whole coins.
    pub size: f64,
    /// Whether this market uses second sources, scaled mints, harvests, closing and a pool.
    pub earns: bool,
    /// Whether it has limits and extra fees as well.
    pub has_limits: bool,
    /// Whether its authority rebalances, and uses allow-listed assets and every kind of source.
    pub is_managed: bool,
}

impl Dice {
    pub fn new(seed: u64, may_earn: bool) -> Self {
        let mut dice = Self {
            source: ChaCha8Rng::seed_from_u64(seed),
            size: 0.0,
            earns: false,
            has_limits: false,
            is_managed: false,
        };
        dice.size = dice.pick(&[50.0, 1e3, 1e5, 1e6]);
        dice.earns = may_earn && dice.chance(0.5);
        dice.has_limits = dice.earns && dice.chance(0.5);
        dice
    }

    pub fn chance(&mut self, chance: f64) -> bool {
        self.source.random_bool(chance)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.source.random_range(0..end)
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.source.random_range(low..high)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn weighted<T: Copy>(&mut self, choices: &[(u32, T)]) -> T {
        let mut roll = self.source.random_range(0..choices.iter().map(|it| it.0).sum::<u32>());
        for (weight, choice) in choices {
            match roll.checked_sub(*weight) {
                Some(rest) => roll = rest,
                None => return *choice,
            }
        }
        unreachable!("the roll is below the sum of the weights")
    }

    /// A share of something: mostly a good part, and sometimes all or next to none.
    pub fn share(&mut self) -> f64 {
        match self.below(10) {
            0 => 1.0,
            1 | 2 => 10f64.powf(self.between(-7.0, -1.0)),
            _ => self.between(0.0, 0.6),
        }
    }

    /// A listed token that `fits`.
    pub fn listed(&mut self, market: &Market, fits: impl Fn(&Asset) -> bool) -> Option<usize> {
        let tokens: Vec<_> = market.reserve().filter(|it| fits(it)).map(|it| it.token).collect();
        (!tokens.is_empty()).then(|| self.pick(&tokens))
    }

    /// Tokens that are truly worth this many large trades, and few enough that no vault overflows.
    pub fn tokens(&self, asset: &Asset, trades: f64) -> u64 {
        let whole = self.size * trades / asset.true_price;
        (whole * 10f64.powi(asset.mint.decimals.into())).clamp(1.0, 4e16) as u64
    }
}
