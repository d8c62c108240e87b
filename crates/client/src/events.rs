//! What a market and its pools log.

use anchor_lang::{prelude::Pubkey, AnchorDeserialize, AnchorSerialize, Discriminator};
use backstop::events::{PoolAction, PoolChanged, ShortfallSeen};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::events::{Administered, TradeKind, Traded, TradedLeg};

use crate::{trade_name, MarketId, PoolId};

/// Something that a market logged.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A trade.
    Traded(Box<Traded>),
    /// Anything else.
    Administered(Box<Administered>),
}

impl Event {
    /// Its place in the market's one sequence, from 1.
    pub fn sequence(&self) -> u64 {
        match self {
            Self::Traded(event) => event.sequence,
            Self::Administered(event) => event.sequence,
        }
    }
}

/// Something that a pool logged.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PoolEvent {
    /// What happened.
    pub change: PoolChanged,
    /// With a flag, a cover, or a claim that withheld. Release 0.1.1 did not log it.
    pub seen: Option<ShortfallSeen>,
}

impl PoolEvent {
    /// Those of one pool in a *successful* transaction's logs, in order.
    pub fn in_logs(id: PoolId, logs: &[String]) -> Vec<Self> {
        fn read<T: Discriminator + AnchorDeserialize>(bytes: &[u8]) -> Option<T> {
            T::deserialize(&mut bytes.strip_prefix(T::DISCRIMINATOR)?).ok()
        }
        let mut events = Vec::<Self>::new();
        for bytes in logged_by(id.program, logs) {
            if let Some(change) = read::<PoolChanged>(&bytes) {
                events.push(Self { change, seen: None });
            } else if let Some(last) = events.last_mut() {
                last.seen = read(&bytes);
            }
        }
        events.retain(|it| it.change.pool == id.address);
        events
    }

    /// Its name in a history.
    pub fn name(&self) -> &'static str {
        match self.change.action {
            PoolAction::Created { .. } => "create_pool",
            PoolAction::Staked { .. } => "stake",
            PoolAction::Requested { .. } => "request",
            PoolAction::Cancelled { .. } => "cancel_request",
            PoolAction::Claimed { .. } => "claim",
            PoolAction::Refreshed => "refresh",
            PoolAction::Flagged { .. } => "flag",
            PoolAction::Covered { .. } => "cover",
            PoolAction::Collected { .. } => "collect_makers_part",
        }
    }

    /// The coins that it moved or burned. `coin` is their mint.
    pub fn coins(&self, coin: &Pubkey) -> Option<u64> {
        match self.change.action {
            PoolAction::Staked { coins, .. }
            | PoolAction::Claimed { coins, .. }
            | PoolAction::Covered { coins } => Some(coins),
            PoolAction::Collected { mint, tokens } => (mint == *coin).then_some(tokens),
            _ => None,
        }
    }

    /// The shares that it was about.
    pub fn shares(&self) -> Option<u64> {
        match self.change.action {
            PoolAction::Staked { shares, .. }
            | PoolAction::Requested { shares, .. }
            | PoolAction::Cancelled { shares }
            | PoolAction::Claimed { shares, .. } => Some(shares),
            _ => None,
        }
    }

    /// The reserve as the pool values it, and the supply after a flag or a cover.
    pub fn reserve_and_supply(&self) -> Option<(u64, u64)> {
        let ShortfallSeen { supply, shortfall, .. } = self.seen?;
        let burned = match self.change.action {
            PoolAction::Flagged { .. } => 0,
            PoolAction::Covered { coins } => coins,
            _ => return None,
        };
        Some((supply.saturating_sub(shortfall), supply.saturating_sub(burned)))
    }
}

/// [`trade_name`], or `collect` for the collection of an IOU.
pub fn action_name(kind: TradeKind, coins: u64) -> &'static str {
    if coins == 0 {
        "collect"
    } else {
        trade_name(kind)
    }
}

/// What a trade paid for each coin before fees. `None` where an IOU has some of that.
pub fn trade_price(trade: &Traded) -> Option<f64> {
    let is_whole = trade.coins > 0
        && !(trade.kind == TradeKind::Exit && trade.legs.iter().any(TradedLeg::is_deferred));
    is_whole.then(|| trade.value as f64 / trade.coins as f64)
}

/// The events of one market in a *successful* transaction's logs, in order.
pub fn events_in_logs(id: MarketId, logs: &[String]) -> Vec<Event> {
    logged_by(id.program, logs).iter().filter_map(|bytes| decode(id.address, bytes)).collect()
}

/// Any program can log the same bytes, so a line counts only while this one is running.
fn logged_by(program: Pubkey, logs: &[String]) -> Vec<Vec<u8>> {
    let (mut running, mut events) = (Vec::<Pubkey>::new(), vec![]);
    for line in logs {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["Program", "data:", data] if running.last() == Some(&program) => {
                events.extend(BASE64_STANDARD.decode(data));
            }
            ["Program", program, "invoke", _] => running.extend(program.parse::<Pubkey>()),
            ["Program", program, "success"] if program.parse::<Pubkey>().is_ok() => {
                running.pop();
            }
            // Later lines may be missing too, and with them the proof of who is running.
            ["Log", "truncated"] => break,
            _ => {}
        }
    }
    events
}

fn decode(market: Pubkey, bytes: &[u8]) -> Option<Event> {
    if let Some(mut body) = bytes.strip_prefix(Traded::DISCRIMINATOR) {
        let event = Traded::deserialize(&mut body).ok()?;
        return (event.market == market).then(|| Event::Traded(event.into()));
    }
    let event =
        Administered::deserialize(&mut bytes.strip_prefix(Administered::DISCRIMINATOR)?).ok()?;
    (event.market == market).then(|| Event::Administered(event.into()))
}
