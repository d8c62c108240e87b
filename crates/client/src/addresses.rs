//! Token accounts, and the accounts that value a reserve.

use anchor_lang::{
    prelude::{AccountMeta, Pubkey},
    solana_program::instruction::Instruction,
};
use anchor_spl::associated_token::{
    get_associated_token_address_with_program_id,
    spl_associated_token_account::instruction::create_associated_token_account_idempotent,
};
use pamm::{state::Market, token::TokenProgram};

/// The associated token account of `owner`. A vault is that of the market.
pub fn token_account(owner: &Pubkey, mint: &Pubkey, program: TokenProgram) -> Pubkey {
    get_associated_token_address_with_program_id(owner, mint, program.id())
}

/// Creates [`token_account`] unless it exists.
pub fn create_token_account(
    payer: &Pubkey,
    owner: &Pubkey,
    mint: &Pubkey,
    program: TokenProgram,
) -> Instruction {
    create_associated_token_account_idempotent(payer, owner, mint, program.id())
}

/// The reserve accounts. Only the vaults that `moves` picks are locked for writing.
pub(crate) fn reserve_accounts(market: &Market, moves: impl Fn(usize) -> bool) -> Vec<AccountMeta> {
    let mut accounts = vec![];
    for (index, asset) in market.listed().iter().enumerate() {
        accounts.push(AccountMeta {
            pubkey: asset.vault,
            is_signer: false,
            is_writable: moves(index),
        });
        if asset.program() == TokenProgram::Token2022 {
            accounts.push(AccountMeta::new_readonly(asset.mint, false));
        }
        accounts
            .extend(asset.config.source.account().map(|it| AccountMeta::new_readonly(*it, false)));
    }
    let seconds = market.listed().iter().filter_map(|asset| asset.second_oracle());
    accounts.extend(seconds.map(|oracle| AccountMeta::new_readonly(*oracle, false)));
    accounts
}
