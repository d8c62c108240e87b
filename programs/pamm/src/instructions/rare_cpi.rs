//! The token instructions that no trade uses. They are written for size.

use anchor_lang::{
    prelude::*,
    solana_program::{entrypoint::ProgramResult, instruction::Instruction},
};

use super::cpi::Authority;
use crate::{
    base::{Checked, PammError, TokenProgram},
    state::MetadataField,
};

const SET_AUTHORITY: u8 = 6;
const CLOSE_ACCOUNT: u8 = 9;
const UPDATE_FIELD: [u8; 8] = [221, 233, 49, 45, 181, 202, 220, 200];
const UPDATE_AUTHORITY: [u8; 8] = [215, 228, 166, 228, 84, 100, 86, 123];

/// A callee's refusal ends the transaction with its own code, so none comes back here.
pub fn done(call: ProgramResult) -> Checked<()> {
    call.map_err(|_| PammError::WrongTokenProgram)
}

pub fn update_metadata<'info>(
    signer: Authority<'_, 'info>,
    coin_mint: &AccountInfo<'info>,
    field: MetadataField,
    value: &str,
) -> Checked<()> {
    let length = (value.len() as u32).to_le_bytes();
    let data = [&UPDATE_FIELD[..], &[field as u8], &length, value.as_bytes()];
    call(TokenProgram::Token2022, &data, &[coin_mint], signer)
}

pub fn set_metadata_authority<'info>(
    signer: Authority<'_, 'info>,
    coin_mint: &AccountInfo<'info>,
    heir: &Pubkey,
) -> Checked<()> {
    call(TokenProgram::Token2022, &[&UPDATE_AUTHORITY, heir.as_ref()], &[coin_mint], signer)
}

/// Without an `heir`, nobody can mint the coin again.
pub fn set_mint_authority<'info>(
    signer: Authority<'_, 'info>,
    (coin_mint, program): (&AccountInfo<'info>, TokenProgram),
    heir: Option<&Pubkey>,
) -> Checked<()> {
    let head = [SET_AUTHORITY, 0, heir.is_some().into()];
    call(program, &[&head, heir.map_or(&[], Pubkey::as_ref)], &[coin_mint], signer)
}

pub fn close_account<'info>(
    signer: Authority<'_, 'info>,
    (vault, program): (&AccountInfo<'info>, TokenProgram),
    heir: &AccountInfo<'info>,
) -> Checked<()> {
    call(program, &[&[CLOSE_ACCOUNT]], &[vault, heir], signer)
}

#[inline(never)]
fn call<'info>(
    program: TokenProgram,
    data: &[&[u8]],
    written: &[&AccountInfo<'info>],
    signer: Authority<'_, 'info>,
) -> Checked<()> {
    let mut instruction = Instruction { program_id: *program.id(), accounts: vec![], data: vec![] };
    let mut infos = vec![];
    for (index, info) in written.iter().copied().chain([signer.account()]).enumerate() {
        let is_signer = index == written.len();
        instruction.accounts.push(AccountMeta {
            pubkey: *info.key,
            is_signer,
            is_writable: !is_signer,
        });
        infos.push(info.clone());
    }
    data.iter().for_each(|part| instruction.data.extend_from_slice(part));
    done(signer.invoke(&instruction, &infos))
}
