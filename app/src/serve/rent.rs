//! The SOL that a transaction leaves in new accounts.

use anchor_spl::{
    associated_token,
    token::spl_token::native_mint,
    token_2022::spl_token_2022::{
        self,
        extension::{BaseStateWithExtensions, ExtensionType, StateWithExtensions},
        state::{Account, Mint},
    },
};
use anyhow::Result;
use pamm_client::{Instruction, Pubkey, Rpc};

/// The mint of each token account that these make and do not close again. Some ask for one that exists.
pub fn new_accounts(
    rpc: &Rpc,
    instructions: &[Instruction],
    payer: &Pubkey,
) -> Result<Vec<Pubkey>> {
    let mut mints = vec![];
    for it in instructions.iter().filter(|it| it.program_id == associated_token::ID) {
        let [_, account, owner, mint, ..] = &it.accounts[..] else { continue };
        let is_unwrapped = (owner.pubkey, mint.pubkey) == (*payer, native_mint::ID);
        if !is_unwrapped && rpc.account(&account.pubkey)?.is_none() {
            mints.push(mint.pubkey);
        }
    }
    Ok(mints)
}

/// Of an associated account for this token.
pub fn of_token(rpc: &Rpc, mint: &Pubkey) -> Result<u64> {
    let (mint, mut extensions) = (rpc.account(mint)?.unwrap_or_default(), vec![]);
    if mint.owner == spl_token_2022::ID {
        // One that is newer than this library adds nothing to an account.
        let own = StateWithExtensions::<Mint>::unpack(&mint.data)?
            .get_extension_types()
            .unwrap_or_default();
        extensions = ExtensionType::get_required_init_account_extensions(&own);
        extensions.push(ExtensionType::ImmutableOwner);
    }
    Ok(rpc.rent(ExtensionType::try_calculate_account_len::<Account>(&extensions)?)?)
}
