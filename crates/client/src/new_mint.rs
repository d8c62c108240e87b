use anchor_lang::{prelude::Pubkey, solana_program::instruction::Instruction};
use anchor_spl::token_interface::{
    spl_token_2022::{
        extension::{
            default_account_state::instruction::initialize_default_account_state,
            interest_bearing_mint, metadata_pointer, ExtensionType,
        },
        instruction::initialize_mint2,
        state::{AccountState, Mint},
    },
    spl_token_metadata_interface as metadata,
};
use pamm::token::TokenProgram;
use solana_system_interface::instruction::{allocate_with_seed, transfer};

use crate::{Error, Result};

/// A mint to create, at an address that follows from its creator, its symbol and the deployment.
///
/// It needs no key of its own, so an interrupted setup finds it again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NewMint {
    /// Pays, and becomes the mint authority and the metadata's update authority.
    pub creator: Pubkey,
    /// The pamm program that it is for. A coin is bound to one for good, so another needs a new mint.
    pub deployment: Pubkey,
    /// Token-2022 mints get metadata that wallets show.
    pub program: TokenProgram,
    /// At most 16 bytes.
    pub symbol: String,
    /// For the metadata.
    pub name: String,
    /// For the metadata. May be empty.
    pub uri: String,
    /// Decimal places.
    pub decimals: u8,
}

const PLAIN_LENGTH: usize = 82;
/// Padded to a token account's 165 bytes, then a type byte and the metadata pointer's entry.
const POINTER_LENGTH: usize = 165 + 1 + 4 + 64;

impl NewMint {
    fn seed(&self) -> String {
        let [.., a, b, c, d] = self.deployment.to_bytes();
        format!("pamm:{:08x}:{}", u32::from_be_bytes([a, b, c, d]), self.symbol.to_uppercase())
    }

    /// The mint's address.
    pub fn address(&self) -> Result<Pubkey> {
        Pubkey::create_with_seed(&self.creator, &self.seed(), self.program.id())
            .map_err(|_| Error::Failed("The symbol is too long. Use at most 16 bytes".into()))
    }

    /// The finished account's length, to be paid rent for.
    pub fn length(&self) -> usize {
        let texts = self.name.len() + self.symbol.len() + self.uri.len();
        match self.program {
            TokenProgram::Token => PLAIN_LENGTH,
            // An entry's head, two addresses, three string lengths and an empty list.
            TokenProgram::Token2022 => POINTER_LENGTH + 4 + 64 + 16 + texts,
        }
    }

    /// The length of a mint that [`NewMint::bearing_interest`] creates.
    pub const INTEREST_LENGTH: usize = 165 + 1 + 4 + 52;

    /// The most that one which [`NewMint::allow_listed`] creates takes.
    pub const ALLOW_LISTED_LENGTH: usize = Self::INTEREST_LENGTH + 4 + 1;

    /// Creates a Token-2022 mint that earns `rate` basis points a year, and has no metadata.
    pub fn bearing_interest(&self, rent: u64, rate: i16) -> Result<Vec<Instruction>> {
        self.with_extensions(rent, Some(rate), false)
    }

    /// Creates one whose accounts are frozen until the creator thaws them, with any such `rate`.
    pub fn allow_listed(&self, rent: u64, rate: Option<i16>) -> Result<Vec<Instruction>> {
        self.with_extensions(rent, rate, true)
    }

    fn with_extensions(
        &self,
        rent: u64,
        rate: Option<i16>,
        is_frozen: bool,
    ) -> Result<Vec<Instruction>> {
        let (mint, creator, program) = (&self.address()?, &self.creator, self.program.id());
        let interest = rate.map(|rate| {
            let setup =
                interest_bearing_mint::instruction::initialize(program, mint, Some(*creator), rate);
            (ExtensionType::InterestBearingConfig, setup)
        });
        let frozen = is_frozen.then(|| {
            let setup = initialize_default_account_state(program, mint, &AccountState::Frozen);
            (ExtensionType::DefaultAccountState, setup)
        });
        let (kinds, setups): (Vec<_>, Vec<_>) = interest.into_iter().chain(frozen).unzip();
        let length = ExtensionType::try_calculate_account_len::<Mint>(&kinds)? as u64;
        let mut all = vec![
            transfer(creator, mint, rent),
            allocate_with_seed(mint, creator, &self.seed(), length, program),
        ];
        for setup in setups {
            all.push(setup?);
        }
        all.push(initialize_mint2(
            program,
            mint,
            creator,
            is_frozen.then_some(creator),
            self.decimals,
        )?);
        Ok(all)
    }

    /// Creates the mint, with `rent` lamports. It works even if a stranger has funded the address.
    pub fn instructions(&self, rent: u64) -> Result<Vec<Instruction>> {
        let (mint, creator, program) = (&self.address()?, &self.creator, self.program.id());
        let fund = transfer(creator, mint, rent);
        let allocate =
            |length| allocate_with_seed(mint, creator, &self.seed(), length as u64, program);
        let initialize = initialize_mint2(program, mint, creator, None, self.decimals)?;
        let Self { name, symbol, uri, .. } = self.clone();
        Ok(match self.program {
            TokenProgram::Token => vec![fund, allocate(PLAIN_LENGTH), initialize],
            TokenProgram::Token2022 => vec![
                fund,
                allocate(POINTER_LENGTH),
                metadata_pointer::instruction::initialize(program, mint, None, Some(*mint))?,
                initialize,
                metadata::instruction::initialize(
                    program, mint, creator, mint, creator, name, symbol, uri,
                ),
            ],
        })
    }
}
