//! Token accounts of either program.

use anchor_lang::prelude::*;

use crate::base::{
    bytes::{array, same_bytes, u64_at},
    Tokens,
};

/// The part of a token account that both programs share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TokenAccount {
    pub owner: Pubkey,
    pub balance: Tokens,
    pub frozen: bool,
}

impl TokenAccount {
    /// `None` unless `data` has the shape of an initialised token account.
    #[inline(always)]
    pub fn parse(data: &[u8]) -> Option<Self> {
        const STATE: usize = 108;
        let data = array::<165>(data, 0).filter(|data| data[STATE] != 0)?;
        Some(Self {
            owner: Pubkey::new_from_array(*array(data, 32)?),
            balance: Tokens(u64_at(data, 64)?),
            frozen: data[STATE] != 1,
        })
    }

    #[inline(always)]
    pub(crate) fn read(account: &AccountInfo) -> Option<Self> {
        Self::parse(&account.data.try_borrow().ok()?)
    }
}

/// Whether `signer` owns this token account, or is its delegate for at least `amount`.
#[inline(always)]
pub(crate) fn may_spend(account: &AccountInfo, signer: &Pubkey, amount: u64) -> Option<bool> {
    const OWNER: usize = 32;
    const HAS_DELEGATE: usize = 72;
    const DELEGATE: usize = 76;
    const DELEGATED: usize = 121;
    let data = account.data.try_borrow().ok()?;
    let data = array::<165>(&data, 0)?;
    let is_signer = |at| array(data, at).is_some_and(|key| same_bytes(key, signer.as_array()));
    if is_signer(OWNER) {
        return Some(true);
    }
    Some(data[HAS_DELEGATE] == 1 && u64_at(data, DELEGATED)? >= amount && is_signer(DELEGATE))
}
