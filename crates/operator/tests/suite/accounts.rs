//! The demo market, written down as accounts.

use std::collections::HashMap;

use anchor_lang::{
    prelude::{Clock, Rent},
    solana_program::{program_pack::Pack, sysvar::SysvarId},
    Discriminator,
};
use anchor_spl::token::spl_token::{self, native_mint, state};
use pamm::{pricing::Price, state::Market, token::TokenProgram};
use pamm_client::{token_account, Account, AccountSource, MarketId, MarketView, Pubkey};
use pamm_operator::{Applicant, MarketFile, Plan, Result, Target};

pub const FILE: &str = include_str!("../../../../migrations/localnet.toml");
pub const NOW: i64 = 1_800_000_000;
pub const OWNER: Pubkey = Pubkey::new_from_array([7; 32]);
pub const COIN: Pubkey = Pubkey::new_from_array([8; 32]);
pub const USDC: Pubkey = Pubkey::new_from_array([9; 32]);

pub struct Accounts(pub HashMap<Pubkey, Account>);

pub fn id() -> MarketId {
    MarketId::of_coin(pamm::ID, &COIN)
}

impl Accounts {
    /// The program, and no market.
    pub fn bare() -> Self {
        let mut all = Self(HashMap::new());
        all.0.insert(pamm::ID, Account { executable: true, ..Account::default() });
        all.put(Rent::id(), Pubkey::default(), bincode::serialize(&Rent::default()).unwrap());
        all.set_time(NOW);
        all.set_mint(native_mint::ID, 9, 0, None);
        all
    }

    /// Open, with 75,000 USDC and 125 SOL at 200 behind 100,000 coins.
    pub fn open() -> Self {
        let (mut all, file) = (Self::bare(), MarketFile::from_text("demo", FILE).unwrap());
        let mut market = file.account().unwrap();
        (market.version, market.is_open, market.coin_mint) = (pamm::state::VERSION, 1, COIN);
        [market.authority, market.guardian, market.settings.treasury] = [OWNER; 3];
        for ((asset, entry), (mint, units)) in market
            .assets
            .iter_mut()
            .zip(&file.assets)
            .zip([(USDC, 75_000_000_000), (native_mint::ID, 125_000_000_000)])
        {
            let Price(price) = entry.first_price().unwrap();
            (asset.mint, asset.vault) =
                (mint, token_account(&id().address, &mint, TokenProgram::Token));
            (asset.config.source.key, asset.last_price) = (OWNER, price);
            (asset.posted.price, asset.posted.time) = (price, NOW);
            all.set_mint(mint, asset.decimals, units, None);
            all.set_vault(mint, units, state::AccountState::Initialized);
        }
        all.set_mint(COIN, 6, 100_000_000_000, Some(id().address));
        all.store(&market);
        all
    }

    fn put(&mut self, key: Pubkey, owner: Pubkey, data: Vec<u8>) {
        self.0.insert(key, Account { lamports: 1 << 30, data, owner, ..Account::default() });
    }

    fn pack<T: Pack>(&mut self, key: Pubkey, value: T) {
        let mut data = vec![0; T::LEN];
        value.pack_into_slice(&mut data);
        self.put(key, spl_token::ID, data);
    }

    pub fn set_time(&mut self, unix_timestamp: i64) {
        let clock = Clock { unix_timestamp, ..Clock::default() };
        self.put(Clock::id(), Pubkey::default(), bincode::serialize(&clock).unwrap());
    }

    pub fn set_mint(&mut self, key: Pubkey, decimals: u8, supply: u64, authority: Option<Pubkey>) {
        let mint_authority = authority.into();
        self.pack(
            key,
            state::Mint {
                mint_authority,
                supply,
                decimals,
                is_initialized: true,
                ..Default::default()
            },
        );
    }

    pub fn set_vault(&mut self, mint: Pubkey, amount: u64, state: state::AccountState) {
        let owner = id().address;
        self.pack(
            token_account(&owner, &mint, TokenProgram::Token),
            state::Account { mint, owner, amount, state, ..Default::default() },
        );
    }

    fn store(&mut self, market: &Market) {
        self.put(
            id().address,
            pamm::ID,
            [Market::DISCRIMINATOR, bytemuck::bytes_of(market)].concat(),
        );
    }

    pub fn edit(&mut self, edit: impl FnOnce(&mut Market)) {
        let mut market = *self.view().market();
        edit(&mut market);
        self.store(&market);
    }

    pub fn view(&self) -> MarketView {
        self.0.market(id()).unwrap()
    }

    pub fn plan(&self, text: &str, signer: Pubkey) -> Result<Plan> {
        let file = MarketFile::from_text("m.toml", text)?;
        let coin_mint = if self.0.contains_key(&COIN) {
            COIN
        } else {
            file.new_coin(pamm::ID, signer).address()?
        };
        let applicant = Applicant {
            program: pamm::ID,
            backstop: backstop::ID,
            coin_mint,
            signer,
            signs_later: false,
        };
        Plan::of(&Target::read(&self.0, &file, applicant)?)
    }
}
