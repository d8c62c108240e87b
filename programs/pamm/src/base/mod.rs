//! Units, errors and small kernels. This layer imports no other.

pub mod bytes;
pub mod errors;
mod token;
mod units;

pub use errors::{Checked, PammError};
pub use token::{TokenProgram, TransferFee};
pub use units::{Price, Prices, Tokens};
pub(crate) use {
    errors::ensure,
    units::{power_of_ten, times_power_of_ten, DAY, HOUR},
};
