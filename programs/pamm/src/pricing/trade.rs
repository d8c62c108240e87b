//! What a holder asks for, and what comes of it.

use anchor_lang::prelude::*;
use pamm_curve::{Coins, Level};

use crate::{base::Tokens, state::MAX_ASSETS};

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

/// The return data of every trade and quote.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Receipt {
    /// Coins minted or burned.
    pub coins: u64,
    /// What entered or left the reserve, in coins at the peg.
    pub value: u64,
    /// What the holder sent or received of each listed asset.
    pub tokens: [u64; MAX_ASSETS],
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
}
