//! What a holder who leaves is promised.

pub use super::view::{SLACK, TOO_LARGE};
use super::{
    bands::{self, Shift},
    Line, Market, View,
};
use crate::outside::accounts::Standing;

pub const MAX_ASSETS: usize = 8;
/// What skipping the unpriced assets may cost.
const SKIPPING: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// `redeem`, for the asset at this place.
    One(usize),
    Basket,
    Exit,
}

#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub holder: usize,
    pub way: Way,
    pub coins: u64,
    pub waived: [bool; MAX_ASSETS],
    /// For an exit that defers, the index of its IOU.
    pub iou: Option<usize>,
}

/// The places at which the holder's account cannot receive.
pub fn blocked(market: &Market, holder: usize) -> [bool; MAX_ASSETS] {
    places(market.reserve().map(|asset| asset.standings[holder] != Standing::Open))
}

pub fn places(flags: impl Iterator<Item = bool>) -> [bool; MAX_ASSETS] {
    let mut flags = flags.fuse();
    std::array::from_fn(|_| flags.next().unwrap_or(false))
}

impl Order {
    /// The order whose legs pay the same at once: an exit that defers pays nothing that is stuck.
    pub fn as_paid(&self, view: &View) -> Self {
        let lines = view.lines.iter().zip(self.waived);
        let waived =
            places(lines.map(|(line, waived)| waived || self.iou.is_some() && line.stuck > 0.0));
        Self { waived, ..*self }
    }

    pub fn takes(&self, place: usize) -> bool {
        match self.way {
            Way::One(chosen) => place == chosen,
            Way::Basket | Way::Exit => !self.waived[place],
        }
    }

    fn legs<'a>(&'a self, view: &'a View) -> impl Iterator<Item = (usize, &'a Line)> {
        view.lines.iter().enumerate().filter(|(place, _)| self.takes(*place))
    }

    /// The least that each vault sends if the order goes through.
    pub fn owed(&self, view: &View) -> [f64; MAX_ASSETS] {
        let (coins, reserve, pool) =
            (self.coins as f64, view.value(Line::backing), view.value(Line::low));
        let value = match self.way {
            Way::Exit => coins,
            _ if view.is_priced() => view.least(reserve, coins),
            _ => {
                let known =
                    view.value(|line| line.price.unwrap_or(line.last_known).low.min(line.ceiling));
                view.least(reserve, coins).max(view.least(known, coins) * (1.0 - SKIPPING) - 1.0)
            }
        };
        let taken: f64 = self.legs(view).map(|(_, line)| line.counted() * line.high().high).sum();
        let mut owed = [0.0; MAX_ASSETS];
        for (place, line) in self.legs(view).filter(|(_, line)| line.holding > 0.0) {
            let tokens = match (self.way, line.price) {
                (Way::Exit, _) => value * line.holding / view.supply.max(taken + view.rounding()),
                (Way::One(_), Some(price)) => value / price.high,
                (Way::Basket, Some(price)) if pool > 0.0 => {
                    value / pool * line.counted() * price.low / price.high
                }
                _ => 0.0,
            };
            // One base unit for the leg's rounding, and one for its fee's.
            owed[place] = (tokens * line.kept * (1.0 - SLACK) - 2.0).max(0.0);
        }
        owed
    }

    /// Whether something is sure to arrive. A result of zero may be refused.
    pub fn pays_something(&self, view: &View) -> bool {
        let owed = self.owed(view).map(|tokens| tokens as u64);
        view.lines.iter().zip(owed).any(|(line, tokens)| tokens > line.mint.withheld(tokens))
    }

    /// Whether the promises say that the order goes through.
    pub fn is_promised(&self, market: &Market, view: &View) -> bool {
        let blocked = blocked(market, self.holder);
        let is_blocked = self.legs(view).any(|(place, line)| blocked[place] && line.holding > 0.0);
        if is_blocked || market.now < market.stopped_until || !view.is_countable() {
            return false;
        }
        let most = view.most(view.value(Line::backing), self.coins as f64);
        let is_within_limits = self.legs(view).all(|(_, line)| {
            self.way == Way::Exit || line.holding.min(most / line.low() + 1.0) <= line.room[0]
        });
        let is_open = match self.way {
            Way::Exit => self.exit_is_open(market, view),
            Way::Basket => view.is_priced() || self.may_skip(view),
            Way::One(place) => {
                let (line, coins) = (&view.lines[place], self.coins as f64);
                let reserve = view.value(Line::backing);
                let (least, most) = (view.least(reserve, coins), view.most(reserve, coins));
                let taken_at = if line.keeps_spread { line.high().high } else { line.low() };
                let value = most * line.backing() / taken_at.max(SLACK * SLACK);
                let shift = Shift::new(view, place, -value, most - least + line.low());
                most < line.counted() * line.low()
                    && match view.is_priced() && line.mint.withheld(u64::MAX) == 0 {
                        true => shift.is_surely_allowed(),
                        false => self.may_skip(view),
                    }
            }
        };
        is_open && is_within_limits && self.pays_something(view)
    }

    fn may_skip(&self, view: &View) -> bool {
        let at_stake = |line: &Line| line.high().high.max(line.recorded);
        let known = view
            .value(|line| line.price.map_or(at_stake(line), |price| price.low).min(line.ceiling));
        let least = view.least(view.value(Line::backing), self.coins as f64);
        bands::are_off(view, view.lines.iter().map(|line| line.holding * at_stake(line)).sum())
            && least >= view.most(known, self.coins as f64) * (1.0 - SKIPPING)
    }

    fn exit_is_open(&self, market: &Market, view: &View) -> bool {
        let is_due = market.is_outage_due()
            || market.pending.iter().any(|pending| market.now < pending.expires_at());
        let waives_a_holding = self.waives(view, |line| line.holding > 0.0);
        !self.meets_stuck(view)
            || waives_a_holding && !self.takes_unpriced(view)
            || is_due && !view.is_priced()
    }

    /// Not quite the opposite of open: an empty asset and an expired change are left in doubt.
    pub fn exit_is_shut(&self, market: &Market, view: &View) -> bool {
        let is_due = market.is_outage_due() || !market.pending.is_empty();
        let is_outage = view.lines.iter().any(|line| line.price.is_none());
        let may_waive = self.waives(view, |line| line.holding > 0.0);
        self.meets_stuck(view) && !(may_waive && !self.takes_unpriced(view) || is_due && is_outage)
    }

    fn waives(&self, view: &View, fits: impl Fn(&Line) -> bool) -> bool {
        view.lines.iter().zip(self.waived).any(|(line, waived)| waived && fits(line))
    }

    fn meets_stuck(&self, view: &View) -> bool {
        self.legs(view).any(|(_, line)| line.stuck > 0.0)
    }

    fn takes_unpriced(&self, view: &View) -> bool {
        self.legs(view).any(|(_, line)| line.is_unpriced())
    }
}
