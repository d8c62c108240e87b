//! From what a person wants of a pool to its instructions.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use backstop::{BackstopError, Claimed, Ticket};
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
    /// Replaces an earlier request. `None` is all of their shares. Without a cooldown it also claims.
    Request {
        shares: Option<u64>,
    },
    Cancel,
    Claim {
        accepts_loss: bool,
    },
    Refresh,
    Flag,
    /// Also moves accrued fees into the reserve, since the shortfall counts them in.
    Cover,
}

/// What a [`PoolIntent`] would do now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum PoolEffect {
    Stakes { coins: u64, shares: u64 },
    Requests { shares: u64, ready_at: i64 },
    Cancels { shares: u64 },
    Claims { coins: u64, withheld: u64 },
    Refreshes,
    Flags { shortfall: u64, cover_from: i64 },
    Covers { coins: u64 },
}

/// A [`PoolIntent`] that is ready to sign.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PoolOrder {
    /// What it would do now.
    pub effect: PoolEffect,
    /// The least shares of a stake, or coins of a claim, that its instructions accept.
    pub minimum: Option<u64>,
    /// One transaction.
    pub instructions: Vec<Instruction>,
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
    /// An earlier request can be claimed now, and another would lock it up again.
    ClaimFirst,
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

    /// Prepares an intent. `shown` is the minimum of an earlier order that a person has read, and binds.
    /// Without it, what can move with time or prices may fall by 0.1%.
    pub fn prepare(
        &self,
        intent: PoolIntent,
        staker: &Staker,
        shown: Option<u64>,
    ) -> std::result::Result<PoolOrder, PoolRefusal> {
        let (Self { id, standing, .. }, mut pool, signer) = (self, self.pool.clone(), staker.owner);
        let ticket = || staker.ticket.as_ref().ok_or(PoolRefusal::NoRequest);
        let order = |effect, instructions| Ok(PoolOrder { effect, minimum: None, instructions });
        match intent {
            PoolIntent::Stake { coins } if coins > staker.coins => {
                Err(PoolRefusal::TooFewCoins { held: staker.coins })
            }
            PoolIntent::Stake { coins } => {
                let (shares, cost) = pool.stake(standing, coins)?;
                let least = shown.unwrap_or(nearly(shares));
                if shares < least {
                    return Err(BackstopError::BelowMinimum.into());
                }
                Ok(PoolOrder {
                    effect: PoolEffect::Stakes { coins: cost, shares },
                    minimum: Some(least),
                    instructions: self.stake(signer, coins, least),
                })
            }
            PoolIntent::Request { shares } => self.requesting(shares, staker, shown),
            PoolIntent::Cancel => {
                order(PoolEffect::Cancels { shares: ticket()?.shares }, id.cancel(signer))
            }
            PoolIntent::Claim { accepts_loss } => self.claiming(ticket()?, accepts_loss, shown),
            PoolIntent::Refresh => order(PoolEffect::Refreshes, vec![self.refresh(signer)]),
            PoolIntent::Flag => {
                let flag = pool.raise_flag(standing)?;
                let (shortfall, cover_from) =
                    (flag.shortfall, flag.raised_at + pool.delay(standing));
                order(PoolEffect::Flags { shortfall, cover_from }, vec![self.flag(signer)])
            }
            PoolIntent::Cover => {
                let view = self.view();
                let repair = view.would_repair().then(|| view.harvesting(signer, None));
                let calls = repair.into_iter().flatten().chain([self.cover(signer)]);
                order(PoolEffect::Covers { coins: pool.cover(standing)? }, calls.collect())
            }
        }
    }

    fn requesting(
        &self,
        shares: Option<u64>,
        staker: &Staker,
        shown: Option<u64>,
    ) -> std::result::Result<PoolOrder, PoolRefusal> {
        let (Self { id, pool, .. }, now, signer) = (self, self.standing.now, staker.owner);
        let held = staker.shares.saturating_add(staker.ticket.as_ref().map_or(0, |it| it.shares));
        let (shares, is_instant) = (shares.unwrap_or(held), pool.terms.cooldown == 0);
        match staker.ticket.as_ref().filter(|it| now <= it.lapses_at(pool, now) && !is_instant) {
            _ if shares > held || held == 0 => return Err(PoolRefusal::TooFewShares { held }),
            Some(it) if it.ready_at <= now => return Err(PoolRefusal::ClaimFirst),
            Some(it) if it.shares == shares => {
                return Err(PoolRefusal::AlreadyRequested { ready_at: it.ready_at })
            }
            _ => {}
        }
        let ticket = Ticket::new((id.address, pool), signer, shares, now)?;
        let earlier = staker.ticket.iter().flat_map(|_| id.cancel(signer));
        let instructions: Vec<_> = earlier.chain([id.request(signer, shares)]).collect();
        if is_instant {
            let claim = self.claiming(&ticket, false, shown)?;
            return Ok(PoolOrder {
                instructions: [instructions, claim.instructions].concat(),
                ..claim
            });
        }
        let effect = PoolEffect::Requests { shares, ready_at: ticket.ready_at };
        Ok(PoolOrder { effect, minimum: None, instructions })
    }

    fn claiming(
        &self,
        ticket: &Ticket,
        accepts_loss: bool,
        shown: Option<u64>,
    ) -> std::result::Result<PoolOrder, PoolRefusal> {
        let Claimed { coins, withheld, .. } = ticket.quote(&self.pool, &self.standing);
        let least = match shown {
            Some(shown) => shown,
            None if withheld == 0 => coins,
            None if accepts_loss => nearly(coins),
            None => 0,
        };
        ticket.claim_at_least(&mut self.pool.clone(), &self.standing, least)?;
        Ok(PoolOrder {
            effect: PoolEffect::Claims { coins, withheld },
            minimum: Some(least),
            instructions: self.claim(ticket.staker, least),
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

fn nearly(amount: u64) -> u64 {
    amount - amount / 1_000
}

impl From<BackstopError> for PoolRefusal {
    fn from(error: BackstopError) -> Self {
        Self::Program(error)
    }
}
