//! Units, errors and small kernels. This layer imports no other.

pub mod bytes;
mod encoding;
pub mod errors;
mod fraction;
mod token;
mod units;

pub use errors::{Checked, PammError};
pub use token::{TokenProgram, TransferFee};
pub use units::{KnownPrice, Price, Prices, Tokens};
pub(crate) use {
    encoding::encode,
    errors::ensure,
    fraction::{is_within, Fraction},
    token::bit,
    units::{power_of_ten, times_power_of_ten, wide_times_power_of_ten, DAY, HOUR},
};
