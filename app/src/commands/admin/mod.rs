//! The instructions that are neither trades nor part of a market file.

mod effect;
mod price;
mod rebalance;

use anyhow::{anyhow, Result};
use pamm_client::{Instruction, MarketView, Pubkey};
use pamm_operator::{Error, Operation};
pub use price::{posted_source, posting, refused, PriceCommand};
use serde_json::{json, Value};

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
    /// Propose to accept an asset's lower multiplier, as after a reverse split (authority)
    AcceptMultiplier { asset: String },
    /// Count tokens that were sent to the vault of an asset with a cap (authority)
    Book {
        asset: String,
        /// In whole tokens. 0 only starts the count, or frees the cap after a loss
        amount: String,
    },
    /// Give tokens to the reserve for good, and mint no coins (anyone; the authority if it has a cap)
    AddCapital {
        asset: String,
        /// In whole tokens
        amount: String,
    },
    /// Give one asset to the reserve and take its worth in another, with no effect on the curve (authority)
    Rebalance(rebalance::Args),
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
        let mut result = json!({});
        if let Self::Rebalance(args) = &self {
            let quote = args.quote(view)?;
            result = serde_json::to_value(&quote)?;
            if args.dry_run {
                return context.options.output.show(&result, || quote.to_string());
            }
            tell!("{quote}");
        }
        let Some(operation) = self.operation(view)? else {
            let table = context.make_table(view)?.to_string();
            tell!("The authority names it with `pamm admin lookup-table {table}`.");
            return context.options.output.show(&json!({ "table": table }), || table.clone());
        };
        let roles = operation.signers(view);
        let usual = roles.iter().flatten().next().copied();
        let signer = context.signer(usual.or(Some(view.market().authority)))?;
        let lacks_role = roles.is_some_and(|it| !it.contains(&signer));
        if context.options.unsigned.is_some() && lacks_role {
            tell!("warning: {signer} does not hold the role for this, so it would be refused now");
        }
        let instructions =
            operation.instructions(&context.rpc, view, signer).map_err(|error| match error {
                Error::Chain(pamm_client::Error::InsufficientFunds { .. }) if lacks_role => {
                    anyhow!("only the authority, {}, can rebalance", view.market().authority)
                }
                Error::TooLittle { asset, held } => {
                    anyhow!(
                        "{signer} holds {} {}. Give less",
                        Amount::tokens(view, asset, held),
                        view.asset_name(asset)
                    )
                }
                Error::Chain(pamm_client::Error::InsufficientFunds { symbol, held })
                    if let Operation::Rebalance { exchange, .. } = operation =>
                {
                    anyhow!(
                        "{signer} holds {} {symbol}. Give less",
                        Amount::tokens(view, exchange.give.into(), held)
                    )
                }
                other => other.into(),
            })?;
        if let Some(holder) =
            view.metadata_holder().filter(|it| operation == Operation::Accept && *it != signer)
        {
            tell!("warning: {holder} can still rename the coin, until it runs `pamm admin hand-over-metadata`");
        }
        context.rehearse(&instructions, view)?;
        let effect = effect::effect(view, operation);
        tell!("This will {effect}.");
        // A script has no terminal, and is not asked.
        if context.options.asks_at_terminal() {
            output::confirm("Go ahead?")?;
        }
        send(context, view, &instructions, signer, result)?;
        if context.options.unsigned.is_none() {
            tell!("Done: {effect}.");
        }
        Ok(())
    }

    /// `None` for the making of a table, which is no call to the market.
    fn operation(self, view: &MarketView) -> Result<Option<Operation>> {
        let tokens = |asset: &str, amount: &str| {
            let index = find_asset(view, asset)?;
            anyhow::Ok((index, Amount::typed(view, index.into(), amount)?))
        };
        Ok(Some(match self {
            Self::Apply { id } => Operation::Apply { id },
            Self::Cancel { id } => Operation::Cancel { id },
            Self::WriteOff { asset } => Operation::WriteOff { asset: find_asset(view, &asset)? },
            Self::AcceptMultiplier { asset } => {
                Operation::AcceptMultiplier { asset: find_asset(view, &asset)? }
            }
            Self::Book { asset, amount } => {
                let (asset, tokens) = tokens(&asset, &amount)?;
                Operation::Book { asset, tokens }
            }
            Self::AddCapital { asset, amount } => {
                let (asset, tokens) = tokens(&asset, &amount)?;
                Operation::AddCapital { asset, tokens }
            }
            Self::SettleFees { asset } => {
                Operation::SettleFees { asset: find_asset(view, &asset)? }
            }
            Self::Rebalance(args) => args.operation(view)?,
            Self::StopMinting => Operation::StopMinting,
            Self::StopRedemptions { duration } => Operation::StopRedemptions { seconds: duration },
            Self::Resume { only } => Operation::Resume {
                minting: only != Some(Stop::Redemptions),
                redemptions: only != Some(Stop::Minting),
            },
            Self::Nominate { address } => Operation::Nominate(address),
            Self::WithdrawNomination => Operation::WithdrawNomination,
            Self::Accept => Operation::Accept,
            Self::LookupTable { address } => Operation::SetLookupTable(address),
            Self::HandOverMetadata => Operation::HandOverMetadata,
            Self::MakeTable => return Ok(None),
        }))
    }
}

fn send(
    context: &Context,
    view: &MarketView,
    instructions: &[Instruction],
    signer: Pubkey,
    mut result: Value,
) -> Result<()> {
    let sent = context.send(instructions, signer, Some(view))?;
    if context.options.unsigned.is_some() {
        tell!("{signer} must sign this. --signer names another.");
    }
    sent.add_to(&mut result);
    context.options.output.show(&result, || sent.to_string())
}
