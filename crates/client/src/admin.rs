//! A market's address, and the instructions that need nothing else.

use anchor_lang::{
    prelude::Pubkey, solana_program::instruction::Instruction, InstructionData, ToAccountMetas,
};
use pamm::{
    accounts, instruction,
    pricing::Price,
    state::{Annex, Change, Market, Settings, MARKET_SEED},
    token::TokenProgram,
};

use crate::token_account;

/// Where a market is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MarketId {
    /// The address of the deployed program.
    pub program: Pubkey,
    /// The address of the market account.
    pub address: Pubkey,
}

impl MarketId {
    /// The market of the coin with this mint, whether or not it exists yet.
    pub fn of_coin(program: Pubkey, coin_mint: &Pubkey) -> Self {
        let (address, _) =
            Pubkey::find_program_address(&[MARKET_SEED, coin_mint.as_ref()], &program);
        Self { program, address }
    }

    pub(crate) fn instruction(
        &self,
        named: impl ToAccountMetas,
        data: impl InstructionData,
    ) -> Instruction {
        Instruction {
            program_id: self.program,
            accounts: named.to_account_metas(None),
            data: data.data(),
        }
    }

    /// Creates the market. `authority` pays, and must be the coin's mint authority.
    pub fn create(
        &self,
        authority: Pubkey,
        (coin_mint, program): (Pubkey, TokenProgram),
        settings: Settings,
        guardian: Pubkey,
    ) -> Instruction {
        let named = accounts::CreateMarket {
            payer: authority,
            authority,
            mint_authority: authority,
            coin_mint,
            market: self.address,
            coin_program: *program.id(),
            system_program: anchor_lang::system_program::ID,
        };
        self.instruction(named, instruction::CreateMarket { settings, guardian })
    }

    /// `program` owns the mint that `change` names, if it names one.
    fn amend(&self, signer: Pubkey, change: &Change, program: TokenProgram) -> accounts::Amend {
        let vault = change.mint().map(|mint| token_account(&self.address, mint, program));
        accounts::Amend { signer, market: self.address, asset_mint: change.mint().copied(), vault }
    }

    /// Makes a change before the market opens. `program` owns the mint that it names, if any.
    /// A new asset's vault must exist: see [`crate::create_token_account`].
    pub fn configure(
        &self,
        authority: Pubkey,
        change: Change,
        program: TokenProgram,
    ) -> Instruction {
        self.instruction(self.amend(authority, &change, program), instruction::Configure { change })
    }

    /// Like [`MarketId::configure`], through the timelock of an open market.
    pub fn propose(&self, authority: Pubkey, change: Change, program: TokenProgram) -> Instruction {
        self.instruction(self.amend(authority, &change, program), instruction::Propose { change })
    }

    /// Applies the pending `change` with this `id`. Anyone can sign.
    pub fn apply_change(
        &self,
        signer: Pubkey,
        id: u64,
        change: &Change,
        program: TokenProgram,
    ) -> Instruction {
        self.instruction(self.amend(signer, change, program), instruction::ApplyChange { id })
    }

    fn operate(&self, signer: Pubkey, data: impl InstructionData) -> Instruction {
        self.instruction(accounts::Operate { signer, market: self.address }, data)
    }

    /// Drops a pending change, as the authority or the guardian. Anyone can drop an expired one.
    pub fn cancel_change(&self, signer: Pubkey, id: u64) -> Instruction {
        self.operate(signer, instruction::CancelChange { id })
    }

    /// Sets the posted price of the asset with this mint.
    pub fn post_price(&self, publisher: Pubkey, mint: Pubkey, price: Price) -> Instruction {
        self.operate(publisher, instruction::PostPrice { mint, price: price.0 })
    }

    /// The same, for its second price source.
    pub fn post_second_price(&self, publisher: Pubkey, mint: Pubkey, price: Price) -> Instruction {
        self.operate(publisher, instruction::PostSecondPrice { mint, price: price.0 })
    }

    /// Posts a price that nobody can trade at, for the asset's first source or its second.
    pub fn post_unusable_price(
        &self,
        publisher: Pubkey,
        mint: Pubkey,
        price: Price,
        is_second: bool,
    ) -> Instruction {
        self.operate(publisher, instruction::PostUnusablePrice { mint, price: price.0, is_second })
    }

    /// The length of a market account that has room for second price sources and assets' limits.
    pub const EXTENDED_LENGTH: usize = 8 + size_of::<Market>() + size_of::<Annex>();

    /// Makes that room. The account must already hold the rent for it.
    pub fn extend(&self, authority: Pubkey) -> Instruction {
        self.operate(authority, instruction::Extend {})
    }

    /// Stops minting until [`MarketId::resume`], as the guardian or the authority.
    pub fn stop_minting(&self, guardian: Pubkey) -> Instruction {
        self.operate(guardian, instruction::StopMinting {})
    }

    /// Stops redemptions and exits for at most a day.
    pub fn stop_redemptions(&self, guardian: Pubkey, seconds: u32) -> Instruction {
        self.operate(guardian, instruction::StopRedemptions { seconds })
    }

    /// Lifts the chosen stops, as the authority or the guardian.
    pub fn resume(&self, signer: Pubkey, minting: bool, redemptions: bool) -> Instruction {
        self.operate(signer, instruction::Resume { minting, redemptions })
    }

    /// Offers the authority to `nominee`.
    pub fn nominate_authority(&self, authority: Pubkey, nominee: Pubkey) -> Instruction {
        self.operate(authority, instruction::NominateAuthority { nominee })
    }

    /// Takes up the offer.
    pub fn accept_authority(&self, nominee: Pubkey) -> Instruction {
        self.operate(nominee, instruction::AcceptAuthority {})
    }

    /// Tells clients of a lookup table.
    pub fn set_lookup_table(&self, authority: Pubkey, table: Pubkey) -> Instruction {
        self.operate(authority, instruction::SetLookupTable { table })
    }
}
