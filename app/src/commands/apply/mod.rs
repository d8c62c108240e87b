//! `pamm apply`. The plan is always the difference between the file and the chain, so running it
//! again, or after an interruption, does only what is left.

mod differences;
mod ending;
mod first_prices;
mod naming;
mod obstacle;
mod plan;
mod steps;
mod target;

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use pamm_client::MarketView;
use plan::Plan;
use serde_json::json;
use steps::Action;

use crate::{
    context::Context,
    input::market_file::MarketFile,
    options::Unsigned,
    output::{self, Format},
    report::describe,
    sent::Sent,
};

#[derive(clap::Args)]
pub struct Args {
    /// A market file, such as migrations/devnet.toml
    file: PathBuf,
    /// Show the plan, and send nothing
    #[arg(long)]
    dry_run: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (plan, options) =
            (Plan::new(context, &MarketFile::read(&self.file)?)?, &context.options);
        let listed = plan
            .steps
            .actions
            .iter()
            .zip(1..)
            .map(|((text, _), number)| format!("{number}. {text}"));
        let mut lines: Vec<String> = listed.chain(plan.steps.notes.iter().cloned()).collect();
        if lines.is_empty() {
            lines.push("The market matches the file.".into());
        }
        if !self.dry_run {
            tell!("{}", lines.join("\n"));
            lines.clear();
            if !plan.steps.actions.is_empty() && options.asks_at_terminal() {
                output::confirm("Go ahead?")?;
            }
        }

        let mut steps: Vec<_> =
            plan.steps.actions.iter().map(|(text, _)| json!({ "description": text })).collect();
        for (index, (_, action)) in plan.steps.actions.iter().enumerate().filter(|_| !self.dry_run)
        {
            let step = format!("step {} of {}", index + 1, steps.len());
            let sent = plan
                .take(context, action)
                .with_context(|| format!("{step} failed, and `pamm apply` will resume there"))?;
            match sent {
                Sent::Unsigned { .. } => lines.push(sent.to_string()),
                Sent::Confirmed(_) if options.output != Format::Json => {
                    tell!("Done {step}: {sent}")
                }
                Sent::Confirmed(_) => {}
            }
            sent.add_to(&mut steps[index]);
        }
        let (market, mint) = (plan.id.address.to_string(), plan.coin_mint.to_string());
        if options.unsigned.is_none() {
            lines.push(format!("Market  {market}\nCoin    {mint}"));
        }
        let result =
            json!({ "market": market, "mint": mint, "steps": steps, "notes": plan.steps.notes });
        options.output.show(&result, || lines.join("\n"))
    }
}

/// The changes that the file would make to this market, in words. It needs no key.
pub fn drift(context: &Context, view: &MarketView, file: &MarketFile) -> Result<Vec<String>> {
    let mut options = context.options.clone();
    options.market = Some(view.id().address.to_string());
    (options.unsigned, options.signer) = (Some(Unsigned::Transaction), None);
    let wanted = differences::differences(&target::Target::new(&Context::new(options)?, file)?);
    Ok(wanted.iter().map(|it| describe(&it.0, Some(view), Some(it.2))).collect())
}

/// Applies a file without a word.
#[cfg(feature = "localnet")]
pub fn quietly(context: &Context, file: &MarketFile) -> Result<pamm_client::MarketId> {
    let plan = Plan::new(context, file)?;
    plan.steps.actions.iter().try_for_each(|(_, action)| plan.take(context, action).map(drop))?;
    Ok(plan.id)
}

impl Plan {
    fn take(&self, context: &Context, action: &Action) -> Result<Sent> {
        let (id, signer) = (self.id, self.signer);
        let instructions = match action {
            Action::Send(instructions) => instructions.clone(),
            Action::Open => vec![context.rpc.market(id)?.open(signer)],
            Action::MakeTable => {
                vec![id.set_lookup_table(signer, context.make_table(&context.rpc.market(id)?)?)]
            }
        };
        // Only a call that takes the reserve accounts can need the lookup table.
        let is_wide = instructions.iter().any(|instruction| instruction.accounts.len() > 16);
        let view = (is_wide && context.options.unsigned.is_none())
            .then(|| context.rpc.market(id))
            .transpose()?;
        context.send(&instructions, signer, view.as_ref())
    }
}
