//! `pamm check`: one line for each problem.

mod alert;

use std::{cmp::Reverse, path::PathBuf, process::ExitCode};

pub use alert::Alert;
use anyhow::Result;
use pamm_client::{Backing, MarketView, PoolView, Pubkey};
use pamm_curve::Decimal;
use pamm_operator::{
    health::{self, KnownPowers, Severity},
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
    report::Status,
    state_file::{StateFile, StateFolder},
};

/// The exit code when the market could not be checked.
pub const UNKNOWN: u8 = 3;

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
    pub pool: Option<PoolView>,
    pub status: Status,
    /// The worst first.
    pub problems: Vec<Alert>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<ExitCode> {
        let view = context.market()?;
        if self.accept {
            let mut known =
                StateFile::<KnownPowers>::open(self.checker.state.path(&view, "assets.json")?)?;
            known.content.clear();
            known.save()?;
        }
        let Inspection { problems, .. } = self.checker.examine(context, view)?;
        // Silent when all is well, since cron mails any output. A reader that has left changes no code.
        if !problems.is_empty() || context.options.output == output::Format::Json {
            let lines = || problems.iter().map(|it| format!("{it}\n")).collect();
            context.options.output.show(&json!({ "problems": problems }), lines).ok();
        }
        Ok(problems.first().map_or(0, |worst| worst.severity as u8).into())
    }
}

impl Checker {
    pub fn examine(&self, context: &Context, view: MarketView) -> Result<Inspection> {
        let pool = context.pool(&view)?;
        let file = self.file.as_deref().map(MarketFile::read).transpose()?;
        let status = Status::with_pool(&view, pool.as_ref())?.knowing(&view, file.as_ref());
        let mut known = StateFile::<KnownPowers>::open(self.state.path(&view, "assets.json")?)?;
        let count = known.content.len();
        let found = [
            health::problems(&view, pool.as_ref(), self.min_ratio),
            health::imbalances(&view, file.as_ref(), self.min_liquid),
            health::changed_powers(&context.rpc, &view, &mut known.content)?,
            health::short_of_sol(&context.rpc, &view, &self.keeper)?,
        ];
        if known.content.len() > count {
            known.save()?;
        }
        let mut problems: Vec<_> =
            found.iter().flatten().map(|it| Alert::of(it, &status)).collect();
        let weaknesses = Weakness::of_market(&view, file.as_ref()).into_iter();
        let weaknesses = weaknesses
            .filter(|it| !(self.allow_shared_keys && matches!(it, Weakness::SharedKey { .. })));
        problems.extend(weaknesses.map(|it| Alert::of_weakness(&it)));
        if let Some((path, file)) = self.file.as_ref().zip(file) {
            let differences = apply::drift(context, &view, &file)?;
            let text = format!("{} would {}", path.display(), differences.join("; "));
            problems.extend(
                (!differences.is_empty())
                    .then(|| Alert::new(Severity::Warning, "drift", "", &text)),
            );
        }
        problems.sort_by_key(|problem| Reverse(problem.severity));
        Ok(Inspection { view, pool, status, problems })
    }
}
