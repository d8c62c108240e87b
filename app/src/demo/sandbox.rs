//! The built programs in LiteSVM, with one key that holds every role.

use anchor_lang::{prelude::Clock, solana_program::program_pack::Pack};
use anchor_spl::token::spl_token::{self, native_mint, state::AccountState};
use anyhow::{Context as _, Result};
use litesvm::LiteSVM;
use pamm::token::{TokenAccount, TokenProgram};
use pamm_client::{
    token_account, Account, Error, Holdings, Instruction, Keypair, MarketId, MarketView, PoolId,
    PoolView, Pubkey, Signature, Signer,
};
use solana_transaction::Transaction;

use crate::{
    embedded,
    report::{Asking, Quote, Side},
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

    pub fn rent(&self, length: usize) -> u64 {
        self.svm.minimum_balance_for_rent_exemption(length)
    }

    pub fn send(&mut self, instructions: &[Instruction]) -> Result<Landed> {
        self.svm.expire_blockhash();
        let mut transaction = Transaction::new_with_payer(instructions, Some(&self.owner()));
        transaction.try_sign(&[&self.key], self.svm.latest_blockhash())?;
        let landed = self.svm.send_transaction(transaction);
        let landed = landed.map_err(|failed| Error::explain(&failed.err, &failed.meta.logs))?;
        Ok(Landed { signature: landed.signature, compute_units: landed.compute_units_consumed })
    }

    pub fn market(&self, id: MarketId) -> Result<MarketView> {
        let market = MarketView::parse_market(id, self.svm.get_account(&id.address).as_ref())?;
        let addresses = MarketView::addresses(id, &market).into_iter();
        let accounts = addresses.map(|address| (address, self.svm.get_account(&address)));
        Ok(MarketView::from_accounts(id, accounts.collect())?)
    }

    /// The pool that is the market's treasury.
    pub fn pool(&self, market: MarketId) -> Result<PoolView> {
        let view = self.market(market)?;
        let (address, coin_mint) = (view.market().settings.treasury, view.market().coin_mint);
        let vault = token_account(&address, &coin_mint, view.market().program());
        let [pool, vault] = [address, vault].map(|it| self.svm.get_account(&it));
        let id = PoolId { program: backstop::ID, address };
        PoolView::from_accounts(id, &view, [pool.as_ref(), vault.as_ref()])
            .context("the pool is missing")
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
        let quote = Asking::plain(side, amount, asset).quote(&view, None)?;
        let view = view.waiving(quote.waived_legs);
        let landed = self.send(&quote.order.instructions(&view, &self.holdings(&view))?)?;
        Ok((quote, landed))
    }

    /// A little more than `seconds` pass.
    pub fn wait(&mut self, seconds: u32) {
        self.set_time(self.svm.get_sysvar::<Clock>().unix_timestamp + i64::from(seconds) + 1);
    }

    /// As the token's issuer would.
    pub fn freeze(&mut self, vault: Pubkey) -> Result<()> {
        let mut account = self.svm.get_account(&vault).context("the vault is missing")?;
        let thawed = spl_token::state::Account::unpack(&account.data)?;
        let frozen = spl_token::state::Account { state: AccountState::Frozen, ..thawed };
        frozen.pack_into_slice(&mut account.data);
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
        let mut account = Account::new(self.rent(Mint::LEN), Mint::LEN, &spl_token::ID);
        mint.pack_into_slice(&mut account.data);
        Ok(self.svm.set_account(native_mint::ID, account)?)
    }

    fn holdings(&self, view: &MarketView) -> Holdings {
        let (owner, market) = (self.owner(), view.market());
        let balance = |mint: &Pubkey, program: TokenProgram| {
            let account = self.svm.get_account(&token_account(&owner, mint, program))?;
            Some(TokenAccount::parse(&account.data)?.balance.0)
        };
        Holdings {
            owner,
            lamports: self.svm.get_balance(&owner).unwrap_or(0),
            coins: balance(&market.coin_mint, market.program()),
            tokens: market.listed().iter().map(|it| balance(&it.mint, it.program())).collect(),
        }
    }
}
