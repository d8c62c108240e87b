//! One token account of a holder, and whether it can be paid into.

use anchor_lang::prelude::Pubkey;
use anchor_spl::token_interface::spl_token_2022::{
    extension::{
        confidential_transfer::ConfidentialTransferAccount, memo_transfer::memo_required,
        BaseStateWithExtensions, StateWithExtensions,
    },
    state,
};
use pamm::token::TokenProgram;
use solana_account::Account;

use crate::token_account;

type State<'a> = StateWithExtensions<'a, state::Account>;

/// Why the market cannot pay into a token account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Blocked {
    /// The token's issuer froze it.
    #[error("is frozen")]
    Frozen,
    /// It does not exist, and the token's new accounts start frozen.
    #[error("would start frozen, since that token is only for wallets which its issuer admits")]
    StartsFrozen,
    /// Its owner asks for a memo with each transfer.
    #[error("wants a memo with each transfer")]
    WantsMemo,
    /// Its owner takes only confidential transfers.
    #[error("takes only confidential transfers")]
    OnlyConfidential,
    /// It was handed to this key, or that key may close it and take the SOL in it.
    #[error("is now controlled by {0}, who would get what is paid into it")]
    Reassigned(Pubkey),
}

/// A token account, which need not exist yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pocket {
    /// Where it is.
    pub address: Pubkey,
    /// Its token.
    pub mint: Pubkey,
    /// That token's program.
    pub program: TokenProgram,
    /// Who it is meant to belong to.
    pub owner: Pubkey,
    /// What can be spent. `None` if it does not exist, or is not the spender's.
    pub balance: Option<u64>,
    /// Why it cannot be paid into.
    pub blocked: Option<Blocked>,
}

impl Pocket {
    /// Whether it is the associated account of its owner.
    pub fn is_associated(&self) -> bool {
        self.address == token_account(&self.owner, &self.mint, self.program)
    }

    pub(crate) fn associated(owner: Pubkey, (mint, program): (Pubkey, TokenProgram)) -> Self {
        let address = token_account(&owner, &mint, program);
        Self { address, mint, program, owner, balance: None, blocked: None }
    }

    /// An account that exists. A `spender` who is not its owner has what is delegated to them.
    pub(crate) fn at(address: Pubkey, account: &Account, spender: Option<Pubkey>) -> Option<Self> {
        let (program, state) =
            (TokenProgram::from_id(&account.owner)?, State::unpack(&account.data).ok()?);
        let state::Account { mint, owner, amount, delegate, delegated_amount, .. } = state.base;
        let balance = match spender.filter(|spender| *spender != owner) {
            Some(spender) => delegate.contains(&spender).then_some(amount.min(delegated_amount)),
            None => Some(amount),
        };
        Some(Self { address, mint, program, owner, balance, blocked: blocked(&state, owner) })
    }

    /// Takes in what is at an associated account's address.
    pub(crate) fn fill(&mut self, account: Option<&Account>, starts_frozen: bool) {
        (self.balance, self.blocked) = match account.and_then(|it| State::unpack(&it.data).ok()) {
            None => (None, starts_frozen.then_some(Blocked::StartsFrozen)),
            Some(state) => (
                (state.base.owner == self.owner).then_some(state.base.amount),
                blocked(&state, self.owner),
            ),
        };
    }
}

fn blocked(state: &State, owner: Pubkey) -> Option<Blocked> {
    let closer = Option::from(state.base.close_authority).filter(|_| state.base.is_native());
    let confidential = state.get_extension::<ConfidentialTransferAccount>();
    if let Some(other) = [state.base.owner].into_iter().chain(closer).find(|key| *key != owner) {
        Some(Blocked::Reassigned(other))
    } else if state.base.is_frozen() {
        Some(Blocked::Frozen)
    } else if memo_required(state) {
        Some(Blocked::WantsMemo)
    } else {
        let is_closed = confidential.is_ok_and(|it| !bool::from(it.allow_non_confidential_credits));
        is_closed.then_some(Blocked::OnlyConfidential)
    }
}
