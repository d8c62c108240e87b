//! A node as an [`AccountSource`]. Its methods are `Rpc`'s own too, so that they need no import.

use anchor_lang::prelude::Pubkey;
use backstop::Ticket;
use pamm::token::TokenProgram;
use serde::Deserialize;
use serde_json::json;
use solana_account::Account;

use crate::{
    net::reads::Encoded, wallet::tokens, AccountSource, Holdings, MarketId, MarketView, Pocket,
    PoolId, PoolView, Result, Rpc, Wallet,
};

impl AccountSource for Rpc {
    fn accounts(&self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        self.accounts(addresses)
    }

    fn markets(&self, program: Pubkey) -> Result<Vec<MarketId>> {
        self.markets(program)
    }

    fn rent(&self, length: usize) -> Result<u64> {
        self.rent(length)
    }

    fn market(&self, id: MarketId) -> Result<MarketView> {
        self.market(id)
    }
}

impl Rpc {
    /// What `owner` holds of SOL, the coin and each asset, in one call.
    pub fn holdings(&self, view: &MarketView, owner: Pubkey) -> Result<Holdings> {
        Ok(self.wallet(view, owner)?.holdings())
    }

    /// `owner`'s other accounts that hold the coin or an asset, the fullest first.
    pub fn other_pockets(&self, view: &MarketView, owner: Pubkey) -> Result<Vec<Pocket>> {
        #[derive(Deserialize)]
        struct Found {
            pubkey: String,
            account: Encoded,
        }
        let mut pockets = vec![];
        for program in [TokenProgram::Token, TokenProgram::Token2022] {
            if tokens(view).any(|token| token.1 == program) {
                let filter = json!({ "programId": program.id().to_string() });
                let params = json!([owner.to_string(), filter, { "encoding": "base64" }]);
                let found: Vec<Found> = self.read("getTokenAccountsByOwner", params)?.value;
                pockets.extend(found.into_iter().filter_map(|Found { pubkey, account }| {
                    Pocket::at(pubkey.parse().ok()?, &account.decode()?, None)
                }));
            }
        }
        pockets.retain(|it| {
            let is_ours = it.owner == owner && tokens(view).any(|token| token.0 == it.mint);
            is_ours && !it.is_associated() && it.balance > Some(0)
        });
        pockets.sort_by_key(|pocket| std::cmp::Reverse(pocket.balance));
        Ok(pockets)
    }

    /// [`AccountSource::wallet`].
    pub fn wallet(&self, view: &MarketView, owner: Pubkey) -> Result<Wallet> {
        AccountSource::wallet(self, view, owner)
    }

    /// [`AccountSource::pay_from`].
    pub fn pay_from(&self, wallet: &mut Wallet, address: Pubkey) -> Result<()> {
        AccountSource::pay_from(self, wallet, address)
    }

    /// [`AccountSource::pay_to`].
    pub fn pay_to(&self, view: &MarketView, wallet: &mut Wallet, address: Pubkey) -> Result<()> {
        AccountSource::pay_to(self, view, wallet, address)
    }

    /// [`AccountSource::lacks_table`].
    pub fn lacks_table(&self, view: &MarketView) -> Result<bool> {
        AccountSource::lacks_table(self, view)
    }

    /// [`AccountSource::pool`].
    pub fn pool(&self, view: &MarketView, id: PoolId) -> Result<Option<PoolView>> {
        AccountSource::pool(self, view, id)
    }

    /// [`AccountSource::stake`].
    pub fn stake(&self, id: PoolId, staker: &Pubkey) -> Result<(u64, Option<Ticket>)> {
        AccountSource::stake(self, id, staker)
    }
}
