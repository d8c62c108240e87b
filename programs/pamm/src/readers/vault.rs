//! One asset's accounts, and what they say of its vault and its price.

use anchor_lang::prelude::*;

use super::{oracle, TokenAccount};
use crate::{
    base::{bytes::same, ensure, Checked, PammError, Prices, TokenProgram, Tokens, TransferFee},
    state::{Asset, Market, MintFacts, Provider, SetAside},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vault {
    /// With accrued fees, and without what is set aside for IOUs.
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
    pub(super) oracle: Option<&'a AccountInfo<'info>>,
}

impl<'a, 'info> AssetAccounts<'a, 'info> {
    /// Takes the asset's accounts off the front of `accounts`.
    #[inline(always)]
    pub fn take(asset: &Asset, accounts: &mut &'a [AccountInfo<'info>]) -> Checked<Self> {
        let mut next = || accounts.split_off_first().ok_or(PammError::WrongAccountCount);
        Ok(Self {
            vault: next()?,
            mint: if asset.program() == TokenProgram::Token2022 { Some(next()?) } else { None },
            oracle: if asset.config.source.account().is_some() { Some(next()?) } else { None },
        })
    }

    /// The accounts of the asset at `index`, among those that `Inputs::read` has checked.
    #[inline(always)]
    pub fn at(market: &Market, index: u8, accounts: &'a [AccountInfo<'info>]) -> Checked<Self> {
        let (asset, mut start) = (market.asset(index)?, usize::from(index));
        for earlier in &market.assets[..start] {
            let mint = usize::from(earlier.program() == TokenProgram::Token2022);
            let oracle = usize::from(earlier.config.source.account().is_some());
            start = start.wrapping_add(mint + oracle);
        }
        Self::take(asset, &mut accounts.get(start..).unwrap_or_default())
    }

    /// Whether the vault has grown by just these `tokens` since it was read.
    #[inline(always)]
    pub fn check_arrival(&self, aside: &SetAside, before: &Vault, tokens: Tokens) -> Checked<()> {
        let after = TokenAccount::read(self.vault).ok_or(PammError::WrongVault)?;
        let arrived = aside.rest_of(after.balance).0.checked_sub(before.balance.0);
        ensure(arrived == Some(tokens.0), PammError::DepositMismatch)
    }
}

impl Vault {
    pub(super) const UNLISTED: Self = Self {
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

    /// Whether there is a holding, and its vault is unavailable or its price unusable.
    pub fn is_stuck(&self, asset: &Asset) -> bool {
        (!self.available || self.prices.is_err()) && asset.holding(self.balance).0 > 0
    }

    /// Whether there is something to pay from, and no usable price for it.
    #[inline(always)]
    pub fn is_unpriced(&self, asset: &Asset) -> bool {
        self.prices.is_err() && self.payable(asset).0 > 0
    }

    #[inline(always)]
    pub(super) fn read(
        &mut self,
        asset: &Asset,
        accounts: &AssetAccounts,
        now: i64,
        clock: &Clock,
    ) -> Checked<()> {
        // Only the market can close a vault or hand it on, so its address is proof enough.
        ensure(same(accounts.vault.key, &asset.vault), PammError::WrongVault)?;
        let account = TokenAccount::read(accounts.vault).ok_or(PammError::WrongVault)?;

        (self.balance, self.available) = (account.balance, !account.frozen);
        if let Some(mint) = accounts.mint {
            self.read_mint(asset, mint, clock.epoch)?;
        }

        let source = &asset.config.source;
        match accounts.oracle {
            Some(account) => {
                ensure(same(account.key, &source.key), PammError::WrongOracle)?;
                self.prices = oracle::read(source, account, now, clock);
            }
            None if source.provider() == Provider::Posted => {
                self.prices = asset.posted.read(source, now)
            }
            None => self.prices = Ok(Prices::exactly(source.price)),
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
