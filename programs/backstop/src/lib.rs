//! A pool of stakers who earn a pamm market's income, and take its first loss.
//!
//! It has no power over the market: burning coins raises the reserve ratio by itself. Instructions
//! that look at the market take its *reserve accounts* after their named ones. Amounts are base
//! units, and shares of something are counts of 10⁻¹².
//!
//! Each module imports only from those before it: `errors`, `terms`, `standing`, `pool`,
//! `ticket`, `events`, `instructions`.

#![forbid(unsafe_code)]

use anchor_lang::prelude::*;

mod errors;
pub mod events;
mod instructions;
mod pool;
#[cfg(not(feature = "no-entrypoint"))]
mod security_txt;
mod standing;
mod terms;
mod ticket;

pub use errors::{BackstopError, Checked, ERROR_OFFSET};
use instructions::*;
pub use pool::{Flag, Pool, POOL_SEED, SHARES_SEED};
pub use standing::Standing;
pub use terms::Terms;
pub use ticket::{Claimed, Ticket, TICKET_SEED};

declare_id!("BackstopVvZ8vYkDdP8RbzUfnG6cM4yXqW3sJ7tHhK2a");

#[program]
pub mod backstop {
    use super::*;

    /// Anyone makes a pool for a market. `index` tells one maker's pools apart.
    pub fn create_pool(ctx: Context<CreatePool>, index: u8, terms: Terms) -> Result<()> {
        create_pool::create_pool(ctx, index, terms)
    }

    /// Takes at most `coins`, and only what the shares cost. Takes the reserve accounts.
    pub fn stake(ctx: Context<Stake>, coins: u64, min_shares: u64) -> Result<()> {
        stake::stake(ctx, coins, min_shares)
    }

    /// Puts shares into a ticket, which can be claimed after the cooldown.
    pub fn request(ctx: Context<Request>, shares: u64) -> Result<()> {
        leave::request(ctx, shares)
    }

    /// Gives a ticket's shares back.
    pub fn cancel(ctx: Context<Cancel>) -> Result<()> {
        leave::cancel(ctx)
    }

    /// Pays a ticket out in coins, less its part of a feared shortfall. With a `min_coins` of 0, it is
    /// refused if anything would be withheld. Takes the reserve accounts.
    pub fn claim(ctx: Context<Claim>, min_coins: u64) -> Result<()> {
        leave::claim(ctx, min_coins)
    }

    /// Anyone has the pool take in its income, clear a flag whose shortfall is gone, and release
    /// itself if it is no longer the treasury. The other calls that take the reserve accounts do this first.
    pub fn refresh(ctx: Context<Observe>) -> Result<()> {
        observe::refresh(ctx)
    }

    /// Anyone flags a material shortfall. Takes the reserve accounts.
    pub fn flag(ctx: Context<Observe>) -> Result<()> {
        observe::flag(ctx)
    }

    /// Anyone burns the pool's coins against a shortfall that has stood for the delay. Takes the
    /// reserve accounts.
    pub fn cover(ctx: Context<Cover>) -> Result<()> {
        observe::cover(ctx)
    }

    /// The maker takes their part of the income, or all of another token that the pool has.
    pub fn collect(ctx: Context<Collect>) -> Result<()> {
        collect::collect(ctx)
    }
}
