//! Rust's types, as far as the curve uses them. Every number is a `Z` in Coq.

use anyhow::{bail, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Int {
        bits: u32,
        is_signed: bool,
    },
    /// `I80F48`, by its bits.
    Fixed,
    Bool,
    Ordering,
    /// A struct or an enum of the crate.
    Named(String),
    /// Also an array, and `()`.
    Tuple(Vec<Ty>),
    Option(Box<Ty>),
    /// With the crate's `Error`.
    Result(Box<Ty>),
}

pub const U32: Ty = Ty::Int { bits: 32, is_signed: false };
pub const I128: Ty = Ty::Int { bits: 128, is_signed: true };

/// A Coq term that cannot fail.
#[derive(Clone)]
pub struct Value {
    pub term: String,
    pub ty: Ty,
}

impl Ty {
    pub fn integer(name: &str) -> Option<Self> {
        let (sign, width) = name
            .replace("size", "64")
            .split_at_checked(1)
            .map(|(a, b)| (a.to_owned(), b.parse()))?;
        let bits = width.ok().filter(|_| sign == "u" || sign == "i")?;
        Some(Self::Int { bits, is_signed: sign == "i" })
    }

    pub fn of(self, term: impl Into<String>) -> Value {
        Value { term: term.into(), ty: self }
    }

    pub fn width(&self) -> Result<(u32, bool)> {
        match *self {
            Self::Int { bits, is_signed } => Ok((bits, is_signed)),
            Self::Fixed => Ok((128, true)),
            _ => bail!("{self:?} is no integer"),
        }
    }

    /// What is left of `term` in a word of this type.
    pub fn wrap(&self, term: &str) -> Result<String> {
        Ok(match self.width()? {
            (bits, false) => format!("({term} mod 2^{bits})"),
            (bits, true) => format!("(({term} + 2^{0}) mod 2^{bits} - 2^{0})", bits - 1),
        })
    }

    /// The test that `term` is in its range.
    pub fn fits(&self, term: &str) -> Result<String> {
        Ok(match self.width()? {
            (bits, false) => format!("((0 <=? {term}) && ({term} <? 2^{bits}))"),
            (bits, true) => format!("((- 2^{0} <=? {term}) && ({term} <? 2^{0}))", bits - 1),
        })
    }

    /// What an `Option` or a `Result` holds.
    pub fn inner(&self) -> Option<&Self> {
        match self {
            Self::Option(inner) | Self::Result(inner) => Some(inner),
            _ => None,
        }
    }
}

impl Value {
    pub fn tuple(parts: Vec<Self>) -> Self {
        let (terms, types): (Vec<_>, _) = parts.into_iter().map(|it| (it.term, it.ty)).unzip();
        Ty::Tuple(types).of(if terms.is_empty() {
            "tt".into()
        } else {
            format!("({})", terms.join(", "))
        })
    }

    /// Coq nests a tuple to the left.
    pub fn part(&self, index: usize) -> Result<Self> {
        let Ty::Tuple(types) = &self.ty else { bail!("{:?} has no parts", self.ty) };
        let Some(ty) = types.get(index) else { bail!("there is no part {index}") };
        let front =
            (index + 1..types.len()).fold(self.term.clone(), |term, _| format!("(fst {term})"));
        Ok(ty.clone().of(if index == 0 { front } else { format!("(snd {front})") }))
    }
}
