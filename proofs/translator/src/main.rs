//! `pamm-translator model FOLDER` prints the Coq model of the curve's source in that folder.
//! `pamm-translator cases COUNT` prints inputs with what the compiled crate makes of them.

mod block;
mod calls;
mod cases;
mod expressions;
mod model;
mod operators;
mod patterns;
mod source;
mod types;

use anyhow::{bail, Result};

/// What a trade calls, and the kernels that are public. All that these need comes with them.
const ROOTS: [&str; 7] = [
    "wide_checked_mul",
    "wide_checked_div_rem",
    "Curve_new",
    "Curve_cache",
    "Curve_from_cache",
    "State_new",
    "Curve_payout",
];

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["model", folder] => {
            print!("{}", model::translate(&source::Source::read(folder.as_ref())?, &ROOTS)?);
            Ok(())
        }
        ["cases", count] => cases::print(count.parse()?),
        _ => bail!("say `model FOLDER` or `cases COUNT`"),
    }
}
