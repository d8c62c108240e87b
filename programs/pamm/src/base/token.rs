//! The two token programs, and what Token-2022 withholds from a transfer.

use anchor_lang::prelude::*;
use anchor_spl::token_2022::spl_token_2022::extension::ExtensionType;
use pamm_curve::wide;

use super::{bytes::same, ensure, Checked, PammError, Tokens};

/// An extension's place in a set of them.
pub(crate) const fn bit(extension: ExtensionType) -> u32 {
    1 << extension as u16
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenProgram {
    Token,
    Token2022,
}

impl TokenProgram {
    #[inline(always)]
    pub(crate) fn from_stored(byte: u8) -> Self {
        if byte == 0 {
            Self::Token
        } else {
            Self::Token2022
        }
    }

    pub fn from_id(id: &Pubkey) -> Option<Self> {
        [Self::Token2022, Self::Token].into_iter().find(|program| same(program.id(), id))
    }

    #[inline(always)]
    pub fn id(self) -> &'static Pubkey {
        match self {
            Self::Token => &anchor_spl::token::ID,
            Self::Token2022 => &anchor_spl::token_2022::ID,
        }
    }

    #[inline(always)]
    pub(crate) fn check(self, account: &AccountInfo) -> Checked<()> {
        ensure(same(account.key, self.id()), PammError::WrongTokenProgram)
    }
}

/// The share of a transfer that Token-2022 withholds from the receiver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TransferFee {
    pub basis_points: u16,
    pub maximum: Tokens,
}

impl TransferFee {
    /// Whether it would withhold more than 5% of `holding`, before its rounding.
    #[inline(always)]
    pub fn is_heavy(&self, holding: Tokens) -> bool {
        self.basis_points > 500 && self.maximum.0 > holding.0 / 20
    }

    /// The part of `holding` that counts in the reserve.
    #[inline(always)]
    pub fn counted(&self, holding: Tokens) -> Tokens {
        if self.is_heavy(holding) {
            self.delivered(holding)
        } else {
            holding
        }
    }

    /// The least to send for `delivered` to arrive. `u64::MAX` if no amount will do.
    pub(crate) fn to_deliver(self, delivered: Tokens) -> Tokens {
        let kept = 10_000u64.saturating_sub(self.basis_points.into());
        let rounded_up = wide::mul(delivered.0, 10_000) + u128::from(kept.saturating_sub(1));
        let by_rate = wide::checked_div(rounded_up, kept).unwrap_or(u64::MAX);
        Tokens(by_rate.min(delivered.0.saturating_add(self.maximum.0)))
    }

    /// What arrives of `sent`.
    #[inline(always)]
    pub fn delivered(&self, sent: Tokens) -> Tokens {
        if self.basis_points == 0 {
            return sent;
        }
        let fee = wide::checked_div(wide::mul(sent.0, self.basis_points.into()) + 9_999, 10_000);
        Tokens(sent.0 - fee.unwrap_or(sent.0).min(self.maximum.0).min(sent.0))
    }
}
