//! What each logged event did to the supply and to the vaults.

use pamm::events::{Action, TradeKind, TradedLeg};
use pamm_client::{Content, Event, Pubkey, RecoveredTrade};

/// A cause of change in the supply, or in a vault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Flow {
    /// By holders.
    Mints,
    /// On the curve, for one asset or for all.
    Redemptions,
    /// With or without an IOU.
    Exits,
    /// Of IOUs.
    Collections,
    /// What the authority gave.
    RebalancedIn,
    /// What it took.
    RebalancedOut,
    /// Coins for the treasury.
    Harvests,
    /// Coins that a pool burned.
    Covers,
    /// Fees that went to the treasury.
    FeesPaid,
    /// From a market that is closing.
    Sweeps,
}

impl Flow {
    /// A stable name, and one for people.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Mints => ("mints", "Mints"),
            Self::Redemptions => ("redemptions", "Redemptions"),
            Self::Exits => ("exits", "Exits"),
            Self::Collections => ("collections", "IOUs collected"),
            Self::RebalancedIn => ("rebalanced_in", "Rebalanced in"),
            Self::RebalancedOut => ("rebalanced_out", "Rebalanced out"),
            Self::Harvests => ("harvests", "Harvests"),
            Self::Covers => ("covers", "Covers"),
            Self::FeesPaid => ("fees_paid", "Fees paid out"),
            Self::Sweeps => ("sweeps", "Sweeps"),
        }
    }

    fn of_trade(kind: TradeKind, coins: u64) -> Self {
        match kind {
            TradeKind::Mint => Self::Mints,
            TradeKind::Redeem | TradeKind::RedeemBasket => Self::Redemptions,
            TradeKind::Exit if coins == 0 => Self::Collections,
            TradeKind::Exit => Self::Exits,
        }
    }
}

/// One token's part in an event.
#[derive(Clone, Copy)]
pub(crate) struct Movement {
    pub flow: Flow,
    /// `None` for the coin.
    pub mint: Option<Pubkey>,
    pub units: u64,
    /// What accrued as fees, and stayed in the vault.
    pub fee: u64,
}

impl Movement {
    pub fn coins(flow: Flow, units: u64) -> Self {
        Self { flow, mint: None, units, fee: 0 }
    }

    fn leg(flow: Flow, &TradedLeg { mint, tokens, fee }: &TradedLeg) -> Self {
        Self { flow, mint: Some(mint), units: tokens, fee }
    }

    /// With its sign.
    pub fn change(&self) -> i128 {
        let adds = matches!(self.flow, Flow::Mints | Flow::RebalancedIn | Flow::Harvests);
        i128::from(self.units) * if adds { 1 } else { -1 }
    }

    pub fn all_in(content: &Content) -> Vec<Self> {
        let tokens = |flow, mint, tokens| Self::leg(flow, &TradedLeg { mint, tokens, fee: 0 });
        match content {
            Content::Logged(Event::Traded(trade)) => {
                let flow = Flow::of_trade(trade.kind, trade.coins);
                let legs = trade.legs.iter().map(|leg| Self::leg(flow, leg));
                legs.chain([Self::coins(flow, trade.coins)]).collect()
            }
            Content::Recovered(RecoveredTrade { kind, coins, tokens: legs, .. }) => {
                let flow = Flow::of_trade(*kind, *coins);
                let legs = legs.iter().map(|(mint, units)| tokens(flow, *mint, *units));
                legs.chain([Self::coins(flow, *coins)]).collect()
            }
            Content::Logged(Event::Administered(event)) => match &event.action {
                Action::Rebalanced { given, taken, .. } => {
                    vec![
                        Self::leg(Flow::RebalancedIn, given),
                        Self::leg(Flow::RebalancedOut, taken),
                    ]
                }
                Action::Harvested { coins, .. } => vec![Self::coins(Flow::Harvests, *coins)],
                Action::FeesSettled { mint, to_treasury, .. } => {
                    vec![tokens(Flow::FeesPaid, *mint, *to_treasury)]
                }
                Action::Swept { mint, tokens: units } => vec![tokens(Flow::Sweeps, *mint, *units)],
                _ => vec![],
            },
            _ => vec![],
        }
    }
}
