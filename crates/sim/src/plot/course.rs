//! Runs over time, in two panels side by side.

use crate::{
    chart::{Axis, Canvas, Panel, Pen, INK},
    design::Entrant,
    outcome::{Outcome, Report},
};

type Line = Vec<(f64, f64)>;
/// A named pen, and its line in each panel.
type Series = (Pen, String, [Line; 2]);

/// A heading, what runs along the bottom, and whether both axes are shares.
struct Side<'a>(&'a str, &'a str, bool);

fn side_by_side(title: &str, subtitle: &str, sides: [Side; 2], series: &[Series]) -> String {
    let mut canvas = Canvas::new(title, subtitle);
    let entries: Vec<_> = series.iter().map(|(pen, name, _)| (*pen, name.clone())).collect();
    let (top, mut bottom) = (canvas.legend(82.0, &entries) + 32.0, 0.0);
    for (index, Side(heading, x_label, are_shares)) in sides.into_iter().enumerate() {
        let points = || series.iter().flat_map(|series| &series.2[index]);
        // A ratio runs away as the last coins leave a surplus behind.
        let y = Axis::over(
            points().map(|point| point.1.min(2.0)).chain([f64::from(u8::from(!are_shares))]),
        );
        let x = Axis::over(points().map(|point| point.0).chain([0.0]));
        let [x, y] = [x, y].map(|axis| if are_shares { axis.in_percent() } else { axis });
        let panel = Panel::half(index == 1, top, x, y);
        bottom = panel.axes(&mut canvas, heading, x_label);
        for (pen, _, lines) in series.iter().rev() {
            panel.line(&mut canvas, lines[index].iter().copied(), *pen);
        }
    }
    canvas.finish(bottom)
}

fn price_and_ratio(x_label: &str) -> [Side<'_>; 2] {
    [Side("Price on offer", x_label, false), Side("Reserve ratio", x_label, false)]
}

fn pen(entrant: Entrant) -> (Pen, String) {
    let colour = entrant.window.map_or(entrant.design as usize, |_| 8);
    let width = if colour == 0 { 3.2 } else { 1.7 };
    (Pen { width, dashed: matches!(colour, 1 | 4 | 6), colour }, entrant.names().1.into())
}

/// The seconds in a unit of the time axis, and its name.
fn time_unit<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> (f64, &'static str) {
    let end = outcomes.filter_map(|outcome| outcome.samples.last()).map(|sample| sample.time).max();
    if end > Some(3 * 86_400) {
        (86_400.0, "Days")
    } else {
        (3_600.0, "Hours")
    }
}

/// Without the peaks that are too narrow to draw. The step curve flickers between par and its tail
/// as the level decays, which would fill its panel. Every dip stays.
fn without_spikes(line: Line) -> Line {
    let reach = line.len() / 60;
    let near = |index: usize| index.saturating_sub(reach)..line.len().min(index + reach + 1);
    let lows: Vec<f64> = (0..line.len())
        .map(|at| line[near(at)].iter().map(|it| it.1).fold(f64::MAX, f64::min))
        .collect();
    (0..line.len())
        .map(|at| (line[at].0, lows[near(at)].iter().copied().fold(0.0, f64::max)))
        .collect()
}

fn over_time(title: &str, subtitle: &str, runs: &[(Entrant, &Outcome)]) -> String {
    let (unit, x_label) = time_unit(runs.iter().map(|run| run.1));
    let series = |(entrant, outcome): &(Entrant, &Outcome)| {
        let samples = || outcome.samples.iter().map(|sample| (sample.time as f64 / unit, sample));
        let prices = samples().map(|(time, sample)| (time, sample.price)).collect();
        let ratios =
            samples().filter_map(|(time, sample)| Some((time, sample.reserve_ratio?))).collect();
        let (pen, name) = pen(*entrant);
        (pen, name, [without_spikes(prices), ratios])
    };
    side_by_side(
        title,
        subtitle,
        price_and_ratio(x_label),
        &runs.iter().map(series).collect::<Vec<_>>(),
    )
}

/// Each design's price and reserve ratio over a scenario.
pub fn comparison(title: &str, subtitle: &str, outcomes: &[Outcome]) -> String {
    over_time(
        title,
        subtitle,
        &outcomes.iter().map(|it| (it.design.into(), it)).collect::<Vec<_>>(),
    )
}

/// The same, for reports.
pub fn course(title: &str, subtitle: &str, reports: &[Report]) -> String {
    over_time(
        title,
        subtitle,
        &reports.iter().map(|it| (it.entrant, &it.outcome)).collect::<Vec<_>>(),
    )
}

/// The secondary market's price under each design's best attack, and the profit of each size.
pub fn attack(title: &str, subtitle: &str, reports: &[Report]) -> String {
    let (unit, x_label) = time_unit(reports.iter().map(|report| &report.outcome));
    let series = |report: &Report| {
        let times = report.outcome.samples.iter().map(|sample| sample.time as f64 / unit);
        let prices = without_spikes(times.zip(report.market_prices.iter().copied()).collect());
        let (pen, name) = pen(report.entrant);
        (pen, name, [prices, report.attack.iter().flat_map(|it| it.profits.clone()).collect()])
    };
    let sides = [
        Side("Price in the secondary market, under the best attack", x_label, false),
        Side(
            "The speculator's profit, as a share of the supply",
            "Share of the supply sold short",
            true,
        ),
    ];
    side_by_side(title, subtitle, sides, &reports.iter().map(series).collect::<Vec<_>>())
}

/// The price and the reserve ratio after each step of a story, against `floor`.
pub fn story(title: &str, subtitle: &str, steps: &[[f64; 2]], floor: f64) -> String {
    let line = |side: usize| {
        (1..).zip(steps).map(|(step, values)| (f64::from(step), values[side])).collect()
    };
    let floor = vec![(0.0, floor), (steps.len() as f64, floor)];
    let series = [
        (Pen::solid(0), "After each step".into(), [line(0), line(1)]),
        (Pen::dashed(INK), "Floor".into(), [floor.clone(), floor]),
    ];
    side_by_side(title, subtitle, price_and_ratio("Step"), &series)
}
