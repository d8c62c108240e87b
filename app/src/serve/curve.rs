//! The points that the page draws, so that the browser prices nothing.

use anyhow::Result;
use pamm::state::Settings;
use pamm_client::MarketView;
use pamm_curve::{Coins, Curve, State};
use pamm_sim::plot;
use serde::Serialize;

use crate::report::{float, from_decimal};

const POINTS: u32 = 200;

/// `[share, price, reserve ratio]`, where the share is of the present supply. Negative shares are
/// the recent redemptions that the level still remembers, back to at most half a supply.
pub fn through(view: &MarketView) -> Result<Vec<[f64; 3]>> {
    let (curve, state) =
        (view.market().curve().map_err(pamm_client::Error::from)?, view.state_after(0)?);
    let (level, supply) = (state.level().0, state.supply().0);
    let (ahead, shown) = (plot::walk(&curve, state, POINTS)?, level.min(supply / 2));
    let back = shown as f64 / supply.max(1) as f64;

    let mut points = match curve.anchor(state) {
        _ if shown == 0 => vec![],
        None => vec![[-back, ahead[0].price, ahead[0].ratio]],
        Some(anchor) => {
            let reserve = (float(anchor.ratio) * (level + supply) as f64) as u64;
            let start = State::new(Coins(0), Coins(reserve), Coins(level + supply))?;
            let left = reserve - curve.payout(start, Coins(level - shown))?.0;
            let edge = State::new(Coins(level - shown), Coins(left), Coins(supply + shown))?;
            let behind = plot::walk(&curve, edge, POINTS)?.into_iter();
            behind
                .map(|p| [p.redeemed * (1.0 + back) - back, p.price, p.ratio])
                .take_while(|p| p[0] < 0.0)
                .collect()
        }
    };
    points.extend(ahead.iter().map(|point| [point.redeemed, point.price, point.ratio]));
    Ok(points.into_iter().map(|point| point.map(|number| (number * 1e6).round() / 1e6)).collect())
}

/// `[share redeemed, price]` on each of two curves, from one reserve `ratio` and no recent redemptions.
#[derive(Serialize)]
pub struct Curves {
    ratio: f64,
    before: Vec<[f64; 2]>,
    after: Vec<[f64; 2]>,
}

/// `None` if they are one curve. The ratio is a loss, since with none every curve pays par.
pub fn both([old, new]: [&Settings; 2]) -> Result<Option<Curves>> {
    const SUPPLY: u64 = 1_000_000_000;
    if old.params() == new.params() {
        return Ok(None);
    }
    let above_floors = from_decimal(old.floor.max(new.floor)).midpoint(1.0);
    let ratio = (above_floors.clamp(0.9, 0.99) * 100.0).round() / 100.0;
    let state = State::new(Coins(0), Coins((ratio * SUPPLY as f64) as u64), Coins(SUPPLY))?;
    let [before, after] = [old, new].map(|settings| {
        let points = plot::walk(&Curve::new(settings.params())?, state, POINTS / 2)?;
        anyhow::Ok(
            points
                .iter()
                .map(|it| [it.redeemed, it.price].map(|it| (it * 1e4).round() / 1e4))
                .collect(),
        )
    });
    Ok(Some(Curves { ratio, before: before?, after: after? }))
}
