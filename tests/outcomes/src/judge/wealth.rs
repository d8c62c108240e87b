//! Who has what at true prices, in the unit of those prices.

use crate::{
    model::{Asset, Market, View},
    outside::{
        keys::{self, TOKENS},
        terms::real,
    },
    world::World,
};

/// What one holder has.
pub struct Purse {
    coins: u64,
    tokens: [u64; TOKENS],
}

fn worth(asset: &Asset, tokens: f64) -> f64 {
    tokens * asset.true_price / 10f64.powi(asset.mint.decimals.into())
}

fn at_par(market: &Market, coins: f64) -> f64 {
    coins * real(market.settings.peg) / market.one_coin()
}

/// A frozen holding is still there.
fn reserve(market: &Market) -> f64 {
    market.reserve().map(|asset| worth(asset, asset.holding() as f64 * asset.net())).sum()
}

/// What all coins together lack of par.
pub fn shortfall(market: &Market) -> f64 {
    (at_par(market, market.supply as f64) - reserve(market)).max(0.0)
}

/// The most that floating point can be off by, in a market of this size.
pub fn noise(market: &Market) -> f64 {
    1e-8 * (at_par(market, market.supply as f64) + reserve(market))
}

/// Whether every holding has a price, and every price that is usable is true.
pub fn is_honest(market: &Market) -> bool {
    let view = View::of(market);
    view.is_priced() && view.is_countable() && view.lines.iter().all(|line| !line.is_false())
}

/// What false prices may take in a window. `None` unless every limit is set.
pub fn promised_bound(market: &Market) -> Option<f64> {
    let limit = |size: u64| (size > 0).then_some(size as f64);
    let outflows = market.reserve().map(|asset| Some(worth(asset, limit(asset.outflow.size)?)));
    let allowance =
        market.income.map_or(0.0, |it| market.supply as f64 * it.max_yield * 7.0 / 365.0);
    let minted = at_par(market, 2.0 * limit(market.mint_limit.size)? + allowance);
    Some(minted + 2.0 * outflows.sum::<Option<f64>>()?)
}

impl Purse {
    pub fn of(world: &World, holder: usize) -> Self {
        let tokens = std::array::from_fn(|token| world.balance(keys::tokens(token, holder)));
        Self { coins: world.balance(keys::coins(holder)), tokens }
    }

    /// What the holder has gained since, against doing nothing. A coin counts for its backing, less
    /// the fee to redeem it, and so does one that they have `staked` since.
    pub fn gain(&self, world: &World, holder: usize, staked: u64) -> f64 {
        let (market, now) = (&world.market, Self::of(world, holder));
        let more = |new: u64, old: u64| (i128::from(new) - i128::from(old)) as f64;
        let tokens = market
            .assets
            .iter()
            .map(|it| worth(it, more(now.tokens[it.token], self.tokens[it.token])));
        let each = (reserve(market) / market.supply.max(1) as f64).min(at_par(market, 1.0));
        tokens.sum::<f64>()
            + more(now.coins + staked, self.coins) * each * (1.0 - real(market.settings.redeem_fee))
    }
}
