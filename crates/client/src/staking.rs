//! From what a person wants of a pool to its instructions.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use backstop::{BackstopError, Ticket};
use pamm::token::TokenAccount;

use crate::{token_account, AccountSource, PoolView, Result};

/// A call to a pool, as a person asks for it. Amounts are base units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum PoolIntent {
    Stake {
        coins: u64,
    },
    /// Replaces an earlier request. `None` is all of their shares.
    Request {
        shares: Option<u64>,
    },
    Cancel,
    Claim,
    Refresh,
    Flag,
    Cover,
}

/// What a [`PoolIntent`] would do now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum PoolEffect {
    Stakes { coins: u64, shares: u64 },
    Requests { shares: u64, ready_at: i64 },
    Cancels { shares: u64 },
    Claims { coins: u64 },
    Refreshes,
    Flags { shortfall: u64, cover_from: i64 },
    Covers { coins: u64 },
}

/// Why it would not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum PoolRefusal {
    Program(BackstopError),
    TooFewCoins {
        held: u64,
    },
    TooFewShares {
        held: u64,
    },
    /// The same request stands, and another would only restart its cooldown.
    AlreadyRequested {
        ready_at: i64,
    },
    NoRequest,
}

/// What one wallet has to do with a pool.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Staker {
    /// The wallet.
    pub owner: Pubkey,
    /// In its associated account.
    pub coins: u64,
    /// The same.
    pub shares: u64,
    /// Its request to leave.
    pub ticket: Option<Ticket>,
}

impl PoolView {
    /// Reads a wallet's coins, shares and request.
    pub fn staker(&self, chain: &dyn AccountSource, owner: Pubkey) -> Result<Staker> {
        let (shares, ticket) = chain.stake(self.id, &owner)?;
        Ok(Staker {
            owner,
            coins: chain.wallet(self.view(), owner)?.holdings().coins.unwrap_or(0),
            shares,
            ticket,
        })
    }

    /// What the intent would do, and its instructions, whose minimum allows for 0.1% less.
    pub fn prepare(
        &self,
        intent: PoolIntent,
        staker: &Staker,
    ) -> std::result::Result<(PoolEffect, Vec<Instruction>), PoolRefusal> {
        let (Self { id, standing, .. }, mut pool, signer) = (self, self.pool.clone(), staker.owner);
        let (ticket, least) = (staker.ticket.as_ref(), |amount: u64| amount - amount / 1_000);
        Ok(match intent {
            PoolIntent::Stake { coins } if coins > staker.coins => {
                return Err(PoolRefusal::TooFewCoins { held: staker.coins })
            }
            PoolIntent::Stake { coins } => {
                let (shares, cost) = pool.stake(standing, coins)?;
                (
                    PoolEffect::Stakes { coins: cost, shares },
                    self.stake(signer, coins, least(shares)),
                )
            }
            PoolIntent::Request { shares } => {
                let held = staker.shares.saturating_add(ticket.map_or(0, |it| it.shares));
                let shares = shares.unwrap_or(held);
                let stands = |it: &&Ticket| {
                    it.shares == shares && standing.now <= it.lapses_at(&pool, standing.now)
                };
                if shares > held {
                    return Err(PoolRefusal::TooFewShares { held });
                } else if let Some(&Ticket { ready_at, .. }) = ticket.filter(stands) {
                    return Err(PoolRefusal::AlreadyRequested { ready_at });
                }
                let ready_at =
                    Ticket::new((id.address, &pool), signer, shares, standing.now)?.ready_at;
                let earlier = ticket.iter().flat_map(|_| id.cancel(signer));
                (
                    PoolEffect::Requests { shares, ready_at },
                    earlier.chain([id.request(signer, shares)]).collect(),
                )
            }
            PoolIntent::Cancel => (
                PoolEffect::Cancels { shares: ticket.ok_or(PoolRefusal::NoRequest)?.shares },
                id.cancel(signer),
            ),
            PoolIntent::Claim => {
                let coins = ticket.ok_or(PoolRefusal::NoRequest)?.claim(&mut pool, standing)?;
                (PoolEffect::Claims { coins }, self.claim(signer, least(coins)))
            }
            PoolIntent::Refresh => (PoolEffect::Refreshes, vec![self.refresh(signer)]),
            PoolIntent::Flag => {
                let flag = pool.raise_flag(standing)?;
                let cover_from = flag.raised_at + pool.delay(standing);
                (
                    PoolEffect::Flags { shortfall: flag.shortfall, cover_from },
                    vec![self.flag(signer)],
                )
            }
            PoolIntent::Cover => {
                (PoolEffect::Covers { coins: pool.cover(standing)? }, vec![self.cover(signer)])
            }
        })
    }

    /// What the maker can collect in one transaction, as mints and amounts, and its instructions.
    #[expect(clippy::type_complexity)]
    pub fn collection(
        &self,
        chain: &dyn AccountSource,
    ) -> Result<(Vec<(Pubkey, u64)>, Vec<Instruction>)> {
        /// More may not fit. The next call takes the rest.
        const MOST_TOKENS: usize = 3;
        let (view, market, maker) = (self.view(), self.view().market(), self.pool.maker);
        let addresses: Vec<_> = market
            .listed()
            .iter()
            .map(|it| token_account(&self.id.address, &it.mint, it.program()))
            .collect();
        let accounts = chain
            .accounts(&addresses)?
            .into_iter()
            .zip(market.listed())
            .zip(&view.snapshot().vaults);
        let tokens = accounts.filter_map(|((account, asset), vault)| {
            let held =
                TokenAccount::parse(&account?.data).filter(|it| !it.frozen && vault.available)?;
            Some((asset.mint, asset.program(), held.balance.0))
        });
        let all =
            [(market.coin_mint, market.program(), self.pool.makers)].into_iter().chain(tokens);
        let taken: Vec<_> = all.filter(|it| it.2 > 0).take(MOST_TOKENS).collect();
        let refresh = (self.pool.makers > self.stored.makers).then(|| self.refresh(maker));
        let calls =
            taken.iter().flat_map(|&(mint, program, _)| self.id.collect(maker, (mint, program)));
        Ok((
            taken.iter().map(|it| (it.0, it.2)).collect(),
            refresh.into_iter().chain(calls).collect(),
        ))
    }
}

impl From<BackstopError> for PoolRefusal {
    fn from(error: BackstopError) -> Self {
        Self::Program(error)
    }
}
