//! IOUs, as their owners are told of them.

use pamm::{errors::PammError, state::MAX_ASSETS};
use pamm_client::{Cause, HeldIou, IouTerms, MarketView, Payout, TradeIntent, Wallet};
use serde::Serialize;

use super::{Amount, Amounts};
use crate::output::date;

/// The IOU that an exit would give.
#[derive(Clone, Debug, Serialize)]
pub struct IouQuote {
    pub set_aside: Amounts,
    /// The most that it pays, in coins before fees.
    pub owed: Amount,
    pub minimum_owed: Amount,
    /// For each deferred asset, the least that is set aside or paid.
    pub minimums: Amounts,
    pub description: String,
}

impl IouQuote {
    pub fn of(view: &MarketView, iou: &IouTerms) -> Self {
        let coins = |units| Amount::coins(view.market(), units);
        let set_aside = Amounts::of_assets(view, iou.deferral.set_aside.map(|tokens| tokens.0));
        let owed = coins(iou.deferral.owed.0);
        Self {
            description: format!("{set_aside}, up to a value of {owed} {}", view.symbol()),
            minimum_owed: coins(iou.least_owed),
            minimums: Amounts::of_assets(view, iou.least_tokens),
            set_aside,
            owed,
        }
    }
}

/// An IOU that somebody holds.
#[derive(Serialize)]
pub struct IouStatus {
    pub address: String,
    pub owner: String,
    pub created_at: i64,
    /// The most that it can still pay, in coins before fees.
    pub owed: Amount,
    /// Empty if its assets were delisted before it was collected.
    pub parts: Vec<Part>,
}

#[derive(Serialize)]
pub struct Part {
    pub asset: String,
    pub mint: String,
    pub set_aside: Amount,
    /// What its owner would get now. `None` while it must wait.
    pub pays: Option<Amount>,
    /// What it pays, or what it waits for.
    pub description: String,
}

impl IouStatus {
    /// `wallet` is its owner's.
    pub fn of(view: &MarketView, wallet: &Wallet, held: &HeldIou) -> Self {
        let part = |asset: u8| {
            let index = usize::from(asset);
            let (_, part) = held.iou.claim_on(view.market(), index)?;
            let payout = Payout::quote(view, wallet, held, asset, TradeIntent::USUAL_SLIPPAGE);
            let (name, set_aside) =
                (view.asset_name(index), Amount::tokens(view, index, part.tokens));
            let state = match &payout {
                Ok(it) => payout_words(view, it),
                Err(cause) => waiting_words(view, held, cause),
            };
            Some(Part {
                description: format!("{set_aside} {name} set aside. {state}"),
                asset: name,
                mint: part.mint.to_string(),
                set_aside,
                pays: payout.ok().map(|it| set_aside.with(it.tokens)),
            })
        };
        Self {
            address: held.address.to_string(),
            owner: held.iou.owner.to_string(),
            created_at: held.iou.created_at,
            owed: Amount::coins(view.market(), held.iou.owed),
            parts: held.assets(view).filter_map(part).collect(),
        }
    }

    /// All that a wallet holds, the oldest first.
    pub fn all(view: &MarketView, wallet: &Wallet) -> Vec<Self> {
        let mut all: Vec<_> =
            wallet.ious.iter().flatten().map(|it| Self::of(view, wallet, it)).collect();
        all.sort_by_key(|it| it.created_at);
        all
    }

    /// Every line after the first starts with `indent`.
    pub fn text(&self, symbol: &str, indent: &str) -> String {
        let Self { address, owed, .. } = self;
        let head = format!("{address}, from {}, for up to {owed} {symbol}", date(self.created_at));
        let lost = self.parts.is_empty().then_some("Its assets were delisted, so it pays nothing.");
        let parts = self.parts.iter().map(|part| part.description.as_str()).chain(lost);
        parts.fold(head, |text, line| format!("{text}\n{indent}{line}"))
    }
}

pub fn paid(view: &MarketView, payout: &Payout) -> Amounts {
    let mut units = [0; MAX_ASSETS];
    units[usize::from(payout.asset)] = payout.tokens;
    Amounts::of_assets(view, units)
}

pub fn payout_words(view: &MarketView, payout: &Payout) -> String {
    let price = if payout.is_unpriced { ", at the last known price" } else { "" };
    let loss = match payout.is_short {
        true => " The vault has lost tokens. Collecting gives up your part of those, even if they come back.",
        false => "",
    };
    match payout.tokens {
        0 => format!("It pays nothing now{price}.{loss}"),
        _ => format!("It pays {} now{price}.{loss}", paid(view, payout)),
    }
}

pub fn waiting_words(view: &MarketView, held: &HeldIou, cause: &Cause) -> String {
    match cause {
        Cause::Program { error: PammError::VaultUnavailable, .. } => {
            "It waits until the vault is available again.".into()
        }
        Cause::Program { error: PammError::CollectNotYetOpen, .. } => {
            format!("It waits for a usable price, or else until {}.", date(held.iou.outage_ends_at))
        }
        Cause::Program { error: PammError::RedemptionsStopped, .. } => {
            format!(
                "It waits until the stop ends, at {}.",
                date(view.market().redemptions_stopped_until)
            )
        }
        other => format!("{}.", super::warnings::cause(view, other)),
    }
}
