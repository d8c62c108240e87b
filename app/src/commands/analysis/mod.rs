//! The commands that need no chain, unless they are asked about a live market.

pub mod calibrate;
pub mod curve;
mod figures;
mod liquid_part;
pub mod simulate;
pub mod stress;
mod stress_page;
pub mod sweep;
mod worlds;
