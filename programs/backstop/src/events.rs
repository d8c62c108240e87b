//! What the program logs. Each pool numbers its events, so a gap shows a loss.

use anchor_lang::prelude::*;

use crate::{pool::Pool, standing::Standing, terms::Terms};

/// `shares` and `staked` are the pool's after it.
#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PoolChanged {
    pub pool: Pubkey,
    pub signer: Pubkey,
    pub sequence: u64,
    pub shares: u64,
    pub staked: u64,
    pub action: PoolAction,
}

/// Follows the `PoolChanged` of a flag, a cover, or a claim that withholds. It is of the moment before.
#[event]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShortfallSeen {
    pub pool: Pubkey,
    pub supply: u64,
    /// The feared one.
    pub shortfall: u64,
    /// What the cover burned beyond income, or the claim withheld.
    pub from_stakes: u64,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum PoolAction {
    Created { market: Pubkey, terms: Terms },
    Staked { coins: u64, shares: u64 },
    Requested { shares: u64, ready_at: i64 },
    Cancelled { shares: u64 },
    Claimed { coins: u64, shares: u64 },
    Refreshed,
    Flagged { shortfall: u64 },
    Covered { coins: u64 },
    Collected { mint: Pubkey, tokens: u64 },
}

pub(crate) fn report(pool: &mut Account<Pool>, signer: &Signer, action: PoolAction) -> Result<()> {
    pool.sequence += 1;
    let Pool { sequence, shares, staked, .. } = **pool;
    emit!(PoolChanged { pool: pool.key(), signer: signer.key(), sequence, shares, staked, action });
    Ok(())
}

pub(crate) fn report_shortfall(pool: &Account<Pool>, market: &Standing, from_stakes: u64) {
    let (supply, shortfall) = (market.supply, market.feared_shortfall);
    emit!(ShortfallSeen { pool: pool.key(), supply, shortfall, from_stakes });
}
