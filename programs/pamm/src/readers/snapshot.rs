//! The live inputs of a trade, read from accounts that are checked against the market.

use anchor_lang::prelude::*;
use pamm_curve::Coins;

use super::{composite::Reading, pyth, AssetAccounts, Vault};
use crate::{
    base::{bytes::same, ensure, Checked, KnownPrice, PammError, Price},
    state::{Annex, Basis, Market, MintFacts, PriceSource, MAX_ASSETS},
};

/// The supply, the vaults and their prices at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub now: i64,
    pub supply: Coins,
    /// In the order of the listed assets.
    pub vaults: [Vault; MAX_ASSETS],
}

/// A snapshot, with what its unusable feeds still tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inputs {
    pub snapshot: Snapshot,
    /// The middle of each Pyth reading that is verified, but stale or too wide. For a composite
    /// price, what its parts last said.
    pub readings: [Option<KnownPrice>; MAX_ASSETS],
}

impl Snapshot {
    /// The snapshot of [`Inputs::read`], for a market with no composite price.
    pub fn read(
        market: &Market,
        coin_mint: &AccountInfo,
        accounts: &[AccountInfo],
        clock: &Clock,
    ) -> Checked<Self> {
        Ok(Inputs::read(market, None, coin_mint, accounts, clock)?.snapshot)
    }
}

impl From<Snapshot> for Inputs {
    #[inline(always)]
    fn from(snapshot: Snapshot) -> Self {
        Self { snapshot, readings: [None; MAX_ASSETS] }
    }
}

impl Inputs {
    pub(crate) const BLANK: Self = Self {
        snapshot: Snapshot { now: 0, supply: Coins(0), vaults: [Vault::UNLISTED; MAX_ASSETS] },
        readings: [None; MAX_ASSETS],
    };

    /// Reads the coin's mint and exactly the reserve accounts.
    ///
    /// A wrong address is an error. A fault in the *right* account is recorded in its [`Vault`].
    pub fn read(
        market: &Market,
        annex: Option<&Annex>,
        coin_mint: &AccountInfo,
        reserve: &[AccountInfo],
        clock: &Clock,
    ) -> Checked<Self> {
        let mut inputs = Self::BLANK;
        inputs.fill(market, annex, coin_mint, reserve, clock)?;
        Ok(inputs)
    }

    /// [`Inputs::read`] into a blank, which spares a handler two copies.
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        market: &Market,
        annex: Option<&Annex>,
        coin_mint: &AccountInfo,
        reserve: &[AccountInfo],
        clock: &Clock,
    ) -> Checked<()> {
        market.check_version()?;
        ensure(same(coin_mint.key, &market.coin_mint), PammError::WrongCoinMint)?;
        let supply = coin_mint.data.try_borrow().ok().and_then(|data| MintFacts::supply(&data));
        let supply = Coins(supply.ok_or(PammError::WrongCoinMint)?);

        (self.snapshot.now, self.snapshot.supply) = (clock.unix_timestamp, supply);

        let mut accounts = reserve;
        self.read_vaults(market, &mut accounts, clock.epoch)?;
        if market.has_composites == 1 {
            accounts = self.compose(market, annex, [reserve, accounts])?;
        }
        ensure(accounts.is_empty(), PammError::WrongAccountCount)
    }

    /// Takes each asset's accounts off the front of `accounts`.
    #[inline(never)]
    fn read_vaults(
        &mut self,
        market: &Market,
        accounts: &mut &[AccountInfo],
        epoch: u64,
    ) -> Checked<()> {
        let (mut rest, now) = (*accounts, self.snapshot.now);
        for index in 0..market.listed().len() {
            let (asset, vault) = (&market.assets[index], &mut self.snapshot.vaults[index]);
            let accounts = AssetAccounts::take(asset, &mut rest)?;
            vault.read(asset, &accounts, epoch, now)?;
            if let (Some(oracle), Err(_)) = (accounts.oracle, vault.prices) {
                self.readings[index] = last_reading(&asset.config.source, oracle, now);
            }
        }
        *accounts = rest;
        Ok(())
    }

    /// Puts composite prices in place of their first source's, and returns the accounts left over.
    #[inline(never)]
    fn compose<'a, 'info>(
        &mut self,
        market: &Market,
        annex: Option<&Annex>,
        [mut firsts, mut seconds]: [&'a [AccountInfo<'info>]; 2],
    ) -> Checked<&'a [AccountInfo<'info>]> {
        let now = self.snapshot.now;
        for (index, asset) in market.listed().iter().enumerate() {
            let mint = AssetAccounts::take(asset, &mut firsts)?.mint;
            if !asset.is_composite() {
                continue;
            }
            let annex = annex.ok_or(PammError::NotExtended)?;
            let prices = &mut self.snapshot.vaults[index].prices;
            let mut reading = Reading::new(*prices, self.readings[index], &asset.posted, now);
            reading = reading.with_second(&annex.seconds[index], &mut seconds, now)?;
            if asset.basis() == Basis::Displayed {
                reading = reading.per_raw_token(mint, annex.least_multipliers[index], now);
            }
            (*prices, self.readings[index]) =
                (reading.prices, reading.known.filter(|_| reading.prices.is_err()));
        }
        Ok(seconds)
    }

    /// What stands in for the unusable price of the asset at `index`: its feed's own reading, its
    /// last post, or else the price recorded at a trade. `None` if it has never had one.
    pub fn last_known(&self, market: &Market, index: usize) -> Option<KnownPrice> {
        let asset = market.listed().get(index)?;
        let known = |price, time| (price > 0).then_some(KnownPrice { price: Price(price), time });
        let recorded_at =
            if asset.last_price_at == 0 { market.priced_at } else { asset.last_price_at };
        self.readings[index]
            .or(known(asset.posted.price, asset.posted.time).filter(|_| !asset.is_composite()))
            .or(known(asset.last_price, recorded_at))
    }
}

#[cold]
#[inline(never)]
fn last_reading(source: &PriceSource, oracle: &AccountInfo, now: i64) -> Option<KnownPrice> {
    pyth::middle(source, oracle.owner, &oracle.data.try_borrow().ok()?, now)
}
