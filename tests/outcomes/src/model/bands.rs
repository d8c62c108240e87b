//! Whether a trade makes the shares worse. Where rounding could decide it, neither answer is given.

use super::{view::SLACK, Line, View};

/// The reserve's values at low prices, before and after a trade.
pub struct Shift<'a> {
    view: &'a View,
    before: Vec<f64>,
    after: Vec<f64>,
    /// How far rounding can move a share.
    margin: f64,
    doubt: f64,
}

impl<'a> Shift<'a> {
    /// The asset at `place` gains `value`, give or take `doubt`.
    pub fn new(view: &'a View, place: usize, value: f64, doubt: f64) -> Self {
        let before: Vec<f64> =
            view.lines.iter().map(|line| line.counted() * line.backing()).collect();
        let mut after = before.clone();
        after[place] += value;
        let smaller = total(&before).min(total(&after));
        let margin = 4.0 * (view.rounding() + doubt) / smaller.max(SLACK) + SLACK;
        Self { view, before, after, margin, doubt }
    }

    /// One asset gains, and another loses no more.
    pub fn against(
        view: &'a View,
        [(give, gain), (take, loss)]: [(usize, f64); 2],
        doubt: f64,
    ) -> Self {
        let mut shift = Self::new(view, give, gain, doubt);
        shift.after[take] -= loss;
        shift
    }

    pub fn is_surely_allowed(&self) -> bool {
        let is_inside = |(line, share): (&Line, f64)| {
            (line.band.low == 0.0 || share > line.band.low + self.margin)
                && (line.band.high == 1.0 || share < line.band.high - self.margin)
        };
        // Then the distance is the same whatever the shares are.
        let all_are_over = |values| {
            self.shares(values).all(|(line, it)| it == 0.0 || it > line.band.high + self.margin)
        };
        let same_assets =
            self.before.iter().zip(&self.after).all(|(a, b)| (*a > 0.0) == (*b > 0.0));
        let is_equal = same_assets && all_are_over(&self.before) && all_are_over(&self.after);
        are_off(self.view, total(&self.before).max(total(&self.after) + self.doubt))
            || self.shares(&self.after).all(is_inside)
            || self.surely_bind() && (is_equal || self.growth() < -self.margin)
    }

    pub fn is_surely_worse(&self) -> bool {
        self.surely_bind() && self.growth() > self.margin
    }

    fn surely_bind(&self) -> bool {
        let threshold = self.view.settings.band_threshold as f64 + self.view.rounding();
        total(&self.before).min(total(&self.after)) > threshold * (1.0 + self.margin)
    }

    fn shares(&'a self, values: &'a [f64]) -> impl Iterator<Item = (&'a Line, f64)> {
        let whole = total(values);
        self.view.lines.iter().zip(values.iter().map(move |value| value / whole))
    }

    fn growth(&self) -> f64 {
        let outside = |(line, share): (&Line, f64)| {
            (line.band.low - share).max(share - line.band.high).max(0.0)
        };
        let distance = |values| self.shares(values).map(outside).sum::<f64>();
        distance(&self.after) - distance(&self.before)
    }
}

/// Whether no band binds a reserve of this value.
pub fn are_off(view: &View, reserve: f64) -> bool {
    reserve * (1.0 + SLACK) + view.rounding() < view.settings.band_threshold as f64
        || view.lines.iter().all(|line| line.band.low == 0.0 && line.band.high == 1.0)
}

fn total(values: &[f64]) -> f64 {
    values.iter().sum()
}
