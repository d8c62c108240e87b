//! The name, symbol and URI that wallets show for a Token-2022 coin.

use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use anchor_spl::token_interface::{
    spl_token_2022::{
        extension::{BaseStateWithExtensions, StateWithExtensions},
        state::Mint,
    },
    spl_token_metadata_interface::{instruction::update_authority, state::TokenMetadata},
};
use pamm::{accounts, instruction, state::MetadataField, token::TokenProgram};

use crate::MarketId;

/// A coin's metadata. Its texts are untrusted: see [`crate::printable`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metadata {
    /// Who can change it.
    pub authority: Option<Pubkey>,
    /// The long name.
    pub name: String,
    /// The ticker.
    pub symbol: String,
    /// Where its image and description are.
    pub uri: String,
}

impl Metadata {
    /// From a mint account's data.
    pub fn parse(mint: &[u8]) -> Option<Self> {
        let mint = StateWithExtensions::<Mint>::unpack(mint).ok()?;
        let TokenMetadata { update_authority, name, symbol, uri, .. } =
            mint.get_variable_len_extension().ok()?;
        Some(Self { authority: update_authority.into(), name, symbol, uri })
    }
}

impl MarketId {
    /// Gives the market the right to change its coin's metadata, for good. From then on that right
    /// follows the market's authority.
    pub fn take_metadata(&self, holder: Pubkey, coin_mint: Pubkey) -> Instruction {
        let market = Some(self.address).try_into().unwrap_or_default();
        update_authority(TokenProgram::Token2022.id(), &coin_mint, &holder, market)
    }

    /// Changes one field. The mint must already hold the rent for its new length.
    pub fn set_metadata(
        &self,
        authority: Pubkey,
        coin_mint: Pubkey,
        field: MetadataField,
        value: String,
    ) -> Instruction {
        let coin_program = *TokenProgram::Token2022.id();
        let named =
            accounts::GovernCoin { authority, market: self.address, coin_mint, coin_program };
        self.instruction(named, instruction::SetMetadata { field, value })
    }
}
