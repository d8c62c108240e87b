//! One figure across one or two parameters.

use crate::chart::{Canvas, WIDTH};

const LEFT: f64 = 110.0;
const TOP: f64 = 96.0;
/// Narrower cells have no room for their figure.
const LEGIBLE: f64 = 48.0;

/// A table of figures, shaded from the best to the worst.
#[derive(Clone, Debug, PartialEq)]
pub struct HeatMap {
    /// The parameter that runs across, and its values.
    pub columns: (String, Vec<String>),
    /// The one that runs down.
    pub rows: (String, Vec<String>),
    /// Row by row: how bad each is on any scale, and its figure in words.
    pub cells: Vec<(Option<f64>, String)>,
}

impl HeatMap {
    /// As SVG text.
    pub fn draw(&self, title: &str, subtitle: &str) -> String {
        let mut canvas = Canvas::new(title, subtitle);
        let (across, down) = (self.columns.1.len().max(1), self.rows.1.len().max(1));
        let (width, height) =
            ((WIDTH - LEFT - 24.0) / across as f64, (400.0 / down as f64).min(44.0));
        let finite = || self.cells.iter().filter_map(|cell| cell.0).filter(|it| it.is_finite());
        let (best, worst) = (finite().fold(f64::MAX, f64::min), finite().fold(f64::MIN, f64::max));
        for (index, (badness, text)) in self.cells.iter().enumerate() {
            let (x, y) =
                (LEFT + (index % across) as f64 * width, TOP + (index / across) as f64 * height);
            let shade = match *badness {
                Some(f64::INFINITY) => 1.0,
                Some(badness) if worst - best > 1e-9 => (badness - best) / (worst - best),
                _ => 0.0,
            };
            let (right, below) = (x + width - 1.0, y + height - 1.0);
            let fill = format!(r#"class="f3" opacity="{:.3}""#, 0.04 + 0.56 * shade);
            canvas.path([(x, y), (right, y), (right, below), (x, below)], &fill);
            if width >= LEGIBLE && height >= 16.0 {
                canvas.text((x + width / 2.0, y + height / 2.0 + 4.0), "middle", text);
            }
        }
        let bottom = TOP + down as f64 * height;
        for (index, label) in
            self.columns.1.iter().enumerate().step_by((LEGIBLE / width).ceil() as usize)
        {
            canvas.text((LEFT + (index as f64 + 0.5) * width, bottom + 18.0), "soft middle", label);
        }
        for (index, label) in
            self.rows.1.iter().enumerate().step_by((16.0 / height).ceil() as usize)
        {
            canvas.text(
                (LEFT - 10.0, TOP + (index as f64 + 0.5) * height + 4.0),
                "soft end",
                label,
            );
        }
        canvas.text((LEFT - 10.0, TOP - 8.0), "head end", &self.rows.0);
        canvas.text(((LEFT + WIDTH - 24.0) / 2.0, bottom + 42.0), "head middle", &self.columns.0);
        canvas.finish(bottom + 62.0)
    }
}
