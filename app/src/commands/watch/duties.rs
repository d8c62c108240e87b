//! What a keeper does. Whether a duty is due follows from the chain alone.

use anyhow::Result;
use pamm_client::{MarketView, PoolView, Pubkey};

use super::{outbox::Due, prices::Feed};
use crate::{
    commands::{admin, check::Finding, harvest},
    context::Context,
    report::HarvestPlan,
};

const DAY: i64 = 86_400;

pub enum Duty<'a> {
    Post(&'a Feed),
    Apply(u64),
    Harvest,
    Backstop,
}

/// Prices come first, since the rest may need them.
pub fn all<'a>(view: &MarketView, feeds: &'a [Feed], keeps: bool) -> Vec<Duty<'a>> {
    let changes = view.market().queued().iter().map(|pending| Duty::Apply(pending.id));
    let upkeep = changes.chain([Duty::Harvest, Duty::Backstop]).filter(|_| keeps);
    feeds.iter().map(Duty::Post).chain(upkeep).collect()
}

impl Duty<'_> {
    pub fn due(&self, context: &Context, Finding { view, pool, .. }: &Finding) -> Result<Due> {
        let (market, now, signer) = (view.market(), view.snapshot().now, context.signer(None)?);
        let instructions = match self {
            Self::Post(feed) => return feed.due(view, signer),
            Self::Backstop => return Ok(pool.as_ref().and_then(|pool| backstop(pool, signer))),
            Self::Apply(id) => {
                let is_ready = market
                    .queued_change(*id)
                    .is_ok_and(|it| it.ready_at <= now && !it.has_expired(now));
                is_ready
                    .then(|| admin::applying(context, view, *id, signer))
                    .transpose()?
                    .map(|it| vec![it])
            }
            Self::Harvest => {
                let is_due = now.saturating_sub(market.income.harvested_at) >= DAY
                    && HarvestPlan::of(view).is_ok_and(|plan| harvest::is_worthwhile(&plan));
                is_due.then(|| harvest::harvesting(view, pool.as_ref(), signer))
            }
        };
        Ok(instructions.map(|instructions| (self.to_string(), instructions)))
    }
}

fn backstop(found: &PoolView, signer: Pubkey) -> Due {
    let PoolView { pool, stored, standing, .. } = found;
    // A flag that has gone or moved much, or claims that have closed or opened, must be stored.
    let has_news = pool.is_closed != stored.is_closed
        || match (pool.flag, stored.flag) {
            (Some(new), Some(old)) => {
                new.lapses_at > old.lapses_at
                    || new.supply < old.supply / 10 * 9
                    || new.shortfall < old.shortfall / 10 * 9
            }
            (new, old) => new != old,
        };
    let (text, instruction) = if pool.clone().cover(standing).is_ok() {
        ("cover the shortfall", found.cover(signer))
    } else if pool.staked + pool.vesting > 0 && pool.clone().raise_flag(standing).is_ok() {
        ("flag the shortfall", found.flag(signer))
    } else if has_news || standing.now.saturating_sub(stored.refreshed_at) >= DAY {
        ("refresh the pool", found.refresh(signer))
    } else {
        return None;
    };
    Some((text.into(), vec![instruction]))
}

impl std::fmt::Display for Duty<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Post(feed) => write!(f, "post the price of {}", feed.asset),
            Self::Apply(id) => write!(f, "apply change {id}"),
            Self::Harvest => f.write_str("harvest"),
            Self::Backstop => f.write_str("keep the backstop"),
        }
    }
}
