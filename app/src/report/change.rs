//! A change to a market, in words.

use pamm::{
    oracle::{PriceSource, Provider},
    state::{AssetConfig, Basis, Change, Pricing, Role, Second, Settings},
};
use pamm_client::{label, MarketView, Pubkey};
use pamm_curve::Decimal;

use super::Amount;
use crate::output::{amount, hex};

type Fields = Vec<(&'static str, String)>;

fn percent(share: u64) -> String {
    format!("{}%", amount(share, Decimal::PLACES - 2))
}

/// In the largest unit that is exact, so that no difference hides.
fn seconds(count: u32) -> String {
    let mut units = [(86_400, "d"), (3_600, "h"), (60, "m")].into_iter();
    let (size, unit) = units.find(|(size, _)| count.is_multiple_of(*size)).unwrap_or((1, "s"));
    format!("{}{unit}", count / size)
}

fn limit(units: u64, decimals: Option<u8>) -> String {
    match decimals {
        _ if units == u64::MAX => "none".into(),
        Some(decimals) => amount(units, decimals),
        None => format!("{units} base units"),
    }
}

fn rate_limit(units: u64, decimals: Option<u8>) -> String {
    limit(if units == 0 { u64::MAX } else { units }, decimals)
}

fn settings_fields(settings: &Settings, decimals: u8) -> Fields {
    vec![
        ("symbol", label(&settings.symbol)),
        ("curve", if settings.curve_kind == 0 { "linear" } else { "step" }.into()),
        ("min_slope", Decimal(settings.min_slope).to_string()),
        ("max_par", percent(settings.max_par)),
        ("floor", percent(settings.floor)),
        ("half_life", seconds(settings.half_life)),
        ("mint fee", percent(settings.mint_fee)),
        ("redeem fee", percent(settings.redeem_fee)),
        ("peg", Decimal(settings.peg).to_string()),
        ("supply_cap", limit(settings.supply_cap, Some(decimals))),
        ("band_threshold", amount(settings.band_threshold, decimals)),
        ("timelock", seconds(settings.timelock)),
        ("outage", seconds(settings.outage)),
        ("treasury", settings.treasury.to_string()),
    ]
}

fn source(source: &PriceSource) -> String {
    let (key, age) = (source.key, seconds(source.max_age));
    match source.provider() {
        Provider::Fixed => format!("fixed at {}", Decimal(source.price)),
        Provider::Pyth => {
            let feed = hex(&source.feed_id);
            format!(
                "Pyth feed {feed} at {key} (up to {age} old and {} wide)",
                percent(source.max_confidence)
            )
        }
        Provider::Posted => {
            let (low, high, pace) =
                (Decimal(source.min_price), Decimal(source.max_price), percent(source.max_move));
            format!("posted by {key} ({low} to {high}, up to {age} old, {pace} an hour)")
        }
        Provider::Chainlink => format!("the Chainlink feed at {key} (up to {age} old)"),
        _ => format!("the SOL for each token of the stake pool {key}"),
    }
}

pub fn second(Second { source: feed, role }: Second) -> String {
    let feed = source(&feed.into());
    match role {
        Role::Rate => format!("a rate, {feed}"),
        Role::InverseRate => format!("an inverted rate, {feed}"),
        Role::Check { max_gap: 0 } => format!("a check, {feed}"),
        Role::Check { max_gap } => format!("a check within {}, {feed}", percent(max_gap)),
    }
}

fn asset_fields(config: &AssetConfig, pricing: &Pricing, decimals: Option<u8>) -> Fields {
    let basis = match pricing.basis {
        Basis::Plain => "none",
        Basis::Raw => "raw",
        Basis::Displayed => "displayed",
    };
    vec![
        ("symbol", label(&config.symbol)),
        ("price", source(&config.source)),
        ("second source", pricing.second.map_or("none".into(), second)),
        ("price_per", basis.into()),
        (
            "max_price",
            if pricing.max_price == 0 {
                "none".into()
            } else {
                Decimal(pricing.max_price).to_string()
            },
        ),
        ("cap", limit(config.cap, decimals)),
        ("mint_floor", Decimal(config.mint_floor).to_string()),
        ("share", format!("{} to {}", percent(config.min_share), percent(config.max_share))),
        ("allow_permanent_delegate", (config.allow_permanent_delegate == 1).to_string()),
        ("allow_pause", config.allows_pause().to_string()),
        ("allow_default_frozen", config.allows_default_frozen().to_string()),
    ]
}

/// The fields that differ. Without `old`, those that are set.
fn differences(old: Option<Fields>, new: Fields) -> String {
    let parts: Vec<String> = match old {
        Some(old) => (old.iter().zip(&new).filter(|(old, new)| old != new))
            .map(|((name, old), (_, new))| format!("{name} {old} → {new}"))
            .collect(),
        None => (new[1..]
            .iter()
            .filter(|(_, value)| !["none", "0", "false", "0% to 100%"].contains(&value.as_str())))
        .map(|(name, value)| format!("{name} {value}"))
        .collect(),
    };
    if parts.is_empty() {
        "nothing".into()
    } else {
        parts.join(", ")
    }
}

/// `view` is `None` before the market exists. `decimals` are those of the coin, or of a new asset.
pub fn describe(change: &Change, view: Option<&MarketView>, decimals: Option<u8>) -> String {
    let market = view.map(MarketView::market);
    let listed = |mint: &Pubkey| {
        market.and_then(|market| market.listed().iter().find(|asset| asset.mint == *mint))
    };
    let name = |mint| listed(mint).map_or(mint.to_string(), |asset| label(&asset.config.symbol));
    let asset = |mint, config: &AssetConfig, pricing: Option<Pricing>| {
        let Some((view, index)) =
            view.and_then(|view| Some((view, view.market().position(mint).ok()?)))
        else {
            let fields = asset_fields(config, &pricing.unwrap_or_default(), decimals);
            return format!(
                "list {} ({mint}): {}",
                label(&config.symbol),
                differences(None, fields)
            );
        };
        let (asset, before) = (&view.market().assets[index], view.pricing(index));
        let old = asset_fields(&asset.config, &before, Some(asset.decimals));
        let new = asset_fields(config, &pricing.unwrap_or(before), Some(asset.decimals));
        format!("set {}'s {}", name(mint), differences(Some(old), new))
    };
    match change {
        Change::Settings { settings } => {
            let decimals = market.map(|market| market.coin_decimals).or(decimals).unwrap_or(0);
            let old = market.map(|market| settings_fields(&market.settings, decimals));
            format!("set {}", differences(old, settings_fields(settings, decimals)))
        }
        Change::Guardian { guardian } if *guardian == Pubkey::default() => {
            "remove the guardian".into()
        }
        Change::Guardian { guardian } => format!("make {guardian} the guardian"),
        Change::Asset { mint, config } => asset(mint, config, None),
        Change::AssetTerms { mint, terms } => asset(mint, &terms.config(), Some(terms.pricing)),
        Change::Harvest { max_yield: 0, .. } => "stop harvesting".into(),
        Change::Harvest { buffer, max_yield } => format!(
            "harvest the surplus above a reserve ratio of {}, up to {} of the supply a year",
            Decimal(*buffer),
            percent(*max_yield)
        ),
        Change::Close => "close the market, which ends minting for good".into(),
        Change::MinMintRatio { ratio: 0 } => "allow minting at any reserve ratio".into(),
        Change::MinMintRatio { ratio } => {
            format!("close minting under a reserve ratio of {}", percent(*ratio))
        }
        &Change::Limits { max_mint, window } => {
            let most = rate_limit(max_mint, market.map(|market| market.coin_decimals).or(decimals));
            format!("set max_mint to {most}, and the window of each limit to {}", seconds(window))
        }
        Change::AssetLimits { mint, max_outflow, extra_fee } => {
            let most =
                rate_limit(*max_outflow, listed(mint).map(|asset| asset.decimals).or(decimals));
            format!(
                "set {}'s max_outflow to {most}, and its extra_fee to {}",
                name(mint),
                percent(*extra_fee)
            )
        }
        Change::LeastMultiplier { mint, multiplier } => {
            format!("accept a multiplier as low as {} for {}", Decimal(*multiplier), name(mint))
        }
        Change::WriteOff { mint } => format!("write off {}", name(mint)),
        Change::RemoveAsset { mint } => {
            let lost = view.and_then(|view| {
                let index = view.market().position(mint).ok()?;
                let holding =
                    view.market().assets[index].holding(view.snapshot().vaults[index].balance);
                (holding.0 > 0).then(|| {
                    format!(
                        ", and give up the {} that it holds",
                        Amount::tokens(view, index, holding.0)
                    )
                })
            });
            format!("remove {}{}", name(mint), lost.unwrap_or_default())
        }
    }
}
