//! The token accounts that a holder pays from and is paid into.

use anchor_lang::{prelude::Pubkey, system_program};
use anchor_spl::token::spl_token::native_mint;
use pamm::{pricing::Waived, token::TokenProgram};
use serde::Deserialize;
use serde_json::json;

use crate::{pocket::Pocket, reads::Encoded, Error, MarketView, Result, Rpc};

/// What a holder has in their associated token accounts. `None` marks one that does not exist, or
/// that now belongs to somebody else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holdings {
    /// The holder.
    pub owner: Pubkey,
    /// Unwrapped SOL.
    pub lamports: u64,
    /// Of the market's coin.
    pub coins: Option<u64>,
    /// Of each listed asset.
    pub tokens: Vec<Option<u64>>,
}

impl Holdings {
    /// What the holder could deposit of the asset at `index`. For wrapped SOL that includes SOL.
    pub fn spendable(&self, view: &MarketView, index: usize) -> u64 {
        let native = view.market().listed().get(index).is_some_and(|a| a.mint == native_mint::ID);
        let tokens = self.tokens.get(index).copied().flatten().unwrap_or(0);
        tokens.saturating_add(if native { self.lamports } else { 0 })
    }
}

/// For each token of a market, the account that a holder pays from and the one that is paid. At
/// first these are the holder's associated accounts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wallet {
    /// The holder.
    pub owner: Pubkey,
    /// Unwrapped SOL.
    pub lamports: u64,
    /// For each listed asset, and last for the coin.
    pub sources: Vec<Pocket>,
    /// In the same order.
    pub receivers: Vec<Pocket>,
}

/// Each listed asset's mint, and last the coin's.
fn tokens(view: &MarketView) -> impl Iterator<Item = (Pubkey, TokenProgram)> + '_ {
    let market = view.market();
    let assets = market.listed().iter().map(|asset| (asset.mint, asset.program()));
    assets.chain([(market.coin_mint, market.program())])
}

fn pocket_of<'a>(pockets: &'a [Pocket], mint: &Pubkey) -> Result<&'a Pocket> {
    let pocket = pockets.iter().find(|pocket| pocket.mint == *mint);
    pocket.ok_or_else(|| Error::Failed("The market's assets have changed. Try again".into()))
}

impl Wallet {
    pub(crate) fn of(view: &MarketView, holdings: &Holdings) -> Self {
        let assets =
            (0..view.market().listed().len()).map(|at| holdings.tokens.get(at).copied().flatten());
        let pockets: Vec<_> = (tokens(view).zip(assets.chain([holdings.coins])))
            .map(|(token, balance)| Pocket { balance, ..Pocket::associated(holdings.owner, token) })
            .collect();
        let Holdings { owner, lamports, .. } = *holdings;
        Self { owner, lamports, sources: pockets.clone(), receivers: pockets }
    }

    /// What the sources hold.
    pub fn holdings(&self) -> Holdings {
        let mut tokens: Vec<_> = self.sources.iter().map(|pocket| pocket.balance).collect();
        Holdings {
            owner: self.owner,
            lamports: self.lamports,
            coins: tokens.pop().flatten(),
            tokens,
        }
    }

    /// The account that pays in this token.
    pub fn source(&self, mint: &Pubkey) -> Result<&Pocket> {
        pocket_of(&self.sources, mint)
    }

    /// The account that is paid in this token.
    pub fn receiver(&self, mint: &Pubkey) -> Result<&Pocket> {
        pocket_of(&self.receivers, mint)
    }

    /// The legs that this holder must waive.
    pub fn blocked_legs(&self) -> Waived {
        let assets = 0..self.receivers.len().saturating_sub(1);
        assets.filter(|index| self.receivers[*index].blocked.is_some()).collect()
    }

    /// Whether this is the account through which the holder's SOL is wrapped and unwrapped.
    pub fn is_own_wrapped_sol(&self, pocket: &Pocket) -> bool {
        pocket.mint == native_mint::ID && pocket.owner == self.owner && pocket.is_associated()
    }

    /// Pays from this account, in its token.
    pub fn pay_from(&mut self, pocket: Pocket) {
        self.sources.iter_mut().filter(|it| it.mint == pocket.mint).for_each(|it| *it = pocket);
    }
}

impl Rpc {
    /// What `owner` holds of SOL, the coin and each asset, in one call.
    pub fn holdings(&self, view: &MarketView, owner: Pubkey) -> Result<Holdings> {
        Ok(self.wallet(view, owner)?.holdings())
    }

    /// `owner`'s associated accounts, in one call.
    pub fn wallet(&self, view: &MarketView, owner: Pubkey) -> Result<Wallet> {
        let mut pockets: Vec<_> =
            tokens(view).map(|token| Pocket::associated(owner, token)).collect();
        let addresses: Vec<_> = pockets.iter().map(|it| it.address).chain([owner]).collect();
        let mut accounts = self.accounts(&addresses)?;
        let lamports = accounts.pop().flatten().map_or(0, |account| account.lamports);
        for (index, (pocket, account)) in pockets.iter_mut().zip(&accounts).enumerate() {
            pocket.fill(account.as_ref(), view.starts_frozen.contains(index));
        }
        Ok(Wallet { owner, lamports, sources: pockets.clone(), receivers: pockets })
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

    /// Makes the token account at `address` a source. The holder must own it, or be its delegate.
    pub fn pay_from(&self, wallet: &mut Wallet, address: Pubkey) -> Result<()> {
        let account = self.account(&address)?.unwrap_or_default();
        let pocket = Pocket::at(address, &account, Some(wallet.owner))
            .filter(|it| wallet.source(&it.mint).is_ok());
        let pocket = pocket.ok_or_else(|| not_of_this_market(address))?;
        if pocket.balance.is_none() {
            let holder = wallet.owner;
            return Err(Error::Failed(format!(
                "{holder} is neither the owner of {address} nor its delegate"
            )));
        }
        wallet.pay_from(pocket);
        Ok(())
    }

    /// Makes the token account at `address` a receiver. If `address` is a wallet, all of its
    /// associated accounts become the receivers.
    pub fn pay_to(&self, view: &MarketView, wallet: &mut Wallet, address: Pubkey) -> Result<()> {
        let account = self.account(&address)?.unwrap_or_default();
        if account.owner == system_program::ID {
            wallet.receivers = self.wallet(view, address)?.receivers;
            return Ok(());
        }
        let pocket = Pocket::at(address, &account, None).filter(|it| it.owner != view.id().address);
        let place =
            pocket.and_then(|it| wallet.receivers.iter().position(|old| old.mint == it.mint));
        let (pocket, place) = pocket.zip(place).ok_or_else(|| not_of_this_market(address))?;
        // Naming an account that was reassigned does not make it the holder's again.
        if wallet.receivers[place].address != address {
            wallet.receivers[place] = pocket;
        }
        Ok(())
    }
}

fn not_of_this_market(address: Pubkey) -> Error {
    Error::Failed(format!(
        "{address} is not a holder's token account for this market's coin or assets"
    ))
}
