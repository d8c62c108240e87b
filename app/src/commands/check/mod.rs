//! `pamm check`: one line for each problem.

mod alert;
pub mod liveness;

use std::{cmp::Reverse, path::PathBuf, process::ExitCode, time::Duration};

pub use alert::Alert;
use anyhow::{bail, Result};
use pamm_client::{Backing, Error, MarketView, Pubkey};
use pamm_curve::Decimal;
use pamm_operator::{
    health::{self, KnownPowers, Problem, Severity},
    MarketFile, Weakness,
};
use serde_json::json;

use super::apply;
use crate::{
    context::Context,
    input::{
        number,
        value::{address, fraction},
    },
    output,
    report::{client_error, Status},
    state_file::{Folder, StateFile, StateFolder},
};

/// The exit code when the market could not be checked.
pub const UNKNOWN: u8 = 3;
const PATIENCE: Duration = Duration::from_secs(45);
const POWERS: &str = "assets.json";
/// The kinds of problem that only a reserve with a value can show.
const NEED_PRICES: [&str; 6] = ["ratio", "below_par", "band", "liquidity", "target", "shortfall"];

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    checker: Checker,
    /// Take the assets' present authorities and extensions as the known ones
    #[arg(long)]
    accept: bool,
}

#[derive(clap::Args)]
pub struct Checker {
    /// Warn under this reserve ratio
    #[arg(long, default_value_t = Backing::SOUND, value_parser = number::share, value_name = "RATIO")]
    min_ratio: Decimal,
    /// Warn when under this share of the supply can leave without taking a slow or allow-listed asset
    #[arg(long, default_value = "10%", value_parser = fraction, value_name = "SHARE")]
    min_liquid: Decimal,
    /// Do not warn that one key has several roles, as on a test market
    #[arg(long, env = "PAMM_ALLOW_SHARED_KEYS")]
    allow_shared_keys: bool,
    /// Warn where the market differs from this market file or its target shares, or its fees are too low for the file's volatilities
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Warn when this key is short of SOL, as for the guardian and each publisher
    #[arg(long, value_parser = address, value_name = "ADDRESS")]
    pub keeper: Vec<Pubkey>,
    #[command(flatten)]
    pub state: StateFolder,
}

/// A market at one instant, and what is wrong with it.
pub struct Inspection {
    pub view: MarketView,
    pub status: Status,
    pub problems: Vec<Alert>,
    /// The kinds of problem that could not be judged, and so may still stand.
    pub unjudged: Vec<&'static str>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<ExitCode> {
        let context = &context.on(context.rpc.within(PATIENCE));
        let mut view = context.market()?;
        let doubt = liveness::doubt(&context.rpc, &mut view)?;
        let folder = self.checker.state.of(&context.rpc, view.id().address)?;
        if self.accept {
            let (mut known, fault) = StateFile::<KnownPowers>::open(&folder, POWERS);
            fault.inspect(|fault| tell!("{fault:#}. It starts anew"));
            known.content.clear();
            known.save()?;
        }
        let mut problems = self.checker.examine(context, &folder, view)?.problems;
        problems.splice(..0, doubt.map(|it| Alert::blind(&it)));
        // Silent when all is well, since cron mails any output. A reader that has left changes no code.
        if !problems.is_empty() || context.options.output == output::Format::Json {
            let lines = || problems.iter().map(|it| format!("{it}\n")).collect();
            if let Err(error) = context.options.output.show(&json!({ "problems": problems }), lines)
            {
                tell!("warning: cannot print the problems: {error}");
            }
        }
        Ok(problems.first().map_or(0, |worst| worst.severity as u8).into())
    }
}

impl Checker {
    fn file(&self) -> Result<Option<MarketFile>> {
        Ok(self.file.as_deref().map(MarketFile::read).transpose()?)
    }

    /// The worst problem is first. Only the node's failure is an error, and any other is one more problem.
    pub fn examine(
        &self,
        context: &Context,
        folder: &Folder,
        view: MarketView,
    ) -> Result<Inspection> {
        let (pool, mut own) = (context.pool(&view)?, OwnFaults::default());
        let file =
            own.unless("file", &["drift", "target", "fee", "liquidity"], self.file())?.flatten();
        let status = Status::with_pool(&view, pool.as_ref())?.knowing(&view, file.as_ref());
        let powers =
            own.unless("state", &["asset_changed"], changed_powers(context, folder, &view))?;
        let (changed, saved) = powers.unwrap_or((vec![], Ok(())));
        own.unless("state", &[], saved)?;
        let found = [
            health::problems(&view, pool.as_ref(), self.min_ratio),
            health::imbalances(&view, file.as_ref(), self.min_liquid),
            changed,
            health::short_of_sol(&context.rpc, &view, &self.keeper)?,
        ];
        let mut problems: Vec<_> =
            found.iter().flatten().map(|it| Alert::of(it, &status)).collect();
        let weaknesses = Weakness::of_market(&view, file.as_ref()).into_iter();
        let weaknesses = weaknesses
            .filter(|it| !(self.allow_shared_keys && matches!(it, Weakness::SharedKey { .. })));
        problems.extend(weaknesses.map(|it| Alert::of_weakness(&it)));
        if let Some((path, file)) = self.file.as_ref().zip(file) {
            let differences =
                own.unless("file", &["drift"], apply::drift(context, &view, &file))?;
            problems.extend(differences.filter(|it| !it.is_empty()).map(|it| {
                let text = format!("{} would {}", path.display(), it.join("; "));
                Alert::new(Severity::Warning, "drift", "", &text)
            }));
        }
        problems.extend(own.alerts);
        problems.sort_by_key(|problem| Reverse(problem.severity));
        let is_stopped = view.market().redemptions_stopped_until > view.snapshot().now;
        own.unjudged.extend(is_stopped.then_some("liquidity"));
        own.unjudged.extend(status.curve.is_none().then_some(NEED_PRICES).into_iter().flatten());
        Ok(Inspection { view, status, problems, unjudged: own.unjudged })
    }
}

/// What is wrong with this machine's files.
#[derive(Default)]
struct OwnFaults {
    alerts: Vec<Alert>,
    unjudged: Vec<&'static str>,
}

impl OwnFaults {
    /// A failure is an alert of this `kind`, and leaves the kinds that it `hides` unjudged.
    fn unless<T>(
        &mut self,
        kind: &str,
        hides: &[&'static str],
        result: Result<T>,
    ) -> Result<Option<T>> {
        match result {
            Err(error) if !is_of_the_node(&error) => {
                self.alerts.push(Alert::of_error(kind, "", &error));
                self.unjudged.extend(hides);
                Ok(None)
            }
            result => result.map(Some),
        }
    }
}

pub fn is_of_the_node(error: &anyhow::Error) -> bool {
    matches!(client_error(error), Some(Error::Unreachable(_) | Error::Rpc { .. }))
}

/// With whether the powers of any new asset could be saved.
fn changed_powers(
    context: &Context,
    folder: &Folder,
    view: &MarketView,
) -> Result<(Vec<Problem>, Result<()>)> {
    let (mut known, fault) = StateFile::<KnownPowers>::open(folder, POWERS);
    if let Some(fault) = fault {
        bail!("{fault:#}. A change of an asset's authorities goes unseen until `check --accept`");
    }
    let count = known.content.len();
    let problems = health::changed_powers(&context.rpc, view, &mut known.content)?;
    Ok((problems, if known.content.len() > count { known.save() } else { Ok(()) }))
}
