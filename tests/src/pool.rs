//! A market with a backstop pool as its treasury.

use std::ops::{Deref, DerefMut};

use anchor_spl::token_2022::spl_token_2022::instruction::transfer_checked;
use backstop::{BackstopError, Terms, Ticket};
use pamm::token::TokenAccount;
use pamm_client::{Instruction, PoolId, PoolView, Pubkey};

use crate::{chain::RELEASED_BACKSTOP, coins, Chain, Fault, Outcome, Setup, TestMarket};

#[track_caller]
pub fn pool_refused<T>(outcome: Outcome<T>, error: BackstopError) {
    assert_eq!(outcome.err(), Some(Fault::Code(error.into())), "not {error:?}");
}

pub struct TestPool {
    pub market: TestMarket,
    pub pool: PoolId,
    pub maker: Pubkey,
}

impl Deref for TestPool {
    type Target = TestMarket;

    fn deref(&self) -> &TestMarket {
        &self.market
    }
}

impl DerefMut for TestPool {
    fn deref_mut(&mut self) -> &mut TestMarket {
        &mut self.market
    }
}

impl TestPool {
    /// Two assets, on the default terms.
    pub fn usual() -> Self {
        Self::new(&Setup::plain(2), Terms::default())
    }

    /// Its market is not open yet.
    pub fn draft(setup: &Setup, terms: Terms) -> Self {
        let chain = Chain::with_programs(&[(pamm::ID, "pamm"), (backstop::ID, "backstop")]);
        Self::draft_on(chain, backstop::ID, setup, terms)
    }

    fn draft_on(chain: Chain, program: Pubkey, setup: &Setup, terms: Terms) -> Self {
        let mut market = TestMarket::draft(chain, setup);
        let maker = market.chain.wallet();
        let pool = PoolId::of(program, market.id, maker, 0);
        let coin = (market.coin.mint, market.coin.program);
        market.chain.send(&pool.create((market.id, maker, 0), coin, terms)).unwrap();
        market.treasury = pool.address;
        market.configure(market.new_settings(|it| it.treasury = pool.address)).unwrap();
        Self { market, pool, maker }
    }

    /// The holder has minted 100,000 coins evenly, and harvests are on.
    pub fn new(setup: &Setup, terms: Terms) -> Self {
        Self::draft(setup, terms).funded()
    }

    /// [`TestPool::usual`] on the programs of release 0.1.1.
    pub fn released() -> Self {
        Self::draft_on(
            Chain::released_0_1_1(),
            RELEASED_BACKSTOP,
            &Setup::plain(2),
            Terms::default(),
        )
        .funded()
    }

    /// Makes the maker's second pool the treasury, and returns it. The old one has not noticed.
    pub fn move_treasury(&mut self) -> PoolId {
        let (market, maker, coin) = (self.id, self.maker, (self.coin.mint, self.coin.program));
        let next = PoolId::of(self.pool.program, market, maker, 1);
        self.call(|_| next.create((market, maker, 1), coin, Terms::default())).unwrap();
        let change = self.new_settings(|it| it.treasury = next.address);
        self.enact(change).unwrap();
        next
    }

    fn funded(self) -> Self {
        let Self { mut market, pool, maker } = self;
        market.configure(TestMarket::harvesting("1", "0.25")).unwrap();
        market.open().unwrap();
        let count = market.assets.len();
        (0..count).for_each(|asset| _ = market.mint(asset, coins(100_000) / count as u64).unwrap());
        market.harvest().unwrap();
        Self { market, pool, maker }
    }

    pub fn seen(&self) -> PoolView {
        let [pool, vault] = [self.pool.address, self.coin.account(self.pool.address)]
            .map(|it| self.chain.account(it));
        PoolView::from_accounts(self.pool, &self.view(), [pool.as_ref(), vault.as_ref()]).unwrap()
    }

    /// The holder sends coins.
    pub fn pay(&mut self, to: Pubkey, amount: u64) {
        let (coin, from) = (self.coin, self.holder);
        let (source, target) = (coin.account(from), coin.account(to));
        let pay = transfer_checked(
            coin.program.id(),
            &source,
            &coin.mint,
            &target,
            &from,
            &[],
            amount,
            coin.decimals,
        );
        self.chain.send(&[coin.open_account(to), pay.unwrap()]).unwrap();
    }

    /// A new wallet, which has staked this much.
    pub fn staker(&mut self, amount: u64) -> Pubkey {
        let staker = self.chain.wallet();
        self.pay(staker, amount);
        self.stake(staker, amount).unwrap();
        staker
    }

    /// Returns the compute units of the last instruction.
    pub fn call(&mut self, build: impl FnOnce(&PoolView) -> Vec<Instruction>) -> Outcome<u64> {
        let instructions = build(&self.seen());
        Ok(self.chain.send(&instructions)?.units())
    }

    pub fn stake(&mut self, staker: Pubkey, amount: u64) -> Outcome<u64> {
        self.call(|pool| pool.stake(staker, amount, 0))
    }

    /// For all of their shares.
    pub fn request(&mut self, staker: Pubkey) -> Outcome<u64> {
        let shares = self.shares(staker);
        self.call(|pool| vec![pool.id.request(staker, shares)])
    }

    /// Returns the coins received. It accepts no loss.
    pub fn claim(&mut self, staker: Pubkey) -> Outcome<u64> {
        self.claim_at_least(staker, 0)
    }

    pub fn claim_at_least(&mut self, staker: Pubkey, least: u64) -> Outcome<u64> {
        let before = self.coins(staker);
        self.call(|pool| pool.claim(staker, least))?;
        Ok(self.coins(staker) - before)
    }

    pub fn refresh(&mut self) -> u64 {
        let stranger = self.stranger;
        self.call(|pool| vec![pool.refresh(stranger)]).unwrap()
    }

    pub fn flag(&mut self) -> Outcome<u64> {
        let stranger = self.stranger;
        self.call(|pool| vec![pool.flag(stranger)])
    }

    /// Returns the coins burned.
    pub fn cover(&mut self) -> Outcome<u64> {
        let (stranger, before) = (self.stranger, self.view().snapshot().supply.0);
        self.call(|pool| vec![pool.cover(stranger)])?;
        Ok(before - self.view().snapshot().supply.0)
    }

    pub fn coins(&self, owner: Pubkey) -> u64 {
        self.coin.balance(&self.chain, owner)
    }

    pub fn shares(&self, staker: Pubkey) -> u64 {
        let account = self.chain.account(self.pool.shares_of(&staker));
        account.map_or(0, |account| TokenAccount::parse(&account.data).unwrap().balance.0)
    }

    /// Of their shares and their request.
    pub fn worth(&self, staker: Pubkey) -> u64 {
        let ticket =
            self.pool.parse::<Ticket>(self.chain.account(self.pool.ticket_of(&staker)).as_ref());
        self.seen().pool.worth(self.shares(staker) + ticket.map_or(0, |ticket| ticket.shares))
    }
}
