//! The three token instructions that trades use.
//!
//! They are encoded here because the SPL builders and Anchor's wrappers allocate and compare more
//! than the token program itself spends. The callee is always the stored program, never an account.

use anchor_lang::{
    prelude::*,
    solana_program::{entrypoint::ProgramResult, instruction::Instruction, program},
};
use pamm_curve::Coins;

use crate::{
    base::{ensure, PammError, TokenProgram, Tokens},
    readers::{may_spend, AssetAccounts},
    state::{Asset, Market, MARKET_SEED},
};

const TRANSFER: u8 = 3;
const MINT_TO: u8 = 7;
const BURN: u8 = 8;
const TRANSFER_CHECKED: u8 = 12;

/// Who signs a call.
#[derive(Clone, Copy)]
pub enum Authority<'a, 'info> {
    Holder(&'a AccountInfo<'info>),
    Market(&'a AccountInfo<'info>, &'a Market),
}

#[inline(always)]
pub fn mint_to<'info>(
    market: (&AccountInfo<'info>, &Market),
    coin_mint: &AccountInfo<'info>,
    to: &AccountInfo<'info>,
    coins: Coins,
) -> ProgramResult {
    let authority = Authority::Market(market.0, market.1);
    call(market.1.program(), (MINT_TO, coins.0), [coin_mint, to], authority)
}

/// Burns coins that `holder` owns, or is the delegate of.
///
/// The token programs let anyone burn from an account of the incinerator or the system program, so
/// a burn that succeeds proves nothing. Their own refusals come first, and keep their codes.
#[inline(always)]
pub fn burn<'info>(
    program: TokenProgram,
    coin_mint: &AccountInfo<'info>,
    from: &AccountInfo<'info>,
    holder: &AccountInfo<'info>,
    coins: Coins,
) -> Result<()> {
    let entitled = may_spend(from, holder.key, coins.0) == Some(true);
    call(program, (BURN, coins.0), [from, coin_mint], Authority::Holder(holder))?;
    Ok(ensure(entitled, PammError::NotCoinOwner)?)
}

/// SPL Token needs no mint for a transfer, which saves each of its assets an account. It still
/// refuses accounts of two mints, and one of the two is always the pinned vault.
pub fn transfer<'info>(
    (asset, accounts): (&Asset, &AssetAccounts<'_, 'info>),
    [from, to]: [&AccountInfo<'info>; 2],
    authority: Authority<'_, 'info>,
    tokens: Tokens,
) -> ProgramResult {
    let Some(mint) = accounts.mint else {
        return call(asset.program(), (TRANSFER, tokens.0), [from, to], authority);
    };
    let mut data = [TRANSFER_CHECKED, 0, 0, 0, 0, 0, 0, 0, 0, asset.decimals];
    data[1..9].copy_from_slice(&tokens.0.to_le_bytes());
    let accounts = [copy(from), copy(mint), copy(to), copy(authority.account())];
    send(asset.program(), data, accounts, [true, false, true, false], authority)
}

#[inline(always)]
fn call<'info>(
    program: TokenProgram,
    (tag, amount): (u8, u64),
    [first, second]: [&AccountInfo<'info>; 2],
    authority: Authority<'_, 'info>,
) -> ProgramResult {
    let mut data = [tag; 9];
    data[1..].copy_from_slice(&amount.to_le_bytes());
    let accounts = [copy(first), copy(second), copy(authority.account())];
    send(program, data, accounts, [true, true, false], authority)
}

/// The last account signs.
#[inline(always)]
fn send<const BYTES: usize, const ACCOUNTS: usize>(
    program: TokenProgram,
    data: [u8; BYTES],
    accounts: [AccountInfo; ACCOUNTS],
    writes: [bool; ACCOUNTS],
    authority: Authority,
) -> ProgramResult {
    let mut metas = Vec::with_capacity(ACCOUNTS);
    for at in 0..ACCOUNTS {
        let (pubkey, is_signer) = (*accounts[at].key, at == ACCOUNTS - 1);
        metas.push(AccountMeta { pubkey, is_signer, is_writable: writes[at] });
    }
    let instruction =
        Instruction { accounts: metas, data: data.to_vec(), program_id: *program.id() };
    let result = authority.invoke(&instruction, &accounts);
    // The heap frees nothing, so counting references down would buy nothing.
    core::mem::forget(accounts);
    result
}

/// Out of line, a copy goes straight to its place.
#[inline(never)]
fn copy<'info>(account: &AccountInfo<'info>) -> AccountInfo<'info> {
    account.clone()
}

impl<'a, 'info> Authority<'a, 'info> {
    #[inline(always)]
    pub fn account(self) -> &'a AccountInfo<'info> {
        let (Self::Holder(account) | Self::Market(account, _)) = self;
        account
    }

    /// Skips the check for live borrows. The only one is of the market, which the callee cannot write.
    #[inline(always)]
    pub fn invoke(self, instruction: &Instruction, accounts: &[AccountInfo]) -> ProgramResult {
        match self {
            Self::Holder(_) => program::invoke_unchecked(instruction, accounts),
            Self::Market(_, market) => {
                let seeds = [MARKET_SEED, market.coin_mint.as_ref(), &[market.bump]];
                program::invoke_signed_unchecked(instruction, accounts, &[&seeds])
            }
        }
    }
}
