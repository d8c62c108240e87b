use std::path::PathBuf;

use anyhow::{bail, ensure, Result};
use pamm_curve::{Decimal, Kind};
use pamm_sim::{calibrate, Calibration, Goal, Outcome};
use serde_json::json;

use super::simulate::{par_back, Summary};
use crate::{
    context::Context,
    input::{number, scenario_file::ScenarioFile, value::fraction},
    output::{self, duration, ratio},
    report::from_decimal,
};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("goals").required(true).multiple(true))]
pub struct Args {
    /// A scenario file [default: the whole supply is redeemed at once]
    #[arg(required_unless_present = "loss")]
    file: Option<PathBuf>,
    /// Replace the scenario's prices with this loss at the start, such as 20%
    #[arg(long, value_parser = fraction)]
    loss: Option<Decimal>,
    /// Goal: at least this share of the supply is redeemed at par
    #[arg(long, group = "goals", value_parser = fraction, value_name = "SHARE")]
    par: Option<Decimal>,
    /// Goal: nobody gets less than this, after fees
    #[arg(long, group = "goals", value_parser = fraction, value_name = "PRICE")]
    min_price: Option<Decimal>,
    /// Goal: the reserve ratio never falls below this
    #[arg(long, group = "goals", value_parser = fraction, value_name = "RATIO")]
    min_ratio: Option<Decimal>,
    /// Goal: par is back within this time, such as 5d
    #[arg(long, group = "goals", requires = "file", value_parser = number::duration, value_name = "TIME")]
    par_back: Option<u64>,
}

/// The goal, and what a run reached.
fn words(goal: &Goal, outcome: &Outcome) -> (String, String) {
    let percent = |share: f64| format!("{:.2}%", share * 100.0);
    match *goal {
        Goal::ParShare(share) => (
            format!("par for {} of the supply", percent(from_decimal(share.0))),
            percent(outcome.redeemed_at_par),
        ),
        Goal::WorstPrice(price) => (format!("no price under {price}"), ratio(outcome.worst_price)),
        Goal::LowestRatio(least) => {
            (format!("no reserve ratio under {least}"), ratio(Some(outcome.lowest_ratio)))
        }
        Goal::ParBackWithin(seconds) => {
            (format!("par back within {}", duration(seconds)), par_back(outcome))
        }
    }
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut scenario = self
            .file
            .as_deref()
            .map_or_else(ScenarioFile::sudden_run, ScenarioFile::read)?
            .scenario;
        if let Some(loss) = self.loss {
            ensure!(loss < Decimal::ONE, "the loss must be under 100%");
            scenario.prices = vec![(0, Decimal(Decimal::ONE.0 - loss.0))];
        }
        let goals = [
            self.par.map(Goal::ParShare),
            self.min_price.map(Goal::WorstPrice),
            self.min_ratio.map(Goal::LowestRatio),
            self.par_back.map(Goal::ParBackWithin),
        ];
        let goals: Vec<Goal> = goals.into_iter().flatten().collect();
        let bar = output::progress(None, "runs")?;
        let Calibration { rules, outcome } = calibrate(&scenario, &goals, &mut || bar.inc(1))?;
        drop(bar);

        let (params, hours) = (rules.params, rules.half_life.get() / 3_600);
        let kind = if params.kind == Kind::Step { "step" } else { "linear" };
        let verdicts: Vec<_> = goals
            .iter()
            .map(|goal| (words(goal, &outcome), goal.shortfall(&outcome) == 0.0))
            .collect();
        let comments = verdicts.iter().map(|((goal, reached), met)| {
            format!("# {}: {goal}. Reached: {reached}\n", if *met { "Met" } else { "NOT MET" })
        });
        let lines = format!(
            "{}[curve]\nkind = \"{kind}\"\nmin_slope = {}\n\
             max_par = {}\nfloor = {}\nhalf_life = \"{hours}h\"",
            comments.collect::<String>(),
            params.min_slope,
            params.max_par,
            params.floor
        );
        let missed: Vec<_> = verdicts
            .iter()
            .filter(|(_, met)| !met)
            .map(|((goal, reached), _)| format!("{goal} (reached: {reached})"))
            .collect();
        let goals: Vec<_> = verdicts
            .iter()
            .map(|((goal, reached), met)| json!({ "goal": goal, "reached": reached, "met": met }))
            .collect();
        let result = json!({
            "met": missed.is_empty(),
            "goals": goals,
            "toml": lines,
            "outcome": Summary::from(&outcome),
        });
        context.options.output.show(&result, || lines.clone())?;
        if !missed.is_empty() {
            bail!(
                "the search found no parameters that meet every goal. Not met: {}",
                missed.join(" and ")
            );
        }
        Ok(())
    }
}
