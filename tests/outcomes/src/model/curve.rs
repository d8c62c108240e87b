//! The curve by its definition, in floating point: bisection finds the anchor whose curve passes
//! through the state. The program uses a closed form instead.

use crate::outside::terms::{real, Settings};

/// One redemption curve, for an anchor supply of 1.
struct Drawn {
    anchor: f64,
    slope: f64,
    par_end: f64,
    slope_end: f64,
    lowest: f64,
}

impl Drawn {
    fn from_anchor(settings: &Settings, anchor: f64) -> Self {
        let [min_slope, max_par, floor] =
            [settings.min_slope, settings.max_par, settings.floor].map(real);
        let (depth, deficit) = (1.0 - floor, 1.0 - anchor);
        if settings.is_step {
            let par_end = max_par.min((anchor - floor) / depth);
            let lowest = (anchor - par_end) / (1.0 - par_end);
            return Self { anchor, slope: 0.0, par_end, slope_end: par_end, lowest };
        }
        let needed = match 2.0 * deficit <= depth {
            true => 2.0 * deficit,
            false => depth * depth / (2.0 * (anchor - floor)),
        };
        let slope = needed.max(min_slope);
        let room = match 2.0 * slope * deficit <= depth * depth {
            true => 1.0 - (2.0 * deficit / slope).sqrt(),
            false => 1.0 - deficit / depth - depth / (2.0 * slope),
        };
        let par_end = if needed > min_slope { 0.0 } else { room.min(max_par) };
        // Written as a quotient, because the difference of the two roots cancels on a steep slope.
        let (rest, area) = (1.0 - par_end, 2.0 * deficit / slope);
        let length = area / (rest + (rest * rest - area).max(0.0).sqrt());
        Self { anchor, slope, par_end, slope_end: par_end + length, lowest: 1.0 - slope * length }
    }

    fn reserve(&self, level: f64) -> f64 {
        if level > self.slope_end {
            return self.lowest * (1.0 - level);
        }
        self.anchor - level + self.slope * (level - self.par_end).max(0.0).powi(2) / 2.0
    }
}

/// What `coins` get. All amounts are in base units of the coin.
pub fn payout(settings: &Settings, level: f64, reserve: f64, supply: f64, coins: f64) -> f64 {
    if reserve >= supply {
        return coins;
    }
    let (floor, pro_rata) = (real(settings.floor), coins * reserve / supply);
    if reserve <= floor * supply {
        return pro_rata;
    }
    let whole = level + supply;
    let (mut low, mut high) = (floor, 1.0);
    for _ in 0..53 {
        let middle = (low + high) / 2.0;
        match Drawn::from_anchor(settings, middle).reserve(level / whole) < reserve / whole {
            true => low = middle,
            false => high = middle,
        }
    }
    let left = Drawn::from_anchor(settings, high).reserve((level + coins) / whole);
    (reserve - left * whole).max(pro_rata).min(coins)
}
