//! `pamm backstop status`.

use anyhow::Result;
use pamm_client::{PoolView, Pubkey};
use pamm_index::Index;
use serde_json::json;

use crate::{
    context::Context,
    output::{date, duration, or_dash, ratio},
    report::{pool_terms, PoolStatus, Stake},
    state_file::StateFolder,
};

type Facts = Vec<(&'static str, String)>;

/// `own` has the pools that `staker` is in.
pub fn show(
    context: &Context,
    found: &PoolView,
    staker: Option<Pubkey>,
    own: &[PoolView],
    state: &StateFolder,
) -> Result<()> {
    let (pool, symbol) = (PoolStatus::of(found), found.view().symbol());
    let (mut result, mut facts) = (serde_json::to_value(&pool)?, of_pool(found, &pool, &symbol));
    let (mut stake, mut others) = (None, vec![]);
    if let Some(staker) = staker {
        let index = synced(context, found, state)
            .inspect_err(|error| tell!("warning: your past is not shown: {error:#}"));
        facts.extend(of_stake(
            stake.insert(Stake::read(&context.rpc, found, staker, index.ok().as_ref())?),
            &symbol,
        ));
        for other in own.iter().filter(|it| it.id != found.id) {
            let stake = Stake::read(&context.rpc, other, staker, None)?;
            facts.push((
                "Elsewhere",
                format!("{}. See it with --pool {}", holding(&stake, &symbol), other.id.address),
            ));
            others.push(json!({ "pool": other.id.address.to_string(), "stake": stake }));
        }
    }
    (result["stake"], result["other_stakes"]) = (json!(stake), json!(others));
    let lines: Vec<_> = facts.iter().map(|(name, fact)| format!("{name:<11}{fact}")).collect();
    context.options.output.show(&result, || lines.join("\n"))
}

fn synced(context: &Context, found: &PoolView, state: &StateFolder) -> Result<Index> {
    let index = state.of(&context.rpc, found.view().id().address)?.index()?;
    index.sync_pool(&context.rpc, found.id, found.pool.sequence)?;
    let lacking = index.pool_lacks(&found.id.address, found.pool.sequence)?;
    anyhow::ensure!(lacking == 0, "the node lacks {lacking} of the pool's events");
    Ok(index)
}

fn of_pool(found: &PoolView, pool: &PoolStatus, symbol: &str) -> Facts {
    let role = match (pool.earning, pool.released || pool.savings) {
        (true, _) => "the market's treasury",
        (_, true) if pool.savings || !pool.releasable => {
            "which earns nothing now, and bears no loss"
        }
        (_, true) => "which earns nothing now. Send a refresh to release it from later losses",
        _ => "which earns nothing now, and bears losses until the reserve is whole",
    };
    let pace = duration(found.pool.vesting_seconds.into());
    let income = match pool.vesting.units {
        0 => "none is on its way".into(),
        _ if !pool.claims_open => {
            format!("{} {symbol} are unvested, and a cover burns those first", pool.vesting)
        }
        _ if pool.yearly_rate == 0.0 => {
            format!("{} {symbol} wait until a whole coin is staked", pool.vesting)
        }
        _ => format!(
            "{} {symbol} reach the stakers within {pace}, a pace of {:.2}% a year",
            pool.vesting,
            pool.yearly_rate * 100.0
        ),
    };
    let mut facts = vec![
        ("Pool", format!("{}, {role}", pool.pool)),
        ("Terms", pool_terms(&found.pool.terms)),
        (
            "Stakes",
            format!(
                "{} {symbol} for {} shares, {:.6} each",
                pool.staked, pool.shares, pool.share_price
            ),
        ),
        ("Income", income),
    ];
    facts.extend(
        (pool.makers.units > 0).then(|| ("Maker", format!("{} {symbol} to collect", pool.makers))),
    );
    if found.pool.covers() {
        let shortfall = match (pool.measured, pool.material) {
            (false, _) => {
                format!("unknown; {} {symbol} with stuck holdings at zero", pool.feared_shortfall)
            }
            (_, true) => format!("{} {symbol}, which is material", pool.shortfall),
            _ => format!("{} {symbol}", pool.shortfall),
        };
        let claims =
            if pool.claims_open { "pay in full" } else { "bear their part of that shortfall" };
        facts.extend([
            (
                "Cover",
                format!(
                    "{} {symbol}, and a ratio of {} with it",
                    pool.cover,
                    ratio(pool.ratio_with_cover)
                ),
            ),
            ("Shortfall", shortfall),
            ("Claims", claims.into()),
        ]);
    }
    facts.extend(pool.flag.as_ref().map(|it| {
        ("Flag", format!("cover from {} until {}", date(it.cover_from), date(it.lapses_at)))
    }));
    facts.extend(
        pool.replaced_at
            .map(|it| ("Ending", format!("a pending change ends its income from {}", date(it)))),
    );
    facts.extend(pool.wiped_out.then(|| ("Wiped out", "it takes no more stakes".into())));
    facts
}

/// Their shares and their request, in one line.
pub fn holding(Stake { shares, worth, request, .. }: &Stake, symbol: &str) -> String {
    let leaving = request.as_ref().map(|it| {
        let (worth, from, until) = (it.worth, date(it.ready_at), date(it.lapses_at));
        match it.lapsed {
            true => {
                format!("a request worth {worth} {symbol}, which lapsed at {until}. Request again")
            }
            false => {
                format!("a request worth {worth} {symbol}, to claim from {from} until {until}")
            }
        }
    });
    let held = (shares.units > 0 || leaving.is_none())
        .then(|| format!("{shares} shares, worth {worth} {symbol}"));
    held.into_iter().chain(leaving).collect::<Vec<_>>().join(", and ")
}

fn of_stake(stake: &Stake, symbol: &str) -> Facts {
    let mut facts = vec![("You hold", holding(stake, symbol))];
    let withheld = stake
        .request
        .as_ref()
        .filter(|it| !it.lapsed)
        .map(|it| it.withheld)
        .filter(|it| it.units > 0);
    facts.extend(
        withheld.map(|it| ("", format!("A claim now would give up {it} {symbol} of that"))),
    );
    facts.extend(
        stake.flag_cost.map(|it| ("", format!("A cover of the flag would cost you {it} {symbol}"))),
    );
    facts.extend(
        (stake.vesting.units > 0).then(|| ("Unvested", format!("{} {symbol}", stake.vesting))),
    );
    let Some(past) = stake.past.as_ref().filter(|it| it.put_in.units > 0 || !stake.is_empty())
    else {
        return facts;
    };
    facts.push(("Put in", format!("{} {symbol}, and took out {}", past.put_in, past.taken_out)));
    let unknown = "unknown, since shares have come or gone by a transfer";
    facts.push(("Earned", past.earned.map_or(unknown.into(), |it| format!("{it} {symbol}"))));
    facts.extend(past.covers.iter().map(|it| {
        let (time, burned) = (or_dash(it.time, date), it.burned);
        (
            "Lost",
            format!(
                "{} {symbol} at {time}, when a cover burned {burned} to repair the reserve",
                it.cost
            ),
        )
    }));
    facts.extend(
        (past.withheld.units > 0)
            .then(|| ("Lost", format!("{} {symbol} withheld from your claims", past.withheld))),
    );
    facts
}
