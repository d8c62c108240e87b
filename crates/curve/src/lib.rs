//! The P-AMM redemption curve of Klages-Mundt and Schuldenzucker, in [`I80F48`].
//!
//! A [`Curve`] prices redemptions from a [`State`]: par while outflow is moderate, then a falling
//! price that keeps the reserve ratio above a floor. It never pays more than the exact curve.
//!
//! ```
//! use pamm_curve::{Coins, Curve, Kind, Params, State};
//!
//! let curve = Curve::new(Params {
//!     kind: Kind::Linear,
//!     min_slope: "1".parse()?,
//!     max_par: "0.3".parse()?,
//!     floor: "0.6".parse()?,
//! })?;
//! let state = State::new(Coins(0), Coins(900), Coins(1_000))?;
//!
//! assert_eq!(curve.payout(state, Coins(200))?, Coins(200));
//! assert_eq!(curve.payout(state, Coins(1_000))?, Coins(900));
//! # Ok::<(), pamm_curve::Error>(())
//! ```

#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod anchor;
mod arithmetic;
#[cfg(test)]
mod arithmetic_tests;
mod curve;
mod error;
mod level;
mod line;
mod params;
mod region;
mod step;
mod units;
pub mod wide;

pub use anchor::{Anchor, Thresholds};
pub use error::Error;
pub use fixed::types::I80F48;
pub use level::Level;
pub use params::{Curve, Kind, Params, State};
pub use region::Region;
pub use units::{Coins, Decimal, Ratio};
