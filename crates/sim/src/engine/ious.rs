//! The IOUs that holders take while an asset is stuck, and collect as soon as they can.

use pamm::{
    pricing::{Collection, Collector, Deferral, Waived},
    snapshot::Inputs,
    state::{Iou, Market, MAX_IOUS},
};

use super::feeds::Feeds;
use crate::{
    outcome::{Call, Observer},
    scenario::float,
    start::worth,
};

#[derive(Default)]
pub struct Ious(Vec<Iou>);

impl Ious {
    /// The stuck assets that will not recover within the run. An IOU for those would pay nothing.
    pub fn hopeless(market: &Market, inputs: &Inputs, feeds: &Feeds) -> Waived {
        let stuck = Deferral::legs(market, &inputs.snapshot);
        let is_lost =
            |index: &usize| stuck.contains(*index) && feeds.recovery(*index, inputs).is_none();
        (0..market.listed().len()).filter(is_lost).collect()
    }

    /// What the IOU of an exit will truly pay, after fees.
    pub fn worth(market: &Market, inputs: &Inputs, feeds: &Feeds, deferral: &Deferral) -> f64 {
        let (mut owed, mut paid) = (deferral.owed.0 as f64, 0.0);
        for (index, tokens) in deferral.set_aside.iter().enumerate().filter(|(_, it)| it.0 > 0) {
            let price = feeds.recovery(index, inputs).unwrap_or(0);
            let value = worth(market, index, *tokens, price).min(owed);
            owed -= value;
            paid += value * (1.0 - float(inputs.fee(market.settings.redeem_fee, index)));
        }
        paid
    }

    /// Past a wallet's number of them, a new one joins the last, so that a long run takes no more memory.
    pub fn add(&mut self, new: Iou) {
        let is_full = self.0.len() >= usize::from(MAX_IOUS);
        let Some(last) = self.0.last_mut().filter(|_| is_full) else { return self.0.push(new) };
        (last.owed, last.created_at) = (last.owed + new.owed, new.created_at);
        for (part, more) in last.parts.iter_mut().zip(new.parts).filter(|(_, it)| it.tokens > 0) {
            *part = pamm::state::IouPart { tokens: part.tokens + more.tokens, ..more };
        }
    }

    /// Returns whether anything was collected.
    #[inline]
    pub fn collect(
        &mut self,
        market: &mut Market,
        inputs: &mut Inputs,
        observer: &mut dyn Observer,
    ) -> bool {
        let (mut place, mut has_collected) = (0, false);
        while let Some(iou) = self.0.get_mut(place) {
            let open = |asset| {
                Some((asset, Collection::of(market, inputs, iou, asset, Collector::Owner).ok()?))
            };
            let Some((asset, collection)) = (0..market.asset_count).find_map(open) else {
                place += 1;
                continue;
            };
            observer.call(
                inputs,
                Call::Collect { iou: place, asset, receipt: collection.trade.receipt() },
            );
            market.record_collection(iou, &inputs.snapshot, &collection);
            let moves = collection.released.iter().zip(collection.trade.legs);
            for (vault, (released, leg)) in inputs.snapshot.vaults.iter_mut().zip(moves) {
                vault.balance.0 += released.0 - leg.sent.0;
            }
            if collection.is_last {
                self.0.remove(place);
            }
            has_collected = true;
        }
        has_collected
    }
}
