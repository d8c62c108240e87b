//! Files and values as people type and save them. What is unclear is refused, never guessed.
//!
//! It serves the other crates of this workspace, and makes no promise to others. It is apart from
//! them so that even the quickest build can afford to optimise it.

#![forbid(unsafe_code)]

mod file;
mod words;
mod written;

pub mod dates;
mod lines;
pub mod number;

pub mod table;
pub mod toml_file;

pub use file::{read, SMALL};
pub use words::{curve_kind, is_url, keyword, one_of, same_word};
pub use written::{amount, as_text, Units};
