//! Rebalances by the issuer's policy, as far as its own money reaches.

use pamm_client::{Exchange, Targets};

use super::trading::Trading;
use crate::{
    scenario::{float, scale},
    slow::Policy,
    start::{worth, Start},
};

pub struct Issuer<'a> {
    start: &'a Start,
    policy: Policy,
    next_look: u64,
    /// Of its money, in base units of the coin.
    free: u64,
    /// What comes back, and when.
    settling: Vec<(u64, u64)>,
    /// What its sales and purchases have lost.
    pub cost: f64,
}

impl<'a> Issuer<'a> {
    pub fn new(start: &'a Start) -> Option<Self> {
        let policy = start.policy()?;
        let free = policy.capital.share_of(start.supply());
        Some(Self { start, policy, next_look: 0, free, settling: vec![], cost: 0.0 })
    }

    /// Returns whether it rebalanced.
    pub fn act(&mut self, trading: &mut Trading) -> bool {
        let (now, primary) = (trading.venue.now, &mut trading.venue.primary);
        if now < self.next_look {
            return false;
        }
        let every = u64::from(self.policy.every.get());
        self.next_look = (now / every + 1) * every;
        self.free += self.settling.extract_if(.., |it| it.1 <= now).map(|it| it.0).sum::<u64>();

        let mut has_moved = false;
        for wanted in self.policy.targets.moves(&primary.market, &primary.inputs) {
            let [give, take] = [wanted.give, wanted.take].map(usize::from);
            let price = primary.feeds.truth[give];
            let value =
                worth(&primary.market, give, pamm::pricing::Tokens(wanted.tokens), price) as u64;
            let tokens = scale(wanted.tokens, self.free.min(value), value).unwrap_or(0);
            let affordable = Exchange { tokens, ..wanted };
            let Some(priced) = Targets::largest(&primary.market, &primary.inputs, affordable)
            else {
                continue;
            };
            primary.rebalance(&priced, trading.observer);
            let (tied, slow) =
                (priced.value.0.min(self.free), [give, take].map(|at| self.start.slow(at)));
            let seconds =
                slow.iter().flatten().map(|it| it.settlement).fold(0, u64::saturating_add);
            self.cost += slow.iter().flatten().map(|it| float(it.cost) * tied as f64).sum::<f64>();
            self.settling.push((tied, now.saturating_add(seconds)));
            (self.free, has_moved) = (self.free - tied, true);
        }
        has_moved
    }
}
