//! `pamm watch`: checks in rounds, raises and clears alerts, and keeps the market.

mod alerts;
mod duties;
mod metrics;
mod outbox;
mod prices;

use std::{collections::BTreeSet, fs::File, thread::sleep, time::Duration};

use alerts::Alerts;
use anyhow::{ensure, Context as _, Result};
use metrics::Metrics;
use outbox::Outbox;
use pamm_client::MarketView;
use prices::Feed;

use super::check::{Checker, Finding, Severity};
use crate::{context::Context, input::number, memory::Memory};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    checker: Checker,
    /// The pause between rounds
    #[arg(long, default_value = "15s", value_parser = number::seconds, value_name = "TIME")]
    interval: u32,
    /// Serve Prometheus metrics on this loopback port
    #[arg(long, value_name = "PORT")]
    metrics: Option<u16>,
    /// POST each alert, and its end, as JSON to this URL
    #[arg(long, env = "PAMM_WEBHOOK", hide_env_values = true, value_name = "URL")]
    webhook: Option<String>,
    /// Apply ready changes, harvest daily, and flag and cover shortfalls
    #[arg(long)]
    keep: bool,
    /// Post this asset's price from a shell command or a URL. Repeat it for more
    #[arg(long, value_parser = Feed::parse, value_name = "ASSET=SOURCE")]
    price: Vec<Feed>,
}

impl Args {
    pub fn run(mut self, context: &Context) -> Result<()> {
        ensure!(self.interval > 0, "--interval must be at least a second");
        ensure!(
            context.options.unsigned.is_none(),
            "a keeper signs by itself. Leave out --unsigned"
        );
        let mut view = context.market()?;
        if self.keep || !self.price.is_empty() {
            let signer = context.signer(None)?;
            let places = self.price.iter().map(|feed| feed.place(&view, signer));
            let places = places.collect::<Result<BTreeSet<_>>>()?;
            ensure!(places.len() == self.price.len(), "give each asset one --price");
            self.checker.keeper.push(signer);
        }
        let lock = File::create(self.checker.state.path(&view, "watch.lock")?)?;
        lock.try_lock()
            .ok()
            .context("another `watch` uses this state folder. Stop it, or pass --state")?;
        let memory = Memory::open(self.checker.state.path(&view, "alerts.json")?)?;
        let mut alerts = Alerts::new(memory, self.webhook.clone(), view.id().address)?;
        let mut outbox = Outbox(Memory::open(self.checker.state.path(&view, "outbox.json")?)?);
        let metrics = self.metrics.map(Metrics::serve).transpose()?;
        tell!("Watching {} at {}.", view.symbol(), view.id().address);
        loop {
            let status = match self.round(context, &view, &mut outbox) {
                Ok(finding) => {
                    alerts.update(finding.problems, context.options.output)?;
                    view = finding.view;
                    Some(finding.status)
                }
                // What was wrong may still be, so no alert clears.
                Err(error) => {
                    let blind = Severity::Critical.of(
                        "unknown",
                        "",
                        format!("the market cannot be checked: {error:#}"),
                    );
                    alerts.update(alerts.with(blind), context.options.output)?;
                    None
                }
            };
            metrics
                .iter()
                .for_each(|it| it.update(view.id().address, status.as_ref(), alerts.firing()));
            sleep(Duration::from_secs(self.interval.into()));
        }
    }

    /// After each transaction the market is read anew, so no duty is judged on an old state.
    fn round(&self, context: &Context, last: &MarketView, outbox: &mut Outbox) -> Result<Finding> {
        let look = || self.checker.examine(context, context.rpc.refresh(last)?);
        let (mut is_free, mut failures) = (outbox.settle(context)?, vec![]);
        let mut finding = look()?;
        for duty in duties::all(&finding.view, &self.price, self.keep) {
            if !is_free {
                break;
            }
            let done = duty.due(context, &finding).and_then(|due| {
                let Some((text, instructions)) = due else { return Ok(false) };
                outbox.send(context, &finding.view, text, &instructions).map(|()| true)
            });
            match done {
                Ok(false) => continue,
                Ok(true) => (is_free, finding) = (outbox.settle(context)?, look()?),
                Err(error) => failures.push(Severity::Warning.of(
                    "keeper",
                    &duty,
                    format!("cannot {duty}: {error:#}"),
                )),
            }
        }
        finding.problems.extend(failures);
        Ok(finding)
    }
}
