//! A market file as a simulation's starting point, with what no market file says filled in.

use anyhow::{bail, ensure, Context, Result};
use pamm::{
    oracle::Provider,
    pricing::{Price, Scale, Tokens},
    state::Market,
};
use pamm_client::{label, Targets};
use pamm_curve::Decimal;
use pamm_operator::{
    file::{AssetEntry, Origin, TypedAmount},
    MarketFile,
};
use pamm_sim::{Holding, Policy, Slow, Start};

use super::{
    amount, number, same_word,
    toml_file::Section,
    value::{fraction, positive_price},
};

pub(super) const MARKET_KEYS: [&str; 5] = ["file", "live", "supply", "reserve_ratio", "staked"];
const ASSET_KEYS: [&str; 6] = ["symbol", "share", "price", "yield", "settlement", "sale_cost"];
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

/// The largest reserve that the caps allow, with each stated share kept.
fn room(market: &Market, holdings: &[Holding]) -> u64 {
    let (mut total, mut most) = (0u64, u64::MAX);
    for (asset, holding) in market.listed().iter().zip(holdings) {
        let cap = Tokens(asset.config.cap.min(1 << 60));
        let value = Scale::of(market, asset).value_rounded_down(cap, holding.price);
        let value = value.map_or(u64::MAX, |it| it.0);
        total = total.saturating_add(value);
        if let Some(share) = holding.share.filter(|it| it.0 > 0) {
            let whole = u128::from(value) * u128::from(Decimal::ONE.0) / u128::from(share.0);
            most = most.min(whole.try_into().unwrap_or(u64::MAX));
        }
    }
    total.min(most)
}

/// `root` is the scenario. What had to be assumed goes into `notes`.
pub(super) fn of_file(file: &MarketFile, root: &Section, notes: &mut Vec<String>) -> Result<Start> {
    let (market, table) = (file.account()?, root.section("market", &MARKET_KEYS)?);
    let mut choices = vec![(None, None); file.assets.len()];
    for section in root.list("assets", &ASSET_KEYS)? {
        let choice = (section.get("share", fraction)?, section.get("price", positive_price)?);
        choices[asset_index(&market, &section, "symbol")?] = choice;
    }
    let has_shares = choices.iter().any(|(share, _)| share.is_some());
    let holding = |(entry, (share, price)): (&AssetEntry, (Option<Decimal>, Option<Price>))| {
        let price = price.or(entry.first_price()).unwrap_or_else(|| {
            let (source, symbol) = (entry.config.source, label(&entry.config.symbol));
            let price = match source.provider() {
                Provider::Posted => market.settings.peg.clamp(source.min_price, source.max_price),
                _ => market.settings.peg,
            };
            notes.push(format!(
                "{symbol} is taken to start at {}, which matters for its cap and price limits.",
                Decimal(price)
            ));
            Price(price)
        });
        Holding { share: share.or(entry.target_share.filter(|_| !has_shares)), price }
    };
    let holdings: Vec<_> = file.assets.iter().zip(choices).map(holding).collect();

    let usual = (USUAL_COINS * 10u64.pow(market.coin_decimals.into()))
        .min(room(&market, &holdings).min(market.settings.supply_cap) / 2);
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
        if entry.settlement > Some(0) || entry.config.allows_default_frozen() {
            let slow = Slow { settlement: entry.settlement.unwrap_or(0), cost: entry.sale_cost };
            start = start.with_slow(index, slow);
        }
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

/// Has the issuer rebalance, if the market `file` has targets or the scenario a `[rebalancing]` table.
/// Without targets it keeps the shares of the start.
pub(super) fn with_policy(
    start: Start,
    file: Option<&MarketFile>,
    root: &Section,
) -> Result<Start> {
    let targets =
        file.and_then(|it| it.assets.iter().map(|it| it.target_share).collect::<Option<Vec<_>>>());
    if targets.is_none() && !root.has("rebalancing") {
        return Ok(start);
    }
    let rules = file.map(|it| it.rebalancing).unwrap_or_default().read(root)?;
    let mut shares = start.shares();
    shares.iter_mut().zip(targets.unwrap_or_default()).for_each(|(share, target)| *share = target);
    let (targets, every) =
        (Targets { shares, tolerance: rules.tolerance }, rules.every.try_into()?);
    Ok(start.with_policy(Policy { targets, every, capital: rules.capital }))
}

/// Adds the yields and the slow assets that the scenario names. A live market's holdings are not the
/// scenario's to set.
pub(super) fn with_assets(mut start: Start, root: &Section, is_live: bool) -> Result<Start> {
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
        let (settlement, cost) =
            (section.get("settlement", number::duration)?, section.get("sale_cost", fraction)?);
        let old = start.slow(index);
        let cost = cost.or(old.map(|it| it.cost)).unwrap_or(Decimal(0));
        if let Some(settlement) =
            settlement.filter(|it| *it > 0 || old.is_some()).or(old.map(|it| it.settlement))
        {
            start = start.with_slow(index, Slow { settlement, cost });
        }
    }
    Ok(start)
}
