//! `pamm simulate`.

use std::path::PathBuf;

use anyhow::Result;
use indicatif::ProgressBar;
use pamm_sim::{play, plot, Design, Entrant, Measure, Observer, Report};
use serde_json::json;

use super::{
    figures::{capital, csv_text, figure, lowest_market_price, price, tidy, Summary},
    worlds,
};
use crate::{
    context::Context,
    output::{self, duration, or_dash, percent, Format},
    picture::Picture,
};

#[derive(clap::Args)]
pub struct Args {
    /// A scenario file, such as scenarios/depeg.toml
    file: PathBuf,
    /// Run only these: pamm, step, pro-rata, psm, basis, fei, fei-incentives, ust, batch
    #[arg(long = "design", value_delimiter = ',', value_parser = worlds::entrant, value_name = "NAMES")]
    designs: Vec<Entrant>,
    /// Use this seed in place of the file's
    #[arg(long)]
    seed: Option<u64>,
    /// The SVG or PNG file to write
    #[arg(long, default_value = "pamm-simulation.svg", value_name = "FILE")]
    chart: Picture,
    /// Also write each design's course over time to this CSV file
    #[arg(long, value_name = "FILE")]
    series: Option<PathBuf>,
}

struct Progress(ProgressBar);

impl Observer for Progress {
    fn progress(&mut self, steps: u64) {
        self.0.inc(steps);
    }
}

impl Args {
    pub fn run(mut self, context: &Context) -> Result<()> {
        let mut file = worlds::read(context, &self.file)?;
        file.world.scenario.seed = self.seed.unwrap_or(file.world.scenario.seed);
        if self.designs.is_empty() {
            let batch =
                file.batch_window.map(|it| Entrant { design: Design::Pamm, window: Some(it) });
            self.designs = Design::ALL.map(Entrant::from).into_iter().chain(batch).collect();
        }
        let (title, world) = (&file.title, &file.world);
        let steps = world.scenario.steps() * self.designs.len() as u64;
        let mut progress = Progress(output::progress(Some(steps), "steps")?);
        let reports =
            self.designs.iter().map(|it| play(world, worlds::fitted(*it, &file), &mut progress));
        let reports = reports.collect::<Result<Vec<_>, _>>()?;
        drop(progress);

        let draw = if world.speculator.is_some() { plot::attack } else { plot::course };
        self.chart.save(&draw(
            title,
            "The same reserve, prices and holders under each design",
            &reports,
        ))?;
        if let Some(path) = &self.series {
            output::save(path, series(&reports)?)?;
        }
        let summaries: Vec<Summary> = reports.iter().map(Summary::from).collect();
        match context.options.output {
            Format::Csv => output::print(csv_text(summaries)?),
            format => format.show(
                &json!({ "title": title, "seed": world.scenario.seed, "designs": summaries, "notes": file.notes }),
                || format!("{title}\n\n{}\n\n{}", table(&reports), more(&reports)),
            ),
        }
    }
}

fn series(reports: &[Report]) -> Result<String> {
    let rows = reports.iter().flat_map(|report| {
        report.outcome.samples.iter().enumerate().map(|(index, it)| {
            let (ratio, market) =
                (it.reserve_ratio.map(tidy), report.market_prices.get(index).copied().map(tidy));
            (
                report.entrant.names().0,
                it.time,
                tidy(it.asset_price),
                tidy(it.price),
                ratio,
                tidy(it.supply),
                market,
            )
        })
    });
    Ok(format!(
        "design,time,asset_price,price,reserve_ratio,supply,market_price\n{}",
        csv_text(rows)?
    ))
}

fn table(reports: &[Report]) -> String {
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
    let rows = reports.iter().map(|report @ Report { outcome, .. }| {
        [
            report.entrant.names().1.into(),
            percent(outcome.redeemed),
            percent(outcome.redeemed_at_par),
            price(outcome.first_price),
            price(outcome.last_price),
            price(outcome.worst_price),
            price(Some(outcome.lowest_ratio)),
            outcome.ran_out_at.map_or("no".into(), |time| format!("at {}", duration(time))),
            figure(Measure::ParBack, report),
        ]
    });
    output::table(headings, rows)
}

/// Only the columns that this scenario has.
fn more(reports: &[Report]) -> String {
    let row = |report: &Report| {
        let attack = report.attack.as_ref().map(|_| capital(report));
        let [needed, best] = attack.unwrap_or(["-", "-"].map(String::from));
        let [gain, loss, profit] =
            [Measure::FirstGain, Measure::StakersLoss, Measure::AttackProfit]
                .map(|it| figure(it, report));
        vec![
            report.entrant.names().1.into(),
            gain,
            loss,
            price(lowest_market_price(report)),
            needed,
            best,
            profit,
            or_dash(report.waiting, |it| duration(it.mean.round() as u64)),
            figure(Measure::LongestWait, report),
            or_dash(report.rebalancing_cost, |it| format!("{:.3}%", it * 100.0)),
        ]
    };
    let headings = [
        "Design",
        ">Gain from being first",
        ">Stakers' loss",
        ">Lowest market price",
        ">Attack needs",
        ">Best attack",
        ">Its profit",
        ">Mean wait",
        ">Longest wait",
        ">Cost of rebalancing",
    ];
    output::sparse_table(&headings, reports.iter().map(row).collect())
}
