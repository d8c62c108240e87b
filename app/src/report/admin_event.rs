//! Harvests and administration in a market's past.

use pamm::{events::Action, state::Change};
use pamm_client::{Content, Event, MarketView, Pubkey, Record};
use serde::Serialize;

use super::{describe, quotient, Amount};
use crate::output::{date, ratio};

#[derive(Clone, Serialize)]
pub struct AdminEvent {
    pub sequence: u64,
    pub time: i64,
    pub signature: String,
    pub signer: String,
    pub action: &'static str,
    /// What a harvest minted.
    pub coins: Option<Amount>,
    pub description: String,
}

impl AdminEvent {
    /// `None` for a trade, and for a posted price.
    pub fn of(view: &MarketView, record: &Record) -> Option<Self> {
        let Content::Logged(Event::Administered(event)) = &record.content else { return None };
        let amount = |units| Amount::coins(view.market(), units);
        // In full, since what it replaced is no longer known.
        let words = |change: &Change| {
            let asset = change.mint().and_then(|mint| view.market().position(mint).ok());
            let decimals = asset.map(|index| view.market().assets[index].decimals);
            let decimals =
                if change.mint().is_some() { decimals } else { Some(view.market().coin_decimals) };
            let text = describe(change, None, decimals).replacen("list ", "list or change ", 1);
            match (asset, change) {
                (
                    Some(index),
                    Change::WriteOff { .. }
                    | Change::RemoveAsset { .. }
                    | Change::AssetLimits { .. }
                    | Change::LeastMultiplier { .. },
                ) => {
                    format!("{text} ({})", view.asset_name(index))
                }
                _ => text,
            }
        };
        let tokens = |mint, units| match view.market().position(&mint) {
            Ok(index) => {
                format!("{} {}", Amount::tokens(view, index, units), view.asset_name(index))
            }
            Err(_) => format!("{units} base units of {mint}"),
        };
        let mut coins = None;
        let (action, description) = match event.action {
            Action::Harvested { coins: minted, repaired, reserve, supply } => {
                let (minted, ratio) =
                    (*coins.insert(amount(minted)), ratio(quotient(reserve, supply)));
                let repair = (repaired > 0)
                    .then(|| format!(", and put fees worth {} into the reserve", amount(repaired)));
                let (symbol, repair) = (view.symbol(), repair.unwrap_or_default());
                ("harvest", format!("minted {minted} {symbol} as income{repair}; ratio {ratio}"))
            }
            Action::Created { coin_mint } => ("create", format!("made the market of {coin_mint}")),
            Action::Configured { change } => ("configure", words(&change)),
            Action::Opened => ("open", "opened the market".into()),
            Action::Proposed { id, change, .. } => {
                ("propose", format!("change {id}: {}", words(&change)))
            }
            Action::Applied { id } => ("apply", format!("change {id}")),
            Action::Cancelled { id } => ("cancel", format!("change {id}")),
            Action::MintingStopped => ("stop-minting", "stopped minting".into()),
            Action::RedemptionsStopped { until } => {
                ("stop-redemptions", format!("stopped redemptions until {}", date(until)))
            }
            Action::Resumed { minting: false, .. } => ("resume", "resumed redemptions".into()),
            Action::Resumed { redemptions: false, .. } => ("resume", "resumed minting".into()),
            Action::Resumed { .. } => ("resume", "resumed minting and redemptions".into()),
            Action::Nominated { nominee } if nominee == Pubkey::default() => {
                ("withdraw-nomination", "withdrew the nomination".into())
            }
            Action::Nominated { nominee } => ("nominate", format!("nominated {nominee}")),
            Action::AuthorityAccepted => ("accept", format!("made {} the authority", event.signer)),
            Action::LookupTableSet { table } => {
                ("lookup-table", format!("named the table {table}"))
            }
            Action::FeesSettled { mint, to_reserve, to_treasury } => {
                let [kept, sent] = [to_reserve, to_treasury].map(|units| tokens(mint, units));
                ("settle-fees", format!("moved {kept} to the reserve, and {sent} to the treasury"))
            }
            Action::Booked { mint, tokens: units } => {
                ("book", format!("booked {}", tokens(mint, units)))
            }
            Action::MetadataSet { field } => {
                ("metadata", format!("set the coin's {field:?}").to_lowercase())
            }
            Action::Extended => ("extend", "made room for composite prices and limits".into()),
            Action::Swept { mint, tokens: units } => {
                ("sweep", format!("sent {} to the treasury", tokens(mint, units)))
            }
            Action::Rebalanced { given, taken, .. } => {
                let [given, taken] = [given, taken].map(|leg| tokens(leg.mint, leg.tokens));
                ("rebalance", format!("gave {given}, and took {taken}"))
            }
            Action::Closed { .. } => ("close", "closed the market".into()),
            Action::PricePosted { .. }
            | Action::SecondPricePosted { .. }
            | Action::PriceMarkedUnusable { .. } => return None,
        };
        let (sequence, time, signature) =
            (event.sequence, event.time, record.signature.to_string());
        Some(Self {
            sequence,
            time,
            signature,
            signer: event.signer.to_string(),
            action,
            coins,
            description,
        })
    }
}
