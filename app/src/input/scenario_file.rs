//! A scenario described in TOML. `docs/files.md` lists the keys.

use std::{num::NonZeroU32, path::Path};

use anyhow::{bail, ensure, Context, Result};
use pamm_curve::Decimal;
use pamm_operator::{
    file::{read_rules, usual_settings},
    MarketFile, Weakness,
};
use pamm_sim::{
    Demand, Flow, Holders, Rules, Scenario, Secondary, Shock, Side, Speculator, Start, World, UNIT,
};

use super::{
    number::{self, Number},
    price_file, shocks,
    start::{self, MARKET_KEYS},
    toml_file::{Document, Section},
    value::{boolean, fraction, positive_price, positive_seconds},
};

const KEYS: [&str; 16] = [
    "rebalancing",
    "title",
    "seed",
    "duration",
    "step",
    "batch_window",
    "market",
    "assets",
    "curve",
    "fees",
    "prices",
    "shocks",
    "flows",
    "holders",
    "secondary",
    "speculator",
];

/// The whole supply runs at once, a thousandth each second.
const SUDDEN_RUN: &str =
    "duration = 1000s\nstep = 1s\n[[flows]]\nat = 0s\nuntil = 1000s\nredeem = 100%";

/// Reads the market on the cluster.
pub type Live<'a> = &'a dyn Fn() -> Result<Start>;

pub struct ScenarioFile {
    pub title: String,
    pub world: World,
    pub batch_window: Option<NonZeroU32>,
    /// What was read from other files, and what had to be assumed.
    pub notes: Vec<String>,
    /// Of its market file.
    pub weaknesses: Vec<Weakness>,
}

impl ScenarioFile {
    /// A market file stands for a sudden run on that market.
    pub fn read(path: &Path, live: Live) -> Result<Self> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let file = match MarketFile::is_one(path)? {
            true => Self::sudden_run(Some(MarketFile::read(path)?))?,
            false => Self::parse(&Document::read(path)?, folder, live, None)?,
        };
        file.world.check().with_context(|| path.display().to_string())?;
        Ok(file)
    }

    pub fn sudden_run(market: Option<MarketFile>) -> Result<Self> {
        let document = Document::new("the built-in scenario", SUDDEN_RUN);
        Self::parse(&document, Path::new(""), &|| bail!("it has no live market"), market)
    }

    fn parse(
        document: &Document,
        folder: &Path,
        live: Live,
        market: Option<MarketFile>,
    ) -> Result<Self> {
        let (root, mut notes) = (document.root(&[&KEYS[..], &price_file::KEYS].concat())?, vec![]);
        let table = root.section("market", &MARKET_KEYS)?;
        let named = table
            .get("file", |name| Ok(MarketFile::read(&folder.join(name.replace('\\', "/")))?))?;
        let market = named.or(market);
        let weaknesses = market.iter().flat_map(Weakness::of_file).collect();
        let start = start(&root, &table, market, live, &mut notes)?;
        let (supply, reserve_ratio) = match &start {
            Some(start) => (start.supply(), Decimal::ONE),
            None => (
                table.or("supply", "100_000_000", |text| {
                    Number::parse(text)?.units(UNIT.ilog10() as u8)
                })?,
                table.or("reserve_ratio", "1", number::share)?,
            ),
        };
        let settings = start.as_ref().map_or_else(usual_settings, |start| start.market().settings);
        let mut world = World::from(Scenario {
            rules: Rules::from(&read_rules(&root, settings)?),
            supply,
            reserve_ratio,
            prices: prices(&root, folder, &mut notes)?,
            demand: demand(&root)?,
            duration: 0,
            step: root.or("step", "1h", positive_seconds)?,
            seed: root.or("seed", "1", number::whole)?,
        });
        world.start = start;
        if root.has("shocks") {
            world.shocks = shocks::read(&root, &*world.start()?, folder, &mut notes)?;
        }
        world.scenario.duration = duration(&root, &world)?;
        world.secondary = root.has("secondary").then(|| secondary(&root)).transpose()?;
        let end = world.scenario.duration;
        world.speculator = root.has("speculator").then(|| speculator(&root, end)).transpose()?;
        notes.extend(unplayed(&world));
        let title = root.or("title", "Scenario", |text| Ok(pamm_client::printable(text)))?;
        Ok(Self {
            title,
            world,
            batch_window: root.get("batch_window", positive_seconds)?,
            notes,
            weaknesses,
        })
    }
}

fn start(
    root: &Section,
    table: &Section,
    file: Option<MarketFile>,
    live: Live,
    notes: &mut Vec<String>,
) -> Result<Option<Start>> {
    let is_live = table.or("live", "false", boolean)?;
    let start = match &file {
        _ if is_live => {
            if let Some(key) = MARKET_KEYS.iter().find(|key| **key != "live" && table.has(key)) {
                bail!("{}: a live market has no use for `{key}`", table.place(key));
            }
            live()?
        }
        Some(file) => start::of_file(file, root, notes)?,
        None => {
            let needs_one = root.has("assets") || root.has("rebalancing") || table.has("staked");
            ensure!(
                !needs_one,
                "{}: [[assets]], [rebalancing] and `staked` need a market's `file`",
                table.place("staked")
            );
            return Ok(None);
        }
    };
    let start = start::with_policy(start::with_assets(start, root, is_live)?, file.as_ref(), root)?;
    let has_slow = (0..start.market().listed().len()).any(|index| start.slow(index).is_some());
    notes.extend((has_slow && start.policy().is_none()).then(|| {
        "An asset is slow, and nobody rebalances. Give the assets a `target_share`, or the scenario a [rebalancing] table.".into()
    }));
    Ok(Some(start))
}

/// What the file describes, and no step of the run would meet.
fn unplayed(world: &World) -> Vec<String> {
    let (end, step) = (world.scenario.duration, u64::from(world.scenario.step.get()));
    let is_seen = |from: u64, until: u64| {
        from.checked_next_multiple_of(step).is_some_and(|at| at < until && at <= end)
    };
    let lowest_is_seen = |path: &[(u64, Decimal)]| {
        let ends = path.iter().skip(1).map(|point| point.0).chain([u64::MAX]);
        let seen = path.iter().zip(ends).filter(|(point, until)| is_seen(point.0, *until));
        seen.map(|(point, _)| point.1).min() == path.iter().map(|point| point.1).min()
    };
    let shocks_are_seen = world.shocks.iter().all(|(_, shock)| match shock {
        Shock::Prices(path) => lowest_is_seen(path),
        Shock::Freeze(span) | Shock::DeadFeed(span) | Shock::Lag(span, _) => {
            is_seen(span.start, span.end)
        }
        _ => true,
    });
    let flows_end = match &world.scenario.demand {
        Demand::Schedule(flows) => flows.iter().all(|flow| flow.until <= end),
        Demand::Holders(_) => true,
    };
    let warnings = [
        (shocks_are_seen && lowest_is_seen(&world.scenario.prices), "Warning: a shock or a lowest price falls between two steps or after the last, and is not played. Shorten `step`, or lengthen `duration`."),
        (flows_end, "Warning: a flow goes on after the run has ended, so only a part of it is played."),
    ];
    warnings.iter().filter(|it| !it.0).map(|it| it.1.into()).collect()
}

/// By default, to the end of the longest price file.
fn duration(root: &Section, world: &World) -> Result<u64> {
    let own = world.shocks.iter().filter_map(|(_, shock)| match shock {
        Shock::Prices(path) if path.len() > 2 => path.last(),
        _ => None,
    });
    let common = world.scenario.prices.last().filter(|_| root.has("price_file"));
    match own.chain(common).map(|point| point.0).max().filter(|_| !root.has("duration")) {
        Some(end) => Ok(end),
        None => root.need("duration", number::duration),
    }
}

fn prices(root: &Section, folder: &Path, notes: &mut Vec<String>) -> Result<Vec<(u64, Decimal)>> {
    let is_both = root.has("price_file") && root.has("prices");
    ensure!(!is_both, "{}: use either `price_file` or [[prices]]", root.place("price_file"));
    if let Some(file) = price_file::read(root, folder)? {
        file.check_start(Decimal::ONE, root)?;
        notes.push(file.note);
        return Ok(file.points);
    }
    let mut prices: Vec<(u64, Decimal)> = vec![];
    for step in root.list("prices", &["at", "price"])? {
        let at = step.need("at", number::duration)?;
        ensure!(
            prices.last().is_none_or(|last| last.0 < at),
            "{}: each price must come later than the last",
            step.place("at")
        );
        prices.push((at, Decimal(step.need("price", positive_price)?.0)));
    }
    Ok(prices)
}

fn demand(root: &Section) -> Result<Demand> {
    match (root.has("flows"), root.has("holders")) {
        (true, false) => root
            .list("flows", &["at", "until", "redeem", "mint"])?
            .iter()
            .map(flow)
            .collect::<Result<_>>()
            .map(Demand::Schedule),
        (false, true) => {
            let holders = root.section(
                "holders",
                &["count", "least_fear", "most_fear", "pace", "return_after"],
            )?;
            Ok(Demand::Holders(Holders {
                count: holders.or("count", "1000", |text| {
                    number::whole(text)?.try_into().context("that is too many")
                })?,
                fear: [
                    holders.or("least_fear", "0", number::share)?,
                    holders.or("most_fear", "2", number::share)?,
                ],
                pace: holders.or("pace", "2%", fraction)?,
                return_after: holders.or("return_after", "1d", number::duration)?,
            }))
        }
        (false, false) if root.has("secondary") => Ok(Demand::Schedule(vec![])),
        _ => bail!("{}: give the demand as either [[flows]] or [holders]", root.place("holders")),
    }
}

fn flow(section: &Section) -> Result<Flow> {
    let from = section.need("at", number::duration)?;
    let until = section.get("until", number::duration)?.unwrap_or(from);
    ensure!(from <= until, "{}: the flow ends before it starts", section.place("until"));
    match (section.get("redeem", number::share)?, section.get("mint", number::share)?) {
        (Some(share), None) => Ok(Flow { side: Side::Redeem, share, from, until }),
        (None, Some(share)) => Ok(Flow { side: Side::Mint, share, from, until }),
        _ => bail!("{}: a flow has either `redeem` or `mint`", section.place("at")),
    }
}

fn secondary(root: &Section) -> Result<Secondary> {
    let (table, usual) = (
        root.section("secondary", &["depth", "arbitrage", "tolerance", "pace"])?,
        Secondary::default(),
    );
    Ok(Secondary {
        depth: table.get("depth", fraction)?.unwrap_or(usual.depth),
        arbitrage: table.get("arbitrage", fraction)?.unwrap_or(usual.arbitrage),
        tolerance: table.get("tolerance", fraction)?.unwrap_or(usual.tolerance),
        pace: table.get("pace", fraction)?.unwrap_or(usual.pace),
    })
}

fn speculator(root: &Section, end: u64) -> Result<Speculator> {
    let table = root.section("speculator", &["at", "until", "most", "interest"])?;
    Ok(Speculator {
        span: table.need("at", number::duration)?
            ..table.get("until", number::duration)?.unwrap_or(end),
        most: table.or("most", "90%", fraction)?,
        interest: table.or("interest", "10%", number::share)?,
    })
}
