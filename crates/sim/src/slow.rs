//! Assets that holders cannot be paid in, and the issuer who turns them into ones that they can.

use std::num::NonZeroU32;

use pamm_client::Targets;
use pamm_curve::Decimal;

/// An asset that holders neither take nor bring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slow {
    /// The seconds from a sale or a purchase to its money.
    pub settlement: u64,
    /// The share of its value that either loses.
    pub cost: Decimal,
}

/// How the issuer rebalances. It pays in from money of its own, which a slow asset then ties up
/// until it has settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    /// What it moves towards, and when.
    pub targets: Targets,
    /// The seconds between its looks at the reserve.
    pub every: NonZeroU32,
    /// Its own money, as a share of the starting supply.
    pub capital: Decimal,
}
