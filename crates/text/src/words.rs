//! Keywords and names, however they are spelled.

use anyhow::{Context, Result};

pub fn same_word(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// A key, heading or keyword without its case, spaces, hyphens and underscores.
pub fn keyword(text: &str) -> String {
    letters(text).collect()
}

fn letters(text: &str) -> impl Iterator<Item = char> + '_ {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase)
}

/// The value of whichever option `text` names.
pub fn one_of<T: Copy>(text: &str, options: &[(&str, T)]) -> Result<T> {
    let found = options.iter().find(|(name, _)| *name == text || letters(name).eq(letters(text)));
    found.map(|option| option.1).with_context(|| {
        let names: Vec<&str> = options.iter().map(|option| option.0).collect();
        format!("`{text}` is not one of {}", names.join(", "))
    })
}

pub fn curve_kind(text: &str) -> Result<pamm_curve::Kind> {
    one_of(text, &[("linear", pamm_curve::Kind::Linear), ("step", pamm_curve::Kind::Step)])
}

pub fn is_url(text: &str) -> bool {
    text.starts_with("http://") || text.starts_with("https://")
}
