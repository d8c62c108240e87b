//! One pair of axes on a canvas.

use super::{Canvas, Pen};

/// A range that ends on round numbers.
#[derive(Clone, Copy)]
pub struct Axis {
    low: f64,
    high: f64,
    tick: f64,
    percent: bool,
}

impl Axis {
    pub fn over(values: impl IntoIterator<Item = f64>) -> Self {
        let range = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = values.into_iter().fold((f64::MAX, f64::MIN), range);
        let (low, high) =
            if high - low > 1e-6 { (low, high) } else { (low.min(0.9), high.max(1.0)) };
        let magnitude = 10f64.powf(((high - low) / 6.0).log10().floor());
        let ticks = [1.0, 2.0, 5.0].map(|factor| factor * magnitude);
        let tick =
            ticks.into_iter().find(|tick| (high - low) / tick <= 6.01).unwrap_or(10.0 * magnitude);
        let (low, high) = ((low / tick + 1e-6).floor() * tick, (high / tick - 1e-6).ceil() * tick);
        Self { low, high, tick, percent: false }
    }

    pub fn in_percent(self) -> Self {
        Self { percent: true, ..self }
    }

    fn ticks(self) -> impl Iterator<Item = (f64, String)> {
        let (scale, unit) = if self.percent { (100.0, "%") } else { (1.0, "") };
        let places = (-(self.tick * scale).log10() - 1e-9).ceil().max(0.0) as usize;
        let count = ((self.high - self.low) / self.tick).round() as u32;
        let values = (0..=count).map(move |index| self.low + f64::from(index) * self.tick);
        values.map(move |value| (value, format!("{:.places$}{unit}", value * scale)))
    }

    fn share(self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

pub struct Panel {
    /// Left, top, width and height of the plotting area.
    pub frame: [f64; 4],
    pub x: Axis,
    pub y: Axis,
}

impl Panel {
    /// One of two panels side by side.
    pub fn half(right: bool, top: f64, x: Axis, y: Axis) -> Self {
        Self { frame: [if right { 520.0 } else { 64.0 }, top, 372.0, 270.0], x, y }
    }

    pub fn at(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let [left, top, width, height] = self.frame;
        (left + self.x.share(x) * width, top + (1.0 - self.y.share(y)) * height)
    }

    /// Draws the grid and its labels. Returns the height below them.
    pub fn axes(&self, canvas: &mut Canvas, heading: &str, x_label: &str) -> f64 {
        let [left, top, width, height] = self.frame;
        canvas.text((left - 40.0, top - 16.0), "head", heading);
        for (value, label) in self.y.ticks() {
            let y = self.at((0.0, value)).1;
            canvas.path([(left, y), (left + width, y)], r#"class="grid""#);
            canvas.text((left - 8.0, y + 4.0), "soft end", &label);
        }
        for (value, label) in self.x.ticks() {
            canvas.text((self.at((value, 0.0)).0, top + height + 20.0), "soft middle", &label);
        }
        canvas.text((left + width / 2.0, top + height + 42.0), "soft middle", x_label);
        top + height + 62.0
    }

    pub fn line(
        &self,
        canvas: &mut Canvas,
        points: impl IntoIterator<Item = (f64, f64)>,
        pen: Pen,
    ) {
        let mut points: Vec<_> = points.into_iter().map(|point| self.at(point)).collect();
        // A level stretch needs only its ends.
        let level =
            |run: &[(f64, f64)]| (run[0].1 - run[1].1).abs() + (run[1].1 - run[2].1).abs() < 1e-6;
        let mut spare = [false].into_iter().chain(points.windows(3).map(level).collect::<Vec<_>>());
        points.retain(|_| spare.next() != Some(true));
        canvas.line(points, pen);
    }
}
