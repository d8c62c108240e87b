//! The chain, and the bytes of its accounts and instructions, written by hand from the IDL.

pub mod accounts;
pub mod chain;
pub mod keys;
pub mod terms;
