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

/// The mint of each token account that these make and do not close again.
pub fn new_accounts<'a>(
    instructions: &'a [Instruction],
    payer: &'a Pubkey,
) -> impl Iterator<Item = Pubkey> + 'a {
    let made = instructions.iter().filter(|it| it.program_id == associated_token::ID);
    let made = made.filter_map(|it| Some((it.accounts.get(2)?.pubkey, it.accounts.get(3)?.pubkey)));
    made.filter(|made| *made != (*payer, native_mint::ID)).map(|(_, mint)| mint)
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
