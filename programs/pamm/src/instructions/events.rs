//! What the program logs. Both events draw on the market's one sequence, so a gap shows a loss.

use anchor_lang::{prelude::*, solana_program::log::sol_log_data};

pub use crate::pricing::TradeKind;
use crate::{
    pricing::{Deferral, Trade},
    readers::Inputs,
    state::{Change, Market, MetadataField, MAX_ASSETS},
};

/// A holder traded. `level`, `reserve` and `supply` are the state after it.
///
/// An exit of no coins is the collection of an IOU, which `holder` owns.
#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Traded {
    pub market: Pubkey,
    pub holder: Pubkey,
    pub sequence: u64,
    pub time: i64,
    /// Coins minted or burned.
    pub coins: u64,
    /// What entered or left the reserve, in coins at the peg. After `exit`, at high or last known
    /// prices.
    pub value: u64,
    pub level: u64,
    pub reserve: u64,
    pub supply: u64,
    pub kind: TradeKind,
    pub legs: Vec<TradedLeg>,
}

/// With no tokens and no fee, it is a leg that was deferred for an IOU.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct TradedLeg {
    pub mint: Pubkey,
    /// What the holder sent or received.
    pub tokens: u64,
    /// What accrued as fees.
    pub fee: u64,
}

impl TradedLeg {
    /// Whether it was set aside for an IOU.
    pub fn is_deferred(&self) -> bool {
        self.tokens == 0 && self.fee == 0
    }
}

impl Traded {
    pub(super) fn deferred(
        [key, holder]: [&Pubkey; 2],
        market: &Market,
        inputs: &Inputs,
        Deferral { trade, set_aside, .. }: &Deferral,
    ) -> Self {
        let mut legs = vec![];
        for ((asset, leg), aside) in market.listed().iter().zip(&trade.legs).zip(set_aside) {
            if leg.delivered.0 | leg.fee.0 | aside.0 != 0 {
                legs.push(TradedLeg { mint: asset.mint, tokens: leg.delivered.0, fee: leg.fee.0 });
            }
        }
        Self {
            market: *key,
            holder: *holder,
            sequence: market.sequence,
            time: inputs.snapshot.now,
            coins: trade.coins.0,
            value: trade.value.0,
            level: trade.level.rounded_up().0,
            reserve: trade.reserve.0,
            supply: trade.supply.0,
            kind: trade.kind,
            legs,
        }
    }

    /// Logs the bytes that `emit!` would, without its two vectors and its call for each field.
    #[doc(hidden)]
    pub fn log([key, holder]: [&Pubkey; 2], market: &Market, time: i64, trade: &Trade) {
        const HEAD: usize = 8 + 2 * 32 + 7 * 8 + 1 + 4;
        const LEG: usize = 32 + 2 * 8;
        let mut bytes = [0; HEAD + MAX_ASSETS * LEG];
        let (head, legs) = bytes.split_at_mut(HEAD);

        let (mut slots, mut count) = (legs.chunks_exact_mut(LEG), 0u8);
        for index in 0..market.listed().len() {
            let (asset, leg) = (&market.assets[index], &trade.legs[index]);
            if let Some(slot) = (leg.sent.0 | leg.fee.0 != 0).then(|| slots.next()).flatten() {
                slot[..32].copy_from_slice(asset.mint.as_array());
                slot[32..40].copy_from_slice(&trade.holder_tokens(leg).0.to_le_bytes());
                slot[40..].copy_from_slice(&leg.fee.0.to_le_bytes());
                count += 1;
            }
        }

        let Trade { coins, value, reserve, supply, .. } = trade;
        let (time, level) = (time.cast_unsigned(), trade.level.rounded_up());
        let words = [market.sequence, time, coins.0, value.0, level.0, reserve.0, supply.0];
        head[..8].copy_from_slice(Self::DISCRIMINATOR);
        head[8..40].copy_from_slice(key.as_array());
        head[40..72].copy_from_slice(holder.as_array());
        head[72..128].copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        (head[128], head[129]) = (trade.kind as u8, count);
        sol_log_data(&[&bytes[..HEAD + usize::from(count) * LEG]]);
    }
}

/// Anything other than a trade changed the market.
#[event]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Administered {
    pub market: Pubkey,
    pub signer: Pubkey,
    pub sequence: u64,
    pub time: i64,
    pub action: Action,
}

#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Created {
        coin_mint: Pubkey,
    },
    Configured {
        change: Change,
    },
    Opened,
    Proposed {
        id: u64,
        ready_at: i64,
        change: Change,
    },
    Applied {
        id: u64,
    },
    Cancelled {
        id: u64,
    },
    MintingStopped,
    RedemptionsStopped {
        until: i64,
    },
    Resumed {
        minting: bool,
        redemptions: bool,
    },
    Nominated {
        nominee: Pubkey,
    },
    AuthorityAccepted,
    LookupTableSet {
        table: Pubkey,
    },
    PricePosted {
        mint: Pubkey,
        price: u64,
    },
    FeesSettled {
        mint: Pubkey,
        to_reserve: u64,
        to_treasury: u64,
    },
    Booked {
        mint: Pubkey,
        tokens: u64,
    },
    MetadataSet {
        field: MetadataField,
    },
    Extended,
    SecondPricePosted {
        mint: Pubkey,
        price: u64,
    },
    /// `repaired` is what fees added to the reserve. `reserve` and `supply` are the state after it.
    Harvested {
        coins: u64,
        repaired: u64,
        reserve: u64,
        supply: u64,
    },
    Swept {
        mint: Pubkey,
        tokens: u64,
    },
    /// A market that was never open is abandoned, and its authority gets the mint authority.
    Closed {
        was_open: bool,
    },
    /// `price` is the one that now stands, and that nobody can trade at.
    PriceMarkedUnusable {
        mint: Pubkey,
        price: u64,
        is_second: bool,
    },
    /// Each leg has the authority's side. `value` is what `given` would have minted, and `reserve` is
    /// the reserve's value after it.
    Rebalanced {
        given: TradedLeg,
        taken: TradedLeg,
        value: u64,
        reserve: u64,
    },
}
