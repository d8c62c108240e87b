//! What a trade leaves in the market account.

use super::{Trade, TradeKind};
use crate::{
    readers::{Snapshot, Vault},
    state::{Asset, Market},
};

impl Market {
    /// Stores the outcome of a trade that was priced on `snapshot`.
    #[inline]
    pub(crate) fn record(&mut self, snapshot: &Snapshot, trade: &Trade) {
        self.set_level(trade.level, snapshot.now);
        let (priced, count) = (trade.kind != TradeKind::Exit, self.listed().len());
        if priced {
            self.priced_at = self.priced_at.max(snapshot.now);
        }
        for ((asset, vault), leg) in
            self.assets[..count].iter_mut().zip(&snapshot.vaults).zip(&trade.legs)
        {
            // Both are parts of the vault's balance after the trade.
            asset.accrued_fees = asset.fees(vault.balance).0 + leg.fee.0;
            if priced {
                asset.record_price(vault);
            }
        }
    }
}

impl Asset {
    /// Keeps the high price for `exit`. A vault that counts again is no longer written off.
    #[inline(always)]
    pub(crate) fn record_price(&mut self, vault: &Vault) {
        if let (true, Ok(prices)) = (vault.available, &vault.prices) {
            (self.last_price, self.written_off) = (prices.high.0, 0);
        }
    }
}
