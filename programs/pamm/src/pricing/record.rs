//! What a trade, a change or the opening leaves in the market account.

use anchor_lang::prelude::Pubkey;

use super::{Collection, Deferral, Harvest, Leg, Rebalance, Sweep, Trade, TradeKind};
use crate::{
    base::{Checked, PammError, Tokens},
    readers::{Snapshot, Vault},
    state::{Annex, Asset, Change, Iou, Listing, Market, Occasion},
};

impl Market {
    /// Stores the outcome of a trade that was priced on `snapshot`.
    #[inline]
    pub fn record(&mut self, snapshot: &Snapshot, trade: &Trade) {
        self.set_level(trade.level, snapshot.now);
        self.income.note_supply(snapshot.supply.min(trade.supply));
        let (mut is_priced, count) = (trade.kind != TradeKind::Exit, self.listed().len());
        for index in 0..count {
            let (asset, vault) = (&mut self.assets[index], &snapshot.vaults[index]);
            if !asset.record_price(vault, snapshot.now) {
                is_priced &= vault.payable(asset).0 == 0;
            }
            asset.record_leg(vault.balance, trade.kind, &trade.legs[index]);
        }
        if is_priced {
            self.priced_at = self.priced_at.max(snapshot.now);
        }
        if self.mint_limit.size > 0 && trade.kind == TradeKind::Mint {
            let window = self.window();
            self.mint_limit.spend(trade.coins.0, window, snapshot.now);
        }
    }

    /// Stores in the annex what a trade has used of the outflow limits.
    #[inline(always)]
    pub fn record_outflow(&self, annex: Option<&mut Annex>, trade: &Trade, now: i64) {
        let is_limited = matches!(trade.kind, TradeKind::Redeem | TradeKind::RedeemBasket);
        let Some(annex) = annex.filter(|_| self.has_asset_limits == 1 && is_limited) else {
            return;
        };
        for index in 0..self.listed().len() {
            annex.limits[index].outflow.spend(trade.legs[index].taken().0, self.window(), now);
        }
    }

    /// Stores a rebalance, which spends both limits. It leaves the level and the outage clock alone.
    #[inline(never)]
    pub fn record_rebalance(
        &mut self,
        annex: Option<&mut Annex>,
        snapshot: &Snapshot,
        Rebalance { exchange, given, taken, value, .. }: &Rebalance,
    ) {
        for (index, kind, leg) in
            [(exchange.give, TradeKind::Mint, given), (exchange.take, TradeKind::Redeem, taken)]
        {
            let (asset, vault) =
                (&mut self.assets[usize::from(index)], &snapshot.vaults[usize::from(index)]);
            asset.record_price(vault, snapshot.now);
            asset.record_leg(vault.balance, kind, leg);
        }
        let window = self.window();
        self.mint_limit.spend(value.0, window, snapshot.now);
        if let Some(annex) = annex {
            let outflow = &mut annex.limits[usize::from(exchange.take)].outflow;
            outflow.spend(taken.taken().0, window, snapshot.now);
        }
    }

    /// [`Market::record`] for an exit that defers.
    #[inline(never)]
    pub fn record_deferral(&mut self, snapshot: &Snapshot, deferral: &Deferral) {
        self.record(snapshot, &deferral.trade);
        for (index, tokens) in deferral.set_aside.iter().enumerate().filter(|(_, it)| it.0 > 0) {
            self.set_tokens_aside(index, snapshot.vaults[index].balance, tokens.0, snapshot.now);
        }
    }

    /// Stores a collection in the market and in its IOU. It leaves the level and the clocks alone.
    #[inline(never)]
    pub fn record_collection(
        &mut self,
        iou: &mut Iou,
        snapshot: &Snapshot,
        collection: &Collection,
    ) {
        iou.owed -= collection.trade.value.0;
        for index in (0..self.listed().len()).filter(|index| collection.released[*index].0 > 0) {
            if let Some((place, _)) = iou.claim_on(self, index) {
                iou.parts[place].tokens = 0;
            }
            let (asset, leg) = (&mut self.assets[index], &collection.trade.legs[index]);
            asset.accrued_fees = asset.fees(snapshot.vaults[index].balance).0 + leg.fee.0;
            self.release_tokens(index, collection.released[index].0, leg.taken().0);
        }
    }

    pub(crate) fn record_sweep(
        &mut self,
        annex: Option<&mut Annex>,
        snapshot: &Snapshot,
        index: usize,
        sweep: Sweep,
    ) {
        let (window, balance) = (self.window(), snapshot.vaults[index].balance);
        let asset = &mut self.assets[index];
        match sweep {
            Sweep::Vault(_) => self.delist(annex, index),
            Sweep::Rest(_) => (asset.accrued_fees, asset.booked) = (0, 0),
            Sweep::Excess(tokens) => {
                asset.keep_books(Tokens(asset.exposure(balance).0 - tokens.0));
                if let Some(annex) = annex {
                    annex.limits[index].outflow.spend(tokens.0, window, snapshot.now);
                }
            }
        }
    }

    /// A harvest is no trade: it leaves the level and the outage clock alone.
    pub fn record_harvest(&mut self, snapshot: &Snapshot, harvest: &Harvest) {
        let count = self.listed().len();
        for ((asset, vault), tokens) in
            self.assets[..count].iter_mut().zip(&snapshot.vaults).zip(harvest.to_reserve)
        {
            if tokens.0 > 0 {
                asset.absorb_fees(
                    vault.balance,
                    tokens,
                    Tokens(asset.fees(vault.balance).0 - tokens.0),
                );
            }
        }
        if self.income.max_yield > 0 {
            self.income.spend(snapshot.supply, harvest.coins, snapshot.now);
        }
    }

    /// Makes a change as `apply_change` would at `snapshot`, or says why that would be refused. A
    /// client tries it on a copy, to learn whether a removal would pass or a posted price survive.
    /// It cannot list a new asset, whose mint no snapshot has.
    pub fn record_change(
        &mut self,
        annex: Option<&mut Annex>,
        snapshot: &Snapshot,
        change: &Change,
        signer: &Pubkey,
    ) -> Checked<()> {
        let index = change.mint().map(|mint| self.position(mint)).transpose()?;
        let occasion = Occasion {
            listing: index.map(|index| Listing {
                vault: self.assets[index].vault,
                balance: snapshot.vaults[index].balance,
                mint: Err(PammError::NotAMint),
            }),
            is_available: index.is_some_and(|index| snapshot.vaults[index].available),
            awaits_thaw: false,
            multiplier: None,
            is_by_authority: *signer == self.authority,
            now: snapshot.now,
        };
        self.apply(annex, change, &occasion)
    }

    /// Opens the market. Every price must work: that catches a wrong source while it is still free
    /// to fix, and gives an adopted supply its last known prices.
    pub fn record_opening(&mut self, snapshot: &Snapshot) -> Checked<()> {
        let count = self.listed().len();
        for (asset, vault) in self.assets[..count].iter_mut().zip(&snapshot.vaults) {
            if vault.available {
                vault.prices?;
            }
            asset.record_price(vault, snapshot.now);
            // Coins that exist already are backed by whatever is there.
            let most = if snapshot.supply.0 == 0 { asset.config.cap } else { u64::MAX };
            asset.keep_books(asset.holding(vault.balance).min(Tokens(most)));
        }
        (self.priced_at, self.is_open) = (snapshot.now, 1);
        self.income.harvested_at = if self.income.max_yield > 0 { snapshot.now } else { 0 };
        Ok(())
    }
}

impl Asset {
    /// Returns whether there was a price. A vault that counts again is no longer written off.
    #[inline(always)]
    fn record_price(&mut self, vault: &Vault, now: i64) -> bool {
        let (true, Ok(prices)) = (vault.available, &vault.prices) else { return false };
        (self.last_price, self.last_price_at, self.written_off) = (prices.high.0, now, 0);
        true
    }

    /// Also writes the fees down to `balance`, which is from before the trade.
    #[inline(always)]
    fn record_leg(&mut self, balance: Tokens, kind: TradeKind, leg: &Leg) {
        let (mut fees, mut exposure) = (self.fees(balance).0, self.exposure(balance).0);
        // Pricing has checked that a mint fits the cap, and that a payout fits the holding.
        if leg.sent.0 | leg.fee.0 != 0 {
            fees += leg.fee.0;
            exposure = match kind {
                TradeKind::Mint => exposure + (leg.delivered.0 - leg.fee.0),
                _ => exposure - leg.sent.0 - leg.fee.0,
            };
        }
        self.accrued_fees = fees;
        self.keep_books(Tokens(exposure));
    }
}
