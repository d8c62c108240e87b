//! Values in a form that this crate reads back, and that a spreadsheet takes for what they are.

use std::fmt::{self, Write};

/// Base units as whole tokens, exactly.
pub fn amount(units: impl Into<u128>, decimals: u8) -> String {
    Units(units.into(), decimals).to_string()
}

/// [`amount`] without a string of its own: base units, and their decimals.
#[derive(Clone, Copy)]
pub struct Units(pub u128, pub u8);

impl fmt::Display for Units {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut digits, places) = (String::with_capacity(40), usize::from(self.1));
        write!(digits, "{:0width$}", self.0, width = places + 1)?;
        let (whole, fraction) = digits.split_at(digits.len() - places);
        match fraction.trim_end_matches('0') {
            "" => f.write_str(whole),
            fraction => [whole, ".", fraction].into_iter().try_for_each(|part| f.write_str(part)),
        }
    }
}

/// A CSV cell that no spreadsheet runs as a formula, even one that splits rows at semicolons.
pub fn as_text(text: &str) -> String {
    let guard = |part: &str| match part.trim_start_matches([' ', '"']).chars().next() {
        Some('=' | '+' | '-' | '@' | '\t' | '\r' | '\n') => format!("'{part}"),
        _ => part.into(),
    };
    text.split(';').map(guard).collect::<Vec<_>>().join(";")
}
