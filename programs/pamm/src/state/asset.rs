use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};
use pamm_curve::Decimal;

use super::{PostedPrice, PriceSource};
use crate::base::{ensure, Checked, PammError, TokenProgram, Tokens};

/// What the issuer chooses for one asset. Prices and shares are counts of 10⁻¹².
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct AssetConfig {
    /// The asset's label in UTF-8, padded with zeroes. Untrusted text.
    pub symbol: [u8; 16],
    pub source: PriceSource,
    /// The most that mints may bring the reserve to hold, in base units of the asset.
    pub cap: u64,
    /// The asset mints no coins while its low price is under this.
    pub mint_floor: u64,
    pub min_share: u64,
    pub max_share: u64,
    /// 1 to list the asset although a permanent delegate can empty the vault.
    pub allow_permanent_delegate: u8,
    /// 1 to list the asset although an authority can pause it.
    pub allow_pause: u8,
    pub reserved: [u8; 6],
}

impl AssetConfig {
    /// Checks every range.
    pub fn check(&self) -> Checked<()> {
        let flags = self.allow_permanent_delegate | self.allow_pause;
        ensure(self.reserved == [0; 6] && flags <= 1, PammError::ReservedNotZero)?;
        ensure(self.min_share <= self.max_share, PammError::InvalidBand)?;
        ensure(self.max_share <= Decimal::ONE.0, PammError::InvalidBand)?;
        self.source.check()
    }
}

/// A listed reserve asset.
#[zero_copy]
#[derive(Debug, PartialEq, Eq)]
pub struct Asset {
    pub mint: Pubkey,
    /// The market's associated token account.
    pub vault: Pubkey,
    pub config: AssetConfig,
    /// Tokens in the vault that are not part of the reserve.
    pub accrued_fees: u64,
    /// The high price when the reserve was last valued, or 0 if it never was. `exit` uses it.
    pub last_price: u64,
    pub posted: PostedPrice,
    /// One bit for each Token-2022 extension type that the mint had when it was listed.
    pub extensions: u32,
    pub decimals: u8,
    /// 0 for SPL Token, 1 for Token-2022.
    pub token_program: u8,
    /// 1 if minting goes on although this vault is unavailable. Cleared once it recovers.
    pub written_off: u8,
    pub padding: u8,
    pub reserved: [u64; 8],
}

impl Asset {
    #[inline(always)]
    pub fn program(&self) -> TokenProgram {
        TokenProgram::from_stored(self.token_program)
    }

    /// Accrued fees, written down to the vault's balance in case it was drained from outside.
    #[inline(always)]
    pub fn fees(&self, balance: Tokens) -> Tokens {
        Tokens(self.accrued_fees).min(balance)
    }

    /// The part of the vault's balance that backs the coin.
    #[inline(always)]
    pub fn backing(&self, balance: Tokens) -> Tokens {
        Tokens(balance.0 - self.fees(balance).0)
    }
}
