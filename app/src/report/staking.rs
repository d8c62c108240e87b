//! From what a person wants of a pool to its instructions, with what they must know first.

use anyhow::{anyhow, ensure, Context, Result};
use backstop::{BackstopError, Ticket};
use pamm_client::{Error, Instruction, PoolView, Pubkey, Rpc};
use serde::{Deserialize, Serialize};

use super::{from_decimal, Amount, PoolStatus};
use crate::{
    input::{number::Number, same_word},
    output::{date, duration},
};

#[derive(clap::Subcommand, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Deed {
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

impl Deed {
    /// What it does in words, and its instructions.
    pub fn prepare(
        &self,
        rpc: &Rpc,
        found: &PoolView,
        signer: Pubkey,
    ) -> Result<(String, Vec<Instruction>)> {
        let (PoolView { id, standing, .. }, view, mut pool) =
            (found, found.view(), found.pool.clone());
        let (held, ticket) = rpc.stake(*id, &signer)?;
        let (symbol, terms) = (view.symbol(), pool.terms);
        let amount = |units| Amount::coins(view.market(), units);
        let typed = |text: &str| Number::parse(text)?.units(view.market().coin_decimals);
        let explain = |error| explained(error, found, ticket.as_ref());
        let requested = || ticket.as_ref().context("you have no request to leave. Make one first");
        Ok(match self {
            Self::Stake { amount: text } => {
                let (coins, has) = (typed(text)?, rpc.holdings(view, signer)?.coins.unwrap_or(0));
                ensure!(
                    coins <= has,
                    "your associated account holds {} {symbol}. Stake less",
                    amount(has)
                );
                let (shares, cost) = pool.stake(standing, coins).map_err(explain)?;
                let idle = (view.market().settings.treasury != id.address
                    || view.market().income.max_yield == 0)
                    .then_some(" This pool gets no harvests now.");
                let text = format!(
                    "Stake {} {symbol} for {} shares. You can lose all of it: if the reserve is short by over {}% \
                     of the supply for {}, your coins are burned to repair it. Leaving takes {}, and waits while \
                     the reserve is short.{}",
                    amount(cost),
                    amount(shares),
                    from_decimal(terms.trigger * 100),
                    duration(terms.delay.into()),
                    duration(terms.cooldown.into()),
                    idle.unwrap_or_default()
                );
                (text, found.stake(signer, coins, shares - shares / 1_000))
            }
            Self::Request { amount: text } => {
                let all = held.saturating_add(ticket.as_ref().map_or(0, |it| it.shares));
                let shares = if same_word(text, "all") { all } else { typed(text)? };
                ensure!(shares <= all, "you have {} shares. Request fewer", amount(all));
                if let Some(it) = ticket.as_ref().filter(|it| it.shares == shares) {
                    ensure!(
                        standing.now > it.lapses_at(&pool, standing.now),
                        "you have requested that already. Claim from {}",
                        date(it.ready_at)
                    );
                }
                let new = Ticket::new((id.address, &pool), signer, shares, standing.now)
                    .map_err(explain)?;
                let text = format!(
                    "Request to leave with {} shares, now worth {} {symbol}. They stay at risk until you claim, \
                     which you can do from {} for 2 days.{}",
                    amount(shares),
                    amount(pool.worth(shares)),
                    date(new.ready_at),
                    if ticket.is_some() { " This replaces your earlier request and its date." } else { "" }
                );
                let earlier = ticket.iter().flat_map(|_| id.cancel(signer));
                (text, earlier.chain([id.request(signer, shares)]).collect())
            }
            Self::Cancel => (
                format!("Take back your request, and its {} shares.", amount(requested()?.shares)),
                id.cancel(signer),
            ),
            Self::Claim => {
                let coins = requested()?.claim(&mut pool, standing).map_err(explain)?;
                (
                    format!("Claim {} {symbol}.", amount(coins)),
                    found.claim(signer, coins - coins / 1_000),
                )
            }
            Self::Refresh => {
                let claims =
                    if pool.is_closed { "closed, so requests' clocks stand still" } else { "open" };
                (
                    format!("Bring the pool up to date. Claims are {claims}."),
                    vec![found.refresh(signer)],
                )
            }
            Self::Flag => {
                let flag = pool.raise_flag(standing).map_err(explain)?;
                let from = date(flag.raised_at + pool.delay(standing));
                let text = format!(
                    "Flag a shortfall of {} {symbol}. It can be covered from {from}.",
                    amount(flag.shortfall)
                );
                (text, vec![found.flag(signer)])
            }
            Self::Cover => {
                let coins = pool.cover(standing).map_err(explain)?;
                let text = format!(
                    "Burn {} of the pool's {symbol}, against a shortfall of {}.",
                    amount(coins),
                    amount(standing.shortfall)
                );
                (text, vec![found.cover(signer)])
            }
        })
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
    anyhow!("{error}. {detail}")
}
