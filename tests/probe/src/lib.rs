//! An SBF program that runs pieces of pamm on their own, for tests and benchmarks.
//!
//! It holds everything that measures, so that the deployed program holds none of it.

mod bisection;
mod stages;
mod stock;
#[allow(dead_code)]
#[path = "../../../crates/curve/src/wide.rs"]
mod wide;

use anchor_lang::{
    prelude::*,
    solana_program::{entrypoint::ProgramResult, program::set_return_data},
};
use bytemuck::{Pod, Zeroable};
// The sources that `stock` borrows from the curve crate name these and `wide` through `crate`.
use pamm_curve::{Coins, Curve, Decimal, Kind, Level, Params, State};
use pamm_curve::{Error, Region};
pub use stages::FLOOR_OWNER;

declare_id!("PammProbe1111111111111111111111111111111111");

#[cfg(not(feature = "no-entrypoint"))]
anchor_lang::solana_program::entrypoint!(process);

/// The first byte of the instruction data.
#[derive(Clone, Copy)]
pub enum Probe {
    /// [`Case`]s follow. Returns [`evaluate`] of each.
    Evaluate,
    /// One [`Case`] follows. Returns the payout and compute units of the curve, of the curve on
    /// `fixed`'s operators, and of bisection.
    Methods,
    /// An amount follows. Burns it and transfers it, signing as a PDA, and does nothing else.
    Floor,
    /// An amount follows. Returns the compute units of the stages of redeeming it.
    Stages,
    /// Like `Floor`, and returns the compute units of the two calls alone.
    Calls,
}

/// A redemption, and a decay of its level.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Case {
    pub step: u64,
    pub min_slope: u64,
    pub max_par: u64,
    pub floor: u64,
    pub level: u64,
    pub reserve: u64,
    pub supply: u64,
    pub amount: u64,
    pub seconds: u32,
    pub half_life: u32,
}

impl Case {
    fn parts(&self) -> Option<(Curve, State)> {
        let curve = Curve::new(Params {
            kind: if self.step == 0 { Kind::Linear } else { Kind::Step },
            min_slope: Decimal(self.min_slope),
            max_par: Decimal(self.max_par),
            floor: Decimal(self.floor),
        });
        let state = State::new(Coins(self.level), Coins(self.reserve), Coins(self.supply));
        curve.ok().zip(state.ok())
    }
}

/// The payout, the region, the marginal price's bits and the decayed level's two words.
pub fn evaluate(case: &Case) -> Option<[u64; 5]> {
    let (curve, state) = case.parts()?;
    let level = Level::from(state.level());
    let [fraction, whole] =
        level.decayed(case.seconds.into(), case.half_life.try_into().ok()?).to_words();
    let payout = curve.payout(state, Coins(case.amount)).ok()?;
    let price = curve.marginal_price(state).get().to_bits() as u64;
    Some([payout.0, curve.region(state) as u64, price, fraction, whole])
}

/// The entry point.
pub fn process<'info>(
    _: &Pubkey,
    accounts: &'info [AccountInfo<'info>],
    data: &[u8],
) -> ProgramResult {
    const INVALID: ProgramError = ProgramError::InvalidInstructionData;
    let (&probe, data) = data.split_first().ok_or(INVALID)?;
    let amount = || data.try_into().map(u64::from_le_bytes).map_err(|_| INVALID);
    let mut cases = data.chunks_exact(size_of::<Case>()).map(bytemuck::pod_read_unaligned);
    let words = match probe {
        0 => {
            cases.map(|case| evaluate(&case)).collect::<Option<Vec<_>>>().map(|rows| rows.concat())
        }
        1 => cases.next().and_then(|case| compare_methods(&case)),
        2 => return stages::floor(accounts, amount()?),
        3 => stages::measure(accounts, amount()?),
        _ => {
            let amount = amount()?;
            let (result, units) = metered(&|| stages::floor(accounts, amount));
            result.map(|()| Some(vec![units]))?
        }
    };
    set_return_data(bytemuck::cast_slice(&words.ok_or(INVALID)?));
    Ok(())
}

fn compare_methods(case: &Case) -> Option<Vec<u64>> {
    let (curve, state) = case.parts()?;
    let on_stock_operators = stock::prepare(case)?;
    let methods: [&dyn Fn() -> Option<u64>; 3] = [
        &|| curve.payout(state, Coins(case.amount)).ok().map(|coins| coins.0),
        &on_stock_operators,
        &|| bisection::payout(case),
    ];
    let mut words = vec![];
    for method in methods {
        let (payout, units) = metered(method);
        words.extend([payout?, units]);
    }
    Some(words)
}

/// Runs `work` and returns the compute units that it took, without those of the measuring.
fn metered<T>(work: &dyn Fn() -> T) -> (T, u64) {
    let (first, second) = (units_left(), units_left());
    let result = core::hint::black_box(work)();
    let third = units_left();
    (result, (second - third).saturating_sub(first - second))
}

#[inline(never)]
fn units_left() -> u64 {
    // SAFETY: the system call takes nothing and touches no memory.
    #[cfg(target_os = "solana")]
    return unsafe { solana_define_syscall::definitions::sol_remaining_compute_units() };
    #[cfg(not(target_os = "solana"))]
    0
}
