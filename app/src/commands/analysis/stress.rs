//! `pamm stress`.

use std::path::PathBuf;

use anyhow::Result;
use pamm_operator::Weakness;
use pamm_sim::{stress, Start};
use serde_json::json;

use super::{
    figures::Summary,
    stress_page::{self, StressResults},
    worlds,
};
use crate::{context::Context, output, report::weakness};

#[derive(clap::Args)]
pub struct Args {
    /// A market file, a scenario file that names one, or the address or symbol of a live market
    /// [default: the one in --market]
    #[arg(value_name = "MARKET")]
    subject: Option<PathBuf>,
    /// The HTML file to write
    #[arg(long, short, default_value = "pamm-stress.html", value_name = "FILE")]
    out: PathBuf,
}

struct Subject {
    start: Start,
    notes: Vec<String>,
    weaknesses: Vec<Weakness>,
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let Subject { start, notes, weaknesses } = self.subject(context)?;
        let warnings: Vec<_> = weaknesses.iter().map(weakness).collect();
        warnings.iter().for_each(|warning| tell!("warning: {warning}"));
        let bar = output::spinner("Running the shocks");
        let findings = StressResults {
            trials: stress::trials(&start)?,
            attacks: stress::attacks(&start)?,
            start,
            notes,
            warnings,
        };
        drop(bar);
        output::save(&self.out, stress_page::html(&findings))?;

        let trials = findings.trials.iter().map(|trial| {
            let asset = trial.asset.map(|index| findings.symbol(index));
            json!({ "shock": trial.trouble.names().0, "asset": asset, "outcome": Summary::from(&trial.report) })
        });
        let attacks = findings.attacks.each_ref().map(Summary::from);
        let result = json!({ "report": self.out, "trials": trials.collect::<Vec<_>>(), "attacks": attacks, "notes": findings.notes, "warnings": findings.warnings });
        context.options.output.show(&result, || {
            let [trials, attacks] =
                findings.tables().map(|(headings, rows)| output::sparse_table(headings, rows));
            format!("{}\n\n{trials}\n\n{attacks}", findings.summary().join("\n"))
        })
    }

    fn subject(&self, context: &Context) -> Result<Subject> {
        let is_file = |path: &&PathBuf| {
            path.exists() || path.extension().is_some() || path.components().count() > 1
        };
        if let Some(path) = self.subject.as_ref().filter(is_file) {
            let file = worlds::read(context, path)?;
            let start = file.world.start()?.into_owned().with_rules(file.world.scenario.rules);
            return Ok(Subject { start, notes: file.notes, weaknesses: file.weaknesses });
        }
        let mut options = context.options.clone();
        options.market =
            self.subject.as_ref().map(|it| it.to_string_lossy().into()).or(options.market);
        let context = &Context::new(options)?;
        let view = &context.market()?;
        Ok(Subject {
            start: worlds::start_of(context, view)?,
            notes: vec![],
            weaknesses: Weakness::of_market(view, None),
        })
    }
}
