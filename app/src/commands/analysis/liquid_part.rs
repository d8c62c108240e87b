//! `pamm calibrate --max-wait`.

use anyhow::{ensure, Result};
use pamm_client::label;
use pamm_curve::Decimal;
use pamm_sim::{size_liquid_part, Measure, World};
use serde_json::{json, Map};

use super::figures::words;
use crate::{
    context::Context,
    output::{self, amount, duration},
    report::from_decimal,
};

pub fn run(context: &Context, worlds: &[World], most: u64) -> Result<()> {
    let bar = output::progress(None, "runs")?;
    let part = size_liquid_part(worlds, most, &|| bar.inc(1))?;
    drop(bar);
    let (start, is_met) = (worlds[0].start()?, part.longest_wait <= most as f64);
    let percent = |share: Decimal| format!("{}%", amount(share.0, Decimal::PLACES - 2));
    let (share, wait) = (percent(part.share), words(Measure::LongestWait, Some(part.longest_wait)));
    let symbols = start.market().listed().iter().map(|asset| label(&asset.config.symbol));
    let shares: Vec<_> = symbols.zip(part.shares).collect();
    let result = json!({
        "met": is_met,
        "liquid_share": from_decimal(part.share.0),
        "longest_wait": part.longest_wait,
        "target_shares": shares.iter().map(|(symbol, it)| (symbol.clone(), json!(from_decimal(it.0)))).collect::<Map<_, _>>(),
    });
    if is_met || context.options.output == output::Format::Json {
        context.options.output.show(&result, || {
            let lines = shares.iter().map(|(symbol, it)| format!("\ntarget_share = \"{}\"  # {symbol}", percent(*it)));
            format!("# Met: no wait over {}, with {share} of the reserve liquid. The longest is {wait}.{}", duration(most), lines.collect::<String>())
        })?;
    }
    ensure!(
        is_met,
        "the largest liquid part that the bands and caps allow is {share}, and the longest wait is then {wait}. \
         Widen those, or give the issuer more `capital` under [rebalancing]"
    );
    Ok(())
}
