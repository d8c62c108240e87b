//! The primary markets under comparison. All start from the same reserve and charge the same fees.

use pamm_curve::{Coins, Curve, Decimal, Kind, Level, Params, State};

use crate::{
    scenario::{scale, Rules},
    Error, Fill, Scenario, Side,
};

const ONE: u64 = Decimal::ONE.0;
/// The market value that a coin's own backing token loses for each unit paid out in it.
const SPIRAL: u64 = 2;

/// A rule for what a redemption pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Design {
    /// The P-AMM's linear curve.
    Pamm,
    /// The paper's step curve.
    Step,
    /// Always min(1, r).
    ProRata,
    /// Par until the reserve is empty, as USDC and Dai's peg stability module.
    PegModule,
    /// No reserve and no redemption, as Basis.
    NoRedemption,
    /// The whole reserve in a constant-product pool that starts at par, as Fei.
    Pool,
    /// The same, burning a share 100 × discount² of each sale: Fei's direct incentives.
    PoolWithIncentives,
    /// Par, paid in a token of its own that loses twice what is paid out, as UST.
    OwnToken,
}

impl Design {
    /// Every design, the P-AMM first.
    pub const ALL: [Self; 8] = [
        Self::Pamm,
        Self::Step,
        Self::ProRata,
        Self::PegModule,
        Self::NoRedemption,
        Self::Pool,
        Self::PoolWithIncentives,
        Self::OwnToken,
    ];

    /// A stable name for flags and data, and one for people.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Pamm => ("pamm", "P-AMM"),
            Self::Step => ("step", "Step curve"),
            Self::ProRata => ("pro-rata", "Pro rata"),
            Self::PegModule => ("psm", "Par until empty (PSM)"),
            Self::NoRedemption => ("basis", "No redemption (Basis)"),
            Self::Pool => ("fei", "Pool (Fei)"),
            Self::PoolWithIncentives => ("fei-incentives", "Pool, incentives (Fei)"),
            Self::OwnToken => ("ust", "Own token (UST)"),
        }
    }
}

/// One design's market during a run.
pub(crate) struct Market {
    design: Design,
    rules: Rules,
    curve: Curve,
    /// The reserve without fees.
    pub tokens: u64,
    pub supply: u64,
    /// The pool's other side: coins that the protocol owns, outside the supply.
    pooled: u64,
    /// x at the last trade. As on chain, only a trade stores its decay.
    level: (Level, u64),
    pub now: u64,
    pub price: Decimal,
}

impl Market {
    pub fn new(scenario: &Scenario, design: Design) -> Result<Self, Error> {
        let Scenario { rules, supply, .. } = *scenario;
        let kind = if design == Design::Step { Kind::Step } else { Kind::Linear };
        let backed =
            scale(supply, scenario.reserve_ratio.0, ONE).filter(|_| design != Design::NoRedemption);
        let (curve, tokens) = (Curve::new(Params { kind, ..rules.params })?, backed.unwrap_or(0));
        let level = (Level::default(), 0);
        Ok(Self {
            design,
            rules,
            curve,
            tokens,
            supply,
            pooled: tokens,
            level,
            now: 0,
            price: Decimal::ONE,
        })
    }

    /// b. Like the program, it counts no further than 64 bits.
    pub fn reserve(&self) -> u64 {
        scale(self.tokens, self.price.0, ONE).unwrap_or(u64::MAX)
    }

    fn level(&self) -> Level {
        self.level.0.decayed(self.now - self.level.1, self.rules.half_life)
    }

    fn state(&self) -> Option<State> {
        State::new(self.level().rounded_up(), Coins(self.reserve()), Coins(self.supply)).ok()
    }

    /// On a curve, the coins of a larger redemption that still get par.
    pub fn par_room(&self) -> u64 {
        let state = matches!(self.design, Design::Pamm | Design::Step).then(|| self.state());
        state.flatten().map_or(0, |state| self.curve.par_room(state).0)
    }

    /// The coins that the market would take of those offered, and their value before fees.
    pub fn offer(&self, coins: u64) -> (u64, u64) {
        let (coins, reserve) = (coins.min(self.supply), self.reserve());
        let par_up_to = |most: u64| (coins.min(most), coins.min(most));
        let value = match self.design {
            Design::Pamm | Design::Step => {
                self.state().and_then(|state| Some(self.curve.payout(state, Coins(coins)).ok()?.0))
            }
            Design::ProRata => scale(coins, reserve.min(self.supply), self.supply),
            Design::PegModule => return par_up_to(reserve),
            Design::OwnToken => return par_up_to(reserve / SPIRAL),
            Design::NoRedemption => None,
            Design::Pool | Design::PoolWithIncentives => {
                let sold = self.reaching_the_pool(coins);
                scale(reserve, sold, self.pooled + sold).map(|value| value.min(coins))
            }
        };
        value.filter(|value| *value > 0).map_or((0, 0), |value| (coins, value))
    }

    /// What is left of a sale after the incentives' burn, set by the discount that it would cause.
    fn reaching_the_pool(&self, coins: u64) -> u64 {
        if self.design == Design::Pool {
            return coins;
        }
        let pooled = self.pooled + coins;
        let left = scale(self.reserve(), self.pooled, pooled).unwrap_or(0);
        let discount = Decimal(ONE - scale(left.min(pooled), ONE, pooled).unwrap_or(0));
        coins - Decimal(100 * discount.share_of(discount.0)).share_of(coins)
    }

    /// `None` if the market pays nothing.
    pub fn redeem(&mut self, coins: u64) -> Option<Fill> {
        let (coins, value) = self.offer(coins);
        let taken = scale(value, ONE, self.price.0)?;
        let tokens = scale(value, ONE - self.rules.redeem_fee.0, self.price.0)
            .filter(|tokens| *tokens > 0)?;
        if matches!(self.design, Design::Pool | Design::PoolWithIncentives) {
            self.pooled += self.reaching_the_pool(coins);
        }
        self.tokens -= if self.design == Design::OwnToken { SPIRAL * taken } else { taken };
        self.supply -= coins;
        self.level = (self.level().raised(Coins(coins))?, self.now);
        Some(Fill { side: Side::Redeem, time: self.now, price: self.price, coins, tokens, value })
    }

    /// Deposits what about `coins` cost at par. `None` if that is nothing, or too much to count.
    pub fn mint(&mut self, coins: u64) -> Option<Fill> {
        const MOST: u64 = 1 << 62;
        let with_fee = ONE + self.rules.mint_fee.0;
        let tokens =
            scale(coins, with_fee, self.price.0).filter(|tokens| *tokens < MOST - self.tokens)?;
        let coins = scale(tokens, self.price.0, with_fee)
            .filter(|coins| (1..MOST - self.supply).contains(coins))?;
        let pooled = self.pooled;
        if self.design != Design::NoRedemption {
            self.tokens += tokens - scale(tokens, self.rules.mint_fee.0, with_fee)?;
        }
        // Buyers take coins out of a pool that is below par, and new ones once it is back.
        self.pooled =
            (pooled.saturating_sub(coins)).max(self.reserve().min(pooled + coins)).min(MOST);
        self.supply += coins;
        self.level = (self.level().lowered(Coins(coins)), self.now);
        Some(Fill {
            side: Side::Mint,
            time: self.now,
            price: self.price,
            coins,
            tokens,
            value: coins,
        })
    }
}
