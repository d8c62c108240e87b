//! The problems that a market's status shows.

use super::problem::{Problem, Severity::*};
use crate::{
    output::{date, duration, percent, ratio},
    report::{quotient, Amount, AssetStatus, PendingChange, Status},
};

const HOUR: i64 = 3_600;
/// A cap is nearly reached at this share of it.
const NEAR_CAP: f64 = 0.9;
/// A band's edge is near within this share of the reserve.
const NEAR_BAND: f64 = 0.02;

pub fn problems(status: &Status, min_ratio: f64) -> Vec<Problem> {
    let assets = status.assets.iter().flat_map(|asset| of_asset(status, asset));
    let changes = status.pending.iter().map(|change| of_change(status, change));
    of_market(status, min_ratio).chain(assets).chain(changes).collect()
}

fn is_near(amount: Amount, cap: Amount) -> bool {
    quotient(amount.units, cap.units).is_some_and(|share| share >= NEAR_CAP)
}

fn of_market(status: &Status, min_ratio: f64) -> impl Iterator<Item = Problem> {
    let Status { supply, symbol, .. } = status;
    let curve = status.curve.as_ref();
    let low = curve.and_then(|it| it.reserve_ratio).filter(|it| *it < min_ratio).map(|it| {
        let text = format!("the reserve ratio is {}, under {min_ratio}", ratio(Some(it)));
        Warning.of("ratio", "", text)
    });
    let below_par = curve.filter(|it| it.price < 1.0 && supply.units > 0).map(|it| {
        Critical.of("below_par", "", format!("the next coin redeems at {}", ratio(Some(it.price))))
    });
    let cap = status.supply_cap.filter(|cap| is_near(*supply, *cap)).map(|cap| {
        Warning.of("supply_cap", "", format!("the supply is {supply} {symbol}, of at most {cap}"))
    });
    let minting = (status.minting_stopped).then(|| {
        Warning.of("minting_stopped", "", "minting is stopped until `admin resume`".into())
    });
    let until = status.redemptions_stopped_until;
    let stop = until.map(|until| {
        Critical.of(
            "redemptions_stopped",
            "",
            format!("redemptions are stopped until {}", date(until)),
        )
    });
    let ending = until.filter(|until| until - status.time <= HOUR).map(|until| {
        let left = duration(until.abs_diff(status.time));
        Warning.of(
            "stop_ending",
            "",
            format!("redemptions reopen in {left}, and cannot be stopped again at once"),
        )
    });
    let pool = status.backstop.as_ref().filter(|pool| pool.material).map(|pool| match &pool.flag {
        Some(flag) => Critical.of(
            "flag",
            "",
            format!(
                "a shortfall of {} {symbol} is flagged, for cover from {}",
                pool.shortfall,
                date(flag.cover_from)
            ),
        ),
        None if pool.cover.units == 0 => Critical.of(
            "shortfall",
            "",
            format!("the backstop has nothing left for a shortfall of {} {symbol}", pool.shortfall),
        ),
        None => Critical.of(
            "shortfall",
            "",
            format!("a shortfall of {} {symbol} needs `backstop flag`", pool.shortfall),
        ),
    });
    [low, below_par, cap, minting, stop, ending, pool].into_iter().flatten()
}

fn of_asset(status: &Status, asset: &AssetStatus) -> impl Iterator<Item = Problem> {
    let AssetStatus { symbol, balance, .. } = asset;
    let severity = if balance.units > 0 && !asset.written_off { Critical } else { Warning };
    let vault = (!asset.available).then(|| {
        severity.of(
            "vault",
            symbol,
            format!("the {symbol} vault is unavailable, and counts as zero"),
        )
    });
    let price = match (&asset.price_error, asset.price_age.zip(asset.max_price_age)) {
        _ if !asset.available => None,
        (Some(error), _) => Some(severity.of("price", symbol, format!("{symbol}: {error}"))),
        (None, Some((age, most))) if age.saturating_mul(4) > 3 * i64::from(most) => {
            let (age, most) = (duration(age.unsigned_abs()), duration(most.into()));
            Some(Warning.of(
                "price_age",
                symbol,
                format!("the {symbol} price is {age} old, and unusable after {most}"),
            ))
        }
        _ => None,
    };
    let cap = asset.cap.filter(|cap| is_near(*balance, *cap)).map(|cap| {
        Warning.of("cap", symbol, format!("the reserve holds {balance} {symbol}, of at most {cap}"))
    });
    let (least, most) = (asset.min_share, asset.max_share);
    let has_bands =
        status.curve.as_ref().is_some_and(|it| it.reserve.units > status.band_threshold.units);
    let is_near = |share: &f64| {
        least > 0.0 && *share < least + NEAR_BAND || most < 1.0 && *share > most - NEAR_BAND
    };
    let band = asset.share.filter(|share| has_bands && is_near(share)).map(|share| {
        let [share, least, most] = [share, least, most].map(percent);
        Warning.of(
            "band",
            symbol,
            format!("{symbol} is {share} of the reserve, and its band is {least} to {most}"),
        )
    });
    [vault, price, cap, band].into_iter().flatten()
}

fn of_change(status: &Status, change: &PendingChange) -> Problem {
    let PendingChange { id, ready_at, expires_at, description, .. } = change;
    let (kind, when) = match status.time {
        _ if change.expired => ("change_expired", "has expired".into()),
        now if now < *ready_at => {
            ("change_pending", format!("can be applied from {}", date(*ready_at)))
        }
        now if expires_at - now > 48 * HOUR => {
            ("change_ready", "has waited out the timelock".into())
        }
        _ => ("change_expiring", format!("expires at {}", date(*expires_at))),
    };
    Warning.of(kind, id, format!("change {id} {when}: {description}"))
}
