//! Test tokens, written straight into a localnet's accounts.

use anchor_spl::token::spl_token::native_mint;
use pamm::errors::PammError;
use pamm_client::{MarketView, Pubkey, Result, Rpc};
use serde_json::{json, Value};

/// Adds 100 SOL, and 10,000 of each other asset that any wallet can receive.
pub fn fund(rpc: &Rpc, view: &MarketView, owner: Pubkey) -> Result<()> {
    let (holdings, owner) = (rpc.holdings(view, owner)?, owner.to_string());
    let lamports = plus(holdings.lamports, 100, 9)?;
    rpc.call::<Value>("surfnet_setAccount", json!([owner, { "lamports": lamports }]))?;

    let assets = view.market().listed().iter().zip(holdings.tokens).enumerate();
    let assets = assets.filter(|(index, _)| !view.allow_listed().contains(*index)).map(|it| it.1);
    for (asset, held) in assets.filter(|(asset, _)| asset.mint != native_mint::ID) {
        let with = |whole| plus(held.unwrap_or(0), whole, asset.decimals);
        // An asset of 16 decimals or more has no room for 10,000.
        let amount = with(10_000).or_else(|_| with(1))?;
        let (mint, program) = (asset.mint.to_string(), asset.program().id().to_string());
        let params = json!([owner, mint, { "amount": amount }, program]);
        rpc.call::<Value>("surfnet_setTokenAccount", params)?;
    }
    Ok(())
}

fn plus(held: u64, whole: u64, decimals: u8) -> Result<u64> {
    let more = 10u64.checked_pow(decimals.into()).and_then(|unit| unit.checked_mul(whole));
    Ok(more.and_then(|more| more.checked_add(held)).ok_or(PammError::AmountTooLarge)?)
}
