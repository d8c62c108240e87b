//! Where account bytes come from, and what is read from them.

use std::{collections::HashMap, hash::BuildHasher};

use anchor_lang::{
    prelude::{Clock, Pubkey, Rent},
    solana_program::sysvar::SysvarId,
    system_program,
};
use backstop::{Pool, Ticket};
use pamm::state::MAX_IOUS;
use solana_account::Account;

use crate::{
    lookup::table_content, token_account, wallet::tokens, Error, HeldIou, MarketId, MarketView,
    Pocket, PoolId, PoolView, Result, Waived, Wallet,
};

/// A node, a cache of your own, or a map of accounts. The first three methods are all that one needs.
pub trait AccountSource {
    /// The accounts at these addresses, in their order.
    fn accounts(&self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>>;

    /// Every market of `program`.
    fn markets(&self, program: Pubkey) -> Result<Vec<MarketId>>;

    /// The lamports that make an account of `length` bytes rent-exempt.
    fn rent(&self, length: usize) -> Result<u64>;

    /// One account.
    fn account(&self, address: &Pubkey) -> Result<Option<Account>> {
        Ok(self.accounts(&[*address])?.pop().flatten())
    }

    /// The cluster's clock.
    fn clock(&self) -> Result<Clock> {
        let clock = self.account(&Clock::id())?.and_then(|it| bincode::deserialize(&it.data).ok());
        clock.ok_or_else(|| Error::Failed("The clock's account is missing".into()))
    }

    /// A market, with its vaults and prices.
    fn market(&self, id: MarketId) -> Result<MarketView> {
        let market = MarketView::parse_market(id, self.account(&id.address)?.as_ref())?;
        let addresses = MarketView::addresses(id, &market);
        let accounts = self.accounts(&addresses)?;
        MarketView::from_accounts(id, addresses.into_iter().zip(accounts).collect())
    }

    /// Whether some trade on this market needs a table, and the market names none that covers it.
    fn lacks_table(&self, view: &MarketView) -> Result<bool> {
        let assets = view.market().listed();
        let seconds = assets.iter().filter_map(|asset| asset.second_oracle()).count();
        if !MarketView::needs_table_with(assets.len(), seconds) {
            return Ok(false);
        }
        let table = table_content(self.account(&view.market().lookup_table)?).unwrap_or_default();
        Ok(!view.table_addresses().iter().all(|address| table.contains(address)))
    }

    /// `owner`'s associated accounts in one read, and its IOUs in another where there can be any.
    fn wallet(&self, view: &MarketView, owner: Pubkey) -> Result<Wallet> {
        let mut pockets: Vec<_> =
            tokens(view).map(|token| Pocket::associated(owner, token)).collect();
        let addresses: Vec<_> = pockets.iter().map(|it| it.address).chain([owner]).collect();
        let mut accounts = self.accounts(&addresses)?;
        let lamports = accounts.pop().flatten().map_or(0, |account| account.lamports);
        for (index, (pocket, account)) in pockets.iter_mut().zip(&accounts).enumerate() {
            pocket.fill(account.as_ref(), view.allow_listed().contains(index));
        }
        let may_have = view.market().has_ious == 1 || view.deferrable() != Waived::NONE;
        let ious = if may_have { self.ious(view.id(), &owner)? } else { vec![] };
        Ok(Wallet { owner, lamports, sources: pockets.clone(), receivers: pockets, ious })
    }

    /// `owner`'s IOUs, by their indexes.
    fn ious(&self, id: MarketId, owner: &Pubkey) -> Result<Vec<Option<HeldIou>>> {
        let addresses: Vec<_> = (0..MAX_IOUS).map(|index| id.iou(owner, index)).collect();
        let found = addresses.iter().zip(self.accounts(&addresses)?);
        Ok(found.map(|(address, account)| HeldIou::parse(id, *address, &account?)).collect())
    }

    /// Makes the token account at `address` a source. The holder must own it, or be its delegate.
    fn pay_from(&self, wallet: &mut Wallet, address: Pubkey) -> Result<()> {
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
    fn pay_to(&self, view: &MarketView, wallet: &mut Wallet, address: Pubkey) -> Result<()> {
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

    /// The pool at `id`, if that is one of this market.
    fn pool(&self, view: &MarketView, id: PoolId) -> Result<Option<PoolView>> {
        // A wallet's address is on the curve, and a pool's never is.
        if id.address.is_on_curve() {
            return Ok(None);
        }
        let vault = token_account(&id.address, &view.market().coin_mint, view.market().program());
        let accounts = self.accounts(&[id.address, vault])?;
        Ok(PoolView::from_accounts(id, view, [accounts[0].as_ref(), accounts[1].as_ref()]))
    }

    /// The first of a maker's pools that `fits`. Failing that, their next one, with its index.
    fn find_pool(
        &self,
        program: Pubkey,
        market: MarketId,
        maker: Pubkey,
        fits: &dyn Fn(&Pool) -> bool,
    ) -> Result<(PoolId, Option<u8>)> {
        if !self.account(&program)?.is_some_and(|account| account.executable) {
            return Err(Error::NoBackstop(program));
        }
        for index in 0..=u8::MAX {
            let id = PoolId::of(program, market, maker, index);
            match id.parse::<Pool>(self.account(&id.address)?.as_ref()) {
                None => return Ok((id, Some(index))),
                Some(pool) if fits(&pool) => return Ok((id, None)),
                Some(_) => {}
            }
        }
        Err(Error::Failed("this key has made 256 pools for the market. Use another".into()))
    }

    /// The shares in a staker's associated account, and their request to leave.
    fn stake(&self, id: PoolId, staker: &Pubkey) -> Result<(u64, Option<Ticket>)> {
        let accounts = self.accounts(&[id.shares_of(staker), id.ticket_of(staker)])?;
        Ok(id.parse_stake(staker, &accounts))
    }
}

/// A view needs the clock's account in it, and [`AccountSource::rent`] that of the rent.
impl<S: BuildHasher> AccountSource for HashMap<Pubkey, Account, S> {
    fn accounts(&self, addresses: &[Pubkey]) -> Result<Vec<Option<Account>>> {
        Ok(addresses.iter().map(|address| self.get(address).cloned()).collect())
    }

    fn markets(&self, program: Pubkey) -> Result<Vec<MarketId>> {
        let ids = self.keys().map(|&address| MarketId { program, address });
        Ok(ids.filter(|id| MarketView::parse_market(*id, self.get(&id.address)).is_ok()).collect())
    }

    fn rent(&self, length: usize) -> Result<u64> {
        let rent = self.get(&Rent::id()).and_then(|it| bincode::deserialize::<Rent>(&it.data).ok());
        let rent = rent.ok_or_else(|| Error::Failed("The rent's account is missing".into()))?;
        Ok(rent.minimum_balance(length))
    }
}

fn not_of_this_market(address: Pubkey) -> Error {
    Error::Failed(format!(
        "{address} is not a holder's token account for this market's coin or assets"
    ))
}
