//! Collecting an IOU into a wallet.

use anchor_lang::solana_program::instruction::Instruction;
use pamm::{errors::PammError, pricing::Request};
use pamm_curve::Decimal;

use crate::{Cause, HeldIou, MarketView, Order, Wallet};

/// One part of an IOU that can be collected now.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Payout {
    /// The IOU.
    pub held: HeldIou,
    /// An index into the listed assets.
    pub asset: u8,
    /// What arrives.
    pub tokens: u64,
    /// The least that the signer accepts.
    pub least: u64,
    /// Whether the vault has lost some of its tokens. Collecting gives those up, and waiting does not.
    pub is_short: bool,
    /// Whether the last known price stands in.
    pub is_unpriced: bool,
    order: Order,
}

impl Payout {
    /// Quotes it for the wallet's owner to sign, and into its receiver.
    pub fn quote(
        view: &MarketView,
        wallet: &Wallet,
        held: &HeldIou,
        asset: u8,
        slippage: Decimal,
    ) -> Result<Self, Cause> {
        let index = usize::from(asset);
        let trade = (view.quote_collection(&held.iou, asset, &wallet.owner))
            .map_err(|error| Cause::Program { error, asset: Some(index) })?
            .trade;
        if let Some(why) = wallet.receiver(&view.market().assets[index].mint)?.blocked {
            return Err(Cause::Receiver { asset: index, why });
        }
        // A transfer fee may be lowered again, and a collection is for good.
        let (leg, fee) = (trade.legs[index], view.snapshot().vaults[index].transfer_fee);
        if leg.sent.0 > 0 && leg.delivered.0 == 0 && fee.is_heavy(leg.sent) {
            return Err(Cause::Program { error: PammError::ZeroResult, asset: Some(index) });
        }
        let order = Order::of(Request::Redeem { asset, coins: 0 }, trade, slippage)?;
        Ok(Self {
            held: *held,
            asset,
            tokens: trade.legs[index].delivered.0,
            least: order.least.tokens[index],
            is_short: view.missing_for_ious(index) > 0,
            is_unpriced: view.snapshot().vaults[index].prices.is_err(),
            order,
        })
    }

    /// The collection, with any token account that it needs.
    pub fn instructions(
        &self,
        view: &MarketView,
        wallet: &Wallet,
    ) -> crate::Result<Vec<Instruction>> {
        let receiver = wallet.receiver(&view.market().asset(self.asset)?.mint)?.address;
        let collect =
            view.collect_iou(wallet.owner, &self.held, self.asset, receiver, self.least)?;
        self.order.around(view, wallet, collect)
    }
}
