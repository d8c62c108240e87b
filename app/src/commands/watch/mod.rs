//! `pamm watch`: checks in rounds, raises and clears alerts, and keeps the market.

mod alerts;
mod metrics;
mod outbox;
mod prices;

use std::{collections::BTreeSet, fs::File, thread::sleep, time::Duration};

use alerts::Alerts;
use anyhow::{ensure, Context as _, Result};
use metrics::Metrics;
use outbox::Outbox;
use pamm_client::{Duty, MarketView};
use pamm_operator::health::Severity;
use prices::Feed;

use super::check::{Alert, Checker, Inspection};
use crate::{advice, context::Context, input::number, snapshots, state_file::StateFile};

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
    /// The same for an asset's rate or check
    #[arg(long, value_parser = Feed::parse_second, value_name = "ASSET=SOURCE")]
    second_price: Vec<Feed>,
}

impl Args {
    pub fn run(mut self, context: &Context) -> Result<()> {
        ensure!(self.interval > 0, "--interval must be at least a second");
        ensure!(
            context.options.unsigned.is_none(),
            "a keeper signs by itself. Leave out --unsigned"
        );
        let mut view = context.market()?;
        self.price.append(&mut self.second_price);
        if self.keep || !self.price.is_empty() {
            let signer = context.signer(None)?;
            let places = self
                .price
                .iter()
                .map(|feed| feed.source(&view, signer).map(|it| (it.asset, it.is_second)));
            let places = places.collect::<Result<BTreeSet<_>>>()?;
            ensure!(
                places.len() == self.price.len(),
                "give each asset at most one --price and one --second-price"
            );
            self.checker.keeper.push(signer);
        }
        let lock = File::create(self.checker.state.path(&view, "watch.lock")?)?;
        lock.try_lock()
            .ok()
            .context("another `watch` uses this state folder. Stop it, or pass --state")?;
        let memory = StateFile::open(self.checker.state.path(&view, "alerts.json")?)?;
        let mut alerts = Alerts::new(memory, self.webhook.clone(), view.id().address)?;
        let mut outbox = Outbox(StateFile::open(self.checker.state.path(&view, "outbox.json")?)?);
        let metrics = self.metrics.map(Metrics::serve).transpose()?;
        tell!("Watching {} at {}.", view.symbol(), view.id().address);
        loop {
            let status = match self.round(context, &view, &mut outbox) {
                Ok(inspection) => {
                    alerts.update(inspection.problems, context.options.output)?;
                    view = inspection.view;
                    Some(inspection.status)
                }
                // What was wrong may still be, so no alert clears.
                Err(error) => {
                    let message =
                        format!("the market cannot be checked: {}", advice::refused(&error));
                    let blind = Alert::new(Severity::Critical, "unknown", "", &message);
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
    fn round(
        &self,
        context: &Context,
        last: &MarketView,
        outbox: &mut Outbox,
    ) -> Result<Inspection> {
        let look = || self.checker.examine(context, context.rpc.refresh(last)?);
        let (mut is_free, mut failures) = (outbox.settle(context)?, vec![]);
        let mut inspection = look()?;
        // Prices come first, since the rest may need them. Each task gets one try in a round.
        let (mut feeds, mut tried) = (self.price.iter(), vec![]);
        while is_free && (self.keep || feeds.len() > 0) {
            let (Inspection { view, pool, .. }, signer) = (&inspection, context.signer(None)?);
            let untried = || {
                Duty::due(view, pool.as_ref()).into_iter().find(|it| !tried.contains(&words(*it).0))
            };
            let (task, due) = if let Some(feed) = feeds.next() {
                (format!("post the price of {}", feed.name()), feed.due(view, signer))
            } else if let Some(duty) = untried() {
                let ((task, text), instructions) =
                    (words(duty), duty.instructions(&context.rpc, view, pool.as_ref(), signer));
                tried.push(task.clone());
                (task, instructions.map(|it| Some((text, it))).map_err(Into::into))
            } else {
                break;
            };
            let sent = due.and_then(|due| {
                due.map(|(text, it)| outbox.send(context, view, text, &it)).transpose()
            });
            match sent {
                Ok(None) => {}
                Ok(Some(())) => (is_free, inspection) = (outbox.settle(context)?, look()?),
                Err(error) => {
                    let message = format!("cannot {task}: {}", advice::refused(&error));
                    failures.push(Alert::new(Severity::Warning, "keeper", task, &message));
                }
            }
        }
        if let Err(error) = snapshots::record(&self.checker.state, &inspection.view) {
            let message = format!("cannot record today's snapshot: {error:#}");
            failures.push(Alert::new(Severity::Warning, "snapshot", "", &message));
        }
        inspection.problems.extend(failures);
        Ok(inspection)
    }
}

/// The subject of its alert, and what is said when it is sent.
fn words(duty: Duty) -> (String, String) {
    let of_pool = |text: &str| ("keep the backstop".into(), text.into());
    match duty {
        Duty::ApplyChange(id) => (format!("apply change {id}"), format!("apply change {id}")),
        Duty::Harvest => ("harvest".into(), "harvest".into()),
        Duty::Cover => of_pool("cover the shortfall"),
        Duty::Flag => of_pool("flag the shortfall"),
        _ => of_pool("refresh the pool"),
    }
}
