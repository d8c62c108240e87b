//! A market file as a simulation's starting point, with what no market file says filled in.

use anyhow::{bail, ensure, Context, Result};
use pamm::{
    oracle::SourceKind,
    pricing::{Price, Scale, Tokens},
    state::{Asset, Market},
};
use pamm_client::label;
use pamm_curve::Decimal;
use pamm_operator::{
    file::{AssetEntry, Origin, TypedAmount},
    MarketFile,
};
use pamm_sim::{Holding, Start};

use super::{
    amount, number, same_word,
    toml_file::Section,
    value::{fraction, positive_price},
};

pub(super) const MARKET_KEYS: [&str; 5] = ["file", "live", "supply", "reserve_ratio", "staked"];
const ASSET_KEYS: [&str; 4] = ["symbol", "share", "price", "yield"];
const USUAL_COINS: u64 = 100_000_000;

/// The index of the asset that `key` names. With one asset it may be left out.
pub(super) fn asset_index(market: &Market, section: &Section, key: &str) -> Result<usize> {
    let symbols: Vec<_> = market.listed().iter().map(|asset| label(&asset.config.symbol)).collect();
    if symbols.len() == 1 && !section.has(key) {
        return Ok(0);
    }
    section.need(key, |name| {
        let found = symbols.iter().position(|symbol| same_word(symbol, name));
        found.with_context(|| {
            format!("the market has no asset `{name}`. It has {}", symbols.join(", "))
        })
    })
}

/// `root` is the scenario. What had to be assumed goes into `notes`.
pub(super) fn of_file(file: &MarketFile, root: &Section, notes: &mut Vec<String>) -> Result<Start> {
    let (market, table) = (file.account()?, root.section("market", &MARKET_KEYS)?);
    let mut choices = vec![(None, None); file.assets.len()];
    for section in root.list("assets", &ASSET_KEYS)? {
        let choice = (section.get("share", fraction)?, section.get("price", positive_price)?);
        choices[asset_index(&market, &section, "symbol")?] = choice;
    }
    let holding = |(entry, (share, price)): (&AssetEntry, (_, Option<Price>))| {
        let price = price.or(entry.first_price()).unwrap_or_else(|| {
            let (source, symbol) = (entry.config.source, label(&entry.config.symbol));
            let price = match source.kind() {
                SourceKind::Posted => market.settings.peg.clamp(source.min_price, source.max_price),
                SourceKind::Pyth | SourceKind::Fixed => market.settings.peg,
            };
            notes.push(format!(
                "{symbol} is taken to start at {}, which matters for its cap and price limits.",
                Decimal(price)
            ));
            Price(price)
        });
        Holding { share, price }
    };
    let holdings: Vec<_> = file.assets.iter().zip(choices).map(holding).collect();

    let room = |(asset, holding): (&Asset, &Holding)| {
        Scale::of(&market, asset)
            .value_rounded_down(Tokens(asset.config.cap.min(1 << 60)), holding.price)
            .map_or(u64::MAX, |it| it.0)
    };
    let room = market.listed().iter().zip(&holdings).map(room).fold(0, u64::saturating_add);
    let usual = (USUAL_COINS * 10u64.pow(market.coin_decimals.into()))
        .min(room.min(market.settings.supply_cap) / 2);
    let supply = TypedAmount::units(
        TypedAmount::read(&table, "supply")?.as_ref(),
        market.coin_decimals,
        usual,
    )?;
    notes.extend(
        (!table.has("supply")).then(|| {
            format!("The supply is taken to be {}.", amount(supply, market.coin_decimals))
        }),
    );
    let ratio = table.or("reserve_ratio", "1", number::share)?;
    let mut start =
        Start::funded(&market, &holdings, supply, ratio).with_context(|| table.place("supply"))?;
    start = start.with_limits(&file.asset_limits()?);
    for (index, entry) in file.assets.iter().enumerate() {
        if let Origin::Test { interest: Some(basis_points), .. } = entry.origin {
            start = start.with_yield(
                index,
                Decimal(u64::from(basis_points.unsigned_abs()) * Decimal::ONE.0 / 10_000),
            );
        }
    }
    match file.backstop {
        Some(terms) => Ok(start.with_pool(terms, table.or("staked", "5%", fraction)?)),
        None if table.has("staked") => {
            bail!("{}: the market file has no [backstop]", table.place("staked"))
        }
        None => Ok(start),
    }
}

/// Adds the yields that the scenario names. A live market's holdings are not the scenario's to set.
pub(super) fn with_yields(mut start: Start, root: &Section, is_live: bool) -> Result<Start> {
    for section in root.list("assets", &ASSET_KEYS)? {
        let is_free = !is_live || !(section.has("share") || section.has("price"));
        ensure!(
            is_free,
            "{}: a live market has its own shares and prices",
            section.place("symbol")
        );
        let index = asset_index(start.market(), &section, "symbol")?;
        if let Some(yearly) = section.get("yield", fraction)? {
            start = start.with_yield(index, yearly);
        }
    }
    Ok(start)
}
