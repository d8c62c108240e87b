//! `pamm calibrate`.

use std::path::PathBuf;

use anyhow::{ensure, Result};
use pamm_curve::{Decimal, Kind};
use pamm_sim::{advise, Advice, Change, Goal, Knob, Measure, Rules, Shock, World};
use serde_json::json;

use super::{
    figures::{tidy, words, Summary},
    liquid_part, worlds,
};
use crate::{
    context::Context,
    input::{number, one_of, scenario_file::ScenarioFile, value::fraction},
    output::{self, duration},
    report::from_decimal,
};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("goals").required(true).multiple(true))]
pub struct Args {
    /// Scenario files, in all of which the goals must hold [default: the whole supply is redeemed at once]
    #[arg(required_unless_present = "loss")]
    files: Vec<PathBuf>,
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
    #[arg(long, group = "goals", requires = "files", value_parser = number::duration, value_name = "TIME")]
    par_back: Option<u64>,
    /// Size the liquid part instead of the curve, so that no holder waits longer than this, such as 6h
    #[arg(long, group = "goals", requires = "files", conflicts_with_all = ["par", "min_price", "min_ratio", "par_back", "keep"], value_parser = number::duration, value_name = "TIME")]
    max_wait: Option<u64>,
    /// Leave these as they are: min_slope, max_par, floor, half_life
    #[arg(long, value_delimiter = ',', value_parser = knob, value_name = "NAMES")]
    keep: Vec<Knob>,
}

fn knob(text: &str) -> Result<Knob> {
    one_of(text, &Knob::ALL.map(|knob| (knob.name(), knob)))
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let worlds = self.worlds(context)?;
        if let Some(most) = self.max_wait {
            return liquid_part::run(context, &worlds, most);
        }
        let goals = [
            self.par.map(Goal::ParShare),
            self.min_price.map(Goal::WorstPrice),
            self.min_ratio.map(Goal::LowestRatio),
            self.par_back.map(Goal::ParBackWithin),
        ];
        let goals: Vec<Goal> = goals.into_iter().flatten().collect();
        let knobs: Vec<_> =
            Knob::ALL.into_iter().filter(|knob| !self.keep.contains(knob)).collect();
        let bar = output::progress(None, "runs")?;
        let advice = advise(&worlds, &goals, &knobs, &|| bar.inc(1))?;
        drop(bar);

        let is_tried = advice.before[Measure::WorstPrice as usize].is_some();
        ensure!(
            is_tried || self.min_price.is_none(),
            "no holder redeems or sells in these runs, so they cannot test a price"
        );
        if advice.before[Measure::LowestRatio as usize] > Some(0.9999) {
            tell!("warning: the reserve is never short in these runs, so the curve is not put to the test. Add --loss, or a shock");
        }
        let (base, rules) = (worlds[0].scenario.rules, advice.calibration.rules);
        let verdicts: Vec<_> = goals.iter().map(|goal| GoalResult::of(goal, &advice)).collect();
        let changes: Vec<_> =
            advice.changes.iter().map(|it| ChangeEffect::of(it, &base, &advice)).collect();
        let lines = toml(&advice, &verdicts, &changes);
        let figures = |values: &[Option<f64>]| -> serde_json::Map<_, _> {
            Measure::ALL
                .iter()
                .zip(values)
                .map(|(it, value)| (it.names().0.into(), json!(value.map(tidy))))
                .collect()
        };
        let missed: Vec<_> = verdicts
            .iter()
            .filter(|it| !it.met)
            .map(|it| format!("{} (reached: {})", it.goal, it.reached))
            .collect();
        let result = json!({
            "met": missed.is_empty(),
            "goals": verdicts,
            "toml": lines,
            "outcome": Summary::from(&advice.calibration.outcome),
            "changes": changes,
            "before": figures(&advice.before),
            "after": figures(&advice.after),
            "unseen_seeds": advice.unseen_seeds,
        });
        context.options.output.show(&result, || lines.clone())?;
        if rules.params.floor < base.params.floor {
            tell!(
                "warning: this lowers the floor from {} to {}, so a run can leave the last holders with less. Nothing else that was tried does as well. --keep floor forbids it",
                base.params.floor,
                rules.params.floor
            );
        }
        ensure!(
            missed.is_empty(),
            "the search found no parameters that meet every goal, so there is no answer to use. Not met: {}",
            missed.join(" and ")
        );
        Ok(())
    }

    fn worlds(&self, context: &Context) -> Result<Vec<World>> {
        let read = self.files.iter().map(|path| Ok(worlds::read(context, path)?.world));
        let mut worlds = read.collect::<Result<Vec<_>>>()?;
        if worlds.is_empty() {
            worlds.push(ScenarioFile::sudden_run(None)?.world);
        }
        if let Some(loss) = self.loss {
            ensure!(loss < Decimal::ONE, "the loss must be under 100%");
            for world in &mut worlds {
                world.scenario.prices = vec![(0, Decimal(Decimal::ONE.0 - loss.0))];
                world.shocks.retain(|(_, shock)| !matches!(shock, Shock::Prices(_)));
            }
        }
        let curve = |world: &World| (world.scenario.rules.params, world.scenario.rules.half_life);
        if worlds.iter().any(|world| curve(world) != curve(&worlds[0])) {
            tell!("The scenarios have different curves. All start from the first one's.");
        }
        if worlds.iter().any(|world| world.speculator.is_some()) {
            tell!("The speculator is left out. Try the answer against it with `pamm simulate`.");
        }
        Ok(worlds)
    }
}

#[derive(serde::Serialize)]
struct GoalResult {
    goal: String,
    /// In the worst scenario and seed.
    reached: String,
    met: bool,
}

impl GoalResult {
    fn of(goal: &Goal, advice: &Advice) -> Self {
        let (value, percent) =
            (advice.after[goal.measure() as usize], |it: f64| format!("{:.2}%", it * 100.0));
        let reached = match goal {
            Goal::ParShare(_) => output::or_dash(value, percent),
            _ => words(goal.measure(), value),
        };
        let met = value.is_none_or(|value| goal.shortfall_at(value) == 0.0);
        let goal = match *goal {
            Goal::ParShare(share) => {
                format!("par for {} of the supply", percent(from_decimal(share.0)))
            }
            Goal::WorstPrice(price) => format!("no price under {price}"),
            Goal::LowestRatio(least) => format!("no reserve ratio under {least}"),
            Goal::ParBackWithin(seconds) => format!("par back within {}", duration(seconds)),
        };
        Self { goal, reached, met }
    }
}

/// A change, with the figures that it alone makes better and worse.
#[derive(serde::Serialize)]
struct ChangeEffect {
    parameter: &'static str,
    from: String,
    to: String,
    gains: Vec<String>,
    costs: Vec<String>,
}

impl ChangeEffect {
    fn of(change: &Change, base: &Rules, advice: &Advice) -> Self {
        let (mut gains, mut costs) = (vec![], vec![]);
        for ((measure, without), with) in
            Measure::ALL.iter().zip(&change.without).zip(&advice.after)
        {
            let [old, new] = [without, with].map(|value| words(*measure, *value));
            let list = if (with > without) == measure.is_good() { &mut gains } else { &mut costs };
            list.extend(
                (old != new).then(|| format!("{} {old} → {new}", measure.names().1.to_lowercase())),
            );
        }
        let [from, to] = [base, &advice.calibration.rules].map(|rules| value(change.knob, rules));
        Self { parameter: change.knob.name(), from, to, gains, costs }
    }
}

fn value(knob: Knob, rules: &Rules) -> String {
    match (knob, knob.of(rules)) {
        (Knob::HalfLife, seconds) if seconds % 3_600 == 0 => format!("{}h", seconds / 3_600),
        (Knob::HalfLife, seconds) => format!("{seconds}s"),
        (_, units) => Decimal(units).to_string(),
    }
}

fn toml(advice: &Advice, verdicts: &[GoalResult], turns: &[ChangeEffect]) -> String {
    let rules = &advice.calibration.rules;
    let mut lines: Vec<_> = verdicts
        .iter()
        .map(|it| {
            format!(
                "# {}: {}. Reached: {}",
                if it.met { "Met" } else { "NOT MET" },
                it.goal,
                it.reached
            )
        })
        .collect();
    if advice.unseen_seeds > 0 {
        lines.push(format!(
            "# Each figure is the worst of any seed, with {} that the search did not see.",
            advice.unseen_seeds
        ));
    }
    let list = |items: &[String]| {
        if items.is_empty() {
            "nothing in these runs".into()
        } else {
            items.join(", ")
        }
    };
    for ChangeEffect { parameter, from, to, gains, costs } in turns {
        lines.push(format!(
            "# {parameter} {from} → {to}\n#   Gains: {}\n#   Costs: {}",
            list(gains),
            list(costs)
        ));
    }
    lines.extend(turns.is_empty().then(|| "# Nothing is changed.".into()));
    let kind = if rules.params.kind == Kind::Step { "step" } else { "linear" };
    let [slope, par, floor, half_life] = Knob::ALL.map(|knob| value(knob, rules));
    lines.push(format!("[curve]\nkind = \"{kind}\"\nmin_slope = {slope}\nmax_par = {par}\nfloor = {floor}\nhalf_life = \"{half_life}\""));
    lines.join("\n")
}
