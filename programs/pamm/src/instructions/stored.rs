//! The market account in its two parts.

use core::cell::RefMut;

use anchor_lang::prelude::*;

use crate::{
    base::{bytes::same, Checked, PammError},
    state::{Annex, Market},
};

/// The length of a market account before `extend`.
pub const PLAIN_LENGTH: usize = 8 + size_of::<Market>();

/// Borrows an account whose owner and discriminator Anchor has checked.
#[inline(always)]
pub fn borrow<'a, 'info>(
    account: &'a AccountLoader<'info, Market>,
) -> Checked<RefMut<'a, &'info mut [u8]>> {
    let account: &AccountInfo<'info> = account.as_ref();
    account.data.try_borrow_mut().map_err(|_| PammError::UnknownVersion)
}

/// Makes `AccountLoader`'s checks, and lets it name any fault. As a field, a loader would repeat
/// them after the trade, and write back a discriminator that nothing has changed.
#[inline(always)]
pub fn check_and_borrow<'info>(
    account: &'info AccountInfo<'info>,
) -> Result<RefMut<'info, &'info mut [u8]>> {
    let data = account.data.try_borrow_mut().ok().filter(|data| {
        same(account.owner, &crate::ID)
            && data.len() >= PLAIN_LENGTH
            && data.starts_with(Market::DISCRIMINATOR)
    });
    data.ok_or_else(|| fault(account, PammError::UnknownVersion.into()))
}

/// What `AccountLoader` finds wrong with a market account, if anything.
#[cold]
#[inline(never)]
pub fn fault(account: &AccountInfo, otherwise: Error) -> Error {
    // A loader wants its account to outlive it by far, and the heap frees nothing anyway.
    let loaded = AccountLoader::<Market>::try_from(Box::leak(Box::new(account.clone())));
    loaded.map_or_else(|error| error.with_account_name("market"), |_| otherwise)
}

#[inline(always)]
pub fn parts(data: &mut [u8]) -> Checked<(&mut Market, Option<&mut Annex>)> {
    let (market, rest) =
        data.split_at_mut_checked(PLAIN_LENGTH).ok_or(PammError::UnknownVersion)?;
    let market =
        bytemuck::try_from_bytes_mut(&mut market[8..]).map_err(|_| PammError::UnknownVersion)?;
    let annex =
        rest.get_mut(..size_of::<Annex>()).and_then(|it| bytemuck::try_from_bytes_mut(it).ok());
    Ok((market, annex))
}
