//! A backstop pool, as its stakers can tell it.

use super::{owed::SLACK, Market, View};
use crate::outside::keys::HOLDERS;

#[derive(Clone, Copy, Debug)]
pub struct Ticket {
    pub shares: u64,
    pub ready_at: i64,
}

#[derive(Clone, Copy, Debug)]
pub struct Flag {
    pub raised_at: i64,
    /// False once a call may have cleared it.
    pub is_sure: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Pool {
    pub maker_share: f64,
    pub trigger: f64,
    pub delay: i64,
    pub cooldown: i64,
    pub tickets: [Option<Ticket>; HOLDERS],
    pub flag: Option<Flag>,
    /// When a call last looked at the market.
    pub looked_at: i64,
}

impl Pool {
    pub fn is_savings(&self) -> bool {
        self.trigger == 1.0
    }
}

/// The bounds that the promises put on supply − reserve, at high prices and with fees counted in.
/// A holding that is stuck counts as zero.
#[derive(Clone, Copy, Debug)]
pub struct Shortfall {
    pub least: f64,
    pub most: f64,
}

impl Shortfall {
    pub fn of(market: &Market) -> Self {
        let view = View::of(market);
        let (mut least, mut most) = (-2.0 * view.rounding(), view.rounding());
        for (asset, line) in market.reserve().zip(&view.lines).filter(|it| it.1.is_available) {
            let fees = asset.fees_left() as f64;
            let sure_fees = if line.mint.withheld(u64::MAX) == 0 { fees } else { 0.0 };
            // A pool takes the real multiplier, where a payout takes the least one.
            let real = asset.displayed_scale().map_or(1.0, |it| (it / asset.least_scale).min(1.0));
            let price = line
                .price
                .map_or(0.0, |it| (it.high * real * (1.0 - 1e-7)).max(it.low).min(line.ceiling));
            least += (line.counted() + sure_fees) * price * (1.0 - SLACK);
            most += (line.holding + fees) * line.price.map_or(0.0, |it| it.high) * (1.0 + SLACK);
        }
        match view.is_countable() {
            true => Self { least: view.supply - most, most: view.supply - least },
            false => Self { least: f64::MIN, most: f64::MAX },
        }
    }
}
