//! Errors as data: `{"code", "message"}`, and for a trade how much would work, or when.

use pamm::errors::PammError;
use pamm_client::{Cause, Error, Instruction, MarketView, Pocket, Refusal, Remedy, Wallet};
use serde::Serialize;

use super::{from_decimal, warnings, Amount, Quote};
use crate::output::date;

#[derive(Clone, Debug, Default, Serialize, thiserror::Error)]
#[error("{message}")]
pub struct Refused {
    /// The name of a program's error, or one of a front end's own.
    pub code: String,
    pub message: String,
    #[serde(flatten)]
    pub facts: Box<Facts>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Facts {
    /// The one whose price or receiving account is at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    asset: Option<String>,
    /// The largest input that works.
    #[serde(skip_serializing_if = "Option::is_none")]
    most: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    opens_at: Option<i64>,
    /// By when a rate limit will have let the whole amount through.
    #[serde(skip_serializing_if = "Option::is_none")]
    rest_at: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    best_price: Option<f64>,
    /// What a wallet has, and what the trade needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    held: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    needed: Option<Amount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub way_out: Option<Quote>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub with_iou: Option<Quote>,
    /// Of a transaction that may have landed.
    #[serde(skip_serializing_if = "Option::is_none")]
    signature: Option<String>,
}

impl Refused {
    pub fn new(code: &str, message: impl ToString) -> Self {
        Self { code: code.into(), message: message.to_string(), ..Self::default() }
    }

    /// Of any error. The message leaves out the way out, which each front end words.
    pub fn of(error: &anyhow::Error) -> Self {
        let message = format!("{error:#}");
        if let Some(refused) = error.downcast_ref::<Self>() {
            return Self { message, ..refused.clone() };
        }
        match client_error(error) {
            Some(Error::Refused(refusal)) => Self::new(&refusal.name(), message),
            Some(Error::PoolRefused(refusal)) => Self::new(&refusal.name(), message),
            Some(Error::Unreachable(_) | Error::Rpc { .. }) => Self::new("NodeDown", message),
            Some(Error::Unconfirmed(signature)) => {
                let facts = Facts { signature: Some(signature.to_string()), ..Facts::default() };
                Self { facts: facts.into(), ..Self::new("Unconfirmed", message) }
            }
            _ => Self::new("Refused", message),
        }
    }

    pub(super) fn error(
        view: &MarketView,
        Refusal { cause, remedy, rest_at, with_iou, way_out, .. }: Refusal,
    ) -> anyhow::Error {
        let mut refused = Self::new("Refused", warnings::cause(view, &cause));
        let facts = &mut refused.facts;
        match cause {
            Cause::Other(error) => return error.into(),
            Cause::Program { error, asset } => {
                (refused.code, facts.asset) = (error.name(), asset.map(|at| view.asset_name(at)));
            }
            Cause::Receiver { asset, .. } => facts.asset = Some(view.asset_name(asset)),
            Cause::PriceNotReached { best } => {
                (refused.code, facts.best_price) =
                    ("PriceNotReached".into(), Some(from_decimal(best.0)));
            }
            Cause::PriceTooLow { .. } => refused.code = "PriceNotReached".into(),
            _ => {}
        }
        if matches!(remedy, Some(Remedy::NoAmount)) {
            refused.message = "This would pay nothing now, whatever the amount".into();
        }
        facts.way_out = way_out.map(|offer| Quote::of(view, offer));
        (facts.with_iou, facts.rest_at) = (with_iou.map(|offer| Quote::of(view, offer)), rest_at);
        refused.message += &match remedy {
            Some(Remedy::AtMost(order)) => {
                let (name, most) = Quote::payment(view, &order);
                facts.most = Some(most);
                format!(". At most {most} {name} works now")
            }
            Some(Remedy::NoSmallerAmount) => ". No smaller amount works now".into(),
            Some(Remedy::Wait(time)) => {
                facts.opens_at = Some(time);
                let words = match cause {
                    Cause::Program { error: PammError::RedemptionsStopped, .. } => {
                        "The stop ends at"
                    }
                    Cause::Program { error: PammError::ExitNotYetOpen, .. } => "It opens at",
                    _ => "That is possible from",
                };
                format!(". {words} {}", date(time))
            }
            _ => String::new(),
        };
        let rest = rest_at.map(|time| {
            format!(
                ". Take that now, and more as the limit refills. It holds one window's worth at most, so coming back within each window gets the rest through by {}",
                date(time)
            )
        });
        refused.message.extend(rest);
        refused.into()
    }
}

impl Quote {
    /// Its instructions, or how far the wallet falls short.
    pub fn instructions(
        &self,
        view: &MarketView,
        wallet: &Wallet,
    ) -> anyhow::Result<Vec<Instruction>> {
        self.offer.instructions(view, wallet).map_err(|error| {
            let Error::InsufficientFunds { held, symbol } = &error else { return error.into() };
            let (held, needed) = (self.amount_in.with(*held), self.amount_in);
            let other =
                |it: &Pocket| format!("{} in {}", needed.with(it.balance.unwrap_or(0)), it.address);
            let others: Vec<_> = self.offer.elsewhere.iter().take(5).map(other).collect();
            let advice = match others[..] {
                [] => "Use a smaller amount".into(),
                _ => format!("It also has {}. Trade from one account at a time", others.join(", ")),
            };
            let message =
                format!("The wallet holds {held} {symbol}, and this needs {needed}. {advice}");
            let facts = Facts { held: Some(held), needed: Some(needed), ..Facts::default() };
            Refused { facts: facts.into(), ..Refused::new("Refused", message) }.into()
        })
    }
}

/// The client's error behind this one.
pub fn client_error(error: &anyhow::Error) -> Option<&Error> {
    error.chain().find_map(|cause| match cause.downcast_ref() {
        Some(pamm_operator::Error::Chain(error)) => Some(error),
        _ => cause.downcast_ref(),
    })
}
