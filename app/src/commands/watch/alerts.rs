//! Tells of each problem once when it starts, and once when it ends.

use std::time::Duration;

use anyhow::{ensure, Result};
use pamm_client::Pubkey;
use serde::{Deserialize, Serialize};
use serde_json::{json, Value};

use crate::{
    commands::check::Alert,
    input::is_url,
    output::{self, Format},
    state_file::StateFile,
};

/// While the webhook is down, older news is dropped past this.
const MOST_UNSENT: usize = 1_000;

#[derive(Default, Serialize, Deserialize)]
pub struct AlertLog {
    firing: Vec<Alert>,
    /// The number of the last notice.
    sequence: u64,
    unsent: Vec<Value>,
}

pub struct Alerts {
    log: StateFile<AlertLog>,
    webhook: Option<String>,
    market: Pubkey,
    has_started: bool,
}

impl Alerts {
    pub fn new(log: StateFile<AlertLog>, webhook: Option<String>, market: Pubkey) -> Result<Self> {
        ensure!(
            webhook.as_deref().is_none_or(is_url),
            "the webhook must start with http:// or https://"
        );
        Ok(Self { log, webhook, market, has_started: false })
    }

    pub fn firing(&self) -> &[Alert] {
        &self.log.content.firing
    }

    /// Those that are firing, and this one.
    pub fn with(&self, problem: Alert) -> Vec<Alert> {
        self.firing().iter().filter(|it| !it.is(&problem)).chain([&problem]).cloned().collect()
    }

    pub fn update(&mut self, problems: Vec<Alert>, format: Format) -> Result<()> {
        let AlertLog { firing, sequence, unsent } = &mut self.log.content;
        let (before, first) = (std::mem::replace(firing, problems), *sequence);
        if !std::mem::replace(&mut self.has_started, true) {
            let standing = firing.iter().filter(|it| before.iter().any(|old| it.is(old)));
            standing.for_each(|problem| tell!("still firing {problem}"));
        }
        for (state, these, others) in
            [("resolved", &before, &*firing), ("firing", &*firing, &before)]
        {
            for problem in these.iter().filter(|it| !others.iter().any(|other| it.is(other))) {
                *sequence += 1;
                let text = format!("{state} {problem}");
                let notice = json!({ "market": self.market.to_string(), "sequence": sequence, "state": state, "problem": problem, "text": text });
                // A keeper outlives whatever reads its log.
                output::print(if format == Format::Json { notice.to_string() } else { text }).ok();
                unsent.extend(self.webhook.is_some().then_some(notice));
            }
        }
        unsent.drain(..unsent.len().saturating_sub(MOST_UNSENT));
        if *sequence > first {
            self.log.save()?;
        }
        self.deliver()
    }

    fn deliver(&mut self) -> Result<()> {
        while let Some((url, notice)) = self.webhook.as_ref().zip(self.log.content.unsent.first()) {
            let request =
                ureq::post(url).config().timeout_global(Some(Duration::from_secs(10))).build();
            if request.send_json(notice).is_err() {
                tell!("warning: the webhook did not take an alert. The next round tries again");
                break;
            }
            self.log.content.unsent.remove(0);
            self.log.save()?;
        }
        Ok(())
    }
}
