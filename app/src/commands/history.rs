use anyhow::Result;
use pamm_client::Signature;
use serde_json::json;

use crate::{
    context::Context,
    output::{self, date, ratio},
    report::PastTrade,
};

#[derive(clap::Args)]
pub struct Args {
    /// Stop after the transaction that brings the list to this many trades
    #[arg(long, short = 'n', default_value_t = 20)]
    limit: usize,
    /// Start below this transaction, to page back
    #[arg(long, value_name = "SIGNATURE")]
    before: Option<Signature>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (view, bar) = (context.market()?, output::progress(None, "events read")?);
        let (mut trades, mut next) = (Vec::<PastTrade>::new(), None);
        for entry in bar.wrap_iter(context.rpc.history(view.id()).before(self.before)) {
            let entry = entry?;
            // A page ends between transactions, since the next one can only start there.
            let last = trades.last().map(|trade| trade.signature.clone());
            if trades.len() >= self.limit && last != Some(entry.signature.to_string()) {
                next = last;
                break;
            }
            trades.extend(PastTrade::of(&view, &entry));
        }
        drop(bar);

        context.options.output.show(&json!({ "trades": trades, "next_before": next }), || {
            let rows = trades.iter().map(|t| {
                let (coins, tokens) = (t.coins.to_string(), t.tokens.to_string());
                [
                    date(t.time),
                    t.action.into(),
                    coins,
                    tokens,
                    ratio(t.price),
                    ratio(t.reserve_ratio),
                    t.signature.clone(),
                ]
            });
            output::table(
                ["Time", "Action", ">Coins", "Tokens", ">Price", ">Ratio", "Signature"],
                rows,
            )
        })?;
        next.inspect(|next| eprintln!("For earlier trades, add --before {next}"));
        Ok(())
    }
}
