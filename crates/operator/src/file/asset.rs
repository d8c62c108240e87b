//! One `[[assets]]` table of a market file.

use anchor_spl::token::spl_token::native_mint;
use anyhow::{anyhow, bail, ensure, Context, Result};
use pamm::{
    pricing::Price,
    state::{AssetConfig, Basis, Pricing},
};
use pamm_client::Pubkey;
use pamm_curve::Decimal;

use pamm_text::{
    number::{self, Number},
    one_of, same_word,
    toml_file::Section,
};

use super::source::{first_source, second_source};
use crate::value::{address, boolean, decimals, fee, fraction, positive_price, symbol, within};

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
    /// Of the reserve. No market stores this either, or the next two.
    pub target_share: Option<Decimal>,
    /// The seconds that a sale of it takes.
    pub settlement: Option<u64>,
    /// The share of itself that a sale loses.
    pub sale_cost: Decimal,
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
        is_frozen: bool,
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

pub(super) const ASSET_KEYS: [&str; 24] = [
    "target_share",
    "settlement",
    "sale_cost",
    "test_frozen",
    "allow_default_frozen",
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

pub(super) fn asset(section: &Section) -> Result<AssetEntry> {
    let place = section.place("symbol");
    let origin = match (
        section.has("mint"),
        ["test_supply", "decimals", "test_interest", "test_frozen"]
            .iter()
            .any(|key| section.has(key)),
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
                is_frozen: section.or("test_frozen", "false", boolean)?,
            }
        }
        _ => bail!(
            "{place}: give the asset either a `mint`, or a `test_supply` and `decimals` to \
             make a test token"
        ),
    };
    ensure!(section.has("price"), "{place}: the asset needs an [assets.price] table");
    let (source, first_price) = first_source(section)?;
    let (second, second_price) = second_source(section)?.unzip();
    let bases = [("raw", Basis::Raw), ("displayed", Basis::Displayed)];
    let pricing = Pricing {
        second,
        max_price: section.get("max_price", positive_price)?.map_or(0, |price| price.0),
        basis: section.get("price_per", |text| one_of(text, &bases))?.unwrap_or_default(),
    };
    let opt_in =
        |key, flag: u8| section.or(key, "false", boolean).map(|is_on| flag * u8::from(is_on));
    let config = AssetConfig {
        symbol: section.need("symbol", symbol)?,
        source,
        cap: 0,
        mint_floor: section.or("mint_floor", "0", number::price)?.0,
        min_share: section.or("min_share", "0", fraction)?.0,
        max_share: section.or("max_share", "1", fraction)?.0,
        allow_permanent_delegate: opt_in("allow_permanent_delegate", 1)?,
        allow_pause: opt_in("allow_pause", AssetConfig::ALLOW_PAUSE)?
            | opt_in("allow_default_frozen", AssetConfig::ALLOW_DEFAULT_FROZEN)?,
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
        target_share: section.get("target_share", |text| {
            let band = Decimal(config.min_share)..=Decimal(config.max_share);
            within(text, fraction(text)?, band, "between `min_share` and `max_share`")
        })?,
        settlement: section.get("settlement", number::duration)?,
        sale_cost: section.or("sale_cost", "0", fraction)?,
        initial_prices,
    })
}
