//! The window in which a market's buckets refill.

use super::{bucket::ticks, Annex, Market};
use crate::base::{ensure, Checked, Fraction, PammError, DAY, HOUR};

/// The seconds in which a bucket refills, unless the market has chosen others.
pub const DEFAULT_WINDOW: u32 = HOUR;

impl Market {
    /// The seconds in which each of its buckets refills.
    #[inline(always)]
    pub fn window(&self) -> u32 {
        if self.window == 0 {
            DEFAULT_WINDOW
        } else {
            self.window
        }
    }

    /// Checks a window's range.
    pub fn check_window(window: u32) -> Checked<()> {
        ensure((60..=30 * DAY).contains(&window), PammError::InvalidWindow)
    }

    pub(super) fn set_window(&mut self, annex: Option<&mut Annex>, window: u32, now: i64) {
        let old = self.window();
        self.window = window;
        // Each bucket stays as full as it is.
        let outflows = annex.into_iter().flat_map(|it| &mut it.limits).map(|it| &mut it.outflow);
        for bucket in outflows.chain([&mut self.mint_limit]) {
            let lacking = bucket.full_at.saturating_sub(ticks(now));
            let share = Fraction { part: lacking.into(), whole: ticks(old.into()).into() };
            bucket.full_at = ticks(now) + share.of(ticks(window.into())).0;
        }
    }

    /// Kept as a flag so that other markets' trades need not look.
    pub(super) fn note_limits(&mut self, annex: &Annex) {
        self.has_asset_limits =
            annex.limits.iter().any(|it| it.outflow.size | it.extra_fee != 0).into();
    }
}
