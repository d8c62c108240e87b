//! `pamm apply`: shows a market file's plan, and sends it.

mod words;

use std::path::PathBuf;

use anyhow::{ensure, Context as _, Result};
use pamm_client::{Error, MarketId, MarketView};
use pamm_operator::{
    differences, Applicant, MarketFile, Note, Plan, Purpose, Step, Target, Weakness,
};
use serde_json::json;

use crate::{
    context::Context,
    output::{self, Format},
    report::weakness,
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
        let (file, options) = (MarketFile::read(&self.file)?, &context.options);
        let target = target(context, &file)?;
        let plan = Plan::of(&target)?;
        let texts: Vec<_> =
            plan.steps.iter().map(|it| words::step(&it.purpose, target.view())).collect();
        let notes =
            plan.notes.iter().filter(|it| **it != Note::ChangesSymbol || options.market.is_some());
        let notes: Vec<_> = notes.filter_map(|it| words::note(it, &plan, target.view())).collect();
        let warnings: Vec<_> =
            Weakness::of_target(&target).iter().filter(|_| !file.close).map(weakness).collect();
        warnings.iter().for_each(|warning| tell!("warning: {warning}"));
        let listed = texts.iter().zip(1..).map(|(text, number)| format!("{number}. {text}"));
        let mut lines: Vec<String> = listed.chain(notes.iter().cloned()).collect();
        if lines.is_empty() {
            lines.push("The market matches the file.".into());
        }
        if !self.dry_run {
            tell!("{}", lines.join("\n"));
            lines.clear();
            if !texts.is_empty() && options.asks_at_terminal() {
                output::confirm("Go ahead?")?;
            }
        }

        let mut steps: Vec<_> = texts.iter().map(|text| json!({ "description": text })).collect();
        for (index, action) in plan.steps.iter().enumerate().filter(|_| !self.dry_run) {
            let step = format!("step {} of {}", index + 1, steps.len());
            let sent = take(context, &plan, action)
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
        let result = json!({ "market": market, "mint": mint, "steps": steps, "notes": notes, "warnings": warnings });
        options.output.show(&result, || lines.join("\n"))
    }
}

/// The file, for the market that it or the options name. Failing that, for the signer's own.
fn target<'a>(context: &Context, file: &'a MarketFile) -> Result<Target<'a>> {
    let (options, program) = (&context.options, context.options.program_id);
    let named = options.market.as_ref().map(|_| context.market()).transpose()?;
    let named = named.map(|view| view.market().coin_mint);
    ensure!(
        named.zip(file.coin.mint).is_none_or(|(a, b)| a == b),
        "--market is not the market of the file's coin mint"
    );
    let coin_mint = match file.coin.mint.or(named) {
        Some(mint) => mint,
        None => file.new_coin(program, context.signer(None)?).address()?,
    };
    let id = MarketId::of_coin(program, &coin_mint);
    let authority = match MarketView::parse_market(id, context.rpc.account(&id.address)?.as_ref()) {
        Err(Error::NoMarket(_)) => None,
        market => Some(market?.authority),
    };
    let (backstop, signer, signs_later) =
        (options.backstop_id, context.signer(authority)?, options.unsigned.is_some());
    Ok(Target::read(
        &context.rpc,
        file,
        Applicant { program, backstop, coin_mint, signer, signs_later },
    )?)
}

/// The changes that the file would make to this market, in words. It needs no key.
pub fn drift(context: &Context, view: &MarketView, file: &MarketFile) -> Result<Vec<String>> {
    let (coin_mint, signer) = (view.market().coin_mint, view.market().authority);
    ensure!(
        file.coin.mint.is_none_or(|mint| mint == coin_mint),
        "--market is not the market of the file's coin mint"
    );
    let (program, backstop) = (view.id().program, context.options.backstop_id);
    let target = Target::read(
        &context.rpc,
        file,
        Applicant { program, backstop, coin_mint, signer, signs_later: true },
    )?;
    Ok(differences(&target).iter().map(|it| words::amendment(it, Some(view))).collect())
}

/// Applies a file without a word.
#[cfg(feature = "localnet")]
pub fn quietly(context: &Context, file: &MarketFile) -> Result<MarketId> {
    let plan = Plan::of(&target(context, file)?)?;
    plan.steps.iter().try_for_each(|step| take(context, &plan, step).map(drop))?;
    Ok(plan.id)
}

fn take(context: &Context, plan: &Plan, step: &Step) -> Result<Sent> {
    let (id, signer) = (plan.id, plan.signer);
    let instructions = match step.purpose {
        Purpose::MakeTable => {
            vec![id.set_lookup_table(signer, context.make_table(&context.rpc.market(id)?)?)]
        }
        _ => plan.instructions(step, &context.rpc)?,
    };
    // Only a call that takes the reserve accounts can need the lookup table.
    let is_wide = instructions.iter().any(|instruction| instruction.accounts.len() > 16);
    let is_live = matches!(step.purpose, Purpose::Harvest | Purpose::ReleasePool { .. });
    let view = (is_wide && (is_live || context.options.unsigned.is_none()))
        .then(|| context.rpc.market(id))
        .transpose()?;
    context.send(&instructions, signer, view.as_ref())
}
