//! What a holder has, and which of their accounts cannot be paid into.

use anchor_lang::prelude::Pubkey;
use anchor_spl::{
    token::spl_token::native_mint,
    token_interface::spl_token_2022::{
        extension::{
            confidential_transfer::ConfidentialTransferAccount, memo_transfer::memo_required,
            BaseStateWithExtensions, StateWithExtensions,
        },
        state,
    },
};
use pamm::{pricing::Waived, token::TokenAccount};
use solana_account::Account;

use crate::{token_account, MarketView, Result, Rpc};

/// What a holder has in their associated token accounts. `None` marks one that does not exist.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holdings {
    /// The holder.
    pub owner: Pubkey,
    /// Unwrapped SOL.
    pub lamports: u64,
    /// Of the market's coin.
    pub coins: Option<u64>,
    /// Of each listed asset.
    pub tokens: Vec<Option<u64>>,
}

impl Holdings {
    /// What the holder could deposit of the asset at `index`. For wrapped SOL that includes SOL.
    pub fn spendable(&self, view: &MarketView, index: usize) -> u64 {
        let native = view.market().listed().get(index).is_some_and(|a| a.mint == native_mint::ID);
        let tokens = self.tokens.get(index).copied().flatten().unwrap_or(0);
        tokens.saturating_add(if native { self.lamports } else { 0 })
    }
}

/// Why the market cannot pay into one of a holder's associated token accounts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Blocked {
    /// The token's issuer froze it.
    #[error("is frozen")]
    Frozen,
    /// It does not exist, and the token's new accounts start frozen.
    #[error("would start frozen")]
    StartsFrozen,
    /// Its owner asks for a memo with each transfer.
    #[error("wants a memo with each transfer")]
    WantsMemo,
    /// Its owner takes only confidential transfers.
    #[error("takes only confidential transfers")]
    OnlyConfidential,
}

/// A holder's accounts with one market.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wallet {
    /// The balances.
    pub holdings: Holdings,
    /// For each listed asset.
    pub blocked: Vec<Option<Blocked>>,
}

impl Wallet {
    /// The legs that this holder must waive.
    pub fn blocked_legs(&self) -> Waived {
        (0..self.blocked.len()).filter(|index| self.blocked[*index].is_some()).collect()
    }
}

impl Rpc {
    /// What `owner` holds of SOL, the coin and each asset, in one call.
    pub fn holdings(&self, view: &MarketView, owner: Pubkey) -> Result<Holdings> {
        Ok(self.wallet(view, owner)?.holdings)
    }

    /// The same, with the accounts that cannot be paid into.
    pub fn wallet(&self, view: &MarketView, owner: Pubkey) -> Result<Wallet> {
        let market = view.market();
        let mut addresses = vec![owner, token_account(&owner, &market.coin_mint, market.program())];
        addresses
            .extend(market.listed().iter().map(|a| token_account(&owner, &a.mint, a.program())));
        let accounts = self.accounts(&addresses)?;
        let balance = |account: &Option<Account>| {
            Some(TokenAccount::parse(&account.as_ref()?.data)?.balance.0)
        };
        let holdings = Holdings {
            owner,
            lamports: accounts[0].as_ref().map_or(0, |account| account.lamports),
            coins: balance(&accounts[1]),
            tokens: accounts[2..].iter().map(balance).collect(),
        };
        let blocked = |(index, account): (usize, &Option<Account>)| {
            blocked(account.as_ref(), view.starts_frozen.contains(index))
        };
        Ok(Wallet { holdings, blocked: accounts[2..].iter().enumerate().map(blocked).collect() })
    }
}

fn blocked(account: Option<&Account>, starts_frozen: bool) -> Option<Blocked> {
    let state = account.and_then(|it| StateWithExtensions::<state::Account>::unpack(&it.data).ok());
    let Some(state) = state else { return starts_frozen.then_some(Blocked::StartsFrozen) };
    let confidential = state.get_extension::<ConfidentialTransferAccount>();
    if state.base.is_frozen() {
        Some(Blocked::Frozen)
    } else if memo_required(&state) {
        Some(Blocked::WantsMemo)
    } else {
        let is_closed = confidential.is_ok_and(|it| !bool::from(it.allow_non_confidential_credits));
        is_closed.then_some(Blocked::OnlyConfidential)
    }
}
