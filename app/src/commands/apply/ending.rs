//! The last steps of a market on which no holder has a claim.

use anyhow::{ensure, Result};
use pamm_client::{MarketView, Pubkey, Waived};

use super::steps::Steps;
use crate::report::Amount;

pub fn steps(view: &MarketView, signer: Pubkey) -> Result<Steps> {
    let (market, mut steps) = (view.market(), Steps::default());
    let (authority, treasury) = (market.authority, market.settings.treasury);
    ensure!(
        signer == authority,
        "only the authority {authority} can close the market. Sign with it, or pass --unsigned"
    );
    let (mut gone, mut is_stuck) = (Waived::NONE, false);
    // From the last, so that no index moves.
    for (index, asset) in market.listed().iter().enumerate().rev() {
        let (name, vault) = (view.asset_name(index), view.snapshot().vaults[index]);
        let tokens = Amount::tokens(view, index, vault.balance.0);
        if vault.available {
            let instructions = view.sweep(signer, index as u8, gone)?;
            steps.send(format!("send the {tokens} {name} that are left to the treasury {treasury}, and close that vault"), instructions);
            gone = gone.with(index);
        } else if asset.written_off == 1 {
            steps
                .notes
                .push(format!("The {tokens} {name} that are written off stay in their vault."));
        } else {
            is_stuck = true;
            steps.notes.push(format!("The {name} vault is unavailable. Wait, or give it up with `pamm admin write-off {name}`. Then apply the file again."));
        }
    }
    let coin = match market.is_open {
        0 => "get the coin's mint authority back",
        _ => "end the coin's minting for good",
    };
    if !is_stuck {
        steps.send(
            format!("delete the market, take its rent, and {coin}"),
            vec![view.close(signer)],
        );
    }
    Ok(steps)
}
