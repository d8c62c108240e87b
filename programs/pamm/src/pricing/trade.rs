//! What a holder asks for, and what comes of it.

use anchor_lang::prelude::*;
use pamm_curve::{Coins, Level};

use crate::{base::Tokens, readers::Vault, state::MAX_ASSETS};

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum TradeKind {
    Mint,
    Redeem,
    RedeemBasket,
    Exit,
}

/// A trade to price. `asset` is an index into the listed assets.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Mint { asset: u8, tokens: u64 },
    Redeem { asset: u8, coins: u64 },
    RedeemBasket { coins: u64 },
    Exit { coins: u64 },
}

/// The legs that a holder leaves in the reserve: one bit for each listed asset, the first lowest.
/// Only `redeem_basket` and `exit` have legs to waive.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Waived(pub u8);

impl Waived {
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn contains(self, index: usize) -> bool {
        index < MAX_ASSETS && self.0 >> index & 1 == 1
    }

    /// These and the asset at `index`.
    #[must_use]
    pub fn with(self, index: usize) -> Self {
        Self(self.0 | if index < MAX_ASSETS { 1 << index } else { 0 })
    }
}

impl FromIterator<usize> for Waived {
    fn from_iter<I: IntoIterator<Item = usize>>(indexes: I) -> Self {
        indexes.into_iter().fold(Self::NONE, Self::with)
    }
}

/// The return data of every trade and quote.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Receipt {
    /// Coins minted or burned.
    pub coins: u64,
    /// What entered or left the reserve, in coins at the peg.
    pub value: u64,
    /// What the holder sent or received of each listed asset.
    #[cfg_attr(target_os = "solana", borsh(serialize_with = "write_at_once"))]
    pub tokens: [u64; MAX_ASSETS],
}

/// Borsh's own bytes, for half the compute. On the host, the IDL's builder would refuse it.
#[cfg(target_os = "solana")]
#[inline(always)]
fn write_at_once(words: &[u64; MAX_ASSETS], out: &mut impl std::io::Write) -> std::io::Result<()> {
    out.write_all(words.map(u64::to_le_bytes).as_flattened())
}

/// A priced trade, and the state after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trade {
    pub kind: TradeKind,
    /// Minted or burned.
    pub coins: Coins,
    /// What enters or leaves the reserve: B for a redemption, the coins at par for a mint.
    pub value: Coins,
    /// In the order of the listed assets.
    pub legs: [Leg; MAX_ASSETS],
    pub level: Level,
    pub reserve: Coins,
    pub supply: Coins,
}

/// What a trade does with one asset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Leg {
    /// What leaves the sender.
    pub sent: Tokens,
    /// What reaches the receiver, after any transfer fee.
    pub delivered: Tokens,
    /// What accrues in the vault, outside the reserve.
    pub fee: Tokens,
}

impl Leg {
    /// What a payout takes out of the holding.
    #[inline(always)]
    pub fn taken(&self) -> Tokens {
        Tokens(self.sent.0.saturating_add(self.fee.0))
    }

    /// `taken` leaves the holding. What is not `sent` stays in the vault as fees.
    #[inline(always)]
    pub(super) fn out_of(vault: &Vault, taken: Tokens, sent: Tokens) -> Self {
        let sent = sent.min(taken);
        Self { sent, delivered: vault.transfer_fee.delivered(sent), fee: Tokens(taken.0 - sent.0) }
    }
}

impl Request {
    #[inline(always)]
    pub fn kind(&self) -> TradeKind {
        match self {
            Self::Mint { .. } => TradeKind::Mint,
            Self::Redeem { .. } => TradeKind::Redeem,
            Self::RedeemBasket { .. } => TradeKind::RedeemBasket,
            Self::Exit { .. } => TradeKind::Exit,
        }
    }
}

impl Trade {
    /// The holder's side of a leg: what they send in a mint, or receive in a redemption.
    #[inline(always)]
    pub fn holder_tokens(&self, leg: &Leg) -> Tokens {
        if self.kind == TradeKind::Mint {
            leg.sent
        } else {
            leg.delivered
        }
    }

    #[inline]
    pub fn receipt(&self) -> Receipt {
        let tokens = core::array::from_fn(|index| self.holder_tokens(&self.legs[index]).0);
        Receipt { coins: self.coins.0, value: self.value.0, tokens }
    }

    /// The receipt of a trade in the one asset at `index`.
    #[inline(always)]
    pub(crate) fn receipt_for(&self, index: usize) -> Receipt {
        let (coins, value) = (self.coins.0, self.value.0);
        let mut receipt = Receipt { coins, value, tokens: [0; MAX_ASSETS] };
        receipt.tokens[index] = self.holder_tokens(&self.legs[index]).0;
        receipt
    }
}
