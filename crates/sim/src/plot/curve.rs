//! The curve, and the map of its regions.

use std::collections::BTreeMap;

use pamm_curve::{Coins, Curve, Kind, Params, Ratio, Region, State};

use crate::{
    chart::{Axis, Canvas, Panel, Pen, INK},
    scenario::{float, Error},
};

/// A supply so large that whole coins do not show in a picture.
const SCALE: u64 = 1 << 50;

/// The market after a share of its supply is redeemed at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    /// Of the present supply.
    pub redeemed: f64,
    /// Of the next coin.
    pub price: f64,
    /// The reserve ratio.
    pub ratio: f64,
}

fn number(ratio: Ratio) -> f64 {
    ratio.get().to_num()
}

/// The same state at a size that hides rounding. An empty market counts as fully backed.
fn enlarged(state: State) -> Result<State, Error> {
    let [level, reserve, supply] =
        [state.level(), state.reserve(), state.supply()].map(|coins| coins.0);
    let factor = SCALE.checked_div(reserve.max(level + supply)).unwrap_or(0).max(1);
    let parts =
        if supply == 0 { [0, SCALE, SCALE] } else { [level, reserve, supply].map(|n| n * factor) };
    Ok(State::new(Coins(parts[0]), Coins(parts[1]), Coins(parts[2]))?)
}

/// `count + 1` points from no redemption to all but the last millionth of the supply.
pub fn walk(curve: &Curve, state: State, count: u32) -> Result<Vec<Point>, Error> {
    let state = enlarged(state)?;
    let point = |index| {
        let redeemed = f64::from(index) / f64::from(count.max(1));
        let amount =
            ((state.supply().0 as f64 * redeemed.min(0.999_999)) as u64).min(state.supply().0 - 1);
        let left = state.reserve().0 - curve.payout(state, Coins(amount))?.0;
        let after = State::new(
            Coins(state.level().0 + amount),
            Coins(left),
            Coins(state.supply().0 - amount),
        )?;
        Ok(Point {
            redeemed,
            price: number(curve.marginal_price(after)),
            ratio: after.ratio().map_or(1.0, number),
        })
    };
    (0..=count).map(point).collect()
}

/// A market with no recent redemptions and this reserve ratio, from 0 to 10.
pub fn at_rest(ratio: f64) -> Result<State, Error> {
    Ok(State::new(Coins(0), Coins((ratio.clamp(0.0, 10.0) * SCALE as f64) as u64), Coins(SCALE))?)
}

fn describe(params: Params) -> String {
    format!(
        "Minimum slope {}, par for at most {} of the supply, floor {}",
        params.min_slope, params.max_par, params.floor
    )
}

/// Price and reserve ratio against redemptions from `state`, on the linear and the step curve.
pub fn curves(params: Params, state: State) -> Result<String, Error> {
    let points = |kind| walk(&Curve::new(Params { kind, ..params })?, state, 400);
    let (linear, step, floor) = (points(Kind::Linear)?, points(Kind::Step)?, float(params.floor));
    let title = format!("What a run pays from a reserve ratio of {:.3}", linear[0].ratio);
    let mut canvas = Canvas::new(&title, &describe(params));
    let pens = [Pen::solid(0), Pen::solid(1), Pen::dashed(INK)];
    let names = ["Linear curve", "Step curve", "Floor"].map(String::from);
    let top = canvas.legend(82.0, &pens.into_iter().zip(names).collect::<Vec<_>>()) + 32.0;

    let (x, y) =
        (Axis::over([0.0, 1.0]).in_percent(), Axis::over([floor, 1.0, linear[0].ratio.min(2.0)]));
    let mut bottom = top;
    for (right, heading) in [(false, "Price of the next coin"), (true, "Reserve ratio")] {
        let panel = Panel::half(right, top, x, y);
        bottom = panel.axes(&mut canvas, heading, "Share of the supply redeemed at once");
        panel.line(&mut canvas, [(0.0, floor), (1.0, floor)], pens[2]);
        for (points, pen) in [(&step, pens[1]), (&linear, pens[0])] {
            panel.line(
                &mut canvas,
                points.iter().map(|p| (p.redeemed, if right { p.ratio } else { p.price })),
                pen,
            );
        }
    }
    Ok(canvas.finish(bottom))
}

/// The region at a level and reserve ratio, with y_a = 1.
pub fn region_at(curve: &Curve, level: f64, ratio: f64) -> Result<Region, Error> {
    let level = (level.clamp(0.0, 1.0) * SCALE as f64) as u64;
    let reserve = (ratio.clamp(0.0, 10.0) * (SCALE - level) as f64) as u64;
    Ok(curve.region(State::new(Coins(level), Coins(reserve), Coins(SCALE - level))?))
}

/// The linear curve's regions, the threshold curves between them, and `state` if there is one.
pub fn regions(params: Params, state: Option<State>) -> Result<String, Error> {
    const ROWS: u32 = 200;
    let (curve, floor) =
        (Curve::new(Params { kind: Kind::Linear, ..params })?, float(params.floor));
    let mut canvas = Canvas::new("Which rule prices the next coin", &describe(params));
    let (x, y) = (Axis::over([0.0, 1.0]).in_percent(), Axis::over([floor, 1.0]));
    let panel = Panel { frame: [64.0, 104.0, 560.0, 380.0], x, y };
    let bottom = panel.axes(
        &mut canvas,
        "Reserve ratio",
        "Level: recent redemptions, as a share of the supply before them",
    );

    // Each region meets a row in one stretch, so its outline is its left ends and then its right.
    let mut outlines = BTreeMap::<Region, Vec<[f64; 3]>>::new();
    for row in 0..=ROWS {
        let ratio =
            floor + (1.0 - floor) * (f64::from(row) / f64::from(ROWS)).clamp(1e-5, 1.0 - 1e-5);
        let cells = (0..1_000).map(|cell| {
            Ok((region_at(&curve, (f64::from(cell) + 0.5) / 1e3, ratio)?, f64::from(cell) / 1e3))
        });
        for run in cells.collect::<Result<Vec<_>, Error>>()?.chunk_by(|a, b| a.0 == b.0) {
            outlines.entry(run[0].0).or_default().push([
                ratio,
                run[0].1,
                run[run.len() - 1].1 + 1e-3,
            ]);
        }
    }
    let mut key = 116.0;
    for (colour, (region, meaning)) in Region::LINEAR.into_iter().zip(MEANINGS).enumerate() {
        let Some(rows) = outlines.get(&region) else { continue };
        let outline = rows
            .iter()
            .map(|row| (row[1], row[0]))
            .chain(rows.iter().rev().map(|row| (row[2], row[0])));
        let fill = format!(r#"class="area f{colour}""#);
        canvas.path(outline.map(|point| panel.at(point)), &fill);
        canvas.path(
            [(648.0, key - 12.0), (664.0, key - 12.0), (664.0, key + 4.0), (648.0, key + 4.0)],
            &fill,
        );
        canvas.text((672.0, key), "", &format!("{region}: {meaning}"));
        key += 26.0;
    }

    let thresholds = curve.thresholds();
    let low = thresholds.low.map(|low| low.0).filter(|low| *low < thresholds.full_par);
    for anchor in [
        Some(thresholds.full_par),
        Some(thresholds.no_par),
        low,
        thresholds.steep_low.map(|low| low.0),
    ]
    .into_iter()
    .flatten()
    {
        let points = walk(&curve, at_rest(number(anchor))?, 200)?;
        panel.line(
            &mut canvas,
            points.iter().map(|point| (point.redeemed, point.ratio)),
            Pen::dashed(INK),
        );
    }
    canvas.line([(644.0, key), (666.0, key)], Pen::dashed(INK));
    canvas.text((672.0, key + 4.0), "", "Threshold between two cases");
    canvas.text((648.0, key + 40.0), "soft", "At 1 or above, every coin gets par.");
    canvas.text((648.0, key + 60.0), "soft", "At the floor or below, pro rata.");

    for (region, rows) in outlines.iter().filter(|(region, _)| Region::LINEAR.contains(region)) {
        let area: f64 = rows.iter().map(|row| row[2] - row[1]).sum();
        let mut covered = 0.0;
        let middle = rows.iter().find(|row| {
            covered += row[2] - row[1];
            covered >= area / 2.0
        });
        if let Some([ratio, left, right]) = middle.filter(|_| area > 0.004 * f64::from(ROWS)) {
            let (x, y) = panel.at((((left + right) / 2.0).max(0.05), *ratio));
            canvas.text((x, y + 4.0), "head middle halo", region.name());
        }
    }
    if let Some((state, ratio)) = state.and_then(|state| Some((state, state.ratio()?))) {
        let level = state.level().0 as f64 / (state.level().0 + state.supply().0) as f64;
        let (x, y) = panel.at((level, number(ratio)));
        canvas.text((x - 5.0, y + 4.0), "head halo", "● now");
    }
    Ok(canvas.finish(bottom))
}

const MEANINGS: [&str; 9] = [
    "par, up to the cap",
    "slope after the cap",
    "tail, at the reserve ratio",
    "par, cut short by the reserve",
    "slope, ends above the floor",
    "par, cut short by the floor",
    "slope, ends on the floor",
    "steep, ends above the floor",
    "steep, ends on the floor",
];
