//! Seeded redemptions that reach every region, every boundary and every scale.

use pamm_curve::{Coins, Curve, Decimal, Kind, Params, Region, State};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const ONE: u64 = Decimal::ONE.0;

#[derive(Clone, Copy, Debug)]
pub struct Redemption {
    pub params: Params,
    /// x, b and y.
    pub state: [u64; 3],
    pub amount: u64,
}

pub fn linear(min_slope: &str, max_par: &str, floor: &str) -> Params {
    let [min_slope, max_par, floor] = [min_slope, max_par, floor].map(|text| text.parse().unwrap());
    Params { kind: Kind::Linear, min_slope, max_par, floor }
}

impl Redemption {
    pub fn parts(&self) -> (Curve, State) {
        let [level, reserve, supply] = self.state.map(Coins);
        (Curve::new(self.params).unwrap(), State::new(level, reserve, supply).unwrap())
    }

    pub fn payout(&self) -> u64 {
        let (curve, state) = self.parts();
        curve.payout(state, Coins(self.amount)).unwrap().0
    }

    pub fn region(&self) -> Region {
        let (curve, state) = self.parts();
        curve.region(state)
    }

    pub fn for_probe(&self, seconds: u32, half_life: u32) -> pamm_probe::Case {
        let Self { params, state: [level, reserve, supply], amount } = *self;
        let [min_slope, max_par, floor] = [params.min_slope.0, params.max_par.0, params.floor.0];
        let step = (params.kind == Kind::Step).into();
        pamm_probe::Case {
            step,
            min_slope,
            max_par,
            floor,
            level,
            reserve,
            supply,
            amount,
            seconds,
            half_life,
        }
    }
}

pub struct Dice(pub ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn one_in(&mut self, n: u32) -> bool {
        self.0.random_ratio(1, n)
    }

    pub fn between(&mut self, low: u64, high: u64) -> u64 {
        self.0.random_range(low..=high)
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.0.random_range(0..options.len())]
    }

    /// Up to `most`, with every number of digits equally likely.
    pub fn any_size(&mut self, most: u64) -> u64 {
        let shift = self.between(0, most.max(1).ilog2().into());
        self.between(0, most >> shift)
    }

    /// Up to `whole`: half the time anywhere, otherwise close to one end.
    pub fn part_of(&mut self, whole: u64) -> u64 {
        match self.between(0, 3) {
            0 => self.any_size(whole),
            1 => whole - self.any_size(whole),
            _ => self.between(0, whole),
        }
    }

    pub fn params(&mut self) -> Params {
        let share = |dice: &mut Self| match dice.between(0, 7) {
            0 => dice.pick(&[0, 1, ONE - 1, ONE]),
            1 => dice.part_of(ONE),
            _ => dice.between(0, ONE),
        };
        let most = self.pick(&[ONE, ONE, 3 * ONE, 100 * ONE]);
        let slope = if self.one_in(10) {
            self.pick(&[ONE / 100, most])
        } else {
            self.between(ONE / 100, most)
        };
        Params {
            kind: if self.one_in(8) { Kind::Step } else { Kind::Linear },
            min_slope: Decimal(slope),
            max_par: Decimal(share(self)),
            floor: Decimal(share(self)),
        }
    }

    /// A state with x + y = `whole`, mostly between the floor and full backing.
    fn state(&mut self, params: &Params, whole: u64) -> [u64; 3] {
        let level = self.part_of(whole - 1);
        let supply = whole - level;
        let floor = (u128::from(supply) * u128::from(params.floor.0) / u128::from(ONE)) as u64;
        let reserve = match self.between(0, 19) {
            0 => self.part_of(floor),
            1 => supply + self.any_size(u64::MAX - supply),
            _ => floor + self.part_of(supply - floor),
        };
        [level, reserve, supply]
    }

    pub fn redemption(&mut self) -> Redemption {
        let params = self.params();
        let whole = if self.one_in(3) { self.part_of(u64::MAX) } else { self.any_size(u64::MAX) };
        let state = self.state(&params, whole.max(1));
        Redemption { params, state, amount: self.part_of(state[2]) }
    }

    /// Two states at most one unit apart in x and b, in different regions.
    pub fn across_a_boundary(&mut self) -> [Redemption; 2] {
        loop {
            let mut near = self.redemption();
            let whole = near.state[0] + near.state[2];
            let mut far = Redemption { state: self.state(&near.params, whole), ..near };
            if near.region() == far.region() {
                continue;
            }
            while (0..2).any(|i| near.state[i].abs_diff(far.state[i]) > 1) {
                let [level, reserve] = [0, 1].map(|i| near.state[i].midpoint(far.state[i]));
                let middle = Redemption { state: [level, reserve, whole - level], ..near };
                *(if middle.region() == near.region() { &mut near } else { &mut far }) = middle;
            }
            let amount = self.part_of(near.state[2].min(far.state[2]));
            return [near, far].map(|case| Redemption { amount, ..case });
        }
    }

    /// A redemption in `region`, at the size of a real market: 2³⁶ to 2⁶⁰ base units.
    pub fn redemption_in(&mut self, region: Region) -> Redemption {
        self.redemption_of_size(region, |dice| dice.any_size(1 << 60), 1 << 61)
    }

    /// The same up to 9 × 10¹⁸ base units, and often near that.
    pub fn large_redemption_in(&mut self, region: Region) -> Redemption {
        self.redemption_of_size(region, |dice| dice.part_of(9_000_000_000_000_000_000), 1 << 63)
    }

    fn redemption_of_size(
        &mut self,
        region: Region,
        size: fn(&mut Self) -> u64,
        most_reserve: u64,
    ) -> Redemption {
        loop {
            let (params, whole) = (self.params(), (1 << 36) + size(self));
            let state = self.state(&params, whole);
            let case =
                Redemption { params, state, amount: self.between(state[2] / 1_000, state[2]) };
            if case.region() == region
                && state[1].min(state[2]) > 1 << 32
                && state[1] < most_reserve
            {
                return case;
            }
        }
    }
}

/// The regions of both curves.
pub fn regions() -> impl Iterator<Item = Region> {
    [Region::Par, Region::ProRata]
        .into_iter()
        .chain(Region::LINEAR)
        .chain([Region::StepPar, Region::StepTail])
}

/// `each` redemptions in each region.
pub fn in_every_region(seed: u64, each: usize) -> Vec<Redemption> {
    let mut dice = Dice::new(seed);
    regions()
        .flat_map(|region| vec![region; each])
        .map(|region| dice.redemption_in(region))
        .collect()
}

impl crate::TestMarket {
    /// Puts the market on the case's curve, and in its state. Assets must be worth 1 a base unit.
    pub fn jump_to_case(&mut self, case: &Redemption) {
        let mut market = self.account();
        let (settings, params) = (&mut market.settings, case.params);
        (settings.min_slope, settings.max_par, settings.floor) =
            (params.min_slope.0, params.max_par.0, params.floor.0);
        settings.curve_kind = (params.kind == Kind::Step).into();
        market.curve_cache = settings.check().unwrap().cache();
        self.store(&market);
        self.jump_to(case.state);
    }
}
