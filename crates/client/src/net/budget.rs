//! What a transaction asks of the scheduler, and what it offers for that.

use std::hash::{BuildHasher, RandomState};

use anchor_lang::solana_program::instruction::Instruction;
use serde::Deserialize;
use serde_json::json;
use solana_compute_budget_interface::ComputeBudgetInstruction;

use crate::Rpc;

pub(crate) const MOST_UNITS: u32 = 1_400_000;
const MOST_BYTES: u32 = 64 << 20;
/// A node reports the least fee that landed in each slot, which is mostly 0.
const LEAST_PRICE: u64 = 1_000;

/// How a transaction's priority fee is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PriorityFee {
    /// This many micro-lamports for each compute unit.
    Fixed(u64),
    /// What was enough for its accounts in three of four recent slots.
    Recent {
        /// The cap on the whole priority fee.
        most_lamports: u64,
    },
}

#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub units: u32,
    /// In micro-lamports for each unit.
    pub price: Option<u64>,
    /// Without a limit on loaded data, the scheduler counts 64 MiB as 16,384 more units.
    pub bytes: Option<u32>,
}

impl Budget {
    /// One that limits nothing and costs nothing, and is as long as the real one.
    pub fn trial(fee: PriorityFee) -> Self {
        let price = (fee != PriorityFee::Fixed(0)).then_some(0);
        Self { units: MOST_UNITS, price, bytes: Some(MOST_BYTES) }
    }

    /// What a simulation used, with room for the state to move. An older node gives no `bytes`.
    pub fn around(units: u32, bytes: Option<u32>, is_for_wallet: bool) -> Self {
        // The dearest region and a decay add under 3,000. A wallet's guards take about 7,500, and
        // load a program of their own.
        let (more_units, more_bytes) =
            if is_for_wallet { (13_000, 1 << 20) } else { (3_000, 64 << 10) };
        // Two equal trades on one blockhash would be one transaction, and both would report it as
        // theirs. These 24 random bits tell them apart, and take no room.
        let salt = RandomState::new().hash_one(()) as u32;
        let (more_units, more_bytes) = (more_units + salt % 256, more_bytes + (salt >> 16));
        Self {
            units: units.saturating_add(units / 10 + more_units).min(MOST_UNITS),
            price: None,
            bytes: Some(bytes.unwrap_or(4 << 20).saturating_add(more_bytes).min(MOST_BYTES)),
        }
    }

    pub fn instructions(self) -> impl Iterator<Item = Instruction> {
        let units = ComputeBudgetInstruction::set_compute_unit_limit(self.units);
        let price = self.price.map(ComputeBudgetInstruction::set_compute_unit_price);
        let bytes = self.bytes.map(ComputeBudgetInstruction::set_loaded_accounts_data_size_limit);
        [Some(units), price, bytes].into_iter().flatten()
    }
}

impl PriorityFee {
    /// The price of a unit. A recent one is quadrupled for each transaction that has `expired`.
    pub(crate) fn price(
        self,
        rpc: &Rpc,
        instructions: &[Instruction],
        units: u32,
        expired: u32,
    ) -> Option<u64> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Paid {
            prioritization_fee: u64,
        }
        let most_lamports = match self {
            Self::Fixed(price) => return (price > 0).then_some(price),
            Self::Recent { most_lamports } => most_lamports,
        };
        let accounts = instructions.iter().flat_map(|instruction| &instruction.accounts);
        let mut locked: Vec<_> =
            accounts.filter(|it| it.is_writable).map(|it| it.pubkey.to_string()).collect();
        locked.sort();
        locked.dedup();
        // A provider that hides the fees must not stop the trade.
        let mut paid: Vec<Paid> =
            rpc.call("getRecentPrioritizationFees", json!([locked])).unwrap_or_default();
        paid.sort_by_key(|paid| paid.prioritization_fee);
        let usual = paid.get(paid.len() * 3 / 4).map_or(0, |paid| paid.prioritization_fee);
        let most = most_lamports.saturating_mul(1_000_000) / u64::from(units.max(1));
        Some(usual.max(LEAST_PRICE).saturating_mul(4u64.saturating_pow(expired)).min(most))
    }
}
