//! The plan is always the difference between the file and the chain, so making it again, or after
//! an interruption, gives only what is left.

mod amending;
mod differences;
mod ending;
mod first_prices;
mod founding;
mod naming;
mod steps;

pub use differences::differences;
pub use steps::{Amendment, Locked, Note, Plan, Purpose, Step};
