//! A notice, in the form that its receiver wants.

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};

use super::endpoint::Endpoint;
use crate::commands::check::Alert;

/// Discord refuses more than 2,000 in all.
const MOST_CHARACTERS: usize = 1_900;

/// That a problem has started or ended. Its JSON form is printed, stored and posted.
#[derive(Clone, Serialize, Deserialize)]
pub struct Notice {
    pub market: String,
    pub sequence: u64,
    pub state: State,
    pub problem: Alert,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Firing,
    Resolved,
}

impl Notice {
    pub fn new(market: &str, sequence: u64, state: State, problem: &Alert) -> Self {
        let text =
            format!("{} {problem}", if state == State::Firing { "firing" } else { "resolved" });
        Self { market: market.into(), sequence, state, problem: problem.clone(), text }
    }
}

pub struct Webhook(pub Endpoint);

impl Webhook {
    fn is_alertmanager(&self) -> bool {
        self.0.path().ends_with("api/v2/alerts")
    }

    pub fn send(&self, notice: &Notice) -> Result<()> {
        if self.is_alertmanager() {
            return self.0.post(&json!([labelled(&notice.market, &notice.problem, notice.state)]));
        }
        // Slack reads `text` and Discord `content`. Neither may take a symbol for a mention.
        let mut body = serde_json::to_value(notice)?;
        let line = format!("{:.MOST_CHARACTERS$} (market {:.44})", notice.text, notice.market);
        body["content"] = line.clone().into();
        body["allowed_mentions"] = json!({ "parse": [] });
        if self.0.path().starts_with("services/") {
            body["text"] =
                line.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").into();
        }
        self.0.post(&body)
    }

    /// Alertmanager ends an alert that it stops hearing of.
    pub fn remind(&self, market: &str, firing: &[Alert]) -> Result<()> {
        match self.is_alertmanager() && !firing.is_empty() {
            true => {
                self.0.post(&firing.iter().map(|it| labelled(market, it, State::Firing)).collect())
            }
            false => Ok(()),
        }
    }
}

fn labelled(
    market: &str,
    Alert { severity, kind, subject, message }: &Alert,
    state: State,
) -> Value {
    let labels = json!({ "alertname": "Pamm", "market": market, "severity": severity.name(), "kind": kind, "subject": subject });
    let mut alert = json!({ "labels": labels, "annotations": { "summary": message } });
    if state == State::Resolved {
        alert["endsAt"] =
            chrono::DateTime::<chrono::Utc>::from(std::time::SystemTime::now()).to_rfc3339().into();
    }
    alert
}
