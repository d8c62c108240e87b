use anyhow::{ensure, Result};
use pamm_client::{Archive, Signature};
use serde_json::json;

use crate::{
    context::Context,
    output::{self, date, or_dash, ratio},
    report::Past,
};

#[derive(clap::Args)]
pub struct Args {
    /// Stop after the transaction that brings the list to this many trades
    #[arg(long, short = 'n', default_value_t = 20)]
    limit: usize,
    /// Start below this transaction, to page back
    #[arg(long, value_name = "SIGNATURE", value_parser = crate::secrets::signature)]
    before: Option<Signature>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (view, bar) = (context.market()?, output::spinner("Reading transactions"));
        let page =
            Archive::default().page(&context.rpc, &view, self.before, [self.limit, usize::MAX])?;
        drop(bar);
        if let Some(before) = self.before.filter(|_| page.records.is_empty()) {
            ensure!(
                context.rpc.has_seen(&before)?,
                "the node does not know the transaction in --before"
            );
        }
        let (past, next) = (Past::of(&view, &page), page.next_before.map(|it| it.to_string()));

        let mut result = serde_json::to_value(&past)?;
        result["next_before"] = json!(next);
        context.options.output.show(&result, || {
            let rows = past.trades.iter().map(|t| {
                let (coins, tokens) = (t.coins.to_string(), t.tokens.to_string());
                [
                    or_dash(t.time, date),
                    t.action.into(),
                    coins,
                    tokens,
                    ratio(t.price),
                    ratio(t.reserve_ratio),
                    t.signature.clone(),
                ]
            });
            let trades = output::table(
                ["Time", "Action", ">Coins", "Tokens", ">Price", ">Ratio", "Signature"],
                rows,
            );
            let events = past
                .events
                .iter()
                .map(|it| [date(it.time), it.action.into(), it.description.clone()]);
            match past.events[..] {
                [] => trades,
                _ => format!("{trades}\n\n{}", output::table(["Time", "Event", ""], events)),
            }
        })?;
        if (0..view.market().listed().len()).any(|index| view.multiplier(index).is_some()) {
            tell!("Earning tokens are shown as a wallet would show those amounts today.");
        }
        past.warnings().iter().for_each(|warning| tell!("warning: {warning}"));
        next.inspect(|next| tell!("For earlier trades, add --before {next}"));
        Ok(())
    }
}
