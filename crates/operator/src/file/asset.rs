//! One `[[assets]]` table of a market file.

use anchor_spl::token::spl_token::native_mint;
use anyhow::{anyhow, bail, ensure, Context, Result};
use pamm::{
    oracle::{PriceSource, Prices, SourceKind},
    pricing::Price,
    state::{AssetConfig, Basis, Pricing, Role, Second},
};
use pamm_client::Pubkey;
use pamm_curve::Decimal;

use pamm_text::{
    number::{self, Number},
    one_of, same_word,
    toml_file::Section,
};

use crate::value::{
    address, boolean, decimals, fee, feed_id, fraction, positive_price, symbol, within,
};

#[non_exhaustive]
pub struct AssetEntry {
    /// The file and line.
    pub place: String,
    pub origin: Origin,
    /// Its cap, and a publisher that the file leaves out, are still to be filled in.
    pub config: AssetConfig,
    pub cap: Option<TypedAmount>,
    pub pricing: Pricing,
    pub max_outflow: Option<TypedAmount>,
    pub extra_fee: Decimal,
    /// Of its price, in a year. No market stores it.
    pub volatility: Option<Decimal>,
    /// Of the first source, and of the second.
    pub initial_prices: [Option<Price>; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Mint(Pubkey),
    /// `interest` is in basis points a year.
    Test {
        supply: u64,
        decimals: u8,
        interest: Option<i16>,
    },
}

/// Whole tokens of a mint whose decimals only the chain knows.
pub struct TypedAmount(Number, String);

impl TypedAmount {
    pub fn read(section: &Section, key: &str) -> Result<Option<Self>> {
        Ok(section
            .get(key, Number::parse)?
            .map(|number| Self(number, format!("{}: {key}", section.place(key)))))
    }

    /// A rate limit. The program takes 0 for none, which is not what a person means by it.
    pub(super) fn limit(section: &Section, key: &str) -> Result<Option<Self>> {
        let limit = Self::read(section, key)?;
        let is_zero = limit.as_ref().is_some_and(|it| it.0.units(0).is_ok_and(|units| units == 0));
        ensure!(
            !is_zero,
            "{}: {key} must be above 0. Leave it out for no limit",
            section.place(key)
        );
        Ok(limit)
    }

    pub fn units(whole: Option<&Self>, decimals: u8, default: u64) -> Result<u64> {
        whole.map_or(Ok(default), |Self(number, place)| {
            number.units(decimals).context(place.clone())
        })
    }
}

pub(super) const ASSET_KEYS: [&str; 19] = [
    "max_outflow",
    "extra_fee",
    "volatility",
    "test_interest",
    "rate",
    "check",
    "max_price",
    "price_per",
    "symbol",
    "mint",
    "test_supply",
    "decimals",
    "price",
    "cap",
    "mint_floor",
    "min_share",
    "max_share",
    "allow_permanent_delegate",
    "allow_pause",
];
const PYTH_KEYS: [&str; 5] = ["source", "account", "feed_id", "max_age", "max_confidence"];
const POSTED_KEYS: [&str; 7] =
    ["source", "publisher", "initial", "min", "max", "max_age", "max_move"];
const FIXED_KEYS: [&str; 2] = ["source", "value"];

pub(super) fn asset(section: &Section) -> Result<AssetEntry> {
    let place = section.place("symbol");
    let origin = match (
        section.has("mint"),
        ["test_supply", "decimals", "test_interest"].iter().any(|key| section.has(key)),
    ) {
        (true, false) => Origin::Mint(section.need("mint", |text| {
            if same_word(text, "native") {
                Ok(native_mint::ID)
            } else {
                address(text)
            }
        })?),
        (false, true) => {
            let decimals = section.or("decimals", "6", |text| decimals(text, 18))?;
            Origin::Test {
                supply: section.need("test_supply", |text| Number::parse(text)?.units(decimals))?,
                decimals,
                interest: section
                    .get("test_interest", |text| Ok((fraction(text)?.0 / 100_000_000) as i16))?,
            }
        }
        _ => bail!(
            "{place}: give the asset either a `mint`, or a `test_supply` and `decimals` to \
             make a test token"
        ),
    };
    ensure!(section.has("price"), "{place}: the asset needs an [assets.price] table");
    let (source, first_price) = price_source(source_table(section, "price", &[])?, &[])?;
    let (second, second_price) = second_source(section)?.unzip();
    let bases = [("raw", Basis::Raw), ("displayed", Basis::Displayed)];
    let pricing = Pricing {
        second,
        max_price: section.get("max_price", positive_price)?.map_or(0, |price| price.0),
        basis: section.get("price_per", |text| one_of(text, &bases))?.unwrap_or_default(),
    };
    let config = AssetConfig {
        symbol: section.need("symbol", symbol)?,
        source,
        cap: 0,
        mint_floor: section.or("mint_floor", "0", number::price)?.0,
        min_share: section.or("min_share", "0", fraction)?.0,
        max_share: section.or("max_share", "1", fraction)?.0,
        allow_permanent_delegate: section.or("allow_permanent_delegate", "false", boolean)?.into(),
        allow_pause: section.or("allow_pause", "false", boolean)?.into(),
        reserved: [0; 6],
    };
    config.check().map_err(|error| anyhow!("{place}: {error}"))?;
    let (cap, initial_prices) =
        (TypedAmount::read(section, "cap")?, [first_price, second_price.flatten()]);
    let yearly = |text: &str| {
        within(
            text,
            number::share(text)?,
            Decimal(0)..=Decimal(10 * Decimal::ONE.0),
            "at most 1000%",
        )
    };
    Ok(AssetEntry {
        place,
        origin,
        config,
        cap,
        pricing,
        max_outflow: TypedAmount::limit(section, "max_outflow")?,
        extra_fee: section.or("extra_fee", "0", fee)?,
        volatility: section.get("volatility", yearly)?,
        initial_prices,
    })
}

fn source_table<'a>(section: &Section<'a>, name: &str, more_keys: &[&str]) -> Result<Section<'a>> {
    section.section(
        name,
        &[&PYTH_KEYS[..], &POSTED_KEYS[1..5], &["max_move", "value"], more_keys].concat(),
    )
}

/// With its initial price.
fn second_source(section: &Section) -> Result<Option<(Second, Option<Price>)>> {
    let (name, more_keys) = match (section.has("rate"), section.has("check")) {
        (false, false) => return Ok(None),
        (true, false) => ("rate", &[][..]),
        (false, true) => ("check", &["max_gap"][..]),
        (true, true) => {
            bail!("{}: an asset can have a rate or a check, and not both", section.place("check"))
        }
    };
    let table = source_table(section, name, more_keys)?;
    let gap = |text: &str| within(text, fraction(text)?.0, 1..=u64::MAX, "above 0");
    let role = match name {
        "rate" => Role::Rate,
        _ => Role::Check { max_gap: table.get("max_gap", gap)?.unwrap_or(0) },
    };
    let (source, initial) = price_source(table, more_keys)?;
    Ok(Some((Second { source: source.into(), role }, initial)))
}

fn price_source(price: Section, more_keys: &[&str]) -> Result<(PriceSource, Option<Price>)> {
    let kinds =
        [("pyth", SourceKind::Pyth), ("fixed", SourceKind::Fixed), ("posted", SourceKind::Posted)];
    let age = |text: &str| within(text, number::seconds(text)?, 10..=30 * 86_400, "10s to 30d");
    Ok(match price.need("source", |text| one_of(text, &kinds))? {
        SourceKind::Fixed => (
            PriceSource::fixed(
                price.knowing(&[&FIXED_KEYS, more_keys].concat())?.need("value", positive_price)?,
            ),
            None,
        ),
        SourceKind::Pyth => {
            let price = price.knowing(&[&PYTH_KEYS, more_keys].concat())?;
            let (account, feed) =
                (price.need("account", address)?, price.need("feed_id", feed_id)?);
            let confidence = price.or("max_confidence", "1%", fraction)?;
            (PriceSource::pyth(account, feed, price.or("max_age", "2m", age)?, confidence), None)
        }
        SourceKind::Posted => {
            let price = price.knowing(&[&POSTED_KEYS, more_keys].concat())?;
            let range = Prices {
                low: price.need("min", positive_price)?,
                high: price.need("max", positive_price)?,
            };
            let initial = price.get("initial", |text| {
                within(
                    text,
                    positive_price(text)?,
                    range.low..=range.high,
                    "between `min` and `max`",
                )
            })?;
            let (publisher, max_move) =
                (price.get("publisher", address)?, price.need("max_move", number::share)?);
            (
                PriceSource::posted(
                    publisher.unwrap_or_default(),
                    range,
                    price.or("max_age", "1h", age)?,
                    max_move,
                ),
                initial,
            )
        }
    })
}
