//! A call to a pool as a person types it, and what they must know first.

use anyhow::{anyhow, Result};
use backstop::{BackstopError, Ticket};
use pamm_client::{Error, PoolEffect, PoolIntent, PoolOrder, PoolRefusal, PoolView, Pubkey, Rpc};
use serde::Deserialize;

use super::{from_decimal, Amount, PoolStatus, Refused};
use crate::{
    input::{number::Number, same_word},
    output::{date, duration},
};

#[derive(clap::Subcommand, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum PoolCall {
    /// Put coins at risk for shares of the market's income: an amount, or `all`
    Stake { amount: String },
    /// Start the cooldown for this many shares, or `all`. It replaces an earlier request. Without a cooldown it pays at once
    #[command(visible_alias = "unstake", alias = "withdraw")]
    Request { amount: String },
    /// Take back a request
    Cancel,
    /// Take the coins of a request whose cooldown is over
    Claim {
        /// Leave even if your part of a shortfall is withheld for good
        #[arg(long)]
        #[serde(default)]
        accept_loss: bool,
    },
    /// Take in income, clear a flag whose shortfall is gone, and release a former treasury (anyone)
    Refresh,
    /// Flag a material shortfall (anyone)
    Flag,
    /// Burn the pool's coins against a shortfall that has stood for the delay (anyone)
    Cover,
}

impl PoolCall {
    /// Whether it is about shares that the signer has already.
    pub fn is_leaving(&self) -> bool {
        matches!(self, Self::Request { .. } | Self::Cancel | Self::Claim { .. })
    }

    /// What it does in words, and its order. A minimum that was `shown` before binds.
    pub fn prepare(
        &self,
        rpc: &Rpc,
        found: &PoolView,
        signer: Pubkey,
        shown: Option<u64>,
    ) -> Result<(String, PoolOrder)> {
        let (view, staker) = (found.view(), found.staker(rpc, signer)?);
        let typed = |text: &str| Number::parse(text)?.units(view.market().coin_decimals);
        let intent = match self {
            Self::Stake { amount } if same_word(amount, "all") => {
                PoolIntent::Stake { coins: staker.coins }
            }
            Self::Stake { amount } => PoolIntent::Stake { coins: typed(amount)? },
            Self::Request { amount } if same_word(amount, "all") => {
                PoolIntent::Request { shares: None }
            }
            Self::Request { amount } => PoolIntent::Request { shares: Some(typed(amount)?) },
            Self::Cancel => PoolIntent::Cancel,
            &Self::Claim { accept_loss } => PoolIntent::Claim { accepts_loss: accept_loss },
            Self::Refresh => PoolIntent::Refresh,
            Self::Flag => PoolIntent::Flag,
            Self::Cover => PoolIntent::Cover,
        };
        let amount = |units| Amount::coins(view.market(), units);
        let order =
            found.prepare(intent, &staker, shown).map_err(|refusal| match refusal {
                PoolRefusal::Program(error) => explained(error, found, staker.ticket.as_ref().filter(|_| matches!(self, Self::Claim { .. }))),
                PoolRefusal::TooFewCoins { held } => {
                    anyhow!(
                        "your associated account holds {} {}. Stake less",
                        amount(held),
                        view.symbol()
                    )
                }
                PoolRefusal::TooFewShares { held: 0 } => anyhow!("you have no shares of this pool"),
                PoolRefusal::ClaimFirst => anyhow!("you can claim your earlier request now, and another would lock it up again. Claim it first, or cancel it"),
                PoolRefusal::TooFewShares { held } => {
                    anyhow!("you have {} shares. Request fewer", amount(held))
                }
                PoolRefusal::AlreadyRequested { ready_at } => {
                    anyhow!("you have requested that already. Claim from {}", date(ready_at))
                }
                PoolRefusal::NoRequest => anyhow!("you have no request to leave this pool"),
            })?;
        Ok((worded(&order, found, staker.ticket.is_some()), order))
    }
}

fn worded(order: &PoolOrder, found: &PoolView, has_ticket: bool) -> String {
    let (view, pool) = (found.view(), &found.pool);
    let (symbol, amount) = (view.symbol(), |units| Amount::coins(view.market(), units));
    let earns = found.is_treasury() && view.market().income.max_yield > 0;
    let income = match found.replaced_at() {
        _ if !earns => " This pool gets no harvests now.".into(),
        Some(time) => format!(" A pending change ends this pool's income from {}.", date(time)),
        None => String::new(),
    };
    let leaving = match pool.terms.cooldown {
        0 => "You can leave at once".into(),
        seconds => format!("Leaving takes {}", duration(seconds.into())),
    };
    match order.effect {
        PoolEffect::Stakes { coins, shares } if pool.terms.is_savings() => format!(
            "Save {} {symbol} for {} shares. They are never burned for a loss, and bear only the risk of any {symbol}. {leaving}.{income}",
            amount(coins),
            amount(shares),
        ),
        PoolEffect::Stakes { coins, shares } if !pool.covers() => format!(
            "Stake {} {symbol} for {} shares. You can lose all of it if this pool comes to get the market's income. {leaving}.{income}",
            amount(coins),
            amount(shares),
        ),
        PoolEffect::Stakes { coins, shares } => format!(
            "Stake {} {symbol} for {} shares. You can lose all of it: if the reserve is short by over {}% \
             of the supply for {}, your coins are burned to repair it. {leaving}, and if you \
             leave while the reserve is or may be short, you bear your part of that. You also trust the \
             issuer and its price sources.{income}",
            amount(coins),
            amount(shares),
            from_decimal(pool.terms.trigger * 100),
            duration(pool.terms.delay.into()),
        ),
        PoolEffect::Requests { shares, ready_at } => format!(
            "Request to leave with {} shares, now worth {} {symbol}. They stay {} until you claim, \
             which you can do from {} for 2 days.{}",
            amount(shares),
            amount(pool.worth(shares)),
            if pool.covers() { "at risk" } else { "in the pool" },
            date(ready_at),
            if has_ticket { " This replaces your earlier request and its date." } else { "" }
        ),
        PoolEffect::Cancels { shares } => format!("Take back your request, and its {} shares.", amount(shares)),
        PoolEffect::Claims { coins, withheld: 0 } => format!("Claim {} {symbol}.", amount(coins)),
        PoolEffect::Claims { coins, withheld } => format!(
            "Claim about {} {symbol}, and at least {}. You give up {} for good, as your part of a shortfall, even if that passes.",
            amount(coins),
            amount(order.minimum.unwrap_or(0)),
            amount(withheld)
        ),
        PoolEffect::Refreshes if pool.released_at > found.stored.released_at => {
            "Bring the pool up to date, and release it from later losses.".into()
        }
        PoolEffect::Refreshes => "Bring the pool up to date.".into(),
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

/// The assets that count as zero, for want of a price or an available vault.
fn stuck(found: &PoolView) -> Option<String> {
    let view = found.view();
    let is_stuck = |at: &usize| view.snapshot().vaults[*at].is_stuck(&view.market().assets[*at]);
    let names: Vec<_> =
        (0..view.market().listed().len()).filter(is_stuck).map(|at| view.asset_name(at)).collect();
    (!names.is_empty()).then(|| names.join(" and "))
}

/// Adds when the call will work, or what must happen first. `ticket` is that of a claim.
fn explained(error: BackstopError, found: &PoolView, ticket: Option<&Ticket>) -> anyhow::Error {
    let (status, standing) = (PoolStatus::of(found), &found.standing);
    let pin = match found.pool.flag == found.stored.flag {
        true => "",
        false => ". Send a refresh now, so that the flag records today's figures",
    };
    let amount = |units| Amount::coins(found.view().market(), units);
    let detail = match (error, &status.flag, ticket) {
        (BackstopError::Flagged | BackstopError::Shortfall, _, Some(ticket)) => {
            let quote = ticket.quote(&found.pool, standing);
            let stuck = stuck(found).map(|it| format!(" with {it} at zero")).unwrap_or_default();
            let [coins, withheld] = [quote.coins, quote.withheld].map(amount);
            let way = match quote.coins {
                0 => "A claim would pay nothing".into(),
                _ => format!("A claim pays {coins}, and gives up {withheld} for good"),
            };
            let lapse = date(ticket.lapses_at(&found.pool, standing.now));
            format!(
                "The whole shortfall is {}{stuck}. {way}. Your request lapses at {lapse}",
                status.feared_shortfall
            )
        }
        (BackstopError::BelowMinimum, _, Some(ticket)) => {
            format!("A claim pays {} now", amount(ticket.quote(&found.pool, standing).coins))
        }
        (BackstopError::Flagged | BackstopError::DelayRunning, Some(flag), _) => {
            format!(
                "Anyone can cover it from {} until {}{pin}",
                date(flag.cover_from),
                date(flag.lapses_at)
            )
        }
        (BackstopError::Shortfall, ..) if status.material => {
            format!("It is {}, and anyone can flag it", status.shortfall)
        }
        (BackstopError::Shortfall | BackstopError::NotMeasured, ..)
            if let Some(names) = stuck(found) =>
        {
            format!("That is because of {names}")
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
