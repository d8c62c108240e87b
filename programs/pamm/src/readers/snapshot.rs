//! The live inputs of a trade, read from accounts that are checked against the market.

use anchor_lang::prelude::*;
use pamm_curve::{Coins, Decimal};

use super::{composite::Reading, oracle, AssetAccounts, Vault};
use crate::{
    base::{bytes::same, ensure, Checked, KnownPrice, PammError, Price, Tokens},
    state::{Annex, Asset, AssetLimits, Basis, Market, MintFacts, MAX_ASSETS},
};

/// The supply, the vaults and their prices at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub now: i64,
    pub supply: Coins,
    /// In the order of the listed assets.
    pub vaults: [Vault; MAX_ASSETS],
}

/// A snapshot, with what its unusable feeds still tell and what the annex adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inputs {
    pub snapshot: Snapshot,
    /// The middle of each feed's reading that is well formed, but stale or too wide. For a composite
    /// price, what its parts last said.
    pub readings: [Option<KnownPrice>; MAX_ASSETS],
    /// In the order of the listed assets.
    pub extras: [Extras; MAX_ASSETS],
}

/// What only some markets have to say of an asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extras {
    /// What its outflow limit lets leave now.
    pub room: Tokens,
    /// Its extra fee, in counts of 10⁻¹².
    pub fee: u64,
    /// What its vault lacks of the tokens that are set aside for IOUs.
    pub missing: Tokens,
    /// Its high price at the real multiplier, while payouts take a higher one. Otherwise 0.
    pub real_high: Price,
}

impl Extras {
    const NONE: Self =
        Self { room: Tokens(u64::MAX), fee: 0, missing: Tokens(0), real_high: Price(0) };
}

impl Snapshot {
    /// The snapshot of [`Inputs::read`], for a market with no composite price and no asset limits.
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
        Self { snapshot, ..Self::BLANK }
    }
}

impl Inputs {
    pub(crate) const BLANK: Self = Self {
        snapshot: Snapshot { now: 0, supply: Coins(0), vaults: [Vault::UNLISTED; MAX_ASSETS] },
        readings: [None; MAX_ASSETS],
        extras: [Extras::NONE; MAX_ASSETS],
    };

    /// Reads the coin's mint and exactly the reserve accounts.
    ///
    /// A wrong address is an error. A fault in the *right* account is recorded in its [`Vault`].
    #[inline(never)]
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
        self.read_vaults(market, &mut accounts, clock)?;
        if market.has_composites == 1 {
            accounts = self.compose(market, annex, [reserve, accounts], clock)?;
        }
        if market.has_ious | market.has_asset_limits != 0 {
            self.adjust(market, annex)?;
        }
        ensure(accounts.is_empty(), PammError::WrongAccountCount)
    }

    /// Takes what is set aside out of the vaults' whole balances, and reads each asset's limits.
    #[inline(never)]
    fn adjust(&mut self, market: &Market, annex: Option<&Annex>) -> Checked<()> {
        for index in 0..market.listed().len() {
            let (vault, aside) = (&mut self.snapshot.vaults[index], &market.set_aside[index]);
            self.extras[index].missing = Tokens(aside.tokens.saturating_sub(vault.balance.0));
            vault.balance = aside.rest_of(vault.balance);
        }
        if market.has_asset_limits == 1 {
            self.read_limits(market, annex.ok_or(PammError::NotExtended)?);
        }
        Ok(())
    }

    /// Reads each asset's limit and fee, as [`Inputs::read`] does.
    pub fn read_limits(&mut self, market: &Market, annex: &Annex) {
        for index in 0..market.listed().len() {
            let (extras, limits) = (&mut self.extras[index], &annex.limits[index]);
            extras.room = Tokens(limits.outflow.room(market.window(), self.snapshot.now));
            extras.fee = limits.extra_fee;
        }
    }

    /// Returns the index of a listed asset whose vault can move.
    #[inline(always)]
    pub(crate) fn available(&self, market: &Market, index: u8) -> Checked<usize> {
        let index = market.asset(index).map(|_| usize::from(index))?;
        ensure(self.snapshot.vaults[index].available, PammError::VaultUnavailable)?;
        Ok(index)
    }

    /// One of the market's fees, for the asset at `index`.
    #[inline(always)]
    pub fn fee(&self, fee: u64, index: usize) -> Decimal {
        AssetLimits::total_fee(fee, self.extras[index].fee)
    }

    /// Whether a payout leaves the gap between the low and the high price in the holding. Two sources
    /// or two multipliers can be far apart, and that must not turn the holding into fees.
    #[inline(always)]
    pub(crate) fn keeps_spread(&self, asset: &Asset, index: usize) -> bool {
        u64::from(asset.has_second) | self.extras[index].real_high.0 != 0
    }

    /// The high price of the asset at `index`, by its real multiplier.
    pub fn real_high(&self, index: usize) -> Checked<Price> {
        let high = self.snapshot.vaults[index].prices?.high;
        Ok(Some(self.extras[index].real_high).filter(|real| real.0 > 0).unwrap_or(high))
    }

    /// Takes each asset's accounts off the front of `accounts`.
    #[inline(never)]
    fn read_vaults(
        &mut self,
        market: &Market,
        accounts: &mut &[AccountInfo],
        clock: &Clock,
    ) -> Checked<()> {
        let (mut rest, now) = (*accounts, self.snapshot.now);
        for index in 0..market.listed().len() {
            let (asset, vault) = (&market.assets[index], &mut self.snapshot.vaults[index]);
            let accounts = AssetAccounts::take(asset, &mut rest)?;
            vault.read(asset, &accounts, now, clock)?;
            if let (Some(account), Err(_)) = (accounts.oracle, vault.prices) {
                self.readings[index] = oracle::known(&asset.config.source, account, clock);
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
        clock: &Clock,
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
            reading = reading.with_second(&annex.seconds[index], &mut seconds, clock)?;
            if asset.basis() == Basis::Displayed {
                let real_high;
                (reading, real_high) =
                    reading.per_raw_token(mint, annex.least_multipliers[index], now);
                self.extras[index].real_high = real_high.unwrap_or_default();
            }
            (*prices, self.readings[index]) =
                (reading.prices, reading.known.filter(|_| reading.prices.is_err()));
        }
        Ok(seconds)
    }

    /// What stands in for the unusable price of the asset at `index`: its feed's own reading, its
    /// last usable post, or else the price recorded at a trade. `None` if it has never had one.
    pub fn last_known(&self, market: &Market, index: usize) -> Option<KnownPrice> {
        let asset = market.listed().get(index)?;
        let known = |price, time| (price > 0).then_some(KnownPrice { price: Price(price), time });
        let recorded_at =
            if asset.last_price_at == 0 { market.priced_at } else { asset.last_price_at };
        self.readings[index]
            .or(asset.posted.known().filter(|_| !asset.is_composite()))
            .or(known(asset.last_price, recorded_at))
    }
}
