//! The market account in its two parts.

use core::cell::RefMut;

use anchor_lang::prelude::*;

use crate::{
    base::{Checked, PammError},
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
