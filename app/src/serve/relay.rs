//! Which transactions the server passes on: one trade on its market or calls to its pools, and what
//! those need.

use anchor_lang::{pubkey, system_program, Discriminator};
use anchor_spl::{associated_token, token::spl_token};
use anyhow::{ensure, Context, Result};
use base64::prelude::{Engine, BASE64_STANDARD};
use pamm::{instruction, token::TokenProgram};
use pamm_client::{token_account, MarketId, PoolId, Pubkey, Rpc};
use serde_json::{json, Value};
use solana_transaction::versioned::VersionedTransaction;

use crate::report::Refused;

const TRADES: [&[u8]; 6] = [
    instruction::Mint::DISCRIMINATOR,
    instruction::Redeem::DISCRIMINATOR,
    instruction::RedeemBasket::DISCRIMINATOR,
    instruction::Exit::DISCRIMINATOR,
    instruction::ExitDeferring::DISCRIMINATOR,
    instruction::CollectIou::DISCRIMINATOR,
];
/// The compute budget, and Lighthouse, whose assertions some wallets add when they sign.
const COMPANIONS: [Pubkey; 2] = [
    pubkey!("ComputeBudget111111111111111111111111111111"),
    pubkey!("L2TExMFKdjpN9kozasaurPirfHy9P8sbXoAN1qA3S95"),
];

pub fn admit(id: MarketId, pools: &[PoolId], base64: &str) -> Result<VersionedTransaction> {
    let bytes = BASE64_STANDARD.decode(base64).ok();
    let transaction =
        bytes.and_then(|bytes| bincode::deserialize::<VersionedTransaction>(&bytes).ok());
    let transaction = transaction
        .filter(|transaction| transaction.sanitize().is_ok())
        .context("That is not a transaction in base64")?;

    // An address from a lookup table is not among these, and so matches nothing below.
    let keys = transaction.message.static_account_keys();
    let holder = *keys.first().context("The transaction has no signer")?;
    let wrapped = token_account(&holder, &spl_token::native_mint::ID, TokenProgram::Token);
    let calls = transaction.message.instructions().iter();
    let traded: Vec<u8> = calls
        .filter(|it| *it.program_id(keys) == id.program)
        .flat_map(|it| it.accounts.clone())
        .collect();
    let (mut trades, mut stakes) = (0, 0);
    for instruction in transaction.message.instructions() {
        let names = |place: usize, key: Pubkey| {
            instruction.accounts.get(place).and_then(|index| keys.get(usize::from(*index)))
                == Some(&key)
        };
        let (program, data) = (*instruction.program_id(keys), &instruction.data[..]);
        let allowed = match (program, data) {
            _ if program == id.program => {
                trades += 1;
                TRADES.iter().any(|trade| data.starts_with(trade)) && names(1, id.address)
            }
            // Every call to a pool names it second.
            _ if pools.iter().any(|pool| pool.program == program) => {
                stakes += 1;
                pools.iter().any(|pool| names(1, pool.address))
            }
            // Create a token account of the trade; transfer to, sync and close the wrapped SOL.
            (associated_token::ID, [1]) => {
                names(2, holder)
                    || instruction.accounts.get(1).is_some_and(|it| traded.contains(it))
            }
            (system_program::ID, [2, 0, 0, 0, ..]) => names(1, wrapped),
            (spl_token::ID, [17]) => names(0, wrapped),
            (spl_token::ID, [9]) => names(0, wrapped) && names(1, holder),
            _ => COMPANIONS.contains(&program),
        };
        ensure!(allowed, "This server relays only trades on its own market");
    }
    // A request that replaces another and is claimed at once is three calls.
    ensure!(
        matches!((trades, stakes), (1, 0) | (0, 1..=3)),
        "This server relays only trades on its own market, one at a time"
    );
    ensure!(
        transaction.verify_with_results().iter().all(|valid| *valid),
        "The transaction is not signed. Sign it in your wallet"
    );
    Ok(transaction)
}

/// Refuses one whose blockhash has run out, which a node would take and never land. A provider that
/// does not tell stops nothing.
pub fn check_age(rpc: &Rpc, transaction: &VersionedTransaction) -> Result<()> {
    let params =
        json!([transaction.message.recent_blockhash().to_string(), { "commitment": "processed" }]);
    let is_over =
        rpc.call::<Value>("isBlockhashValid", params).is_ok_and(|it| it["value"] == false);
    let is_lost = is_over && !rpc.has_seen(&transaction.signatures[0])?;
    ensure!(
        !is_lost,
        Refused::new("Expired", "The transaction has expired, and was not sent. Sign a new one")
    );
    Ok(())
}
