//! Single values, each checked against its range. Only for this workspace's front ends.

use std::num::NonZeroU32;

use anyhow::{anyhow, ensure, Context, Result};
use pamm::pricing::Price;
use pamm_client::{printable, to_label, Pubkey};
use pamm_curve::Decimal;

use pamm_text::{number, one_of};

pub(crate) fn within<T: PartialOrd>(
    text: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
    words: &str,
) -> Result<T> {
    ensure!(range.contains(&value), "`{text}` is out of range. It must be {words}");
    Ok(value)
}

/// A share from 0 to 1.
pub fn fraction(text: &str) -> Result<Decimal> {
    within(
        text,
        number::share(text)?,
        Decimal(0)..=Decimal::ONE,
        "0 to 1, or a percentage such as 30%",
    )
}

pub fn positive_seconds(text: &str) -> Result<NonZeroU32> {
    NonZeroU32::new(number::seconds(text)?).context("it must be at least a second")
}

pub fn positive_price(text: &str) -> Result<Price> {
    within(text, number::price(text)?.0, 1..=u64::MAX, "above 0").map(Price)
}

pub(crate) fn decimals(text: &str, most: u8) -> Result<u8> {
    Ok(within(text, number::whole(text)?, 0..=most.into(), &format!("at most {most}"))? as u8)
}

pub fn boolean(text: &str) -> Result<bool> {
    one_of(text, &[("true", true), ("false", false), ("yes", true), ("no", false)])
}

pub fn address(text: &str) -> Result<Pubkey> {
    text.trim().parse().map_err(|_| anyhow!("`{text}` is not an address in base58"))
}

pub(crate) fn symbol(text: &str) -> Result<[u8; 16]> {
    let plain = !text.is_empty() && printable(text) == text;
    to_label(text).filter(|_| plain).context("a symbol is 1 to 16 bytes of printable text")
}

pub(crate) fn feed_id(text: &str) -> Result<[u8; 32]> {
    let digits: Option<Vec<u32>> =
        text.to_lowercase().trim_start_matches("0x").chars().map(|c| c.to_digit(16)).collect();
    let digits =
        digits.filter(|digits| digits.len() == 64).context("a feed id is 64 hexadecimal digits")?;
    Ok(std::array::from_fn(|at| (digits[2 * at] * 16 + digits[2 * at + 1]) as u8))
}

pub fn fee(text: &str) -> Result<Decimal> {
    within(text, number::share(text)?, Decimal(0)..=pamm::state::MAX_FEE, "at most 5%")
}
