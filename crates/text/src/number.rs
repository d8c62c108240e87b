//! Amounts, shares and durations, read exactly.

use anyhow::{bail, ensure, Context, Result};
use pamm_curve::Decimal;

/// A number that is not negative: `digits` × 10^`exponent`.
#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    digits: u128,
    exponent: i32,
    text: String,
}

const GAPS: [char; 6] = ['_', ' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// The decimal mark that `text` proves its writer uses, if it proves one.
pub fn decimal_mark(text: &str) -> Option<char> {
    let text = text.trim_matches(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
    let last = text.rfind(['.', ','])?;
    let (mark, other) = if text[last..].starts_with('.') { ('.', ',') } else { (',', '.') };
    let (before, after) = (&text[..last], &text[last + 1..]);
    if before.contains(mark) {
        return Some(other);
    }
    let could_group =
        (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3;
    (!could_group).then_some(mark)
}

impl Number {
    /// `1.000` is one, and `1,000` is refused.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, (!text.contains(',')).then_some('.'))
    }

    /// `known` is the writer's decimal mark, which settles what `text` alone leaves open.
    pub fn parse_with(text: &str, known: Option<char>) -> Result<Self> {
        let text = text.trim();
        if let Some(number) = Self::plain(text, known) {
            return Ok(number);
        }
        ensure!(!text.is_empty(), "a number is missing");
        ensure!(!text.starts_with(['-', '−']), "`{text}` is negative");
        let Some(mark) =
            decimal_mark(text).or(known).or((!text.contains(['.', ','])).then_some('.'))
        else {
            let (joined, decimal) = (text.replace(['.', ','], ""), text.replace(',', "."));
            bail!("`{text}` is ambiguous. Write {joined} or {decimal}0");
        };
        let unreadable = || format!("`{text}` is not a number such as 12.5 or 1_000");
        let (plain, exponent) = text
            .trim_start_matches('+')
            .split_once(['e', 'E'])
            .unwrap_or((text.trim_start_matches('+'), "0"));
        let (whole, fraction) = plain.split_once(mark).unwrap_or((plain, ""));

        let groups: Vec<&str> =
            whole.split(|c| c != '_' && (c == '.' || c == ',' || GAPS.contains(&c))).collect();
        let grouped =
            (1..=3).contains(&groups[0].len()) && groups[1..].iter().all(|group| group.len() == 3);
        ensure!(groups.len() == 1 || grouped, unreadable());
        let fraction = fraction.replace('_', "");
        let digits = groups.concat().replace('_', "") + &fraction;
        ensure!(
            !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()),
            unreadable()
        );

        let exponent: i16 = exponent.parse().ok().with_context(unreadable)?;
        let significant = digits.trim_end_matches('0');
        let exponent =
            i64::from(exponent) + (digits.len() - significant.len()) as i64 - fraction.len() as i64;
        let digits = format!("0{significant}").parse().ok().zip(i32::try_from(exponent).ok());
        let (digits, exponent) = digits.with_context(|| format!("`{text}` has too many digits"))?;
        Ok(Self { digits, exponent: if digits == 0 { 0 } else { exponent }, text: text.into() })
    }

    /// A whole number, or one whose point is known for a decimal mark: nearly every cell of a table.
    fn plain(text: &str, known: Option<char>) -> Option<Self> {
        const MOST_DIGITS: usize = u128::MAX.ilog10() as usize;
        let (mut digits, mut exponent, mut has_point) = (0u128, 0, false);
        for byte in (text.len() <= MOST_DIGITS).then_some(text)?.bytes() {
            match byte {
                b'0'..=b'9' => digits = digits * 10 + u128::from(byte - b'0'),
                b'.' if !has_point && known == Some('.') => {}
                _ => return None,
            }
            exponent -= i32::from(has_point);
            has_point |= byte == b'.';
        }
        while digits > 0 && digits % 10 == 0 {
            (digits, exponent) = (digits / 10, exponent + 1);
        }
        exponent *= i32::from(digits > 0);
        (text.len() > usize::from(has_point)).then(|| Self { digits, exponent, text: text.into() })
    }

    /// In units of 10^−`places`.
    pub fn units(&self, places: u8) -> Result<u64> {
        let (text, shift) = (&self.text, u32::try_from(self.exponent + i32::from(places)));
        let shift = shift.ok().with_context(|| match places {
            0 => format!("`{text}` is not a whole number"),
            _ => format!("`{text}` is too precise. Use at most {places} decimal places"),
        })?;
        let units = 10u128
            .checked_pow(shift)
            .and_then(|power| self.digits.checked_mul(power)?.try_into().ok());
        units.with_context(|| format!("`{text}` is too large"))
    }

    /// The same, to the nearest unit.
    pub fn rounded(&self, places: u8) -> Result<u64> {
        let Ok(spare @ 1..) = u32::try_from(-self.exponent - i32::from(places)) else {
            return self.units(places);
        };
        let digits = 10u128.checked_pow(spare - 1).map_or(0, |power| self.digits / power);
        let units = digits / 10 + u128::from(digits % 10 >= 5);
        units.try_into().ok().with_context(|| format!("`{}` is too large", self.text))
    }

    /// `self ÷ other`, rounded down. `None` if that is out of range.
    pub fn over(&self, other: &Self) -> Option<Decimal> {
        // Eighteen digits of each are more than the result keeps.
        let short = |number: &Self| {
            let spare = number.digits.checked_ilog10().unwrap_or(0).saturating_sub(17);
            (number.digits / 10u128.pow(spare), number.exponent + spare as i32)
        };
        let ((above, up), (below, down)) = (short(self), short(other));
        let shift = up - down + i32::from(Decimal::PLACES);
        let power = 10u128.checked_pow(shift.unsigned_abs())?;
        let (above, below) = if shift >= 0 {
            (above.checked_mul(power)?, below)
        } else {
            (above, below.checked_mul(power)?)
        };
        above.checked_div(below)?.try_into().ok().map(Decimal)
    }
}

pub fn whole(text: &str) -> Result<u64> {
    Number::parse(text)?.units(0)
}

/// A price, with or without a dollar sign.
pub fn price(text: &str) -> Result<Decimal> {
    Ok(Decimal(Number::parse(text.trim().trim_start_matches('$'))?.units(Decimal::PLACES)?))
}

/// `0.0005`, `0.05%` or `5bps`.
pub fn share(text: &str) -> Result<Decimal> {
    share_with(text, 0, Number::parse)
}

/// The same, except that a bare number is a percentage.
pub fn percentage(text: &str) -> Result<Decimal> {
    let share = share_with(text, 2, Number::parse)?;
    ensure!(share <= Decimal::ONE, "`{text}` is above 100%");
    Ok(share)
}

/// `bare` is the number of places by which a number without a unit is shifted.
pub fn share_with(text: &str, bare: u8, parse: impl Fn(&str) -> Result<Number>) -> Result<Decimal> {
    let lower = text.trim().to_lowercase();
    let units = [("%", 2), ("bps", 4), ("bp", 4)];
    let found = units.iter().find_map(|(unit, places)| Some((lower.strip_suffix(unit)?, *places)));
    let (number, places) = found.unwrap_or((&lower, bare));
    Ok(Decimal(parse(number)?.units(Decimal::PLACES - places)?))
}

/// Seconds, from `45h`, `1.5 days` or `1h30m`.
pub fn duration(text: &str) -> Result<u64> {
    let lower = text.trim().to_lowercase();
    let (mut rest, mut millis) = (lower.as_str(), 0u64);
    ensure!(!rest.is_empty(), "a duration is missing");
    while !rest.is_empty() && rest != "0" {
        let (number, tail) = rest.split_at(rest.find(char::is_alphabetic).unwrap_or(rest.len()));
        let (unit, tail) =
            tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
        let seconds = match unit {
            "s" | "sec" | "secs" | "second" | "seconds" => 1,
            "m" | "min" | "mins" | "minute" | "minutes" => 60,
            "h" | "hr" | "hrs" | "hour" | "hours" => 3_600,
            "d" | "day" | "days" => 86_400,
            "w" | "week" | "weeks" => 7 * 86_400,
            _ => bail!("`{text}` needs a unit of s, m, h, d or w, as in 45h"),
        };
        let part = Number::parse(number)?.units(3)?.checked_mul(seconds);
        millis = part
            .and_then(|part| millis.checked_add(part))
            .with_context(|| format!("`{text}` is too long"))?;
        rest = tail.trim_start();
    }
    ensure!(millis % 1_000 == 0, "`{text}` is too precise. Use whole seconds");
    Ok(millis / 1_000)
}

/// A duration that the program can store.
pub fn seconds(text: &str) -> Result<u32> {
    duration(text)?.try_into().ok().with_context(|| format!("`{text}` is too long"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn units(text: &str) -> Result<u64> {
        Number::parse(text)?.units(6)
    }

    #[test]
    fn clear_spellings_are_read_exactly() {
        for text in [
            "1_000.50",
            "1000.5",
            "1,000.50",
            "1.000,50",
            "1 000,5",
            "1'000.5",
            " +1000.500000000 ",
            "1.0005E3",
        ] {
            assert_eq!(units(text).unwrap(), 1_000_500_000, "{text}");
        }
        for (text, expected) in [
            ("1.000", 1_000_000),
            ("0,125", 125_000),
            (".5", 500_000),
            ("1,000,000", 1_000_000_000_000),
        ] {
            assert_eq!(units(text).unwrap(), expected, "{text}");
        }
        assert_eq!(units("18446744073709.551615").unwrap(), u64::MAX);
    }

    #[test]
    fn a_plain_number_reads_as_it_does_with_a_sign() {
        let read = |text: &str| Number::parse(text).map(|it| (it.digits, it.exponent)).ok();
        for whole in ["", "0", "7", "100", "0120", &"9".repeat(37), &"9".repeat(39)] {
            for fraction in ["", ".", ".0", ".000", ".050", ".123", ".1.2"] {
                let text = format!("{whole}{fraction}");
                assert_eq!(read(&text), read(&format!("+{text}")), "{text}");
            }
        }
    }

    #[test]
    fn unclear_ones_are_refused_with_their_cause() {
        for (text, cause) in [
            ("1,000", "ambiguous"),
            ("0.0000001", "too precise"),
            ("18446744073709.551616", "too large"),
            ("1e9999", "too large"),
            ("-1", "negative"),
            ("1,00,0", "not a number"),
            ("1 5", "not a number"),
            ("1.2.3", "not a number"),
            ("NaN", "not a number"),
            (".", "not a number"),
            ("１２", "not a number"),
            ("", "missing"),
        ] {
            assert!(units(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }

    #[test]
    fn shares_and_durations_take_units() {
        for text in ["0.05%", "5bps", "5 BP", "0.0005", "0,05 %"] {
            assert_eq!(share(text).unwrap(), Decimal(500_000_000), "{text}");
        }
        assert_eq!(percentage("0.05").unwrap(), Decimal(500_000_000));
        for text in ["45h", "1d 21H", "1.875 days", "2700min"] {
            assert_eq!(duration(text).unwrap(), 162_000, "{text}");
        }
        for text in ["45", "h", "0.5s", "3 months", "99999999999999999w"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }
}
