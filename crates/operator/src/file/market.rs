//! All of a market file but its assets.

use std::path::Path;

use anyhow::{anyhow, ensure, Context, Result};
use backstop::Terms;
use bytemuck::Zeroable;
use pamm::{
    state::{Income, Market, Settings, MAX_ASSETS, MAX_FEE},
    token::TokenProgram,
};
use pamm_client::{label, printable, Pubkey};
use pamm_curve::{Curve, Decimal, Kind};
use pamm_text::{
    curve_kind, number, one_of, same_word,
    toml_file::{Document, Section},
};

use super::{
    asset::{asset, AssetEntry, Origin, TypedAmount, ASSET_KEYS},
    rebalancing::{check_targets, Rebalancing},
};
use crate::value::{
    address, boolean, decimals, fee, fraction, positive_price, positive_seconds, symbol, within,
};

const BASIS_POINT: u64 = Decimal::ONE.0 / 10_000;

#[non_exhaustive]
pub struct MarketFile {
    pub coin: Coin,
    /// Its treasury and its two amounts are still to be filled in.
    pub settings: Settings,
    pub supply_cap: Option<TypedAmount>,
    pub band_threshold: Option<TypedAmount>,
    pub min_mint_ratio: Decimal,
    pub max_mint: Option<TypedAmount>,
    /// The seconds in which each rate limit refills.
    pub window: u32,
    pub guardian: Option<Pubkey>,
    pub treasury: Option<Pubkey>,
    /// The buffer and the yearly limit, or zeroes.
    pub income: (u64, u64),
    /// The pool that is to be the treasury.
    pub backstop: Option<Terms>,
    pub rebalancing: Rebalancing,
    pub open: bool,
    pub close: bool,
    pub assets: Vec<AssetEntry>,
}

#[non_exhaustive]
pub struct Coin {
    /// An existing mint to adopt. The other fields describe a new one.
    pub mint: Option<Pubkey>,
    pub name: Option<String>,
    pub uri: Option<String>,
    pub decimals: Option<u8>,
    pub program: TokenProgram,
}

impl MarketFile {
    pub fn read(path: &Path) -> crate::Result<Self> {
        Ok(Self::parse(&Document::read(path)?)?)
    }

    /// Whether a file is one of these, and not a scenario.
    pub fn is_one(path: &Path) -> crate::Result<bool> {
        Ok(Document::read(path)?.has("coin")?)
    }

    /// Errors call it by `name`.
    pub fn from_text(name: &str, text: &str) -> crate::Result<Self> {
        Ok(Self::parse(&Document::new(name, text))?)
    }

    fn parse(document: &Document) -> Result<Self> {
        let root = document.root(&[
            "coin",
            "curve",
            "fees",
            "limits",
            "income",
            "backstop",
            "control",
            "rebalancing",
            "assets",
        ])?;
        let coin = root.section(
            "coin",
            &["symbol", "name", "uri", "decimals", "token_program", "mint", "peg"],
        )?;
        let limits = root.section(
            "limits",
            &["supply_cap", "band_threshold", "min_mint_ratio", "max_mint", "window"],
        )?;
        let control = root
            .section("control", &["guardian", "treasury", "timelock", "outage", "open", "close"])?;
        let rules = read_rules(&root, usual_settings())?;
        let delay =
            |text: &str| within(text, number::seconds(text)?, 3_600..=30 * 86_400, "1h to 30d");
        let settings = Settings {
            symbol: coin.need("symbol", symbol)?,
            peg: coin.or("peg", "1", positive_price)?.0,
            timelock: control.or("timelock", "2d", delay)?,
            outage: control.or("outage", "1d", delay)?,
            ..rules
        };

        let mut assets: Vec<AssetEntry> = vec![];
        for section in root.list("assets", &ASSET_KEYS)? {
            let entry = asset(&section)?;
            let twin = |other: &AssetEntry| {
                same_word(&label(&other.config.symbol), &label(&entry.config.symbol))
                    || (matches!(entry.origin, Origin::Mint(_)) && other.origin == entry.origin)
            };
            let coins_own = same_word(&label(&settings.symbol), &label(&entry.config.symbol));
            ensure!(
                !coins_own && !assets.iter().any(twin),
                "{}: this symbol or mint is in the file already",
                entry.place
            );
            ensure!(
                assets.len() < MAX_ASSETS,
                "{}: a market holds at most {MAX_ASSETS} assets",
                entry.place
            );
            ensure!(
                settings.mint_fee.max(settings.redeem_fee) + entry.extra_fee.0 <= MAX_FEE.0,
                "{}: with the market's own fee, extra_fee comes to over 5%",
                section.place("extra_fee")
            );
            assets.push(entry);
        }
        ensure!(
            !assets.is_empty(),
            "{}: the market needs at least one [[assets]] table",
            root.place("assets")
        );

        check_targets(&assets)?;

        let programs = [
            ("token-2022", TokenProgram::Token2022),
            ("token", TokenProgram::Token),
            ("spl-token", TokenProgram::Token),
        ];
        let short = |most: usize| {
            move |text: &str| {
                within(text, text.len(), 0..=most, &format!("at most {most} bytes"))
                    .map(|_| printable(text))
            }
        };
        Ok(Self {
            coin: Coin {
                mint: coin.get("mint", address)?,
                name: coin.get("name", short(64))?,
                uri: coin.get("uri", short(200))?,
                decimals: coin.get("decimals", |text| decimals(text, 9))?,
                program: coin.or("token_program", "token-2022", |text| one_of(text, &programs))?,
            },
            settings,
            supply_cap: TypedAmount::read(&limits, "supply_cap")?,
            band_threshold: TypedAmount::read(&limits, "band_threshold")?,
            min_mint_ratio: limits.or("min_mint_ratio", "0", |text| {
                fraction(if same_word(text, "none") { "0" } else { text })
            })?,
            max_mint: TypedAmount::limit(&limits, "max_mint")?,
            window: limits.or("window", "1h", |text| {
                let seconds = number::seconds(text)?;
                Market::check_window(seconds).map_err(|error| anyhow!("{error}")).map(|()| seconds)
            })?,
            guardian: control.get("guardian", |text| {
                if same_word(text, "none") {
                    Ok(Pubkey::default())
                } else {
                    address(text)
                }
            })?,
            treasury: control.get("treasury", address)?,
            income: income(&root)?,
            backstop: backstop(&root, &control)?,
            rebalancing: Rebalancing::default().read(&root)?,
            open: control.or("open", "true", boolean)?,
            close: control.or("close", "false", boolean)?,
            assets,
        })
    }
}

fn income(root: &Section) -> Result<(u64, u64)> {
    let income = root.section("income", &["buffer", "max_yield"])?;
    if !root.has("income") {
        return Ok((0, 0));
    }
    let buffer = |text: &str| {
        within(text, number::share(text)?.0, 0..=2 * Decimal::ONE.0, "a ratio of at most 2")
    };
    let (buffer, max_yield) =
        (income.need("buffer", buffer)?, income.need("max_yield", fraction)?.0);
    let key = if buffer < Decimal::ONE.0 { "buffer" } else { "max_yield" };
    Income::check(buffer, max_yield).map_err(|error| anyhow!("{}: {error}", income.place(key)))?;
    Ok((buffer, max_yield))
}

fn backstop(root: &Section, control: &Section) -> Result<Option<Terms>> {
    let table = root.section("backstop", &["maker_share", "trigger", "delay", "cooldown"])?;
    if !root.has("backstop") {
        return Ok(None);
    }
    ensure!(
        !control.has("treasury"),
        "{}: with a [backstop], its pool is the treasury",
        control.place("treasury")
    );
    let terms = Terms {
        maker_share: table.or("maker_share", "0", fraction)?.0,
        trigger: table.or("trigger", "0.5%", fraction)?.0,
        delay: table.or("delay", "1d", number::seconds)?,
        cooldown: table.or("cooldown", "14d", number::seconds)?,
    };
    terms.check().map_err(|error| anyhow!("{}: {error}", root.place("backstop")))?;
    Ok(Some(terms))
}

/// The curve and the fees of a file that names none. All else is zero.
pub fn usual_settings() -> Settings {
    Settings {
        min_slope: Decimal::ONE.0,
        max_par: 3_000 * BASIS_POINT,
        floor: 6_000 * BASIS_POINT,
        half_life: 45 * 3_600,
        mint_fee: BASIS_POINT,
        redeem_fee: 5 * BASIS_POINT,
        ..Settings::zeroed()
    }
}

/// `[curve]` and `[fees]`, which scenario files share. What they leave out is as in `base`.
#[doc(hidden)]
pub fn read_rules(root: &Section, base: Settings) -> Result<Settings> {
    let curve = root.section("curve", &["kind", "min_slope", "max_par", "floor", "half_life"])?;
    let fees = root.section("fees", &["mint", "redeem"])?;
    let or = |read: Option<Decimal>, base| read.map_or(base, |it| it.0);
    let settings = Settings {
        curve_kind: curve
            .get("kind", curve_kind)?
            .map_or(base.curve_kind, |it| (it == Kind::Step).into()),
        min_slope: or(curve.get("min_slope", number::share)?, base.min_slope),
        max_par: or(curve.get("max_par", fraction)?, base.max_par),
        floor: or(curve.get("floor", fraction)?, base.floor),
        half_life: curve.get("half_life", positive_seconds)?.map_or(base.half_life, |it| it.get()),
        mint_fee: or(fees.get("mint", fee)?, base.mint_fee),
        redeem_fee: or(fees.get("redeem", fee)?, base.redeem_fee),
        ..base
    };
    Curve::new(settings.params()).with_context(|| curve.place("min_slope"))?;
    Ok(settings)
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOCALNET: &str = include_str!("../../../../migrations/localnet.toml");

    #[test]
    fn bare_units_and_any_case_read_like_the_quoted_form() {
        let typed = LOCALNET
            .replace(r#"redeem = "5bps""#, "Redeem = 0.05%  # a comment")
            .replace(r#""45h""#, "45 hours");

        assert_eq!(
            MarketFile::from_text("a", &typed).unwrap().settings,
            MarketFile::from_text("b", LOCALNET).unwrap().settings
        );
    }

    #[test]
    fn each_mistake_is_refused_with_its_line_and_cause() {
        for (right, wrong, cause) in [
            ("floor =", "flor =", "unknown key `flor`"),
            ("10_000_000", "1,000", "ambiguous"),
            ("10_000_000", "0.0000001", "too precise"),
            (r#""60%""#, "60", "out of range"),
            (r#""5bps""#, "5", "at most 5%"),
            (r#""2d""#, "48", "needs a unit"),
            (r#""native""#, r#""So111""#, "not an address"),
            (r#""SOL""#, r#""usdc""#, "in the file already"),
            ("initial = 200", "feed_id = 200", "unknown key `feed_id`"),
            ("version = 1", "version = 2", "version 1 only"),
            ("[fees]", "[fees", "expected"),
        ] {
            let line = LOCALNET.lines().position(|line| line.contains(right)).unwrap() + 1;
            let error =
                MarketFile::from_text("m.toml", &LOCALNET.replacen(right, wrong, 1)).err().unwrap();
            let error = format!("{:#}", anyhow::Error::from(error));
            assert!(
                error.starts_with(&format!("m.toml, line {line}:")) && error.contains(cause),
                "{error}"
            );
        }
    }
}
