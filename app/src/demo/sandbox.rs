//! The built programs in LiteSVM, with one key that holds every role.

use anchor_lang::{prelude::Clock, solana_program::program_pack::Pack};
use anchor_spl::token::spl_token::{self, native_mint, state::AccountState};
use anyhow::{Context as _, Result};
use litesvm::LiteSVM;
use pamm_client::{
    Account, AccountSource, Error, Instruction, Keypair, MarketId, PoolView, Pubkey, Signature,
    Signer,
};
use pamm_operator::{Applicant, MarketFile, Plan, Target};
use solana_transaction::Transaction;

use crate::{
    embedded,
    report::{Quote, Side, TradeForm},
};

pub struct Sandbox {
    svm: LiteSVM,
    key: Keypair,
}

pub struct Landed {
    pub signature: Signature,
    pub compute_units: u64,
}

impl Sandbox {
    pub fn start() -> Result<Self> {
        let mut sandbox = Self { svm: LiteSVM::new(), key: Keypair::new() };
        for (id, image) in embedded::PROGRAMS {
            sandbox.svm.add_program(id, image)?;
        }
        let funded = sandbox.svm.airdrop(&sandbox.owner(), embedded::LAMPORTS);
        funded.map_err(|failed| failed.err)?;
        sandbox.set_time(chrono::Utc::now().timestamp());
        sandbox.add_wrapped_sol()?;
        Ok(sandbox)
    }

    pub fn owner(&self) -> Pubkey {
        self.key.pubkey()
    }

    /// Makes the file's market, as `pamm apply` would. Returns it with the last transaction.
    pub fn apply(&mut self, file: &MarketFile) -> Result<(MarketId, Landed)> {
        let (program, signer, mut last) = (pamm::ID, self.owner(), None);
        let coin_mint = file.new_coin(program, signer).address()?;
        let applicant =
            Applicant { program, backstop: backstop::ID, coin_mint, signer, signs_later: false };
        let plan = Plan::of(&Target::read(self, file, applicant)?)?;
        for step in &plan.steps {
            last = Some(self.send(&plan.instructions(step, self)?)?);
        }
        Ok((plan.id, last.context("the market exists")?))
    }

    pub fn send(&mut self, instructions: &[Instruction]) -> Result<Landed> {
        self.svm.expire_blockhash();
        let mut transaction = Transaction::new_with_payer(instructions, Some(&self.owner()));
        transaction.try_sign(&[&self.key], self.svm.latest_blockhash())?;
        let landed = self.svm.send_transaction(transaction);
        let landed = landed.map_err(|failed| Error::explain(&failed.err, &failed.meta.logs))?;
        Ok(Landed { signature: landed.signature, compute_units: landed.compute_units_consumed })
    }

    /// The pool that is the market's treasury.
    pub fn treasury(&self, market: MarketId) -> Result<PoolView> {
        let view = self.market(market)?;
        self.pool(&view, view.treasury_pool(backstop::ID))?.context("the pool is missing")
    }

    /// Quotes and sends a trade, as `pamm mint` and `pamm redeem` would.
    pub fn trade(
        &mut self,
        id: MarketId,
        side: Side,
        amount: &str,
        asset: Option<&str>,
    ) -> Result<(Quote, Landed)> {
        let view = self.market(id)?;
        let quote = TradeForm { defer: true, ..TradeForm::plain(side, amount, asset) }
            .quote(&view, None)?;
        let landed = self.send(&quote.instructions(&view, &self.wallet(&view, self.owner())?)?)?;
        Ok((quote, landed))
    }

    /// A little more than `seconds` pass.
    pub fn wait(&mut self, seconds: u32) {
        self.set_time(self.svm.get_sysvar::<Clock>().unix_timestamp + i64::from(seconds) + 1);
    }

    /// As the token's issuer would.
    pub fn set_state(&mut self, vault: Pubkey, state: AccountState) -> Result<()> {
        let mut account = self.svm.get_account(&vault).context("the vault is missing")?;
        let before = spl_token::state::Account::unpack(&account.data)?;
        spl_token::state::Account { state, ..before }.pack_into_slice(&mut account.data);
        Ok(self.svm.set_account(vault, account)?)
    }

    fn set_time(&mut self, unix_timestamp: i64) {
        self.svm.set_sysvar(&Clock { unix_timestamp, ..self.svm.get_sysvar() });
    }

    /// Every cluster has this mint from its start.
    fn add_wrapped_sol(&mut self) -> Result<()> {
        use spl_token::state::Mint;
        let mint =
            Mint { decimals: native_mint::DECIMALS, is_initialized: true, ..Mint::default() };
        let mut account = Account::new(self.rent(Mint::LEN)?, Mint::LEN, &spl_token::ID);
        mint.pack_into_slice(&mut account.data);
        Ok(self.svm.set_account(native_mint::ID, account)?)
    }
}

impl AccountSource for Sandbox {
    fn accounts(&self, addresses: &[Pubkey]) -> pamm_client::Result<Vec<Option<Account>>> {
        Ok(addresses.iter().map(|address| self.svm.get_account(address)).collect())
    }

    fn markets(&self, program: Pubkey) -> pamm_client::Result<Vec<MarketId>> {
        let accounts = self.svm.get_program_accounts(&program);
        accounts.into_iter().collect::<std::collections::HashMap<_, _>>().markets(program)
    }

    fn rent(&self, length: usize) -> pamm_client::Result<u64> {
        Ok(self.svm.minimum_balance_for_rent_exemption(length))
    }
}
