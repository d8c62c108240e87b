//! A gift to the reserve.

use anchor_spl::{
    token::spl_token::{instruction::sync_native, native_mint},
    token_2022::spl_token_2022::instruction::transfer_checked,
};
use anyhow::{ensure, Result};
use pamm::pricing::Tokens;
use pamm_client::{token_account, Instruction, MarketView, Pubkey};
use solana_system_interface::instruction::transfer;

use crate::{context::Context, report::Amount};

/// Sends the tokens and books them in one transaction, so that none arrive without counting.
pub fn adding(
    context: &Context,
    view: &MarketView,
    index: u8,
    tokens: u64,
    giver: Pubkey,
) -> Result<Vec<Instruction>> {
    let place = usize::from(index);
    let (asset, vault, name) =
        (&view.market().assets[place], &view.snapshot().vaults[place], view.asset_name(place));
    ensure!(tokens > 0, "that is nothing. Give a larger amount");
    ensure!(vault.available, "the {name} vault is unavailable. Give another asset");
    let (holdings, program) = (context.rpc.holdings(view, giver)?, asset.program());
    let wrapped = holdings.tokens[place].unwrap_or(0);
    let pays_sol = asset.mint == native_mint::ID && wrapped < tokens;
    let held = if pays_sol { holdings.lamports } else { wrapped };
    ensure!(
        held >= tokens,
        "{giver} holds {} {name}. Give less",
        Amount::tokens(view, place, held)
    );

    let mut instructions = if pays_sol {
        vec![transfer(&giver, &asset.vault, tokens), sync_native(program.id(), &asset.vault)?]
    } else {
        let source = token_account(&giver, &asset.mint, program);
        vec![transfer_checked(
            program.id(),
            &source,
            &asset.mint,
            &asset.vault,
            &giver,
            &[],
            tokens,
            asset.decimals,
        )?]
    };
    if asset.config.cap < u64::MAX {
        // Books that are not kept yet start with what was there before.
        instructions
            .splice(..0, (asset.is_booked == 0).then(|| view.book(giver, index, 0)).transpose()?);
        instructions.push(view.book(
            giver,
            index,
            vault.transfer_fee.delivered(Tokens(tokens)).0,
        )?);
    }
    Ok(instructions)
}
