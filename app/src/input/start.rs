//! A market file as a simulation's starting point, with what no market file says filled in.

use anchor_spl::token::spl_token::native_mint;
use anyhow::{bail, ensure, Context, Result};
use bytemuck::Zeroable;
use pamm::{
    oracle::{PriceSource, Prices, SourceKind},
    pricing::{Price, Scale, Tokens},
    state::{Asset, Market, Role},
};
use pamm_client::label;
use pamm_curve::Decimal;
use pamm_sim::{Holding, Start};

use super::{
    asset_entry::{AssetEntry, Origin, Whole},
    market_file::MarketFile,
    number, same_word,
    toml_file::Section,
    value::{fraction, positive_price},
};
use crate::output::amount;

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

/// The account that `apply` would make, but for its addresses. A mint that the file only names is
/// taken to have 6 decimals, or SOL's 9.
pub fn account(file: &MarketFile) -> Result<Market> {
    let (mut market, coin_decimals) = (Market::zeroed(), file.coin.decimals.unwrap_or(6));
    (market.settings, market.coin_decimals) = (file.settings, coin_decimals);
    market.settings.supply_cap = Whole::units(file.supply_cap.as_ref(), coin_decimals, u64::MAX)?;
    market.settings.band_threshold = Whole::units(file.band_threshold.as_ref(), coin_decimals, 0)?;
    (market.min_mint_ratio, market.asset_count) = (file.min_mint_ratio.0, file.assets.len() as u8);
    (market.income.buffer, market.income.max_yield, market.income.lowest_supply) =
        (file.income.0, file.income.1, u64::MAX);
    for (asset, entry) in market.assets.iter_mut().zip(&file.assets) {
        let decimals = match entry.origin {
            Origin::Test { decimals, .. } => decimals,
            Origin::Mint(native_mint::ID) => native_mint::DECIMALS,
            Origin::Mint(_) => 6,
        };
        let (has_second, basis) =
            (entry.pricing.second.is_some().into(), entry.pricing.basis as u8);
        *asset = Asset {
            config: entry.config,
            decimals,
            has_second,
            basis,
            max_price: entry.pricing.max_price,
            ..*asset
        };
        asset.config.cap = Whole::units(entry.cap.as_ref(), decimals, u64::MAX)?;
    }
    Ok(market)
}

/// What the file says that a whole token is worth at first, if it says.
fn first_price(entry: &AssetEntry) -> Option<Price> {
    let of = |source: PriceSource, initial: Option<Price>| {
        initial.or((source.kind() == SourceKind::Fixed).then_some(Price(source.price)))
    };
    let price = of(entry.config.source, entry.initial_prices[0])?;
    match entry.pricing.second.filter(|second| second.role == Role::Rate) {
        Some(rate) => {
            let rate = of(rate.source.into(), entry.initial_prices[1])?;
            Some(Prices::exactly(price.0).times(Prices::exactly(rate.0))?.low)
        }
        None => Some(price),
    }
}

/// `root` is the scenario. What had to be assumed goes into `notes`.
pub(super) fn of_file(file: &MarketFile, root: &Section, notes: &mut Vec<String>) -> Result<Start> {
    let (market, table) = (account(file)?, root.section("market", &MARKET_KEYS)?);
    let mut choices = vec![(None, None); file.assets.len()];
    for section in root.list("assets", &ASSET_KEYS)? {
        let choice = (section.get("share", fraction)?, section.get("price", positive_price)?);
        choices[asset_index(&market, &section, "symbol")?] = choice;
    }
    let holding = |(entry, (share, price)): (&AssetEntry, (_, Option<Price>))| {
        let price = price.or(first_price(entry)).unwrap_or_else(|| {
            let (source, symbol) = (entry.config.source, label(&entry.config.symbol));
            let price = match source.kind() {
                SourceKind::Posted => market.settings.peg.clamp(source.min_price, source.max_price),
                _ => market.settings.peg,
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
    let supply =
        Whole::units(Whole::read(&table, "supply")?.as_ref(), market.coin_decimals, usual)?;
    notes.extend(
        (!table.has("supply")).then(|| {
            format!("The supply is taken to be {}.", amount(supply, market.coin_decimals))
        }),
    );
    let ratio = table.or("reserve_ratio", "1", number::share)?;
    let mut start =
        Start::funded(&market, &holdings, supply, ratio).with_context(|| table.place("supply"))?;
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
