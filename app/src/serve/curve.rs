//! The points that the page draws, so that the browser prices nothing.

use anyhow::Result;
use pamm_client::MarketView;
use pamm_curve::{Coins, State};
use pamm_sim::plot;

use crate::report::float;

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
