//! What a market logs.

use anchor_lang::{prelude::Pubkey, AnchorDeserialize, AnchorSerialize, Discriminator};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::events::{Administered, TradeKind, Traded, TradedLeg};

use crate::{trade_name, MarketId};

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
///
/// Any program can log the same bytes, so a line counts only while this program is the one running.
pub fn events_in_logs(id: MarketId, logs: &[String]) -> Vec<Event> {
    let (mut running, mut events) = (Vec::<Pubkey>::new(), vec![]);
    for line in logs {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["Program", "data:", data] if running.last() == Some(&id.program) => {
                events.extend(decode(id.address, data));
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

fn decode(market: Pubkey, data: &str) -> Option<Event> {
    let bytes = BASE64_STANDARD.decode(data).ok()?;
    if let Some(mut body) = bytes.strip_prefix(Traded::DISCRIMINATOR) {
        let event = Traded::deserialize(&mut body).ok()?;
        return (event.market == market).then(|| Event::Traded(event.into()));
    }
    let event =
        Administered::deserialize(&mut bytes.strip_prefix(Administered::DISCRIMINATOR)?).ok()?;
    (event.market == market).then(|| Event::Administered(event.into()))
}
