//! The parameters that a calibration may turn, in whole steps.

use std::num::NonZeroU32;

use pamm_curve::Decimal;

use crate::scenario::{Rules, HOUR, ONE};

const THOUSANDTH: u64 = ONE / 1_000;

/// A parameter of the curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knob {
    /// ᾱ.
    MinSlope,
    /// x̄_U.
    MaxPar,
    /// θ̄.
    Floor,
    /// Of the level.
    HalfLife,
}

impl Knob {
    /// In the order of a market file.
    pub const ALL: [Self; 4] = [Self::MinSlope, Self::MaxPar, Self::Floor, Self::HalfLife];

    /// Its key in a market file.
    pub fn name(self) -> &'static str {
        ["min_slope", "max_par", "floor", "half_life"][self as usize]
    }

    /// In counts of 10⁻¹², or in seconds.
    pub fn of(self, rules: &Rules) -> u64 {
        match self {
            Self::MinSlope => rules.params.min_slope.0,
            Self::MaxPar => rules.params.max_par.0,
            Self::Floor => rules.params.floor.0,
            Self::HalfLife => rules.half_life.get().into(),
        }
    }

    pub(super) fn set(self, mut rules: Rules, value: u64) -> Rules {
        match self {
            Self::MinSlope => rules.params.min_slope = Decimal(value),
            Self::MaxPar => rules.params.max_par = Decimal(value),
            Self::Floor => rules.params.floor = Decimal(value),
            Self::HalfLife => {
                rules.half_life = NonZeroU32::new(value as u32).unwrap_or(rules.half_life)
            }
        }
        rules
    }

    /// Its step, and the least and most steps.
    fn range(self) -> (u64, i64, i64) {
        match self {
            Self::MinSlope => (THOUSANDTH, 10, 100_000),
            Self::MaxPar | Self::Floor => (THOUSANDTH, 0, 1_000),
            Self::HalfLife => (HOUR, 1, 24 * 365),
        }
    }

    /// These span orders of magnitude, so they move in proportion.
    fn is_geometric(self) -> bool {
        matches!(self, Self::MinSlope | Self::HalfLife)
    }

    /// Values across its whole range.
    pub(super) fn grid(self, count: u32) -> impl Iterator<Item = u64> {
        let (step, least, most) = self.range();
        (0..count).map(move |index| {
            let part = f64::from(index) / f64::from(count - 1);
            let steps = match self.is_geometric() {
                true => least as f64 * (most as f64 / least as f64).powf(part),
                false => most as f64 * part,
            };
            steps.round() as u64 * step
        })
    }

    /// `rules` with it moved by a signed number of thousandths.
    pub(super) fn turned(self, rules: Rules, stride: i64) -> Rules {
        let (step, least, most) = self.range();
        let steps = (self.of(&rules) / step) as i64;
        let by = if self.is_geometric() {
            (steps * stride.abs() / 200).max(1) * stride.signum()
        } else {
            stride
        };
        self.set(rules, (steps + by).clamp(least, most) as u64 * step)
    }

    /// A doubling weighs as much as seven points of a share.
    pub(super) fn distance(self, a: &Rules, b: &Rules) -> f64 {
        let (a, b) = (self.of(a) as f64, self.of(b) as f64);
        match self.is_geometric() {
            true => (a / b).ln().abs() / 10.0,
            false => (a - b).abs() / ONE as f64,
        }
    }
}
