use std::path::PathBuf;

use anyhow::Result;
use indicatif::ProgressBar;
use pamm_sim::{plot, Design, Observer, Outcome};
use serde::Serialize;
use serde_json::json;

use crate::{
    context::Context,
    input::{self, scenario_file::ScenarioFile},
    output::{self, duration, percent, ratio, Format},
};

#[derive(clap::Args)]
pub struct Args {
    /// A scenario file, such as scenarios/depeg.toml
    file: PathBuf,
    /// Run only these: pamm, step, pro-rata, psm, basis, fei, fei-incentives, ust
    #[arg(long = "design", value_delimiter = ',', value_parser = design, value_name = "NAMES")]
    designs: Vec<Design>,
    /// Use this seed in place of the file's
    #[arg(long)]
    seed: Option<u64>,
    /// The SVG file to write
    #[arg(long, default_value = "pamm-simulation.svg", value_name = "FILE")]
    chart: PathBuf,
    /// Also write each design's course over time to this CSV file
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
}

fn design(text: &str) -> Result<Design> {
    input::one_of(text, &Design::ALL.map(|design| (design.names().0, design)))
}

/// An [`Outcome`] without its samples. No field holds text from the user.
#[derive(Serialize)]
pub struct Summary {
    design: &'static str,
    redeemed: f64,
    redeemed_at_par: f64,
    worst_price: Option<f64>,
    first_price: Option<f64>,
    last_price: Option<f64>,
    lowest_ratio: f64,
    final_ratio: Option<f64>,
    ran_out_at: Option<u64>,
    par_back_after: Option<u64>,
}

impl From<&Outcome> for Summary {
    fn from(outcome: &Outcome) -> Self {
        Self {
            design: outcome.design.names().0,
            redeemed: tidy(outcome.redeemed),
            redeemed_at_par: tidy(outcome.redeemed_at_par),
            worst_price: outcome.worst_price.map(tidy),
            first_price: outcome.first_price.map(tidy),
            last_price: outcome.last_price.map(tidy),
            lowest_ratio: tidy(outcome.lowest_ratio),
            final_ratio: outcome.final_ratio.map(tidy),
            ran_out_at: outcome.ran_out_at,
            par_back_after: outcome.par_back_after,
        }
    }
}

/// To nine places, without the noise of summing floats.
fn tidy(number: f64) -> f64 {
    (number * 1e9).round() / 1e9
}

struct Progress(ProgressBar);

impl Observer for Progress {
    fn progress(&mut self, steps: u64) {
        self.0.inc(steps);
    }
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let ScenarioFile { title, mut scenario } = ScenarioFile::read(&self.file)?;
        scenario.seed = self.seed.unwrap_or(scenario.seed);
        let designs = if self.designs.is_empty() { Design::ALL.into() } else { self.designs };
        let mut progress =
            Progress(output::progress(Some(scenario.steps() * designs.len() as u64), "steps")?);
        let outcomes =
            designs.iter().map(|design| pamm_sim::run(&scenario, *design, &mut progress));
        let outcomes = outcomes.collect::<Result<Vec<_>, _>>()?;
        drop(progress);

        let subtitle = "The same reserve, prices and holders under each design";
        output::save(&self.chart, &plot::comparison(&title, subtitle, &outcomes))?;
        if let Some(path) = &self.series {
            let rows = outcomes.iter().flat_map(|outcome| {
                outcome.samples.iter().map(|s| {
                    (
                        outcome.design.names().0,
                        s.time,
                        tidy(s.asset_price),
                        tidy(s.price),
                        s.reserve_ratio.map(tidy),
                        tidy(s.supply),
                    )
                })
            });
            output::save(
                path,
                &format!("design,time,asset_price,price,reserve_ratio,supply\n{}", csv_text(rows)?),
            )?;
        }
        let summaries: Vec<Summary> = outcomes.iter().map(Summary::from).collect();
        match context.options.output {
            Format::Csv => output::print(csv_text(summaries)?),
            format => format.show(
                &json!({ "title": title, "seed": scenario.seed, "designs": summaries }),
                || format!("{title}\n\n{}", table(&outcomes)),
            ),
        }
    }
}

fn csv_text(rows: impl IntoIterator<Item = impl Serialize>) -> Result<String> {
    let mut writer = csv::Writer::from_writer(vec![]);
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    Ok(String::from_utf8(writer.into_inner()?)?)
}

fn table(outcomes: &[Outcome]) -> String {
    let headings = [
        "Design",
        ">Redeemed",
        ">At par",
        ">First",
        ">Last",
        ">Worst",
        ">Lowest ratio",
        ">Ran out",
        ">Par back",
    ];
    let rows = outcomes.iter().map(|o| {
        [
            o.design.names().1.into(),
            percent(o.redeemed),
            percent(o.redeemed_at_par),
            ratio(o.first_price),
            ratio(o.last_price),
            ratio(o.worst_price),
            ratio(Some(o.lowest_ratio)),
            o.ran_out_at.map_or("no".into(), |time| format!("at {}", duration(time))),
            par_back(o),
        ]
    });
    output::table(headings, rows)
}

pub fn par_back(outcome: &Outcome) -> String {
    match outcome.par_back_after {
        Some(0) => "never lost".into(),
        Some(seconds) => format!("after {}", duration(seconds)),
        None => "not in this run".into(),
    }
}
