//! The bytes of mints, token accounts and price accounts.
//!
//! Issuers and feeds write these directly, which is many times faster than a transaction. Every
//! trade still goes through the real token programs, which read and enforce them.

use anchor_lang::prelude::Pubkey;

use super::keys::ISSUER;

const TOKEN_ACCOUNT_LENGTH: usize = 165;

#[derive(Clone, Copy, Debug, Default)]
pub struct TransferFee {
    pub basis_points: u16,
    pub most: u64,
}

/// A mint. An extension that it lacks is `None`, and one that is switched off is `Some(false)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mint {
    pub is_2022: bool,
    pub decimals: u8,
    pub transfer_fee: Option<TransferFee>,
    pub frozen_by_default: Option<bool>,
    pub hooked: Option<bool>,
    pub paused: Option<bool>,
    pub permanent_delegate: bool,
    /// Displayed tokens for each raw one.
    pub scale: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Standing {
    #[default]
    Open,
    Frozen,
    WantsMemo,
    Closed,
}

impl Mint {
    /// What the token program keeps back from a transfer.
    pub fn withheld(&self, tokens: u64) -> u64 {
        let TransferFee { basis_points, most } = self.transfer_fee.unwrap_or_default();
        most.min((u128::from(tokens) * u128::from(basis_points)).div_ceil(10_000) as u64)
    }

    pub fn encode(&self, authority: Pubkey, supply: u64, freezable: bool) -> Vec<u8> {
        let issuer = ISSUER.as_ref();
        let mut data = [&[1, 0, 0, 0], authority.as_ref(), &supply.to_le_bytes()].concat();
        data.extend([self.decimals, 1, freezable.into(), 0, 0, 0]);
        data.extend(issuer);
        let mut extend = |kind, value: &[u8]| extend(&mut data, 1, kind, value);
        if let Some(TransferFee { basis_points, most }) = self.transfer_fee {
            let fee = [&[0; 8][..], &most.to_le_bytes(), &basis_points.to_le_bytes()].concat();
            extend(1, &[issuer, issuer, &[0; 8], &fee, &fee].concat());
        }
        if let Some(frozen) = self.frozen_by_default {
            extend(6, &[1 + u8::from(frozen)]);
        }
        if self.permanent_delegate {
            extend(12, issuer);
        }
        if let Some(hooked) = self.hooked {
            extend(14, &[issuer, &[u8::from(hooked); 32]].concat());
        }
        if let Some(scale) = self.scale.map(f64::to_le_bytes) {
            extend(25, &[issuer, &scale, &[0; 8], &scale].concat());
        }
        if let Some(paused) = self.paused {
            extend(26, &[issuer, &[paused.into()]].concat());
        }
        data
    }

    pub fn account(&self, mint: Pubkey, owner: Pubkey, amount: u64, standing: Standing) -> Vec<u8> {
        let mut data = [mint.as_ref(), owner.as_ref(), &amount.to_le_bytes()].concat();
        data.resize(TOKEN_ACCOUNT_LENGTH, 0);
        data[108] = 1 + u8::from(standing == Standing::Frozen);
        let extensions: [(bool, u16, &[u8]); 4] = [
            (self.transfer_fee.is_some(), 2, &[0; 8]),
            (standing == Standing::WantsMemo, 8, &[1]),
            (self.hooked.is_some(), 15, &[0]),
            (self.paused.is_some(), 27, &[]),
        ];
        for (_, kind, value) in extensions.into_iter().filter(|extension| extension.0) {
            extend(&mut data, 2, kind, value);
        }
        data
    }
}

/// Appends a Token-2022 extension.
fn extend(data: &mut Vec<u8>, account_type: u8, kind: u16, value: &[u8]) {
    if data.len() <= TOKEN_ACCOUNT_LENGTH {
        data.resize(TOKEN_ACCOUNT_LENGTH, 0);
        data.push(account_type);
    }
    data.extend(kind.to_le_bytes());
    data.extend((value.len() as u16).to_le_bytes());
    data.extend(value);
}

/// What a price source says, in counts of 10⁻¹².
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub price: u64,
    pub confidence: u64,
    pub time: i64,
}

impl Reading {
    /// Pyth's usual eight decimals hold multiples of this.
    pub const PYTH_TICK: u64 = 10_000;

    pub fn encode(&self, feed: Pubkey, verified: bool) -> Vec<u8> {
        let [price, confidence] =
            [self.price, self.confidence].map(|it| (it / Self::PYTH_TICK).to_le_bytes());
        let time = self.time.to_le_bytes();
        let mut data = vec![34, 241, 35, 99, 157, 126, 244, 205];
        data.extend([0; 32]);
        data.extend(if verified { &[1][..] } else { &[0, 5] });
        data.extend(feed.as_ref());
        for field in [&price[..], &confidence, &(-8i32).to_le_bytes(), &time, &time] {
            data.extend(field);
        }
        data.resize(134, 0);
        data
    }

    /// With 18 decimals, or else 8.
    pub fn as_chainlink(&self, is_fine: bool) -> Vec<u8> {
        let (decimals, answer) = match is_fine {
            true => (18, i128::from(self.price) * 1_000_000),
            false => (8, i128::from(self.price / Self::PYTH_TICK)),
        };
        let mut data = vec![0; 248];
        data[..8].copy_from_slice(&[96, 179, 69, 66, 128, 129, 73, 117]);
        (data[138], data[143], data[148]) = (decimals, 1, 1);
        data[208..212].copy_from_slice(&(self.time as u32).to_le_bytes());
        data[216..232].copy_from_slice(&answer.to_le_bytes());
        data
    }

    /// Of a thousand tokens.
    pub fn as_stake_pool(&self) -> Vec<u8> {
        let mut data = vec![1; 258];
        data.extend(
            [self.price, 1_000_000_000_000, epoch(self.time)].map(u64::to_le_bytes).concat(),
        );
        data.resize(611, 0);
        data
    }
}

/// Each lasts two days here.
pub fn epoch(time: i64) -> u64 {
    time as u64 / (2 * 86_400)
}

/// Zero past the end, as for a closed account or trimmed return data.
pub fn number_at(data: &[u8], offset: usize) -> u64 {
    let mut bytes = [0; 8];
    bytes.iter_mut().zip(data.iter().skip(offset)).for_each(|(byte, found)| *byte = *found);
    u64::from_le_bytes(bytes)
}

pub fn balance(token_account: &[u8]) -> u64 {
    number_at(token_account, 64)
}

pub fn supply(mint: &[u8]) -> u64 {
    number_at(mint, 36)
}

/// Who owns what includes the fees, which only the market account tells.
pub fn accrued_fees(market: &[u8], place: usize) -> u64 {
    number_at(market, 888 + 344 * place)
}

/// When the change at this place in the queue is announced to be ready.
pub fn ready_at(market: &[u8], place: usize) -> i64 {
    number_at(market, 3416 + 272 * place) as i64
}

/// The tokens in this vault that belong to IOUs.
pub fn set_aside(market: &[u8], place: usize) -> u64 {
    number_at(market, 488 + 16 * place)
}

/// The level, with its time.
pub fn level(market: &[u8]) -> &[u8] {
    &market[336..360]
}

/// The seconds since 1970 at which `max_mint` will have refilled, in units of 2⁻²⁸.
pub fn mint_limit_full_at(market: &[u8]) -> u64 {
    number_at(market, 472)
}

pub fn posted_price(market: &[u8], place: usize) -> u64 {
    number_at(market, 904 + 344 * place)
}

/// 0 once the IOU is gone.
pub fn owed(iou: &[u8]) -> u64 {
    number_at(iou, 72)
}
