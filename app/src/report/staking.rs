//! A call to a pool as a person types it, and what they must know first.

use anyhow::{anyhow, Result};
use backstop::{BackstopError, Ticket};
use pamm_client::{Error, Instruction, PoolEffect, PoolIntent, PoolRefusal, PoolView, Pubkey, Rpc};
use serde::{Deserialize, Serialize};

use super::{from_decimal, Amount, PoolStatus, Refused};
use crate::{
    input::{number::Number, same_word},
    output::{date, duration},
};

#[derive(clap::Subcommand, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum PoolCall {
    /// Put coins at risk for shares of the market's income
    Stake { amount: String },
    /// Start the cooldown for this many shares, or `all`. It replaces an earlier request
    Request { amount: String },
    /// Take back a request
    Cancel,
    /// Take the coins of a request whose cooldown is over
    Claim,
    /// Take in income, clear a flag whose shortfall is gone, and stop requests' clocks while claims are closed (anyone)
    Refresh,
    /// Flag a material shortfall (anyone)
    Flag,
    /// Burn the pool's coins against a shortfall that has stood for the delay (anyone)
    Cover,
}

/// One staker's part of a pool.
#[derive(Serialize)]
pub struct Stake {
    pub shares: Amount,
    pub worth: Amount,
    pub request: Option<Request>,
}

#[derive(Serialize)]
pub struct Request {
    pub shares: Amount,
    pub worth: Amount,
    pub ready_at: i64,
    pub lapses_at: i64,
}

impl Stake {
    pub fn read(rpc: &Rpc, found: &PoolView, staker: Pubkey) -> Result<Self> {
        let (shares, ticket) = rpc.stake(found.id, &staker)?;
        let (pool, coins) = (&found.pool, |units| Amount::coins(found.view().market(), units));
        let request = ticket.map(|it| Request {
            shares: coins(it.shares),
            worth: coins(pool.worth(it.shares)),
            ready_at: it.ready_at,
            lapses_at: it.lapses_at(pool, found.standing.now),
        });
        Ok(Self { shares: coins(shares), worth: coins(pool.worth(shares)), request })
    }
}

impl PoolCall {
    /// What it does in words, and its instructions.
    pub fn prepare(
        &self,
        rpc: &Rpc,
        found: &PoolView,
        signer: Pubkey,
    ) -> Result<(String, Vec<Instruction>)> {
        let (view, staker) = (found.view(), found.staker(rpc, signer)?);
        let typed = |text: &str| Number::parse(text)?.units(view.market().coin_decimals);
        let intent = match self {
            Self::Stake { amount } => PoolIntent::Stake { coins: typed(amount)? },
            Self::Request { amount } if same_word(amount, "all") => {
                PoolIntent::Request { shares: None }
            }
            Self::Request { amount } => PoolIntent::Request { shares: Some(typed(amount)?) },
            Self::Cancel => PoolIntent::Cancel,
            Self::Claim => PoolIntent::Claim,
            Self::Refresh => PoolIntent::Refresh,
            Self::Flag => PoolIntent::Flag,
            Self::Cover => PoolIntent::Cover,
        };
        let amount = |units| Amount::coins(view.market(), units);
        let (effect, instructions) =
            found.prepare(intent, &staker).map_err(|refusal| match refusal {
                PoolRefusal::Program(error) => explained(error, found, staker.ticket.as_ref()),
                PoolRefusal::TooFewCoins { held } => {
                    anyhow!(
                        "your associated account holds {} {}. Stake less",
                        amount(held),
                        view.symbol()
                    )
                }
                PoolRefusal::TooFewShares { held } => {
                    anyhow!("you have {} shares. Request fewer", amount(held))
                }
                PoolRefusal::AlreadyRequested { ready_at } => {
                    anyhow!("you have requested that already. Claim from {}", date(ready_at))
                }
                PoolRefusal::NoRequest => anyhow!("you have no request to leave. Make one first"),
            })?;
        Ok((worded(effect, found, staker.ticket.is_some()), instructions))
    }
}

fn worded(effect: PoolEffect, found: &PoolView, has_ticket: bool) -> String {
    let (view, pool) = (found.view(), &found.pool);
    let (symbol, amount) = (view.symbol(), |units| Amount::coins(view.market(), units));
    match effect {
        PoolEffect::Stakes { coins, shares } => format!(
            "Stake {} {symbol} for {} shares. You can lose all of it: if the reserve is short by over {}% \
             of the supply for {}, your coins are burned to repair it. Leaving takes {}, and waits while \
             the reserve is short.{}",
            amount(coins),
            amount(shares),
            from_decimal(pool.terms.trigger * 100),
            duration(pool.terms.delay.into()),
            duration(pool.terms.cooldown.into()),
            if found.is_treasury() && view.market().income.max_yield > 0 { "" } else { " This pool gets no harvests now." }
        ),
        PoolEffect::Requests { shares, ready_at } => format!(
            "Request to leave with {} shares, now worth {} {symbol}. They stay at risk until you claim, \
             which you can do from {} for 2 days.{}",
            amount(shares),
            amount(pool.worth(shares)),
            date(ready_at),
            if has_ticket { " This replaces your earlier request and its date." } else { "" }
        ),
        PoolEffect::Cancels { shares } => format!("Take back your request, and its {} shares.", amount(shares)),
        PoolEffect::Claims { coins } => format!("Claim {} {symbol}.", amount(coins)),
        PoolEffect::Refreshes => format!(
            "Bring the pool up to date. Claims are {}.",
            if pool.is_closed { "closed, so requests' clocks stand still" } else { "open" }
        ),
        PoolEffect::Flags { shortfall, cover_from } => {
            format!("Flag a shortfall of {} {symbol}. It can be covered from {}.", amount(shortfall), date(cover_from))
        }
        PoolEffect::Covers { coins } => format!(
            "Burn {} of the pool's {symbol}, against a shortfall of {}.",
            amount(coins),
            amount(found.standing.shortfall)
        ),
    }
}

/// Adds when the call will work, or what must happen first.
fn explained(error: BackstopError, found: &PoolView, ticket: Option<&Ticket>) -> anyhow::Error {
    let (status, standing) = (PoolStatus::of(found), &found.standing);
    let clock = match ticket.is_some() && !found.stored.is_closed {
        true => ". A refresh stops your request's clock meanwhile",
        false => "",
    };
    let pin = match found.pool.flag == found.stored.flag {
        true => "",
        false => ". Send a refresh now, so that the flag records today's figures",
    };
    let detail = match (error, &status.flag, ticket) {
        (BackstopError::Flagged | BackstopError::DelayRunning, Some(flag), _) => {
            format!(
                "Anyone can cover it from {} until {}{pin}",
                date(flag.cover_from),
                date(flag.lapses_at)
            )
        }
        (BackstopError::Shortfall, ..) if status.material => {
            format!("It is {}, and anyone can flag it{clock}", status.shortfall)
        }
        (BackstopError::Shortfall, ..) if standing.feared_shortfall > standing.shortfall => {
            format!("For claims a holding without a price counts as zero, so its price must come back{clock}")
        }
        (BackstopError::Shortfall, ..) => {
            format!("It is small, but the supply has grown fast. Refresh the pool once a day until claims open{clock}")
        }
        (BackstopError::NoShortfall, ..) => format!(
            "It is {}, and the trigger is {}% of the supply",
            status.shortfall,
            status.trigger * 100.0
        ),
        (BackstopError::CoolingDown, _, Some(ticket)) => {
            format!("Claim from {}", date(ticket.ready_at))
        }
        _ => return Error::PoolRefused(error).into(),
    };
    Refused::new(&error.name(), format!("{error}. {detail}")).into()
}
