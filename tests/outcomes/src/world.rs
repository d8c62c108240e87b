//! A model and a chain, kept in step.

use anchor_lang::{prelude::Pubkey, system_program};
use solana_account::ReadableAccount;

use crate::{
    model::{
        owed::{Order, Way, MAX_ASSETS},
        pool::Pool,
        Market, Trouble,
    },
    outside::{
        accounts::{self, Standing},
        chain::{Call, Chain, Refusal},
        keys::{self, COIN, MARKET, PROGRAM},
        terms::{Change, Source},
    },
    report::{Promise, Report, Violation},
};

pub struct World {
    pub chain: Chain,
    pub market: Market,
    /// Only a market that earns has one.
    pub pool: Pool,
    pub report: Report,
    pub seed: u64,
    /// The number of this step in this market, from 1.
    pub step: u64,
}

impl World {
    /// Records a violation unless the promise was kept.
    pub fn expect(&mut self, promise: Promise, kept: bool, story: impl FnOnce() -> String) {
        if !kept {
            let (troubles, seed, step) = (Trouble::all_in(&self.market), self.seed, self.step);
            self.report.add(Violation { promise, troubles, seed, step, story: story() });
        }
    }

    pub fn balance(&self, account: Pubkey) -> u64 {
        accounts::balance(self.chain.data(&account))
    }

    pub fn set_time(&mut self, now: i64) {
        if now != self.market.now {
            self.market.now = now;
            self.chain.set_time(now);
        }
    }

    /// Looks at a later time, up to which nobody has acted and no feed has spoken.
    pub fn later<T>(&mut self, time: i64, look: impl FnOnce(&mut Self) -> T) -> T {
        let now = self.market.now;
        self.set_time(time.max(now));
        let seen = look(self);
        self.set_time(now);
        seen
    }

    /// Does something, and then puts the chain and the model back. Violations stay on record.
    pub fn trying<T>(&mut self, act: impl FnOnce(&mut Self) -> T) -> T {
        let (market, pool) = (self.market.clone(), self.pool);
        self.chain.begin();
        let outcome = act(self);
        self.chain.roll_back();
        self.set_time(market.now);
        (self.market, self.pool) = (market, pool);
        outcome
    }

    /// Reads who owns what after a call that moved tokens, and books what it moved.
    pub fn observe(&mut self) {
        let Self { chain, market, .. } = self;
        market.supply = accounts::supply(chain.data(&COIN));
        market
            .income
            .iter_mut()
            .for_each(|it| it.lowest_supply = it.lowest_supply.min(market.supply));
        let stored = chain.data(&MARKET);
        for (place, token) in market.listed.iter().enumerate() {
            let asset = &mut market.assets[*token];
            let (exposure, present) = (asset.exposure(), asset.present());
            asset.balance = accounts::balance(chain.data(&asset.vault()));
            asset.fees = accounts::accrued_fees(stored, place);
            asset.set_aside = accounts::set_aside(stored, place);
            asset.booked = exposure.saturating_add(asset.present()).saturating_sub(present);
        }
    }

    pub fn write_mint(&mut self, token: usize) {
        let asset = &self.market.assets[token];
        let data = asset.mint.encode(keys::ISSUER, u64::MAX, true);
        self.chain.write(keys::mint(token), asset.program(), data);
    }

    pub fn write_vault(&mut self, token: usize) {
        let it = &self.market.assets[token];
        let data = it.mint.account(keys::mint(token), *MARKET, it.balance, it.vault_standing);
        self.chain.write(it.vault(), it.program(), data);
    }

    /// Gives the owner an account with this standing, and more tokens than any step needs.
    pub fn write_tokens(&mut self, token: usize, owner: usize, standing: Standing) {
        let (asset, key) = (&mut self.market.assets[token], keys::tokens(token, owner));
        if let Some(known) = asset.standings.get_mut(owner) {
            *known = standing;
        }
        let data = asset.mint.account(keys::mint(token), keys::owner(owner), 1 << 60, standing);
        match standing {
            Standing::Closed => self.chain.close(key),
            _ => self.chain.write(key, asset.program(), data),
        }
    }

    pub fn write_coins(&mut self, owner: usize, coins: u64) {
        let coin = self.market.coin;
        let data = coin.account(COIN, keys::owner(owner), coins, Standing::Open);
        self.chain.write(keys::coins(owner), keys::token_program(coin.is_2022), data);
    }

    /// The treasury's account for the coin, which is the pool's vault.
    pub fn treasury(&self) -> Pubkey {
        keys::treasury_coins(self.market.coin.is_2022)
    }

    pub fn write_treasury(&mut self, coins: u64) {
        let coin = self.market.coin;
        let data = coin.account(COIN, *keys::POOL, coins, Standing::Open);
        self.chain.write(self.treasury(), keys::token_program(coin.is_2022), data);
    }

    /// Appends the reserve accounts. The vaults at the places that `moves` accepts are writable.
    pub fn with_reserve(&self, mut call: Call, moves: impl Fn(usize) -> bool) -> Call {
        for (place, asset) in self.market.reserve().enumerate() {
            call = call.account(asset.vault(), moves(place));
            if asset.mint.is_2022 {
                call = call.reads(keys::mint(asset.token));
            }
            call = match asset.config.source {
                Source::Pyth { .. } | Source::Chainlink { .. } | Source::StakePool => {
                    call.reads(keys::feed(asset.token))
                }
                Source::Misnamed => call.reads(*MARKET),
                Source::Fixed { .. } | Source::Posted { .. } => call,
            };
        }
        let seconds = self.market.reserve().filter(|asset| asset.pricing.second.is_some());
        seconds.fold(call, |call, asset| call.reads(keys::second_feed(asset.token)))
    }

    /// `settle_fees` or `sweep`.
    pub fn to_treasury(&self, name: &str, signer: Pubkey, place: usize) -> Call {
        let (asset, call) = (self.market.at(place), self.operation(name, signer));
        let call = call
            .bytes(&[place as u8])
            .reads(COIN)
            .writes(keys::tokens(asset.token, keys::TREASURY));
        self.with_reserve(call.reads(asset.program()), |other| other == place)
    }

    pub fn close(&self, signer: Pubkey) -> Call {
        self.operation("close", signer)
            .writes(COIN)
            .reads(keys::token_program(self.market.coin.is_2022))
    }

    /// An instruction that takes only a signer and the market.
    pub fn operation(&self, name: &str, signer: Pubkey) -> Call {
        Call::new(name, signer).writes(*MARKET)
    }

    /// `configure`, `propose` or `apply_change`, without its arguments.
    pub fn amendment(&self, name: &str, signer: Pubkey, change: &Change) -> Call {
        let named = |token: usize| (keys::mint(token), self.market.assets[token].vault());
        let (mint, vault) = change.token().map_or((*PROGRAM, *PROGRAM), named);
        self.operation(name, signer).reads(mint).reads(vault)
    }

    /// `mint` or `redeem` with no minimum, on these accounts for coins and tokens.
    pub fn swap(&self, call: Call, place: usize, amount: u64, accounts: [Pubkey; 2]) -> Call {
        let call = call.bytes(&[place as u8]).number(amount).number(0);
        let call = call.writes(COIN).writes(accounts[0]).writes(accounts[1]);
        let call = call.reads(keys::token_program(self.market.coin.is_2022));
        self.with_reserve(call.reads(self.market.at(place).program()), |other| other == place)
    }

    /// The order's call, which burns from the account of `coins_of`.
    pub fn redemption(&self, order: &Order, coins_of: usize) -> Call {
        let (signer, coins) = (keys::owner(order.holder), keys::coins(coins_of));
        let receiver = |place| keys::tokens(self.market.listed[place], order.holder);
        let name = match order.way {
            Way::One(place) => {
                let call = self.operation("redeem", signer);
                return self.swap(call, place, order.coins, [coins, receiver(place)]);
            }
            Way::Basket => "redeem_basket",
            Way::Exit if order.iou.is_some() => "exit_deferring",
            Way::Exit => "exit",
        };
        let (legs, index) = (self.market.listed.len(), order.iou.map(|index| index as u8));
        let mut call = (self.operation(name, signer).bytes(index.as_slice()).number(order.coins))
            .bytes(&(legs as u32).to_le_bytes())
            .bytes(&[0; 8 * MAX_ASSETS][..8 * legs])
            .writes(COIN)
            .writes(coins)
            .reads(keys::token_program(false))
            .reads(keys::token_program(true));
        if let Some(index) = order.iou {
            let iou = keys::IOUS[order.holder][index];
            call = call.number(0).writes(signer).writes(iou).reads(system_program::ID);
        }
        (0..legs).fold(self.with_reserve(call, |_| true), |call, place| match order.waived[place] {
            true => call.reads(*PROGRAM),
            false => call.writes(receiver(place)),
        })
    }

    /// What each vault would send for the order.
    pub fn rehearse(&self, order: &Order) -> Result<[u64; MAX_ASSETS], Refusal> {
        let after = self.chain.simulate(self.redemption(order, order.holder))?;
        let mut sent = [0; MAX_ASSETS];
        for (sent, asset) in sent.iter_mut().zip(self.market.reserve()) {
            let vault = asset.vault();
            if let Some((_, account)) = after.iter().find(|(key, _)| *key == vault) {
                *sent = asset.balance.saturating_sub(accounts::balance(account.data()));
            }
        }
        Ok(sent)
    }
}
