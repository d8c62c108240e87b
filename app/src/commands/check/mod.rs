//! `pamm check`: one line for each problem.

mod issuers;
mod problem;
mod rules;

use std::{cmp::Reverse, env, fs, path::PathBuf, process::ExitCode};

use anyhow::{Context as _, Result};
use pamm::oracle::SourceKind;
use pamm_client::{MarketView, PoolView, Pubkey};
use pamm_curve::Decimal;
pub use problem::{Problem, Severity};
use serde_json::json;

use super::apply;
use crate::{
    context::Context,
    input::{market_file::MarketFile, number},
    memory::Memory,
    output,
    report::{from_decimal, Status},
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
    #[arg(long, default_value = "0.995", value_parser = number::share, value_name = "RATIO")]
    min_ratio: Decimal,
    /// Warn where the market differs from this market file
    #[arg(long, value_name = "FILE")]
    file: Option<PathBuf>,
    /// Warn when this key is short of SOL, as for the guardian and each publisher
    #[arg(long, value_name = "ADDRESS")]
    pub keeper: Vec<Pubkey>,
    /// Where to remember things between runs [default: ~/.local/state/pamm]
    #[arg(long, value_name = "FOLDER")]
    state: Option<PathBuf>,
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
                Memory::<issuers::Known>::open(self.checker.path(&view, "assets.json")?)?;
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
    /// Of one of this market's files in the state folder.
    pub fn path(&self, view: &MarketView, name: &str) -> Result<PathBuf> {
        let usual = || env::home_dir().unwrap_or_default().join(".local/state/pamm");
        let folder = self.state.clone().unwrap_or_else(usual).join(view.id().address.to_string());
        fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}. Pass --state", folder.display()))?;
        Ok(folder.join(name))
    }

    pub fn examine(&self, context: &Context, view: MarketView) -> Result<Finding> {
        let pool = context.pool(&view)?;
        let status = Status::with_pool(&view, pool.as_ref())?;
        let mut problems = rules::problems(&status, from_decimal(self.min_ratio.0));
        let known = &mut Memory::open(self.path(&view, "assets.json")?)?;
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
