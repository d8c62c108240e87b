//! A gift to the reserve.

use anchor_spl::{
    token::spl_token::{instruction::sync_native, native_mint},
    token_2022::spl_token_2022::instruction::transfer_checked,
};
use pamm::pricing::Tokens;
use pamm_client::{token_account, AccountSource, Instruction, MarketView, Pubkey};
use solana_system_interface::instruction::transfer;

use crate::{error::require, Error, Result};

/// Sends the tokens and books them in one transaction, so that none arrive without counting.
pub fn adding(
    chain: &dyn AccountSource,
    view: &MarketView,
    index: u8,
    tokens: u64,
    giver: Pubkey,
) -> Result<Vec<Instruction>> {
    let (asset, place) = (view.market().asset(index)?, usize::from(index));
    let (vault, program) = (&view.snapshot().vaults[place], asset.program().id());
    require!(tokens > 0, "that is nothing. Give a larger amount");
    require!(
        vault.available,
        "the {} vault is unavailable. Give another asset",
        view.asset_name(place)
    );
    let holdings = chain.wallet(view, giver)?.holdings();
    let wrapped = holdings.tokens[place].unwrap_or(0);
    let pays_sol = asset.mint == native_mint::ID && wrapped < tokens;
    let held = if pays_sol { holdings.lamports } else { wrapped };
    if held < tokens {
        return Err(Error::TooLittle { asset: place, held });
    }

    let (source, mint) = (token_account(&giver, &asset.mint, asset.program()), &asset.mint);
    let arrival = match pays_sol {
        true => sync_native(program, &asset.vault),
        false => transfer_checked(
            program,
            &source,
            mint,
            &asset.vault,
            &giver,
            &[],
            tokens,
            asset.decimals,
        ),
    };
    let is_capped = asset.config.cap < u64::MAX;
    let book =
        |is_needed: bool, tokens| is_needed.then(|| view.book(giver, index, tokens)).transpose();
    let steps = [
        // An asset that has booked nothing yet starts with what was there before.
        book(is_capped && asset.is_booked == 0, 0)?,
        pays_sol.then(|| transfer(&giver, &asset.vault, tokens)),
        Some(arrival.map_err(pamm_client::Error::from)?),
        book(is_capped, vault.transfer_fee.delivered(Tokens(tokens)).0)?,
    ];
    Ok(steps.into_iter().flatten().collect())
}
