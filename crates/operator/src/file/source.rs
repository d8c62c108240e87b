//! An asset's `price`, `rate` and `check` tables.

use anyhow::{bail, Result};
use pamm::{
    oracle::{PriceSource, Prices, Provider},
    pricing::Price,
    state::{Role, Second},
};
use pamm_text::{number, one_of, toml_file::Section};

use crate::value::{address, boolean, feed_id, fraction, positive_price, within};

fn keys(provider: Provider) -> &'static [&'static str] {
    match provider {
        Provider::Fixed => &["source", "value"],
        Provider::Pyth => &["source", "account", "feed_id", "max_age", "max_confidence"],
        Provider::Posted => {
            &["source", "publisher", "initial", "min", "max", "max_age", "max_move"]
        }
        Provider::Chainlink => &["source", "account", "max_age"],
        _ => &["source", "account"],
    }
}

/// With its initial price.
pub fn first_source(asset: &Section) -> Result<(PriceSource, Option<Price>)> {
    source(table(asset, "price", &[])?, &[])
}

/// With its initial price.
pub fn second_source(asset: &Section) -> Result<Option<(Second, Option<Price>)>> {
    let (name, more_keys) = match (asset.has("rate"), asset.has("check")) {
        (false, false) => return Ok(None),
        (true, false) => ("rate", ["invert"]),
        (false, true) => ("check", ["max_gap"]),
        (true, true) => {
            bail!("{}: an asset can have a rate or a check, and not both", asset.place("check"))
        }
    };
    let table = table(asset, name, &more_keys)?;
    let gap = |text: &str| within(text, fraction(text)?.0, 1..=u64::MAX, "above 0");
    let role = match name {
        "rate" if table.or("invert", "false", boolean)? => Role::InverseRate,
        "rate" => Role::Rate,
        _ => Role::Check { max_gap: table.get("max_gap", gap)?.unwrap_or(0) },
    };
    let (source, initial) = source(table, &more_keys)?;
    Ok(Some((Second { source: source.into(), role }, initial)))
}

fn table<'a>(asset: &Section<'a>, name: &str, more_keys: &[&'static str]) -> Result<Section<'a>> {
    let mut known = vec![];
    for key in Provider::ALL.iter().flat_map(|it| keys(*it)).chain(more_keys) {
        known.extend((!known.contains(key)).then_some(*key));
    }
    asset.section(name, &known)
}

fn source(table: Section, more_keys: &[&str]) -> Result<(PriceSource, Option<Price>)> {
    let providers = Vec::from_iter(Provider::ALL.iter().map(|it| (it.name(), *it)));
    let provider = table.need("source", |text| one_of(text, &providers))?;
    let table = table.knowing(&[keys(provider), more_keys].concat())?;
    let age = |text: &str| within(text, number::seconds(text)?, 10..=30 * 86_400, "10s to 30d");
    let account = || table.need("account", address);
    let source = match provider {
        Provider::Fixed => PriceSource::fixed(table.need("value", positive_price)?),
        Provider::Pyth => PriceSource::pyth(
            account()?,
            table.need("feed_id", feed_id)?,
            table.or("max_age", "2m", age)?,
            table.or("max_confidence", "1%", fraction)?,
        ),
        Provider::Posted => PriceSource::posted(
            table.get("publisher", address)?.unwrap_or_default(),
            Prices {
                low: table.need("min", positive_price)?,
                high: table.need("max", positive_price)?,
            },
            table.or("max_age", "1h", age)?,
            table.need("max_move", number::share)?,
        ),
        // Each feed has its own heartbeat, from seconds to a day, so no default would suit.
        Provider::Chainlink => PriceSource::chainlink(account()?, table.need("max_age", age)?),
        _ => PriceSource::stake_pool(account()?),
    };
    let initial = table.get("initial", |text| {
        let range = Price(source.min_price)..=Price(source.max_price);
        within(text, positive_price(text)?, range, "between `min` and `max`")
    })?;
    Ok((source, initial))
}
