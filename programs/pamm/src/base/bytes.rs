//! Reads of other programs' account data in place. A short account gives `None`, never a panic.

use anchor_lang::prelude::Pubkey;

#[inline(always)]
pub fn array<const N: usize>(data: &[u8], at: usize) -> Option<&[u8; N]> {
    data.get(at..)?.first_chunk()
}

#[inline(always)]
pub fn u16_at(data: &[u8], at: usize) -> Option<u16> {
    array(data, at).map(|bytes| u16::from_le_bytes(*bytes))
}

#[inline(always)]
pub fn u32_at(data: &[u8], at: usize) -> Option<u32> {
    array(data, at).map(|bytes| u32::from_le_bytes(*bytes))
}

#[inline(always)]
pub fn u64_at(data: &[u8], at: usize) -> Option<u64> {
    array(data, at).map(|bytes| u64::from_le_bytes(*bytes))
}

/// Equality in four word compares. `==` may become a `memcmp` system call.
#[inline(always)]
pub fn same_bytes(a: &[u8; 32], b: &[u8; 32]) -> bool {
    let same = |at| u64_at(a, at) == u64_at(b, at);
    same(0) && same(8) && same(16) && same(24)
}

#[inline(always)]
pub fn same(a: &Pubkey, b: &Pubkey) -> bool {
    same_bytes(a.as_array(), b.as_array())
}
