//! What the promises make of an asset's sources. Prices are counts of 10⁻¹².

use super::Asset;
use crate::outside::{
    accounts::{epoch, Reading},
    terms::{count, Second, Source, HOUR, ONE},
};

type Range = [u64; 2];

pub fn is_too_wide(source: Source, it: Reading) -> bool {
    let Source::Pyth { max_confidence, .. } = source else { return false };
    u128::from(it.confidence) * u128::from(ONE) > u128::from(it.price) * u128::from(max_confidence)
}

fn range(source: Source, reading: Option<Reading>, now: i64) -> Option<Range> {
    let it @ Reading { price, confidence, time } = reading?;
    let usable = match source {
        Source::Fixed { .. } => true,
        Source::Misnamed => false,
        Source::Pyth { max_age, .. } => {
            (-HOUR..=max_age).contains(&(now - time)) && !is_too_wide(source, it)
        }
        Source::Chainlink { max_age } => (-HOUR..=max_age).contains(&(now - time)),
        Source::StakePool => epoch(now) - epoch(time) <= 1,
        Source::Posted { min, max, max_age, .. } => {
            now - time <= max_age && (min..=max).contains(&price)
        }
    };
    usable.then(|| [price - confidence, price + confidence])
}

/// Rounded outwards.
fn times(a: Range, b: Range) -> Option<Range> {
    let [low, high] = [0, 1].map(|edge| u128::from(a[edge]) * u128::from(b[edge]));
    let range =
        [(low / u128::from(ONE)).try_into().ok()?, high.div_ceil(ONE.into()).try_into().ok()?];
    (range[0] > 0).then_some(range)
}

/// Likewise.
fn over(a: Range, b: Range) -> Option<Range> {
    let [low, high] = a.map(|edge| u128::from(edge) * u128::from(ONE));
    let range =
        [(low / u128::from(b[1])).try_into().ok()?, high.div_ceil(b[0].into()).try_into().ok()?];
    (range[0] > 0).then_some(range)
}

/// The scales that issuers choose here are exact in 12 places.
fn per_raw_token(asset: &Asset, price: Range) -> Option<Range> {
    match asset.displayed_scale() {
        Some(scale) if !has_fallen(asset) => {
            times(price, [scale, scale.max(asset.least_scale)].map(count))
        }
        Some(scale) => times(price, [count(scale); 2]),
        None => Some(price),
    }
}

fn both_sources(asset: &Asset, now: i64) -> Option<Range> {
    let first = range(asset.config.source, asset.reading(now), now)?;
    let source = asset.pricing.second_oracle.as_second();
    let second = || range(source, asset.account(1, source), now);
    match asset.pricing.second {
        None => Some(first),
        Some(Second::Rate) => times(first, second()?),
        Some(Second::InverseRate) => over(first, second()?),
        Some(Second::Check(gap)) => {
            let second = second()?;
            let [a, b] =
                [first, second].map(|[low, high]| (u128::from(low) + u128::from(high)) / 2);
            let agree = gap == 0 || a.abs_diff(b) * u128::from(ONE) <= a.min(b) * u128::from(gap);
            agree.then(|| [first[0].min(second[0]), first[1].max(second[1])])
        }
    }
}

/// By more than an honest change of a rate would round it.
pub fn has_fallen(asset: &Asset) -> bool {
    asset.displayed_scale().is_some_and(|scale| scale < asset.least_scale * 0.99)
}

pub fn usable(asset: &Asset, now: i64) -> Option<Range> {
    per_raw_token(asset, both_sources(asset, now).filter(|_| !has_fallen(asset))?)
}

/// A part that works counts at its high price, and one that does not at its middle.
pub fn last_known(asset: &Asset, now: i64) -> Option<u64> {
    let part = |source, reading: Option<Reading>| {
        let known = reading.filter(|it| it.time <= now + HOUR).map(|it| it.price);
        range(source, reading, now).map(|range| range[1]).or(known)
    };
    let source = asset.pricing.second_oracle.as_second();
    let (first, second) =
        (part(asset.config.source, asset.reading(now)), part(source, asset.account(1, source)));
    let price = match asset.pricing.second {
        None => first?,
        Some(Second::Rate) => times([first?; 2], [second?; 2])?[1],
        Some(Second::InverseRate) => {
            let working = range(source, asset.account(1, source), now);
            over([first?; 2], working.or(second.map(|it| [it; 2]))?)?[1]
        }
        Some(Second::Check(_)) => first.max(second)?,
    };
    Some(per_raw_token(asset, [price; 2])?[1])
}
