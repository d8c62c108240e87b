//! `pamm harvest`.

use anyhow::Result;

use crate::{
    context::Context,
    output::{self, ratio},
    report::HarvestPlan,
};

#[derive(clap::Args)]
pub struct Args {
    /// Show what it would mint and why, and send nothing
    #[arg(long)]
    dry_run: bool,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (view, options) = (context.market()?, &context.options);
        let plan = HarvestPlan::of(&view)?;
        let (mut result, text) = (serde_json::to_value(&plan)?, text(&plan, &view.symbol()));
        if self.dry_run || !view.is_worth_harvesting() {
            return options.output.show(&result, || text);
        }
        tell!("{text}");
        if options.asks_at_terminal() {
            output::confirm("Harvest?")?;
        }
        let signer = context.signer(None)?;
        let instructions = view.harvesting(signer, context.pool(&view)?.as_ref());
        let sent = context.send(&instructions, signer, Some(&view))?;
        sent.add_to(&mut result);
        options.output.show(&result, || sent.to_string())
    }
}

fn text(plan: &HarvestPlan, symbol: &str) -> String {
    let HarvestPlan {
        to_reserve,
        reserve,
        supply,
        buffer,
        surplus,
        allowance,
        coins,
        treasury,
        ..
    } = plan;
    if *buffer == 0.0 {
        let after = ratio(plan.reserve_ratio);
        return format!("Fees used  {to_reserve}\nMints      nothing: this market does not harvest\nRatio      {after} after it");
    }
    let lowest = plan.lowest_supply;
    let reason = match plan.limited_by {
        "allowance" if lowest.units == 0 => {
            "the first harvest after a deposit only starts the allowance"
        }
        "surplus" if surplus.units == 0 => "there is no surplus",
        "surplus" => "that is the whole surplus",
        "allowance" => "the yearly limit allows no more yet",
        "supply_cap" => "the supply cap allows no more",
        "minting_stopped" => "minting is stopped",
        _ => "a change of peg or price source is pending",
    };
    format!(
        "Fees used  {to_reserve}\n\
         Reserve    worth {reserve} for {supply} {symbol}\n\
         Surplus    {surplus} above a ratio of {buffer}\n\
         Allowance  {allowance}, from the lowest supply since the last harvest, {lowest}\n\
         Mints      {coins} {symbol} to {treasury}: {reason}\n\
         Ratio      {} after it",
        ratio(plan.reserve_ratio)
    )
}
