//! The live inputs of a trade, read from accounts that are checked against the market.

use anchor_lang::prelude::*;
use pamm_curve::Coins;

use super::{pyth, TokenAccount};
use crate::{
    base::{bytes::same, ensure, Checked, PammError, Prices, TokenProgram, Tokens, TransferFee},
    state::{Asset, Market, MintFacts, SourceKind, MAX_ASSETS},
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

    /// The accounts of the asset at `index`, among those that [`Snapshot::read`] has checked.
    #[inline(always)]
    pub fn at(market: &Market, index: u8, mut accounts: &'a [AccountInfo<'info>]) -> Checked<Self> {
        for asset in market.listed().iter().take(index.into()) {
            Self::take(asset, &mut accounts)?;
        }
        Self::take(market.asset(index)?, &mut accounts)
    }
}

impl Snapshot {
    /// Reads the coin's mint and exactly the reserve accounts.
    ///
    /// A wrong address is an error. A fault in the *right* account is recorded in its [`Vault`].
    pub fn read(
        market: &Market,
        coin_mint: &AccountInfo,
        mut accounts: &[AccountInfo],
        clock: &Clock,
    ) -> Checked<Self> {
        market.check_version()?;
        ensure(same(coin_mint.key, &market.coin_mint), PammError::WrongCoinMint)?;
        let supply = coin_mint.data.try_borrow().ok().and_then(|data| MintFacts::supply(&data));
        let supply = Coins(supply.ok_or(PammError::WrongCoinMint)?);

        let mut snapshot =
            Self { now: clock.unix_timestamp, supply, vaults: [Vault::UNLISTED; MAX_ASSETS] };
        for (asset, vault) in market.listed().iter().zip(&mut snapshot.vaults) {
            vault.read(asset, &AssetAccounts::take(asset, &mut accounts)?, clock)?;
        }
        ensure(accounts.is_empty(), PammError::WrongAccountCount)?;
        Ok(snapshot)
    }
}

impl Vault {
    const UNLISTED: Self = Self {
        balance: Tokens(0),
        available: false,
        prices: Err(PammError::UnknownAsset),
        transfer_fee: TransferFee { basis_points: 0, maximum: Tokens(0) },
    };

    #[inline(always)]
    fn read(&mut self, asset: &Asset, accounts: &AssetAccounts, clock: &Clock) -> Checked<()> {
        // Only the market can close a vault or hand it on, so its address is proof enough.
        ensure(same(accounts.vault.key, &asset.vault), PammError::WrongVault)?;
        let account = TokenAccount::read(accounts.vault).ok_or(PammError::WrongVault)?;

        (self.balance, self.available) = (account.balance, !account.frozen);
        if let Some(mint) = accounts.mint {
            self.read_mint(asset, mint, clock.epoch)?;
        }

        let (source, now) = (&asset.config.source, clock.unix_timestamp);
        self.prices = match (accounts.oracle, source.kind()) {
            (Some(oracle), _) => {
                ensure(same(oracle.key, &source.key), PammError::WrongOracle)?;
                let data = oracle.data.try_borrow().map_err(|_| PammError::WrongOracle)?;
                pyth::read(source, oracle.owner, &data, now)
            }
            (None, SourceKind::Posted) => asset.posted.read(source, now),
            (None, _) => Ok(Prices::exactly(source.price)),
        };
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
