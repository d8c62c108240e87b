//! Posts prices and does the market's duties, or says why not.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Instant,
};

use anyhow::{anyhow, Result};
use pamm::pricing::Price;
use pamm_client::{Duty, Instruction, MarketView, Rpc, Status};

use super::{
    nodes::PATIENCE,
    outbox::{Outbox, Pending},
    prices::{Due, Feed},
};
use crate::{advice, commands::check::Alert, context::Context, state_file::Folder};

/// The subject of a failure that is no one task's.
const ANY_TASK: &str = "keep the market";

pub struct Keeper {
    outbox: Outbox,
    /// By task. Each stays until its task is done, or is no longer due.
    troubles: BTreeMap<String, Trouble>,
    /// Whether the transaction under way was so in the last round too.
    has_waited: bool,
    /// The other nodes that are sound. One that reads well may still drop what it is sent.
    pub relays: Vec<Rpc>,
}

#[derive(Default)]
struct Trouble {
    cause: String,
    /// How many of its transactions have, in a row.
    expired: u32,
}

impl Keeper {
    pub fn new(folder: &Folder) -> Self {
        Self {
            outbox: Outbox::open(folder),
            troubles: BTreeMap::new(),
            has_waited: false,
            relays: vec![],
        }
    }

    pub fn alerts(&self) -> impl Iterator<Item = Alert> + '_ {
        let alert = |(task, it): (&String, &Trouble)| {
            Alert::of_error("keeper", task, &anyhow!("cannot {task}: {}", it.cause))
        };
        self.troubles.iter().map(alert)
    }

    /// `view` is left as the last transaction left it. Without `duties` it only posts the `prices`.
    pub fn work(
        &mut self,
        context: &Context,
        view: &mut MarketView,
        prices: &[(&Feed, Result<Price>)],
        duties: bool,
    ) {
        self.troubles.remove(ANY_TASK);
        if let Err(error) = self.try_all(context, view, prices, duties) {
            self.note(ANY_TASK, &error);
        }
    }

    /// Each task gets one try. After each transaction the market is read anew, so none is judged on an old state.
    fn try_all(
        &mut self,
        context: &Context,
        view: &mut MarketView,
        prices: &[(&Feed, Result<Price>)],
        duties: bool,
    ) -> Result<()> {
        let afresh = || context.on(context.rpc.within(PATIENCE));
        self.outbox.check(&afresh().rpc)?;
        let (mut prices, mut tried, start) = (prices.iter(), BTreeSet::new(), Instant::now());
        loop {
            if self.outbox.pending().is_some() {
                if !self.settle(&afresh())? {
                    return Ok(());
                }
                *view = afresh().rpc.refresh(view)?;
            }
            // The rest waits for the next round, so that the alerts do not.
            if start.elapsed() > PATIENCE {
                return Ok(());
            }
            let context = &afresh();
            // Prices come first, since the rest may need them.
            let (task, due) = if let Some((feed, price)) = prices.next() {
                let price = price.as_ref().copied().map_err(|error| anyhow!("{error:#}"));
                let due = price.and_then(|price| feed.due(view, price, context.signer(None)?));
                (format!("post the price of {}", feed.name()), due)
            } else if let Some(next) =
                duties.then(|| next_duty(context, view, &tried)).transpose()?.flatten()
            {
                next
            } else {
                self.troubles.retain(|task, _trouble| tried.contains(task));
                return Ok(());
            };
            match due.and_then(|due| due.map(|it| self.sign(context, view, &task, it)).transpose())
            {
                Ok(Some(())) => {}
                Ok(None) => self.troubles.retain(|other, _trouble| *other != task),
                Err(error) => self.note(&task, &error),
            }
            tried.insert(task);
        }
    }

    fn sign(
        &mut self,
        context: &Context,
        view: &MarketView,
        task: &str,
        (text, instructions): (String, Vec<Instruction>),
    ) -> Result<()> {
        let expired = self.troubles.get(task).map_or(0, |it| it.expired);
        let (transaction, last_height) = context.sign(&instructions, view, expired)?;
        self.has_waited = false;
        self.outbox.put(Pending { task: task.into(), text, transaction, last_height })
    }

    /// Returns whether nothing is under way any more.
    fn settle(&mut self, context: &Context) -> Result<bool> {
        let Some(pending) = self.outbox.pending() else { return Ok(true) };
        let (text, signature) = (pending.text.clone(), pending.signature());
        let task = Some(pending.task.clone()).filter(|it| !it.is_empty()).unwrap_or(text.clone());
        match pending.fate(&context.rpc, &self.relays)? {
            (Status::Pending, failure) => {
                let is_late = std::mem::replace(&mut self.has_waited, true);
                let late = is_late.then(|| anyhow!("its transaction {signature} does not land"));
                failure.map(Into::into).or(late).inspect(|error| self.note(&task, error));
                return Ok(false);
            }
            (Status::Confirmed, _earlier) => {
                tell!("Done: {text}. {signature}");
                self.troubles.remove(&task);
            }
            (Status::Expired, _earlier) => {
                tell!("Expired: {text}.");
                let trouble = self.troubles.entry(task).or_default();
                trouble.cause = "its transaction expired without landing. The next pays more, up to --max-priority-fee".into();
                trouble.expired += 1;
            }
            (Status::Failed(error), _earlier) => {
                tell!("Failed: {text}. {error}");
                self.note(&task, &error.into());
            }
        }
        self.outbox.clear().map(|()| true)
    }

    fn note(&mut self, task: &str, error: &anyhow::Error) {
        self.troubles.entry(task.into()).or_default().cause = advice::refused(error).to_string();
    }
}

/// The first that is due and not yet `tried`.
fn next_duty(
    context: &Context,
    view: &MarketView,
    tried: &BTreeSet<String>,
) -> Result<Option<(String, Result<Due>)>> {
    let (pool, signer) = (context.pool(view)?, context.signer(None)?);
    let duty = Duty::due(view, pool.as_ref()).into_iter().find(|it| !tried.contains(&words(*it).0));
    Ok(duty.map(|duty| {
        let ((task, text), instructions) =
            (words(duty), duty.instructions(&context.rpc, view, pool.as_ref(), signer));
        (task, instructions.map(|it| Some((text, it))).map_err(Into::into))
    }))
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
