//! A backstop pool: where it is, its instructions, and its state at one instant.

use anchor_lang::{
    prelude::Pubkey, solana_program::instruction::Instruction, system_program, AccountDeserialize,
    InstructionData, ToAccountMetas,
};
use backstop::{
    accounts, instruction, Pool, Standing, Terms, Ticket, POOL_SEED, SHARES_SEED, TICKET_SEED,
};
use pamm::token::{TokenAccount, TokenProgram};
use solana_account::Account;

use crate::{create_token_account, token_account, MarketId, MarketView};

const SHARES: TokenProgram = TokenProgram::Token;

/// Where a pool is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PoolId {
    /// The address of the deployed backstop program.
    pub program: Pubkey,
    /// The address of the pool account.
    pub address: Pubkey,
}

/// A pool as a call would find it at the instant of a market's view.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PoolView {
    /// Where it is.
    pub id: PoolId,
    /// Refreshed. Its methods quote each call.
    pub pool: Pool,
    /// As it is stored.
    pub stored: Pool,
    /// What it sees of the market.
    pub standing: Standing,
    view: MarketView,
}

impl PoolId {
    /// A maker's pool for this market, whether or not it exists yet.
    pub fn of(program: Pubkey, market: MarketId, maker: Pubkey, index: u8) -> Self {
        let seeds = [POOL_SEED, market.address.as_ref(), maker.as_ref(), &[index]];
        Self { program, address: Pubkey::find_program_address(&seeds, &program).0 }
    }

    /// The SPL Token mint of its shares.
    pub fn share_mint(&self) -> Pubkey {
        Pubkey::find_program_address(&[SHARES_SEED, self.address.as_ref()], &self.program).0
    }

    /// The staker's associated token account for its shares.
    pub fn shares_of(&self, staker: &Pubkey) -> Pubkey {
        token_account(staker, &self.share_mint(), SHARES)
    }

    /// The address of the staker's request to leave.
    pub fn ticket_of(&self, staker: &Pubkey) -> Pubkey {
        Pubkey::find_program_address(
            &[TICKET_SEED, self.address.as_ref(), staker.as_ref()],
            &self.program,
        )
        .0
    }

    /// Reads an account of this program.
    pub fn parse<T: AccountDeserialize>(&self, account: Option<&Account>) -> Option<T> {
        T::try_deserialize(&mut &account.filter(|it| it.owner == self.program)?.data[..]).ok()
    }

    /// From the accounts at [`PoolId::shares_of`] and [`PoolId::ticket_of`], in that order.
    pub(crate) fn parse_stake(
        &self,
        staker: &Pubkey,
        accounts: &[Option<Account>],
    ) -> (u64, Option<Ticket>) {
        let shares = accounts[0].as_ref().and_then(|it| TokenAccount::parse(&it.data));
        let shares = shares.filter(|it| it.owner == *staker).map_or(0, |it| it.balance.0);
        (shares, self.parse(accounts[1].as_ref()))
    }

    /// Creates the vault, and the pool that [`PoolId::of`] gave for the same arguments.
    pub fn create(
        &self,
        (market, maker, index): (MarketId, Pubkey, u8),
        (coin_mint, program): (Pubkey, TokenProgram),
        terms: Terms,
    ) -> Vec<Instruction> {
        let named = accounts::CreatePool {
            maker,
            pool: self.address,
            market: market.address,
            coin_mint,
            vault: token_account(&self.address, &coin_mint, program),
            share_mint: self.share_mint(),
            token_program: *SHARES.id(),
            system_program: system_program::ID,
        };
        vec![
            create_token_account(&maker, &self.address, &coin_mint, program),
            self.instruction(named, instruction::CreatePool { index, terms }),
        ]
    }

    /// Puts shares from the staker's associated account into a ticket.
    pub fn request(&self, staker: Pubkey, shares: u64) -> Instruction {
        let named = accounts::Request {
            staker,
            pool: self.address,
            ticket: self.ticket_of(&staker),
            share_mint: self.share_mint(),
            staker_shares: self.shares_of(&staker),
            token_program: *SHARES.id(),
            system_program: system_program::ID,
        };
        self.instruction(named, instruction::Request { shares })
    }

    /// Gives the ticket's shares back.
    pub fn cancel(&self, staker: Pubkey) -> Vec<Instruction> {
        let named = accounts::Cancel {
            staker,
            pool: self.address,
            ticket: self.ticket_of(&staker),
            share_mint: self.share_mint(),
            staker_shares: self.shares_of(&staker),
            token_program: *SHARES.id(),
        };
        vec![self.open_shares(&staker), self.instruction(named, instruction::Cancel {})]
    }

    /// Sends the maker what is theirs of this token.
    pub fn collect(
        &self,
        maker: Pubkey,
        (mint, program): (Pubkey, TokenProgram),
    ) -> Vec<Instruction> {
        let [pool_tokens, maker_tokens] =
            [self.address, maker].map(|it| token_account(&it, &mint, program));
        let named = accounts::Collect {
            maker,
            pool: self.address,
            mint,
            pool_tokens,
            maker_tokens,
            token_program: *program.id(),
        };
        vec![
            create_token_account(&maker, &maker, &mint, program),
            self.instruction(named, instruction::Collect {}),
        ]
    }

    /// Creating an associated account fails if it has passed to another owner.
    fn open_shares(&self, staker: &Pubkey) -> Instruction {
        create_token_account(staker, staker, &self.share_mint(), SHARES)
    }

    fn instruction(&self, named: impl ToAccountMetas, data: impl InstructionData) -> Instruction {
        Instruction {
            program_id: self.program,
            accounts: named.to_account_metas(None),
            data: data.data(),
        }
    }
}

impl MarketView {
    /// Where its pool is, if its treasury is one of this backstop program.
    pub fn treasury_pool(&self, program: Pubkey) -> PoolId {
        PoolId { program, address: self.market().settings.treasury }
    }
}

impl PoolView {
    /// From the pool's account and its vault. `None` unless it is a pool of this market.
    pub fn from_accounts(
        id: PoolId,
        view: &MarketView,
        [pool, vault]: [Option<&Account>; 2],
    ) -> Option<Self> {
        let stored = id.parse::<Pool>(pool).filter(|pool| pool.market == view.id().address)?;
        let mut pool = stored.clone();
        let standing = Standing::for_pool(&id.address, view.market(), &view.inputs);
        pool.refresh(&standing, TokenAccount::parse(&vault?.data)?.balance.0).ok()?;
        Some(Self { id, pool, stored, standing, view: view.clone() })
    }

    /// The market that it was read with.
    pub fn view(&self) -> &MarketView {
        &self.view
    }

    /// Whether it is the market's treasury.
    pub fn is_treasury(&self) -> bool {
        self.standing.is_treasury
    }

    /// When a pending change is ready that would give its income to another treasury.
    pub fn replaced_at(&self) -> Option<i64> {
        let live =
            self.view.market().queued().iter().filter(|it| !it.has_expired(self.standing.now));
        let mut moves = live.filter(|it| it.change().is_ok_and(|it| self.view.moves_treasury(&it)));
        moves.next().filter(|_| self.is_treasury()).map(|it| it.ready_at)
    }

    /// When its flag can be covered, if one stands.
    pub fn cover_from(&self) -> Option<i64> {
        Some(self.pool.flag?.raised_at + self.pool.delay(&self.standing))
    }

    /// The coins that it can burn.
    pub fn capital(&self) -> u64 {
        if self.pool.covers() {
            self.pool.staked + self.pool.vesting
        } else {
            0
        }
    }

    /// These shares' part of the income that is still to arrive.
    pub fn vesting_for(&self, shares: u64) -> u64 {
        Pool { staked: self.pool.vesting, ..self.pool.clone() }.worth(shares)
    }

    /// The share by which the stakes would grow in a year, at the pace at which income reaches them now.
    /// 0 while a shortfall may burn that income.
    pub fn yearly_rate(&self) -> f64 {
        let Pool { vesting, vesting_seconds, staked, .. } = self.pool;
        match self.pool.is_vesting(&self.standing)
            && !self.pool.is_closed
            && vesting_seconds > 0
            && staked > 0
        {
            true => vesting as f64 / staked as f64 * 365.0 * 86_400.0 / f64::from(vesting_seconds),
            false => 0.0,
        }
    }

    /// Stakes from the staker's associated account, into another.
    pub fn stake(&self, staker: Pubkey, coins: u64, min_shares: u64) -> Vec<Instruction> {
        let accounts::Observe { pool, market, coin_mint, vault, .. } = self.observe(staker);
        let named = accounts::Stake {
            staker,
            pool,
            market,
            coin_mint,
            vault,
            staker_coins: self.coins_of(&staker),
            share_mint: self.pool.share_mint,
            staker_shares: self.id.shares_of(&staker),
            coin_program: self.coin_program(),
            token_program: *SHARES.id(),
        };
        vec![
            self.id.open_shares(&staker),
            self.with_reserve(named, instruction::Stake { coins, min_shares }),
        ]
    }

    /// Pays the staker's ticket into their associated account. A minimum of 0 accepts no loss.
    pub fn claim(&self, staker: Pubkey, min_coins: u64) -> Vec<Instruction> {
        let accounts::Observe { pool, market, coin_mint, vault, .. } = self.observe(staker);
        let named = accounts::Claim {
            staker,
            pool,
            market,
            coin_mint,
            vault,
            ticket: self.id.ticket_of(&staker),
            staker_coins: self.coins_of(&staker),
            coin_program: self.coin_program(),
        };
        vec![
            create_token_account(&staker, &staker, &coin_mint, self.view.market().program()),
            self.with_reserve(named, instruction::Claim { min_coins }),
        ]
    }

    /// Stores what this view has worked out. Anyone can sign this, a flag or a cover.
    pub fn refresh(&self, signer: Pubkey) -> Instruction {
        self.with_reserve(self.observe(signer), instruction::Refresh {})
    }

    /// Flags a material shortfall.
    pub fn flag(&self, signer: Pubkey) -> Instruction {
        self.with_reserve(self.observe(signer), instruction::Flag {})
    }

    /// Burns the pool's coins against it.
    pub fn cover(&self, signer: Pubkey) -> Instruction {
        let accounts::Observe { pool, market, coin_mint, vault, .. } = self.observe(signer);
        let coin_program = self.coin_program();
        let named = accounts::Cover { signer, pool, market, coin_mint, vault, coin_program };
        self.with_reserve(named, instruction::Cover {})
    }

    fn observe(&self, signer: Pubkey) -> accounts::Observe {
        let (Pool { market, vault, .. }, coin_mint) =
            (self.pool.clone(), self.view.market().coin_mint);
        accounts::Observe { signer, pool: self.id.address, market, coin_mint, vault }
    }

    fn coins_of(&self, owner: &Pubkey) -> Pubkey {
        token_account(owner, &self.view.market().coin_mint, self.view.market().program())
    }

    fn coin_program(&self) -> Pubkey {
        *self.view.market().program().id()
    }

    fn with_reserve(&self, named: impl ToAccountMetas, data: impl InstructionData) -> Instruction {
        self.view.with_reserve(self.id.instruction(named, data), |_| false)
    }
}
