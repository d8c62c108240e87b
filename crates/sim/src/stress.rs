//! The standard shocks, each with the same run on the market.

use std::num::NonZeroU32;

use pamm_curve::Decimal;
use rayon::prelude::*;

use crate::{
    attack::play,
    design::Design,
    outcome::Report,
    scenario::{Demand, Error, Flow, Rules, Scenario, Side, DAY, HOUR, ONE},
    start::Start,
    world::{Secondary, Shock, Speculator, World},
};

/// What the trials assume, in words.
pub const ASSUMPTIONS: [&str; 9] = [
    "Each trial lasts 30 days, in steps of 30 minutes. The shock comes after one day. Over the next two, holders redeem 40% of the supply at whatever is offered. For a stuck asset they take an IOU, which counts at what it will pay, with no discount for the wait.",
    "Trades, harvests and covers are priced by the programs' own code. Each price is one number, with no confidence interval, and an asset's second source is not modelled apart from its first.",
    "Holders take the way out that is truly worth most, and shun a fallen asset while the bands allow. Prices and ratios are at true values, with a frozen asset as nothing.",
    "In the secondary market, selling 0.1% of the supply lowers the price by 1%. Arbitrageurs carry up to 10% of the supply an hour between the two markets.",
    "The other holders sell there, up to 2% of the supply an hour, once the coin is further off par than they can bear. That is spread evenly from 0 to 50%. Nobody buys back, and nobody buys a dip to hold.",
    "A keeper harvests daily, and flags and covers at once. Stakers neither join nor leave. The guardian does nothing, and nobody adds capital.",
    "Where an asset is slow, holders take only the others, and wait in line when those run out. The issuer then rebalances if the market file has target shares, with money of its own that each sale ties up until it settles. Otherwise it does nothing.",
    "A fixed price stays fixed, whatever the asset is worth. A publisher follows the true price as fast as its limit allows, and marks its price as unusable until it is there.",
    "The speculator can borrow up to 90% of the supply at 10% a year, and picks its size and its price with hindsight. The behaviour of holders is a guess, so compare designs and parameters, and do not read the figures as forecasts.",
];

/// What goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trouble {
    /// Nothing does.
    Calm,
    /// Every asset loses 20% for a week.
    Crash,
    /// The asset loses 10% for three days.
    Depeg,
    /// It loses half, for good.
    Loss,
    /// Its vault is frozen for ten days.
    Freeze,
    /// Its feed is dead for three days.
    DeadFeed,
    /// It loses 20%, which its feed shows six hours late.
    Lag,
    /// It is slow, and takes three times as long to sell.
    SlowSale,
}

impl Trouble {
    /// A stable name, and the rest of a sentence that starts with the asset, if it has one.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Calm => ("calm", "A run on a sound reserve"),
            Self::Crash => ("crash", "Every asset loses 20% for a week"),
            Self::Depeg => ("depeg", "loses 10% for 3 days"),
            Self::Loss => ("loss", "loses 50% for good"),
            Self::Freeze => ("freeze", "is frozen for 10 days"),
            Self::DeadFeed => ("dead-feed", "has no feed for 3 days"),
            Self::Lag => ("lag", "loses 20%, and its feed is 6 hours late"),
            Self::SlowSale => ("slow-sale", "takes three times as long to sell"),
        }
    }
}

/// One shock, and how the market did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// What went wrong.
    pub trouble: Trouble,
    /// To which asset, if to one.
    pub asset: Option<usize>,
    /// On the market's own curve.
    pub report: Report,
}

fn percent(count: u64) -> Decimal {
    Decimal(count * ONE / 100)
}

fn world(start: &Start, trouble: Trouble, asset: usize) -> World {
    let run = Flow { side: Side::Redeem, share: percent(40), from: DAY, until: 3 * DAY };
    let mut world = World::from(Scenario {
        rules: Rules::from(&start.market.settings),
        supply: start.supply(),
        reserve_ratio: Decimal::ONE,
        prices: vec![],
        demand: Demand::Schedule(vec![run]),
        duration: 30 * DAY,
        step: NonZeroU32::MIN.saturating_add(1_799),
        seed: 1,
    });
    let path = |points: &[(u64, u64)]| {
        Shock::Prices(
            points
                .iter()
                .map(|(day, left)| (day * DAY, start.price(asset, percent(*left))))
                .collect(),
        )
    };
    let shocks = match trouble {
        Trouble::Calm | Trouble::SlowSale => vec![],
        Trouble::Crash => {
            world.scenario.prices = vec![(DAY, percent(80)), (8 * DAY, Decimal::ONE)];
            vec![]
        }
        Trouble::Depeg => vec![path(&[(1, 90), (4, 100)])],
        Trouble::Loss => vec![path(&[(1, 50)])],
        Trouble::Freeze => vec![Shock::Freeze(DAY..11 * DAY)],
        Trouble::DeadFeed => vec![Shock::DeadFeed(DAY..4 * DAY)],
        Trouble::Lag => vec![path(&[(1, 80)]), Shock::Lag(DAY..2 * DAY, 6 * HOUR)],
    };
    world.shocks = shocks.into_iter().map(|shock| (asset, shock)).collect();
    let mut start = start.clone();
    if let (Trouble::SlowSale, Some(slow)) = (trouble, &mut start.slow[asset]) {
        slow.settlement = slow.settlement.saturating_mul(3);
    }
    (world.start, world.secondary) = (Some(start), Some(Secondary::default()));
    world
}

/// Two troubles of the whole market, and then those that each asset can have.
pub fn trials(start: &Start) -> Result<Vec<Trial>, Error> {
    use Trouble::*;
    let of_assets = (0..start.market.listed().len()).flat_map(|asset| {
        let is_sold =
            start.policy.is_some() && start.slow(asset).is_some_and(|it| it.settlement > 0);
        let can_have = move |trouble: &Trouble| match trouble {
            DeadFeed | Lag => start.has_feed(asset),
            SlowSale => is_sold,
            _ => true,
        };
        let troubles = [Depeg, Loss, Freeze, DeadFeed, Lag, SlowSale].into_iter().filter(can_have);
        troubles.map(move |trouble| (trouble, Some(asset)))
    });
    let all: Vec<_> = [(Calm, None), (Crash, None)].into_iter().chain(of_assets).collect();
    let trial = |(trouble, asset): (Trouble, Option<usize>)| {
        let world = world(start, trouble, asset.unwrap_or(0));
        Ok(Trial {
            trouble,
            asset,
            report: play(&world, world.scenario.rules.params.kind.into(), &mut ())?,
        })
    };
    all.into_par_iter().map(trial).collect()
}

/// A speculator's attack once every asset has lost 20%, with no other run: on the market's own
/// curve, and on par until empty.
pub fn attacks(start: &Start) -> Result<[Report; 2], Error> {
    let mut world = world(start, Trouble::Crash, 0);
    (world.scenario.demand, world.scenario.duration) = (Demand::Schedule(vec![]), 6 * DAY);
    world.speculator =
        Some(Speculator { span: 2 * DAY..5 * DAY, most: percent(90), interest: percent(10) });
    let own = play(&world, world.scenario.rules.params.kind.into(), &mut ())?;
    Ok([own, play(&world, Design::PegModule.into(), &mut ())?])
}
