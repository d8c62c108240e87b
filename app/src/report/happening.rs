//! Harvests and changes in a market's past.

use pamm::{events::Action, state::Change};
use pamm_client::{Content, Event, MarketView, Record};
use serde::Serialize;

use super::{describe, quotient, Amount};
use crate::output::ratio;

#[derive(Clone, Serialize)]
pub struct Happening {
    pub sequence: u64,
    pub time: i64,
    pub signature: String,
    pub action: &'static str,
    /// What a harvest minted.
    pub coins: Option<Amount>,
    pub description: String,
}

impl Happening {
    /// `None` for a trade, and for routine such as a posted price.
    pub fn of(view: &MarketView, record: &Record) -> Option<Self> {
        let Content::Logged(Event::Administered(event)) = &record.content else { return None };
        let amount = |units| Amount::coins(view.market(), units);
        // In full, since what it replaced is no longer known.
        let words = |change: &Change| {
            let asset = change.mint().and_then(|mint| view.market().position(mint).ok());
            let decimals = asset.map(|index| view.market().assets[index].decimals);
            let decimals =
                if change.mint().is_some() { decimals } else { Some(view.market().coin_decimals) };
            describe(change, None, decimals).replacen("list ", "list or change ", 1)
        };
        let (action, coins, description) = match event.action {
            Action::Harvested { coins, repaired, reserve, supply } => {
                let (minted, ratio) = (amount(coins), ratio(quotient(reserve, supply)));
                let repair = (repaired > 0)
                    .then(|| format!(", and put fees worth {} into the reserve", amount(repaired)));
                let text = format!(
                    "minted {minted} {} to the treasury{}; ratio {ratio}",
                    view.symbol(),
                    repair.unwrap_or_default()
                );
                ("harvest", Some(minted), text)
            }
            Action::Proposed { id, change, .. } => {
                ("propose", None, format!("change {id}: {}", words(&change)))
            }
            Action::Applied { id } => ("apply", None, format!("change {id}")),
            Action::Cancelled { id } => ("cancel", None, format!("change {id}")),
            Action::Swept { mint, tokens } => (
                "sweep",
                None,
                format!("sent the last {tokens} base units of {mint} to the treasury"),
            ),
            _ => return None,
        };
        let (sequence, time, signature) =
            (event.sequence, event.time, record.signature.to_string());
        Some(Self { sequence, time, signature, action, coins, description })
    }
}
