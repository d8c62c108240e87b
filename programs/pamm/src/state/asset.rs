use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};
use pamm_curve::Decimal;

use super::{PostedPrice, PriceSource, SetAside};
use crate::base::{ensure, Checked, PammError, Price, TokenProgram, Tokens};

/// What the issuer chooses for one asset. Prices and shares are counts of 10⁻¹².
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct AssetConfig {
    /// The asset's label in UTF-8, padded with zeroes. Untrusted text.
    pub symbol: [u8; 16],
    pub source: PriceSource,
    /// The most that mints may bring the reserve to hold, in base units of the asset. With any cap
    /// but `u64::MAX`, only booked tokens count.
    pub cap: u64,
    /// The asset mints no coins while its low price is under this.
    pub mint_floor: u64,
    pub min_share: u64,
    pub max_share: u64,
    /// 1 to list the asset although a permanent delegate can empty the vault.
    pub allow_permanent_delegate: u8,
    /// 1 to list the asset although an authority can pause it, plus 2 to list it although its accounts
    /// are frozen by default.
    pub allow_pause: u8,
    pub reserved: [u8; 6],
}

impl AssetConfig {
    /// The two opt-ins that share `allow_pause`, since [`super::AssetTerms`] has no byte to spare.
    pub const ALLOW_PAUSE: u8 = 1;
    pub const ALLOW_DEFAULT_FROZEN: u8 = 2;

    pub fn allows_pause(&self) -> bool {
        self.allow_pause & Self::ALLOW_PAUSE != 0
    }

    pub fn allows_default_frozen(&self) -> bool {
        self.allow_pause & Self::ALLOW_DEFAULT_FROZEN != 0
    }

    /// Checks every range.
    pub fn check(&self) -> Checked<()> {
        let flags = self.allow_permanent_delegate | self.allow_pause & !Self::ALLOW_DEFAULT_FROZEN;
        ensure(self.reserved == [0; 6] && flags <= 1, PammError::ReservedNotZero)?;
        ensure(self.min_share <= self.max_share, PammError::InvalidBand)?;
        ensure(self.max_share <= Decimal::ONE.0, PammError::InvalidBand)?;
        let leaves_room = self.max_share < Decimal::ONE.0;
        ensure(leaves_room || !self.allows_default_frozen(), PammError::MaxShareRequired)?;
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
    /// The high price at the last trade that had one, or 0 if none did.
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
    /// The most tokens that count, if `is_booked` is 1.
    pub booked: u64,
    /// When `last_price` was recorded, or 0 if that is unknown.
    pub last_price_at: i64,
    /// 1 once the books of an asset with a cap or with IOUs are kept. Until then all its tokens count.
    pub is_booked: u8,
    /// 1 if the annex holds a second price source for it.
    pub has_second: u8,
    /// A `Basis`.
    pub basis: u8,
    /// 1 while its vault holds tokens for IOUs.
    pub has_ious: u8,
    pub reserved: [u8; 4],
    /// The most that a whole token mints and counts for. 0 for no limit.
    pub max_price: u64,
    /// The second source's account, or the default address.
    pub second_oracle: Pubkey,
}

/// Each `balance` here is a vault's, less what is set aside for IOUs.
impl Asset {
    #[inline(always)]
    pub fn program(&self) -> TokenProgram {
        TokenProgram::from_stored(self.token_program)
    }

    /// What it mints and counts for at this price.
    #[inline(always)]
    pub fn capped(&self, price: Price) -> Price {
        if self.max_price == 0 {
            price
        } else {
            price.min(Price(self.max_price))
        }
    }

    /// Accrued fees, written down to the vault's balance in case it was drained from outside.
    #[inline(always)]
    pub fn fees(&self, balance: Tokens) -> Tokens {
        Tokens(self.accrued_fees).min(balance)
    }

    /// The part of the vault's balance that backs the coin.
    #[inline(always)]
    pub fn holding(&self, balance: Tokens) -> Tokens {
        let present = self.without_fees(balance);
        if self.is_booked == 0 {
            present
        } else {
            present.min(Tokens(self.booked))
        }
    }

    /// What takes up the cap: the holding, and booked tokens that the vault has lost. Otherwise an
    /// issuer could mint, seize and mint again without end.
    #[inline(always)]
    pub fn exposure(&self, balance: Tokens) -> Tokens {
        if self.is_booked == 0 {
            self.without_fees(balance)
        } else {
            Tokens(self.booked)
        }
    }

    /// The same as [`Asset::holding`].
    #[doc(hidden)]
    pub fn backing(&self, balance: Tokens) -> Tokens {
        self.holding(balance)
    }

    /// Tokens in the vault that are neither fees nor part of the holding.
    pub fn unbooked(&self, balance: Tokens) -> Tokens {
        Tokens(self.without_fees(balance).0 - self.holding(balance).0)
    }

    #[inline(always)]
    fn without_fees(&self, balance: Tokens) -> Tokens {
        Tokens(balance.0 - self.fees(balance).0)
    }

    /// From now on, and if there is a cap, no more than `exposure` counts. The same holds while there
    /// are IOUs, so that a reader which knows nothing of them sees the right holding.
    #[inline(always)]
    pub(crate) fn keep_books(&mut self, exposure: Tokens) {
        self.booked = exposure.0;
        self.is_booked = u8::from(self.config.cap != u64::MAX) | self.has_ious;
    }

    /// Moves this many of its fees into the holding, and keeps the `rest` as fees.
    pub(crate) fn absorb_fees(&mut self, balance: Tokens, tokens: Tokens, rest: Tokens) {
        self.keep_books(Tokens(self.exposure(balance).0.saturating_add(tokens.0)));
        self.accrued_fees = rest.0;
    }

    /// Adds unbooked tokens to the holding, and accepts any loss, which frees its part of the cap.
    pub(crate) fn book(
        &mut self,
        balance: Tokens,
        tokens: Tokens,
        aside: &SetAside,
    ) -> Checked<()> {
        ensure(tokens <= self.unbooked(balance), PammError::NothingToBook)?;
        let holding = self.holding(balance).0 + tokens.0;
        let room = self.config.cap.saturating_sub(aside.tokens);
        ensure(tokens.0 == 0 || holding <= room, PammError::AssetCapExceeded)?;
        self.keep_books(Tokens(holding));
        Ok(())
    }
}
