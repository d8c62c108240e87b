//! The parts of a redemption, each on its own.

use anchor_lang::{
    prelude::*,
    solana_program::{
        entrypoint::ProgramResult, instruction::Instruction, program::invoke_signed_unchecked,
    },
};
use pamm::{
    events::Traded,
    pricing::{price_waiving, Request, Valuation, Waived},
    snapshot::Inputs,
    state::Market,
};
use pamm_curve::{Coins, State};

use crate::metered;

/// The units of reading the reserve, valuing it, the decay, the curve, all of pricing (which
/// includes the previous three) and the event.
///
/// Accounts: a market, its coin's mint, and its reserve accounts.
pub fn measure(accounts: &[AccountInfo], coins: u64) -> Option<Vec<u64>> {
    let [market, coin_mint, reserve @ ..] = accounts else { return None };
    let data = market.try_borrow_data().ok()?;
    let market: &Market = bytemuck::try_from_bytes(data.get(8..)?).ok()?;
    let clock = Clock::get().ok()?;

    let (inputs, read) = metered(&|| Inputs::read(market, None, coin_mint, reserve, &clock).ok());
    let inputs = &inputs?;
    let (snapshot, request) = (&inputs.snapshot, Request::Redeem { asset: 0, coins });
    let (reserve, value) = metered(&|| Valuation::of(market, snapshot).ok());
    let (level, decay) = metered(&|| market.level_at(snapshot.now).ok());
    let state = State::new(level?.rounded_up(), reserve?.total, snapshot.supply).ok()?;
    let (payout, curve) = metered(&|| market.curve().ok()?.payout(state, Coins(coins)).ok());
    let (trade, whole) = metered(&|| price_waiving(market, inputs, request, Waived::NONE));
    let trade = trade.ok()?;
    let ((), event) = metered(&|| Traded::log([coin_mint.key; 2], market, snapshot.now, &trade));
    (trade.value == payout?).then(|| vec![read, value, decay, curve, whole, event])
}

/// Accounts: a holder, their coins, the coin's mint, a vault, the holder's tokens, the vault's owner
/// ([`FLOOR_OWNER`]), and SPL Token.
pub fn floor(accounts: &[AccountInfo], amount: u64) -> ProgramResult {
    let [holder, coins, mint, vault, tokens, owner, token_program] = accounts else {
        return Err(ProgramError::NotEnoughAccountKeys);
    };
    let call = |tag: u8, [from, to, signer]: [&AccountInfo; 3], seeds: &[&[&[u8]]]| {
        let mut data = [tag; 9];
        data[1..].copy_from_slice(&amount.to_le_bytes());
        let metas = vec![
            AccountMeta::new(*from.key, false),
            AccountMeta::new(*to.key, false),
            AccountMeta::new_readonly(*signer.key, true),
        ];
        let instruction =
            Instruction { program_id: *token_program.key, accounts: metas, data: data.to_vec() };
        invoke_signed_unchecked(&instruction, accounts, seeds)
    };
    call(8, [coins, mint, holder], &[])?;
    call(3, [vault, tokens, owner], &[&[b"floor", &[FLOOR_OWNER.1]]])
}

/// The address that owns the vault in [`floor`], and its bump.
pub const FLOOR_OWNER: ([u8; 32], u8) =
    anchor_lang::derive_program_address(&[b"floor"], crate::ID_CONST.as_array());
