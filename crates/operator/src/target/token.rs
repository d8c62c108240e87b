//! A mint that exists, or that the plan makes.

use anyhow::anyhow;
use pamm::token::{MintFacts, TokenProgram};
use pamm_client::{Account, AccountSource, Instruction, NewMint, Pubkey};

use crate::Result;

pub(crate) struct Token {
    pub mint: Pubkey,
    pub program: TokenProgram,
    pub decimals: u8,
    pub supply: u64,
    /// Empty if the mint exists.
    pub creation: Vec<Instruction>,
}

pub fn facts(mint: &Pubkey, account: Option<&Account>) -> Result<Option<MintFacts>> {
    // An address that someone has merely funded is still free.
    let account = account.filter(|account| !account.data.is_empty());
    let facts = account.map(|it| MintFacts::parse(&it.owner, &it.data, 0)).transpose();
    Ok(facts.map_err(|error| anyhow!("{mint}: {error}"))?)
}

impl Token {
    pub fn existing(
        mint: Pubkey,
        &MintFacts { program, decimals, supply, .. }: &MintFacts,
    ) -> Self {
        Self { mint, program, decimals, supply, creation: vec![] }
    }

    pub fn fresh(chain: &dyn AccountSource, new: &NewMint) -> Result<Self> {
        let (mint, creation) = (new.address()?, new.instructions(chain.rent(new.length())?)?);
        Ok(Self { mint, program: new.program, decimals: new.decimals, supply: 0, creation })
    }
}
