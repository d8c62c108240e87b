//! Mints and token accounts, made and moved by the real token programs.

use anchor_spl::token_2022::spl_token_2022::{
    extension::{
        default_account_state, interest_bearing_mint, memo_transfer, pausable, scaled_ui_amount,
        transfer_fee, transfer_hook, ExtensionType,
    },
    instruction,
    state::{AccountState, Mint},
};
use pamm::token::{MintFacts, TokenAccount, TokenProgram};
use pamm_client::{create_token_account, token_account, Instruction, Pubkey};
use solana_system_interface::instruction::create_account;

use crate::{Chain, Outcome};

#[derive(Clone, Copy, Debug)]
pub enum Extension {
    /// Basis points, and the most in base units.
    TransferFee(u16, u64),
    PermanentDelegate,
    Pausable,
    Hook(Option<Pubkey>),
    Closable,
    NonTransferable,
    DefaultFrozen,
    /// New accounts are not frozen, but the admin can change that.
    DefaultOpen,
    /// At 4% a year.
    InterestBearing,
    /// By 2.
    Scaled,
}

/// A mint. `admin` holds every authority that it has.
#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub mint: Pubkey,
    pub program: TokenProgram,
    pub decimals: u8,
    pub admin: Pubkey,
}

impl Extension {
    fn initialize(self, Token { mint, admin, .. }: &Token) -> (ExtensionType, Instruction) {
        use ExtensionType as Type;
        let program = TokenProgram::Token2022.id();
        let (kind, instruction) = match self {
            Self::TransferFee(rate, most) => (
                Type::TransferFeeConfig,
                transfer_fee::instruction::initialize_transfer_fee_config(
                    program,
                    mint,
                    Some(admin),
                    None,
                    rate,
                    most,
                ),
            ),
            Self::PermanentDelegate => (
                Type::PermanentDelegate,
                instruction::initialize_permanent_delegate(program, mint, admin),
            ),
            Self::Pausable => {
                (Type::Pausable, pausable::instruction::initialize(program, mint, admin))
            }
            Self::Hook(hook) => (
                Type::TransferHook,
                transfer_hook::instruction::initialize(program, mint, Some(*admin), hook),
            ),
            Self::Closable => (
                Type::MintCloseAuthority,
                instruction::initialize_mint_close_authority(program, mint, Some(admin)),
            ),
            Self::NonTransferable => (
                Type::NonTransferable,
                instruction::initialize_non_transferable_mint(program, mint),
            ),
            Self::DefaultFrozen | Self::DefaultOpen => (
                Type::DefaultAccountState,
                default_account_state::instruction::initialize_default_account_state(
                    program,
                    mint,
                    &if matches!(self, Self::DefaultOpen) {
                        AccountState::Initialized
                    } else {
                        AccountState::Frozen
                    },
                ),
            ),
            Self::InterestBearing => (
                Type::InterestBearingConfig,
                interest_bearing_mint::instruction::initialize(program, mint, Some(*admin), 400),
            ),
            Self::Scaled => (
                Type::ScaledUiAmount,
                scaled_ui_amount::instruction::initialize(program, mint, Some(*admin), 2.0),
            ),
        };
        (kind, instruction.unwrap())
    }
}

impl Token {
    pub fn create(&self, chain: &mut Chain, extensions: &[Extension], freezable: bool) {
        let (kinds, setups): (Vec<_>, Vec<_>) =
            extensions.iter().map(|e| e.initialize(self)).unzip();
        let length = ExtensionType::try_calculate_account_len::<Mint>(&kinds).unwrap() as u64;
        let (program, freezer) = (self.program.id(), freezable.then_some(&self.admin));
        let create = create_account(&self.admin, &self.mint, 100_000_000, length, program);
        let finish =
            instruction::initialize_mint2(program, &self.mint, &self.admin, freezer, self.decimals);
        chain.send(&[vec![create], setups, vec![finish.unwrap()]].concat()).unwrap();
    }

    pub fn account(&self, owner: Pubkey) -> Pubkey {
        token_account(&owner, &self.mint, self.program)
    }

    pub fn open_account(&self, owner: Pubkey) -> Instruction {
        create_token_account(&self.admin, &owner, &self.mint, self.program)
    }

    pub fn balance(&self, chain: &Chain, owner: Pubkey) -> u64 {
        let account = chain.account(self.account(owner));
        account.map_or(0, |account| TokenAccount::parse(&account.data).unwrap().balance.0)
    }

    pub fn facts(&self, chain: &Chain) -> MintFacts {
        let mint = chain.account(self.mint).unwrap();
        MintFacts::parse(&mint.owner, &mint.data, chain.clock.epoch).unwrap()
    }

    /// Issues tokens. Issued to the market, they are a donation.
    pub fn give(&self, chain: &mut Chain, owner: Pubkey, amount: u64) -> Outcome<()> {
        let give = instruction::mint_to(
            self.program.id(),
            &self.mint,
            &self.account(owner),
            &self.admin,
            &[],
            amount,
        );
        chain.send(&[self.open_account(owner), give.unwrap()]).map(drop)
    }

    /// Burns `owner`'s tokens. `signer` is the owner or the permanent delegate.
    pub fn burn(
        &self,
        chain: &mut Chain,
        owner: Pubkey,
        signer: Pubkey,
        amount: u64,
    ) -> Outcome<()> {
        let burn = instruction::burn(
            self.program.id(),
            &self.account(owner),
            &self.mint,
            &signer,
            &[],
            amount,
        );
        chain.send(&[burn.unwrap()]).map(drop)
    }

    pub fn set_frozen(&self, chain: &mut Chain, owner: Pubkey, frozen: bool) -> Outcome<()> {
        let build = if frozen { instruction::freeze_account } else { instruction::thaw_account };
        let change = build(self.program.id(), &self.account(owner), &self.mint, &self.admin, &[]);
        chain.send(&[change.unwrap()]).map(drop)
    }

    pub fn set_paused(&self, chain: &mut Chain, paused: bool) {
        let build =
            if paused { pausable::instruction::pause } else { pausable::instruction::resume };
        chain.send(&[build(self.program.id(), &self.mint, &self.admin, &[]).unwrap()]).unwrap();
    }

    pub fn freeze_new_accounts(&self, chain: &mut Chain) {
        let update = default_account_state::instruction::update_default_account_state;
        let update = update(self.program.id(), &self.mint, &self.admin, &[], &AccountState::Frozen);
        chain.send(&[update.unwrap()]).unwrap();
    }

    pub fn require_memos(&self, chain: &mut Chain, owner: Pubkey) {
        let (program, account) = (self.program.id(), &self.account(owner));
        let grow = instruction::reallocate(
            program,
            account,
            &owner,
            &owner,
            &[],
            &[ExtensionType::MemoTransfer],
        );
        let require = memo_transfer::instruction::enable_required_transfer_memos(
            program,
            account,
            &owner,
            &[],
        );
        chain.send(&[grow.unwrap(), require.unwrap()]).unwrap();
    }

    /// Also moves the chain on to the epoch in which the fee applies.
    pub fn set_transfer_fee(&self, chain: &mut Chain, basis_points: u16, most: u64) {
        let set = transfer_fee::instruction::set_transfer_fee;
        chain
            .send(&[
                set(self.program.id(), &self.mint, &self.admin, &[], basis_points, most).unwrap()
            ])
            .unwrap();
        chain.clock.epoch += 2;
        chain.set_time(chain.now());
    }

    pub fn set_multiplier(&self, chain: &mut Chain, multiplier: f64, from: i64) {
        let update = scaled_ui_amount::instruction::update_multiplier;
        chain
            .send(&[
                update(self.program.id(), &self.mint, &self.admin, &[], multiplier, from).unwrap()
            ])
            .unwrap();
    }

    pub fn set_interest(&self, chain: &mut Chain, basis_points: i16) {
        let update = interest_bearing_mint::instruction::update_rate;
        chain
            .send(&[update(self.program.id(), &self.mint, &self.admin, &[], basis_points).unwrap()])
            .unwrap();
    }

    /// What the token program itself displays for `amount`, in whole tokens.
    pub fn displayed(&self, chain: &mut Chain, amount: u64) -> f64 {
        let ask = instruction::amount_to_ui_amount(self.program.id(), &self.mint, amount);
        String::from_utf8(chain.send(&[ask.unwrap()]).unwrap().returned).unwrap().parse().unwrap()
    }

    pub fn set_hook(&self, chain: &mut Chain, hook: Option<Pubkey>) {
        let update = transfer_hook::instruction::update(
            self.program.id(),
            &self.mint,
            &self.admin,
            &[],
            hook,
        );
        chain.send(&[update.unwrap()]).unwrap();
    }
}
