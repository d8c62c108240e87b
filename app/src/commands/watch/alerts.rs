//! Tells of each problem once when it starts, and once when it ends.
//!
//! The log in memory is the true one. Its file only carries it across a restart, so no fault of the
//! disk holds up a notice.

use std::time::{Duration, Instant, UNIX_EPOCH};

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{
    endpoint::Rejected,
    webhook::{Notice, State, Webhook},
};
use crate::{
    commands::check::Alert,
    output::{self, Format},
    state_file::{Folder, StateFile},
};

const FILE: &str = "alerts.json";
/// While the webhook is down, older news is given up past this.
const MOST_UNSENT: usize = 1_000;
/// A round begins no delivery after this long.
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone, Default, Serialize, Deserialize)]
struct AlertLog {
    firing: Vec<Alert>,
    /// The number of the last notice.
    sequence: u64,
    unsent: Vec<Notice>,
}

pub struct Alerts {
    log: AlertLog,
    file: Option<StateFile<AlertLog>>,
    /// Why the file could not be read, until that has been told.
    damage: Option<anyhow::Error>,
    webhook: Option<Webhook>,
    market: String,
    format: Format,
    /// What was last said of the webhook's failures, if the last round had any.
    complaints: Vec<String>,
}

/// A receiver drops a number that it has had, and the file may have missed the last ones. So each run
/// counts on from the time.
pub fn first_number() -> Result<u64> {
    Ok(UNIX_EPOCH.elapsed()?.as_millis().try_into()?)
}

impl Alerts {
    pub fn new(webhook: Option<Webhook>, market: &str, format: Format) -> Result<Self> {
        let sequence = first_number()?;
        let (log, market) = (AlertLog { sequence, ..AlertLog::default() }, market.into());
        Ok(Self { log, file: None, damage: None, webhook, market, format, complaints: vec![] })
    }

    /// Takes up what an earlier run has left in this folder, and saves there from now on.
    pub fn keep_in(&mut self, folder: &Folder, market: String) {
        let (mut file, damage) = StateFile::<AlertLog>::open(folder, FILE);
        let (stored, log) = (std::mem::take(&mut file.content), &mut self.log);
        for problem in stored.firing {
            if !log.firing.iter().any(|it| it.is(&problem)) {
                tell!("still firing {problem}");
                log.firing.push(problem);
            }
        }
        log.unsent.splice(..0, stored.unsent.into_iter().filter(|_| self.webhook.is_some()));
        log.sequence = log.sequence.max(stored.sequence);
        (self.file, self.damage, self.market) = (Some(file), damage, market);
    }

    pub fn market(&self) -> &str {
        &self.market
    }

    pub fn firing(&self) -> &[Alert] {
        &self.log.firing
    }

    /// How many notices wait, and at least 1 if the webhook failed in the last round.
    pub fn undelivered(&self) -> usize {
        self.log.unsent.len().max((!self.complaints.is_empty()).into())
    }

    /// An alert whose kind `may_stand` does not end, although it is not among the `problems`.
    pub fn update(&mut self, mut problems: Vec<Alert>, may_stand: impl Fn(&str) -> bool) {
        let fault = [self.damage.take(), self.save().err()].into_iter().flatten().next();
        problems.extend(fault.map(|it| Alert::of_error("state", FILE, &it)));
        let before = std::mem::take(&mut self.log.firing);
        let (standing, ended): (Vec<_>, Vec<_>) = (before.iter())
            .filter(|old| !problems.iter().any(|it| it.is(old)))
            .partition(|old| may_stand(&old.kind) && old.subject != FILE);
        ended.into_iter().for_each(|it| self.announce(State::Resolved, it));
        for problem in problems.iter().filter(|it| !before.iter().any(|old| it.is(old))) {
            self.announce(State::Firing, problem);
        }
        let is_new_cause = |it: &&Alert| {
            let words = |it: &Alert| it.message.replace(|c: char| c.is_ascii_digit(), "");
            ["unknown", "keeper"].contains(&&*it.kind)
                && before.iter().any(|old| it.is(old) && words(it) != words(old))
        };
        problems.iter().filter(is_new_cause).for_each(|it| tell!("still firing {it}"));
        self.log.firing = problems.into_iter().chain(standing.into_iter().cloned()).collect();
        let excess = self.log.unsent.len().saturating_sub(MOST_UNSENT);
        self.log.unsent.drain(..excess).for_each(|it| give_up(&it, "too many wait"));
        self.deliver();
    }

    fn announce(&mut self, state: State, problem: &Alert) {
        self.log.sequence += 1;
        let notice = Notice::new(&self.market, self.log.sequence, state, problem);
        let line = match self.format {
            Format::Json => serde_json::json!(notice).to_string(),
            _ => notice.text.clone(),
        };
        // A keeper outlives whatever reads its log.
        if let Err(error) = output::print(&line) {
            tell!("{line} (cannot print this: {error})");
        }
        self.log.unsent.extend(self.webhook.is_some().then_some(notice));
    }

    fn save(&mut self) -> Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        file.content = self.log.clone();
        file.save()
    }

    /// In order. A notice that is rejected holds up no other, and is tried again while its problem lasts.
    fn deliver(&mut self) {
        let (start, mut at, mut complaints) = (Instant::now(), 0, vec![]);
        let mut saved = self.save();
        let is_reached = loop {
            let Some((webhook, notice)) = self.webhook.as_ref().zip(self.log.unsent.get(at)) else {
                break true;
            };
            if start.elapsed() > PATIENCE {
                break false;
            }
            if let Err(error) = webhook.send(notice) {
                let complaint =
                    format!("undelivered, since the webhook failed ({error}): {}", notice.text);
                if !error.is::<Rejected>() {
                    let rest = self.log.unsent[at + 1..].iter();
                    complaints.push(complaint);
                    complaints
                        .extend(rest.map(|it| format!("undelivered, behind that: {}", it.text)));
                    break false;
                }
                let is_newest =
                    !self.log.unsent[at + 1..].iter().any(|it| it.problem.is(&notice.problem));
                if notice.state == State::Firing && is_newest {
                    complaints.push(complaint);
                    at += 1;
                    continue;
                }
                give_up(notice, &error.to_string());
            }
            self.log.unsent.remove(at);
            saved = self.save();
        };
        let reminded = self
            .webhook
            .iter()
            .filter(|_| is_reached)
            .map(|it| it.remind(&self.market, &self.log.firing));
        let failures = reminded.filter_map(Result::err);
        complaints.extend(failures.map(|error| {
            format!("undelivered, since the webhook failed ({error}): what is still firing")
        }));
        let news = complaints.iter().filter(|it| !self.complaints.contains(it));
        news.for_each(|it| tell!("warning: {it}"));
        self.complaints = complaints;
        // The next round's first save raises the alert.
        if let Some(error) =
            saved.err().filter(|_| !self.log.firing.iter().any(|it| it.subject == FILE))
        {
            tell!("warning: {error:#}");
        }
    }
}

fn give_up(notice: &Notice, cause: &str) {
    tell!("warning: undelivered for good ({cause}): {}", notice.text);
}
