//! The live inputs of a trade, read from accounts that are checked against the market.

use anchor_lang::prelude::*;
use pamm_curve::Coins;

use super::{composite::Reading, pyth, TokenAccount};
use crate::{
    base::{
        bytes::same, ensure, Checked, KnownPrice, PammError, Price, Prices, TokenProgram, Tokens,
        TransferFee,
    },
    state::{Annex, Asset, Basis, Market, MintFacts, SourceKind, MAX_ASSETS},
};

/// The supply, the vaults and their prices at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Snapshot {
    pub now: i64,
    pub supply: Coins,
    /// In the order of the listed assets.
    pub vaults: [Vault; MAX_ASSETS],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vault {
    /// Including accrued fees.
    pub balance: Tokens,
    /// An unavailable vault counts as zero, is skipped, and needs no price.
    pub available: bool,
    /// The prices, or why they are unusable.
    pub prices: Checked<Prices>,
    pub transfer_fee: TransferFee,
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

/// One asset's share of the reserve accounts.
pub(crate) struct AssetAccounts<'a, 'info> {
    pub vault: &'a AccountInfo<'info>,
    /// Only for Token-2022.
    pub mint: Option<&'a AccountInfo<'info>>,
    oracle: Option<&'a AccountInfo<'info>>,
}

impl<'a, 'info> AssetAccounts<'a, 'info> {
    /// Takes the asset's accounts off the front of `accounts`.
    #[inline(always)]
    pub fn take(asset: &Asset, accounts: &mut &'a [AccountInfo<'info>]) -> Checked<Self> {
        let mut next = || accounts.split_off_first().ok_or(PammError::WrongAccountCount);
        Ok(Self {
            vault: next()?,
            mint: if asset.program() == TokenProgram::Token2022 { Some(next()?) } else { None },
            oracle: if asset.config.source.kind() == SourceKind::Pyth {
                Some(next()?)
            } else {
                None
            },
        })
    }

    /// The accounts of the asset at `index`, among those that [`Inputs::read`] has checked.
    #[inline(always)]
    pub fn at(market: &Market, index: u8, mut accounts: &'a [AccountInfo<'info>]) -> Checked<Self> {
        for asset in market.listed().iter().take(index.into()) {
            Self::take(asset, &mut accounts)?;
        }
        Self::take(market.asset(index)?, &mut accounts)
    }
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
        market.check_version()?;
        ensure(same(coin_mint.key, &market.coin_mint), PammError::WrongCoinMint)?;
        let supply = coin_mint.data.try_borrow().ok().and_then(|data| MintFacts::supply(&data));
        let supply = Coins(supply.ok_or(PammError::WrongCoinMint)?);

        let (now, vaults) = (clock.unix_timestamp, [Vault::UNLISTED; MAX_ASSETS]);
        let (mut inputs, mut accounts) = (Self::from(Snapshot { now, supply, vaults }), reserve);
        for index in 0..market.listed().len() {
            let (asset, reading) = (&market.assets[index], &mut inputs.readings[index]);
            let accounts = AssetAccounts::take(asset, &mut accounts)?;
            inputs.snapshot.vaults[index].read(asset, &accounts, clock, reading)?;
        }
        if market.has_composites == 1 {
            accounts = inputs.compose(market, annex, [reserve, accounts])?;
        }
        ensure(accounts.is_empty(), PammError::WrongAccountCount)?;
        Ok(inputs)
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

impl Vault {
    const UNLISTED: Self = Self {
        balance: Tokens(0),
        available: false,
        prices: Err(PammError::UnknownAsset),
        transfer_fee: TransferFee { basis_points: 0, maximum: Tokens(0) },
    };

    /// The asset's holding, or nothing while the vault is unavailable.
    #[inline(always)]
    pub fn payable(&self, asset: &Asset) -> Tokens {
        if self.available {
            asset.holding(self.balance)
        } else {
            Tokens(0)
        }
    }

    /// Whether there is something to pay from, and no usable price for it.
    #[inline(always)]
    pub fn is_unpriced(&self, asset: &Asset) -> bool {
        self.prices.is_err() && self.payable(asset).0 > 0
    }

    #[inline(always)]
    fn read(
        &mut self,
        asset: &Asset,
        accounts: &AssetAccounts,
        clock: &Clock,
        reading: &mut Option<KnownPrice>,
    ) -> Checked<()> {
        // Only the market can close a vault or hand it on, so its address is proof enough.
        ensure(same(accounts.vault.key, &asset.vault), PammError::WrongVault)?;
        let account = TokenAccount::read(accounts.vault).ok_or(PammError::WrongVault)?;

        (self.balance, self.available) = (account.balance, !account.frozen);
        if let Some(mint) = accounts.mint {
            self.read_mint(asset, mint, clock.epoch)?;
        }

        let (source, now) = (&asset.config.source, clock.unix_timestamp);
        if let Some(oracle) = accounts.oracle {
            ensure(same(oracle.key, &source.key), PammError::WrongOracle)?;
            let data = oracle.data.try_borrow().map_err(|_| PammError::WrongOracle)?;
            self.prices = pyth::read(source, oracle.owner, &data, now);
            if self.prices.is_err() {
                *reading = pyth::middle(source, oracle.owner, &data, now);
            }
        } else if source.kind() == SourceKind::Posted {
            self.prices = asset.posted.read(source, now);
        } else {
            self.prices = Ok(Prices::exactly(source.price));
        }
        Ok(())
    }

    #[inline(never)]
    fn read_mint(&mut self, asset: &Asset, mint: &AccountInfo, epoch: u64) -> Checked<()> {
        ensure(same(mint.key, &asset.mint), PammError::WrongAssetMint)?;
        match MintFacts::read(mint, epoch) {
            Ok(facts) if facts.serves(asset) => self.transfer_fee = facts.transfer_fee,
            _ => self.available = false,
        }
        Ok(())
    }
}
