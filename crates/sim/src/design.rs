//! The primary markets under comparison. All start from the same reserve and charge the same fees.

use std::num::NonZeroU32;

use pamm_curve::Kind;

/// A rule for what a redemption pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Design {
    /// The P-AMM's linear curve.
    Pamm,
    /// The paper's step curve.
    Step,
    /// Always min(1, r).
    ProRata,
    /// Par until the reserve is empty, as USDC and Dai's peg stability module.
    PegModule,
    /// No reserve and no redemption, as Basis.
    NoRedemption,
    /// The whole reserve in a constant-product pool that starts at par, as Fei.
    Pool,
    /// The same, burning a share 100 × discount² of each sale: Fei's direct incentives.
    PoolWithIncentives,
    /// Par, paid in a token of its own that loses twice what is paid out, as UST.
    OwnToken,
}

impl Design {
    /// Every design, the P-AMM first.
    pub const ALL: [Self; 8] = [
        Self::Pamm,
        Self::Step,
        Self::ProRata,
        Self::PegModule,
        Self::NoRedemption,
        Self::Pool,
        Self::PoolWithIncentives,
        Self::OwnToken,
    ];

    /// A stable name for flags and data, and one for people.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Pamm => ("pamm", "P-AMM"),
            Self::Step => ("step", "Step curve"),
            Self::ProRata => ("pro-rata", "Pro rata"),
            Self::PegModule => ("psm", "Par until empty (PSM)"),
            Self::NoRedemption => ("basis", "No redemption (Basis)"),
            Self::Pool => ("fei", "Pool (Fei)"),
            Self::PoolWithIncentives => ("fei-incentives", "Pool, incentives (Fei)"),
            Self::OwnToken => ("ust", "Own token (UST)"),
        }
    }
}

/// A design, and when it pays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entrant {
    /// The rule.
    pub design: Design,
    /// Batch settlement: all who redeem in one window of this many seconds get one price at its end.
    pub window: Option<NonZeroU32>,
}

impl Entrant {
    /// As [`Design::names`].
    pub fn names(self) -> (&'static str, &'static str) {
        self.window.map_or(self.design.names(), |_| ("batch", "Batch settlement"))
    }
}

impl From<Design> for Entrant {
    fn from(design: Design) -> Self {
        Self { design, window: None }
    }
}

impl From<Kind> for Entrant {
    fn from(kind: Kind) -> Self {
        if kind == Kind::Step { Design::Step } else { Design::Pamm }.into()
    }
}
