//! What a market owes to a holder who left while a holding was stuck.

use anchor_lang::prelude::*;

use super::{set_aside::day, Market, SetAside, MAX_ASSETS};
use crate::base::{bytes::same, Tokens, DAY};

/// An IOU's address is derived from this, its market, its owner and its index as one byte.
#[constant]
pub const IOU_SEED: &[u8] = b"iou";
/// Indexes are below this, so that one read finds all of a wallet's IOUs.
pub const MAX_IOUS: u8 = 16;
/// The seconds for which only its owner can collect an IOU.
pub const OWNER_ONLY: u32 = 90 * DAY;

/// A claim on tokens that are set aside in the vaults, up to a value.
#[account(zero_copy)]
#[derive(Debug, PartialEq, Eq)]
pub struct Iou {
    pub market: Pubkey,
    pub owner: Pubkey,
    /// The most that its parts can still pay together, in base units of the coin before fees.
    pub owed: u64,
    /// The market's peg at the exit.
    pub peg: u64,
    pub created_at: i64,
    /// From this time its owner needs no usable price.
    pub outage_ends_at: i64,
    pub reserved: [u64; 2],
    /// In no order. A part with no tokens is unused or collected.
    pub parts: [IouPart; MAX_ASSETS],
}

/// An IOU's claim on one asset.
#[zero_copy]
#[derive(Debug, Default, PartialEq, Eq)]
pub struct IouPart {
    pub mint: Pubkey,
    /// What is set aside for it.
    pub tokens: u64,
    /// The asset's redemption fee at the exit, in counts of 10⁻¹².
    pub fee: u64,
}

impl Iou {
    /// Its part in the asset at `index`, and that part's place. `None` once that is collected, or
    /// was lost with the asset's removal.
    pub fn claim_on(&self, market: &Market, index: usize) -> Option<(usize, &IouPart)> {
        let (asset, aside) = (market.listed().get(index)?, &market.set_aside[index]);
        let is_live = |part: &IouPart| {
            (1..=aside.tokens).contains(&part.tokens) && day(self.created_at) >= aside.first_day
        };
        let found = self.parts.iter().enumerate().find(|(_, it)| same(&it.mint, &asset.mint));
        found.filter(|(_, part)| is_live(part))
    }
}

impl Market {
    /// Moves `tokens` of a holding to IOUs. `balance` is without what was set aside before.
    pub(crate) fn set_tokens_aside(
        &mut self,
        index: usize,
        balance: Tokens,
        tokens: u64,
        now: i64,
    ) {
        let (aside, today) = (&mut self.set_aside[index], day(now));
        aside.first_day = if aside.tokens == 0 { today } else { aside.first_day.min(today) };
        (aside.tokens, aside.last_day) = (aside.tokens + tokens, aside.last_day.max(today));
        self.rebook(index, self.assets[index].exposure(balance).0 - tokens);
    }

    /// Ends a claim on `tokens`, of which `taken` are paid. The rest returns to the holding.
    pub(crate) fn release_tokens(&mut self, index: usize, tokens: u64, taken: u64) {
        let aside = &mut self.set_aside[index];
        aside.tokens -= tokens;
        if aside.tokens == 0 {
            *aside = SetAside::default();
        }
        self.rebook(index, self.assets[index].booked.saturating_add(tokens - taken));
    }

    fn rebook(&mut self, index: usize, exposure: u64) {
        self.assets[index].has_ious = (self.set_aside[index].tokens > 0).into();
        self.assets[index].keep_books(Tokens(exposure));
        self.note_ious();
    }

    /// Kept as a flag so that other markets' trades need not look.
    pub(super) fn note_ious(&mut self) {
        self.has_ious = self.set_aside.iter().any(|it| it.tokens > 0).into();
    }
}
