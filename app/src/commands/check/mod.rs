//! `pamm check`: one line for each problem.

mod issuers;
mod problem;
mod rules;

use std::{cmp::Reverse, path::PathBuf, process::ExitCode};

use anyhow::Result;
use pamm::oracle::SourceKind;
use pamm_client::{MarketView, PoolView, Pubkey};
use pamm_curve::Decimal;
pub use problem::{Problem, Severity};
use serde_json::json;

use super::apply;
use crate::{
    context::Context,
    input::{market_file::MarketFile, number, value::address},
    memory::{Memory, StateFolder},
    output,
    report::{from_decimal, Status, SOUND},
};

/// The exit code when the market could not be checked.
pub const UNKNOWN: u8 = 3;
/// A hundred transactions at the default cap on the priority fee.
const LEAST_LAMPORTS: u64 = 10_000_000;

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
    #[arg(long, default_value_t = SOUND, value_parser = number::share, value_name = "RATIO")]
    min_ratio: Decimal,
    /// Warn where the market differs from this market file
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Warn when this key is short of SOL, as for the guardian and each publisher
    #[arg(long, value_parser = address, value_name = "ADDRESS")]
    pub keeper: Vec<Pubkey>,
    #[command(flatten)]
    pub state: StateFolder,
}

/// A market at one instant, and what is wrong with it.
pub struct Finding {
    pub view: MarketView,
    pub pool: Option<PoolView>,
    pub status: Status,
    /// The worst first.
    pub problems: Vec<Problem>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<ExitCode> {
        let view = context.market()?;
        if self.accept {
            let mut known =
                Memory::<issuers::Known>::open(self.checker.state.path(&view, "assets.json")?)?;
            known.content.clear();
            known.save()?;
        }
        let Finding { problems, .. } = self.checker.examine(context, view)?;
        // Silent when all is well, since cron mails any output. A reader that has left changes no code.
        if !problems.is_empty() || context.options.output == output::Format::Json {
            let lines = || problems.iter().map(|it| format!("{it}\n")).collect();
            context.options.output.show(&json!({ "problems": problems }), lines).ok();
        }
        Ok(problems.first().map_or(0, |worst| worst.severity as u8).into())
    }
}

impl Checker {
    pub fn examine(&self, context: &Context, view: MarketView) -> Result<Finding> {
        let pool = context.pool(&view)?;
        let status = Status::with_pool(&view, pool.as_ref())?;
        let mut problems = rules::problems(&status, from_decimal(self.min_ratio.0));
        let known = &mut Memory::open(self.state.path(&view, "assets.json")?)?;
        problems.extend(issuers::problems(&context.rpc, &view, known)?);
        problems.extend(self.short_of_sol(context, &view)?);
        if let Some(path) = &self.file {
            let differences = apply::drift(context, &view, &MarketFile::read(path)?)?;
            problems.extend((!differences.is_empty()).then(|| {
                let text = format!("{} would {}", path.display(), differences.join("; "));
                Severity::Warning.of("drift", "", text)
            }));
        }
        problems.sort_by_key(|problem| Reverse(problem.severity));
        Ok(Finding { view, pool, status, problems })
    }

    fn short_of_sol(&self, context: &Context, view: &MarketView) -> Result<Vec<Problem>> {
        let market = view.market();
        let firsts = market.listed().iter().map(|asset| asset.config.source);
        let seconds = (0..market.listed().len())
            .filter_map(|at| Some(view.pricing(at).second?.source.into()));
        let publishers = firsts.chain(seconds).filter(|it| it.kind() == SourceKind::Posted);
        let mut keys: Vec<_> = publishers.map(|it| it.key).chain([market.guardian]).collect();
        keys.extend(&self.keeper);
        keys.retain(|key| *key != Pubkey::default());
        keys.sort();
        keys.dedup();
        let lamports =
            context.rpc.accounts(&keys)?.into_iter().map(|it| it.map_or(0, |it| it.lamports));
        let short = keys.iter().zip(lamports).filter(|it| it.1 < LEAST_LAMPORTS);
        let problem = |(key, lamports)| {
            let text = format!("{key} has {} SOL to pay fees with", output::amount(lamports, 9));
            Severity::Warning.of("sol", key, text)
        };
        Ok(short.map(problem).collect())
    }
}
