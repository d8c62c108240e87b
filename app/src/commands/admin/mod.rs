//! The instructions that are neither trades nor part of a market file.

mod capital;
mod effect;
mod price;

use anyhow::{ensure, Context as _, Result};
use pamm::{state::Change, token::TokenProgram};
use pamm_client::{create_token_account, Error, Instruction, MarketId, MarketView, Pubkey};
pub use price::{posting, PriceCommand};
use serde_json::json;

use crate::{
    context::Context,
    input::{number, value::address},
    output,
    report::{find_asset, Amount},
};

#[derive(clap::Subcommand)]
pub enum Admin {
    /// Apply a pending change whose timelock has run out (anyone)
    Apply { id: u64 },
    /// Drop a pending change (authority or guardian; anyone once it has expired)
    Cancel { id: u64 },
    /// Propose that minting go on although an asset's vault is unavailable (authority)
    WriteOff { asset: String },
    /// Count tokens that were sent to the vault of an asset with a cap (authority)
    Book {
        asset: String,
        /// In whole tokens. 0 only starts the books, or frees the cap after a loss
        amount: String,
    },
    /// Give tokens to the reserve for good, and mint no coins (anyone; the authority if it has a cap)
    AddCapital {
        asset: String,
        /// In whole tokens
        amount: String,
    },
    /// Top the reserve up from an asset's fees, and send the rest to the treasury (authority)
    SettleFees { asset: String },
    /// Stop minting until `resume` (authority or guardian)
    StopMinting,
    /// Stop redemptions and exits for at most 24h (guardian)
    StopRedemptions {
        #[arg(value_parser = number::seconds)]
        duration: u32,
    },
    /// Lift both stops, or only the one named (authority or guardian)
    Resume { only: Option<Stop> },
    /// Offer the authority to another key (authority)
    Nominate {
        #[arg(value_parser = address)]
        address: Pubkey,
    },
    /// Take that offer back (authority)
    WithdrawNomination,
    /// Take up that offer (nominee)
    Accept,
    /// Name the address lookup table that clients should use (authority)
    LookupTable {
        #[arg(value_parser = address)]
        address: Pubkey,
    },
    /// Make such a table, and print its address (anyone)
    MakeTable,
    /// Let the market's authority, whoever that is, change the coin's name and URI (whoever can now)
    HandOverMetadata,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Stop {
    Minting,
    Redemptions,
}

impl Admin {
    pub fn run(self, context: &Context) -> Result<()> {
        let view = &context.market()?;
        let (id, market) = (view.id(), view.market());
        let keeper = view.metadata().and_then(|it| it.authority).filter(|it| *it != id.address);
        let (authority, guardian) = (market.authority, market.guardian);
        // The first is the one that signs by default. None at all means anyone.
        let mut roles = match self {
            Self::Apply { .. } | Self::MakeTable => vec![],
            Self::AddCapital { ref asset, .. }
                if market.assets[usize::from(find_asset(view, asset)?)].config.cap == u64::MAX =>
            {
                vec![]
            }
            Self::StopMinting => vec![guardian, authority],
            Self::StopRedemptions { .. } => vec![guardian],
            Self::Cancel { .. } | Self::Resume { .. } => vec![authority, guardian],
            Self::Accept => vec![market.nominee],
            Self::HandOverMetadata => vec![keeper.unwrap_or(authority)],
            _ => vec![authority],
        };
        let is_open_to_all = roles.is_empty();
        roles.retain(|key| *key != Pubkey::default());
        let signer = context.signer(Some(roles.first().copied().unwrap_or(authority)))?;
        if context.options.unsigned.is_some() && !is_open_to_all && !roles.contains(&signer) {
            tell!("warning: {signer} does not hold the role for this, so it would be refused now");
        }
        let effect = self.effect(view)?;
        let instructions = match self {
            Self::Apply { id } => vec![applying(context, view, id, signer)?],
            Self::AddCapital { asset, amount } => {
                let index = find_asset(view, &asset)?;
                capital::adding(
                    context,
                    view,
                    index,
                    Amount::typed(view, index.into(), &amount)?,
                    signer,
                )?
            }
            Self::WithdrawNomination => {
                ensure!(market.nominee != Pubkey::default(), "nobody is nominated");
                vec![id.nominate_authority(signer, Pubkey::default())]
            }
            Self::WriteOff { asset } => {
                let asset = &market.assets[usize::from(find_asset(view, &asset)?)];
                let change =
                    if market.is_open == 1 { MarketId::propose } else { MarketId::configure };
                vec![change(&id, signer, Change::WriteOff { mint: asset.mint }, asset.program())]
            }
            Self::Book { asset, amount } => {
                let index = find_asset(view, &asset)?;
                vec![view.book(signer, index, Amount::typed(view, index.into(), &amount)?)?]
            }
            Self::SettleFees { asset } => {
                let index = find_asset(view, &asset)?;
                let asset = &market.assets[usize::from(index)];
                let treasury = create_token_account(
                    &signer,
                    &market.settings.treasury,
                    &asset.mint,
                    asset.program(),
                );
                vec![treasury, view.settle_fees(signer, index)?]
            }
            Self::Cancel { id: change_id } => vec![id.cancel_change(signer, change_id)],
            Self::StopMinting => vec![id.stop_minting(signer)],
            Self::StopRedemptions { duration } => vec![id.stop_redemptions(signer, duration)],
            Self::Resume { only } => vec![id.resume(
                signer,
                only != Some(Stop::Redemptions),
                only != Some(Stop::Minting),
            )],
            Self::Nominate { address } => {
                // To the market and not the nominee, so that it moves only once they accept.
                let metadata =
                    (keeper == Some(signer)).then(|| id.take_metadata(signer, market.coin_mint));
                [id.nominate_authority(signer, address)].into_iter().chain(metadata).collect()
            }
            Self::Accept => {
                if let Some(keeper) = keeper.filter(|keeper| *keeper != signer) {
                    tell!("warning: {keeper} can still rename the coin, until it runs `pamm admin hand-over-metadata`");
                }
                vec![id.accept_authority(signer)]
            }
            Self::HandOverMetadata => {
                let keeper =
                    keeper.context("no key but the market can change this coin's metadata")?;
                ensure!(keeper == signer, "only {keeper} can hand the metadata over. Sign with it");
                vec![id.take_metadata(signer, market.coin_mint)]
            }
            Self::MakeTable => {
                let table = context.make_table(view)?.to_string();
                tell!("The authority names it with `pamm admin lookup-table {table}`.");
                return context.options.output.show(&json!({ "table": table }), || table.clone());
            }
            Self::LookupTable { address } => vec![id.set_lookup_table(signer, address)],
        };
        tell!("This will {effect}.");
        // The release asked nothing, and its scripts have no terminal.
        if context.options.asks_at_terminal() {
            output::confirm("Go ahead?")?;
        }
        send(context, view, &instructions, signer)?;
        if context.options.unsigned.is_none() {
            tell!("Done: {effect}.");
        }
        Ok(())
    }
}

/// The instruction that applies a pending change.
pub fn applying(
    context: &Context,
    view: &MarketView,
    id: u64,
    signer: Pubkey,
) -> Result<Instruction> {
    let market = view.market();
    let change =
        market.queued_change(id).and_then(|pending| pending.change()).map_err(Error::from)?;
    let listed = change.mint().and_then(|mint| market.position(mint).ok());
    let program = match (listed, change.mint()) {
        (Some(index), _) => Some(market.assets[index].program()),
        (None, Some(mint)) => {
            context.rpc.account(mint)?.and_then(|mint| TokenProgram::from_id(&mint.owner))
        }
        (None, None) => None,
    };
    Ok(view.id().apply_change(signer, id, &change, program.unwrap_or(TokenProgram::Token)))
}

fn send(
    context: &Context,
    view: &MarketView,
    instructions: &[Instruction],
    signer: Pubkey,
) -> Result<()> {
    let (sent, mut result) = (context.send(instructions, signer, Some(view))?, json!({}));
    if context.options.unsigned.is_some() {
        tell!("{signer} must sign this. --signer names another.");
    }
    sent.add_to(&mut result);
    context.options.output.show(&result, || sent.to_string())
}
