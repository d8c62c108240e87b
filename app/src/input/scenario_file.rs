//! A scenario described in TOML. `docs/files.md` lists the keys.

use std::path::Path;

use anyhow::{bail, ensure, Context, Result};
use pamm_curve::Decimal;
use pamm_sim::{Demand, Flow, Holders, Scenario, Side, UNIT};

use super::{
    market_file::rules,
    number::{self, Number},
    price_file::{self, DateOrder},
    toml_file::{Document, Section},
    value::{fraction, positive_price, positive_seconds},
};

const KEYS: [&str; 14] = [
    "title",
    "seed",
    "duration",
    "step",
    "market",
    "curve",
    "fees",
    "prices",
    "price_file",
    "price_column",
    "date_order",
    "max_gap",
    "flows",
    "holders",
];

/// The whole supply runs at once, a thousandth each second.
const SUDDEN_RUN: &str =
    "duration = 1000s\nstep = 1s\n[[flows]]\nat = 0s\nuntil = 1000s\nredeem = 100%";

pub struct ScenarioFile {
    pub title: String,
    pub scenario: Scenario,
}

impl ScenarioFile {
    pub fn read(path: &Path) -> Result<Self> {
        let file = Self::parse(&Document::read(path)?, path.parent().unwrap_or(Path::new("")))?;
        file.scenario.check().with_context(|| path.display().to_string())?;
        Ok(file)
    }

    pub fn sudden_run() -> Result<Self> {
        Self::parse(&Document::new("the built-in scenario", SUDDEN_RUN), Path::new(""))
    }

    fn parse(document: &Document, folder: &Path) -> Result<Self> {
        let root = document.root(&KEYS)?;
        let market = root.section("market", &["supply", "reserve_ratio"])?;
        let prices = prices(&root, folder)?;
        let duration =
            match prices.last().filter(|_| root.has("price_file") && !root.has("duration")) {
                Some((end, _)) => *end,
                None => root.need("duration", number::duration)?,
            };
        let scenario = Scenario {
            rules: rules(&root)?,
            supply: market.or("supply", "100_000_000", |text| {
                Number::parse(text)?.units(UNIT.ilog10() as u8)
            })?,
            reserve_ratio: market.or("reserve_ratio", "1", number::share)?,
            prices,
            demand: demand(&root)?,
            duration,
            step: root.or("step", "1h", positive_seconds)?,
            seed: root.or("seed", "1", number::whole)?,
        };
        Ok(Self {
            title: root.or("title", "Scenario", |text| Ok(pamm_client::printable(text)))?,
            scenario,
        })
    }
}

fn prices(root: &Section, folder: &Path) -> Result<Vec<(u64, Decimal)>> {
    if let Some(path) = root.get("price_file", |name| Ok(folder.join(name.replace('\\', "/"))))? {
        ensure!(
            !root.has("prices"),
            "{}: use either `price_file` or [[prices]]",
            root.place("price_file")
        );
        let orders = [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)];
        let order = root.get("date_order", |text| super::one_of(text, &orders))?;
        let column = root.get("price_column", |text| Ok(text.to_owned()))?;
        return price_file::read(
            &path,
            column.as_deref(),
            order,
            root.get("max_gap", number::duration)?,
        );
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
