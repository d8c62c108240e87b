//! The reserve as another program reads it.

use anchor_lang::prelude::*;

use super::valuation::{lows, Valuation};
use crate::{
    base::{ensure, Checked, PammError, Price},
    readers::Snapshot,
    state::{Market, MAX_ASSETS},
};

/// The return data of `read_reserve`. A holding is *stuck* while its vault is unavailable or its
/// price is unusable.
#[derive(AnchorSerialize, AnchorDeserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReserveState {
    /// The coins that exist.
    pub supply: u64,
    /// Recent redemptions less mints, decayed to now and rounded up.
    pub level: u64,
    /// What the holdings that are not stuck are worth at their low prices, in coins at the peg.
    pub low: u64,
    /// The same at their high prices.
    pub high: u64,
    /// The tokens of each listed asset that are stuck, and so count in neither.
    pub stuck: [u64; MAX_ASSETS],
    /// What a coin is worth at par, in 10⁻¹² of the oracles' unit.
    pub peg: u64,
    /// No redemption or exit works before this time.
    pub stopped_until: i64,
}

impl ReserveState {
    pub fn of(market: &Market, snapshot: &Snapshot) -> Checked<Self> {
        // Until it opens, its authority can empty the vaults at once.
        ensure(market.is_open == 1, PammError::NotOpen)?;
        let (mut highs, mut stuck) = ([Price(0); MAX_ASSETS], [0; MAX_ASSETS]);
        for (index, (asset, vault)) in market.listed().iter().zip(&snapshot.vaults).enumerate() {
            match vault.prices {
                Ok(prices) if vault.available => highs[index] = prices.high,
                _ => stuck[index] = asset.holding(vault.balance).0,
            }
        }
        Ok(Self {
            supply: snapshot.supply.0,
            level: market.level_at(snapshot.now)?.rounded_up().0,
            low: Valuation::at_prices(market, snapshot, &lows(snapshot))?.total.0,
            high: Valuation::at_prices(market, snapshot, &highs)?.total.0,
            stuck,
            peg: market.settings.peg,
            stopped_until: market.redemptions_stopped_until,
        })
    }
}
