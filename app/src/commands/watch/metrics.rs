//! The last round, in Prometheus' text format.

use std::{
    net::{Ipv4Addr, TcpListener},
    thread,
    time::UNIX_EPOCH,
};

use anyhow::{Context, Result};
use axum::{routing::get, Router};
use tokio::sync::watch;

use super::alerts::Alerts;
use crate::report::{Amount, Status};

pub struct Metrics(watch::Sender<String>);

fn label(name: &str, value: &str) -> String {
    format!(",{name}=\"{}\"", value.replace('\\', "\\\\").replace('"', "\\\""))
}

impl Metrics {
    pub fn serve(port: u16) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .with_context(|| format!("cannot use port {port}. Give --metrics another"))?;
        tell!("Metrics are at http://{}/metrics", listener.local_addr()?);
        listener.set_nonblocking(true)?;
        let (sender, text) = watch::channel(String::new());
        let router =
            Router::new().route("/metrics", get(move || std::future::ready(text.borrow().clone())));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        thread::spawn(move || {
            let served = runtime.block_on(async {
                axum::serve(tokio::net::TcpListener::from_std(listener)?, router).await
            });
            served
                .unwrap_or_else(|error| tell!("error: the metrics are no longer served: {error}"));
        });
        Ok(Self(sender))
    }

    /// Without a `status` the market's own figures are left out, so that none is stale.
    pub fn update(&self, status: Option<&Status>, alerts: &Alerts) -> Result<()> {
        let (market, mut text) = (label("market", alerts.market()).split_off(1), String::new());
        let mut gauge = |name: &str, help: &str, samples: Vec<(String, f64)>| {
            text += &format!("# HELP pamm_{name} {help}\n# TYPE pamm_{name} gauge\n");
            for (labels, value) in samples {
                text += &format!("pamm_{name}{{{market}{labels}}} {value}\n");
            }
        };
        let one = |value: Option<f64>| value.map(|it| (String::new(), it)).into_iter().collect();
        let whole = |it: Amount| it.units as f64 / 10f64.powi(it.decimals.into());
        let curve = status.and_then(|status| status.curve.as_ref());
        let ages = status.iter().flat_map(|status| &status.assets);
        let ages = ages.filter_map(|it| Some((label("asset", &it.symbol), it.price_age? as f64)));
        let problems = alerts.firing().iter().map(|it| {
            let labels =
                [("severity", it.severity.name()), ("kind", &it.kind), ("subject", &it.subject)];
            (labels.map(|(name, value)| label(name, value)).concat(), 1.0)
        });
        let now = Some(UNIX_EPOCH.elapsed()?.as_secs() as f64);
        gauge("round_timestamp_seconds", "When the last round ended.", one(now));
        gauge("problem", "One for each problem.", problems.collect());
        gauge(
            "undelivered",
            "The notices that the webhook has not taken.",
            one(Some(alerts.undelivered() as f64)),
        );
        gauge("supply", "In coins.", one(status.map(|it| whole(it.supply))));
        gauge("reserve_ratio", "What backs each coin.", one(curve.and_then(|it| it.reserve_ratio)));
        gauge("price", "What the next coin redeems at.", one(curve.map(|it| it.price)));
        gauge(
            "par_room",
            "The coins that can redeem at par.",
            one(curve.map(|it| whole(it.par_room))),
        );
        gauge(
            "liquid",
            "The coins that can leave without taking a slow asset.",
            one(status.and_then(|it| Some(whole(it.liquidity.as_ref()?.coins)))),
        );
        gauge(
            "cover",
            "The coins that the backstop can burn.",
            one(status.and_then(|it| Some(whole(it.backstop.as_ref()?.cover)))),
        );
        gauge("price_age_seconds", "Of each asset's first source.", ages.collect());
        self.0.send_replace(text);
        Ok(())
    }
}
