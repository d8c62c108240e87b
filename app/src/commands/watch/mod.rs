//! `pamm watch`: checks in rounds, raises and clears alerts, and keeps the market.

mod alerts;
mod endpoint;
mod keeper;
mod metrics;
mod nodes;
mod outbox;
mod prices;
mod round;
mod shell;
mod webhook;

use std::{collections::BTreeSet, thread::sleep, time::Duration};

use alerts::Alerts;
use anyhow::{ensure, Context as _, Result};
use endpoint::Endpoint;
use metrics::Metrics;
use nodes::Nodes;
use pamm_client::MarketView;
use pamm_operator::health::Severity;
use prices::Feed;
use round::{Round, Rounds};
use webhook::{Notice, State, Webhook};

use super::check::{is_of_the_node, Alert, Checker};
use crate::{advice, context::Context, input::number, options::cluster_url, report::Status};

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
    /// A node to use while those before it fail. Repeat it for more
    #[arg(
        long,
        env = "PAMM_FALLBACK_URL",
        hide_env_values = true,
        value_name = "URL",
        value_delimiter = ' '
    )]
    fallback_url: Vec<String>,
    /// POST each alert, and its end, to this URL: Slack's, Discord's, Alertmanager's or your own
    #[arg(long, env = "PAMM_WEBHOOK", hide_env_values = true, value_name = "URL")]
    webhook: Option<String>,
    /// GET this URL after each round that leaves no alert undelivered, so that a monitor notices silence
    #[arg(long, env = "PAMM_HEARTBEAT", hide_env_values = true, value_name = "URL")]
    heartbeat: Option<String>,
    /// Send one test alert and one heartbeat, and exit
    #[arg(long)]
    test_alert: bool,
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

/// All the ways in which a round is heard of.
struct Outlets {
    alerts: Alerts,
    metrics: Option<Metrics>,
    heartbeat: Option<Endpoint>,
    /// Why the last one failed.
    missed_beat: Option<Alert>,
}

impl Args {
    pub fn run(mut self, context: &Context) -> Result<()> {
        ensure!(self.interval > 0, "--interval must be at least a second");
        ensure!(
            context.options.unsigned.is_none(),
            "a keeper signs by itself. Leave out --unsigned"
        );
        let endpoint = |url: &Option<String>, flag: &'static str| {
            url.as_deref().map(Endpoint::new).transpose().context(flag)
        };
        let webhook = endpoint(&self.webhook, "--webhook")?.map(Webhook);
        let heartbeat = endpoint(&self.heartbeat, "--heartbeat")?;
        let name = context.options.market.as_deref().unwrap_or("");
        if self.test_alert {
            // With the label that real alerts have, where a node can tell it.
            let found = context.on(context.rpc.within(nodes::PATIENCE)).market();
            let market = found.map(|view| view.id().address.to_string()).unwrap_or_else(|error| {
                tell!("warning: {}", advice::refused(&error));
                name.into()
            });
            return test(webhook, heartbeat, &market);
        }
        let fallbacks =
            self.fallback_url.iter().map(|it| cluster_url(it).context("--fallback-url"));
        let mut nodes = Nodes::new(context, &fallbacks.collect::<Result<Vec<_>>>()?);
        let alerts = Alerts::new(webhook, name, context.options.output)?;
        let metrics = self.metrics.map(Metrics::serve).transpose()?;
        let mut outlets = Outlets { alerts, metrics, heartbeat, missed_beat: None };
        let pause = Duration::from_secs(self.interval.into());
        let view = loop {
            match nodes.market(context, &self.checker.state) {
                // Nobody may be there to see it exit, as after a reboot.
                Err(error) if is_of_the_node(&error) && self.webhook.is_some() => {
                    let blind = Alert::blind(&advice::refused(&error).to_string());
                    outlets.publish(vec![blind], None, |_kind| false)?;
                    sleep(pause);
                }
                found => break found?,
            }
        };
        self.check_signer(context, &view)?;
        let (address, symbol) = (view.id().address, view.symbol());
        let mut rounds =
            Rounds::new(context, &self.checker, (&self.price, self.keep), nodes, view)?;
        outlets.alerts.keep_in(rounds.folder(), address.to_string());
        tell!("Watching {symbol} at {address}.");
        loop {
            let Round { inspection, problems, moved_to } = rounds.run()?;
            moved_to.inspect(|folder| outlets.alerts.keep_in(folder, address.to_string()));
            match inspection {
                Some(it) => {
                    let problems = [it.problems, problems].concat();
                    outlets
                        .publish(problems, Some(&it.status), |kind| it.unjudged.contains(&kind))?;
                }
                // What was wrong may still be.
                None => outlets.publish(problems, None, |kind| kind != "heartbeat")?,
            }
            sleep(pause);
        }
    }

    fn check_signer(&mut self, context: &Context, view: &MarketView) -> Result<()> {
        self.price.append(&mut self.second_price);
        if self.keep || !self.price.is_empty() {
            let signer = context.signer(None)?;
            let places = self
                .price
                .iter()
                .map(|it| it.source(view, signer).map(|it| (it.asset, it.is_second)));
            ensure!(
                places.collect::<Result<BTreeSet<_>>>()?.len() == self.price.len(),
                "give each asset one --price and one --second-price at most"
            );
            self.checker.keeper.push(signer);
        }
        Ok(())
    }
}

impl Outlets {
    fn publish(
        &mut self,
        mut problems: Vec<Alert>,
        status: Option<&Status>,
        may_stand: impl Fn(&str) -> bool,
    ) -> Result<()> {
        problems.extend(self.missed_beat.clone());
        self.alerts.update(problems, may_stand);
        if let Some(heartbeat) = self.heartbeat.as_ref().filter(|_| self.alerts.undelivered() == 0)
        {
            let beat = heartbeat.ping().context("the heartbeat's URL failed");
            self.missed_beat = beat.err().map(|error| Alert::of_error("heartbeat", "", &error));
        }
        self.metrics.iter().try_for_each(|it| it.update(status, &self.alerts))
    }
}

fn test(webhook: Option<Webhook>, heartbeat: Option<Endpoint>, market: &str) -> Result<()> {
    ensure!(webhook.is_some() || heartbeat.is_some(), "give --webhook or --heartbeat to test");
    if let Some(webhook) = webhook {
        let alert = Alert::new(Severity::Warning, "test", "", "this is a test of pamm's alerts");
        let sequence = alerts::first_number()?;
        webhook
            .send(&Notice::new(market, sequence, State::Firing, &alert))
            .context("the webhook failed")?;
        tell!("The webhook took a test alert.");
    }
    if let Some(heartbeat) = heartbeat {
        heartbeat.ping().context("the heartbeat's URL failed")?;
        tell!("The heartbeat's URL answered.");
    }
    Ok(())
}
