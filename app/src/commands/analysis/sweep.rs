//! `pamm sweep`.

use std::{num::NonZeroU32, path::PathBuf, str::FromStr};

use anyhow::{ensure, Context as _, Result};
use pamm_curve::Decimal;
use pamm_sim::{plot::HeatMap, sweep, Cell, Entrant, Measure, Setting};
use serde_json::{json, Map, Value};

use super::{
    figures::{csv_text, tidy, words},
    worlds,
};
use crate::{
    context::Context,
    input::{number, one_of},
    output::{self, Format},
    picture::Picture,
    report::from_decimal,
};

const MOST_VALUES: u64 = 100;

#[derive(clap::Args)]
pub struct Args {
    /// A scenario file
    file: PathBuf,
    /// Such as max_par=10%..50%:9 or half_life=12h,2d. Give it once or twice. Also min_slope, floor,
    /// mint_fee, redeem_fee and batch_window
    #[arg(long, required = true, value_name = "NAME=VALUES")]
    vary: Vec<Axis>,
    /// Runs for each choice, if the scenario is random
    #[arg(long, default_value_t = 20)]
    seeds: u64,
    /// What the heat map shows: redeemed_at_par, worst_price, lowest_ratio, first_gain, par_back_after,
    /// stakers_loss or attack_profit
    #[arg(long, default_value = "worst_price", value_parser = measure, value_name = "FIGURE")]
    show: Measure,
    /// The design [default: the scenario's own curve]
    #[arg(long, value_parser = worlds::entrant, value_name = "NAME")]
    design: Option<Entrant>,
    /// The SVG or PNG file to write
    #[arg(long, default_value = "pamm-sweep.svg", value_name = "FILE")]
    chart: Picture,
}

fn measure(text: &str) -> Result<Measure> {
    one_of(text, &Measure::ALL.iter().map(|it| (it.names().0, *it)).collect::<Vec<_>>())
}

/// How a number of 10⁻¹² or of seconds becomes a setting.
#[derive(Clone, Copy)]
enum Parameter {
    Share(fn(Decimal) -> Setting),
    Time(fn(Option<NonZeroU32>) -> Option<Setting>),
}

const PARAMETERS: [(&str, Parameter); 7] = [
    ("min_slope", Parameter::Share(Setting::MinSlope)),
    ("max_par", Parameter::Share(Setting::MaxPar)),
    ("floor", Parameter::Share(Setting::Floor)),
    ("half_life", Parameter::Time(|seconds| seconds.map(Setting::HalfLife))),
    ("mint_fee", Parameter::Share(Setting::MintFee)),
    ("redeem_fee", Parameter::Share(Setting::RedeemFee)),
    ("batch_window", Parameter::Time(|seconds| Some(Setting::Window(seconds)))),
];

#[derive(Clone)]
struct Axis {
    name: &'static str,
    /// Each as a setting, in words, and as data.
    values: Vec<(Setting, String, Value)>,
}

impl FromStr for Axis {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, values) = text.split_once('=').context("write it as max_par=10%..50%")?;
        let (name, parameter) = one_of(name, &PARAMETERS.map(|it| (it.0, it)))?;
        let read = |text: &str| match parameter {
            Parameter::Share(_) => Ok(number::share(text)?.0),
            Parameter::Time(_) => number::seconds(text).map(u64::from),
        };
        let numbers: Vec<u64> = match values.split_once("..") {
            None => values.split(',').map(read).collect::<Result<_>>()?,
            Some((first, rest)) => {
                let (last, count) = rest.split_once(':').unwrap_or((rest, "5"));
                let ([first, last], count) =
                    ([read(first)?, read(last)?].map(i128::from), number::whole(count)?);
                ensure!(
                    (2..=MOST_VALUES).contains(&count),
                    "a range has 2 to {MOST_VALUES} values"
                );
                // To a millionth, so that thirds stay readable.
                let grain = if matches!(parameter, Parameter::Share(_)) { 1_000_000 } else { 1 };
                let at = |index| {
                    first
                        + (last - first) * i128::from(index) / i128::from(count - 1) / grain * grain
                };
                (0..count).map(|index| at(index) as u64).collect()
            }
        };
        ensure!(numbers.len() as u64 <= MOST_VALUES, "give at most {MOST_VALUES} values");
        let value = |number: u64| match parameter {
            Parameter::Share(set) => {
                Ok((set(Decimal(number)), Decimal(number).to_string(), json!(from_decimal(number))))
            }
            Parameter::Time(set) => {
                let setting =
                    set(NonZeroU32::new(number as u32)).context("it must be at least a second")?;
                Ok((setting, output::duration(number), json!(number)))
            }
        };
        Ok(Self { name, values: numbers.into_iter().map(value).collect::<Result<_>>()? })
    }
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let is_distinct = self.vary.get(1).is_none_or(|second| second.name != self.vary[0].name);
        ensure!(self.vary.len() <= 2 && is_distinct, "vary one parameter, or two different ones");
        let file = worlds::read(context, &self.file)?;
        let own = file.world.scenario.rules.params.kind.into();
        let entrant = self.design.map_or(own, |design| worlds::fitted(design, &file));
        let seeds = if file.world.is_random() { self.seeds } else { self.seeds.min(1) };

        // The first parameter runs fastest, as the columns of a heat map do.
        let mut choices = vec![vec![]];
        for axis in &self.vary {
            let with =
                |value| choices.iter().map(move |choice: &Vec<_>| [&choice[..], &[value]].concat());
            choices = axis.values.iter().flat_map(with).collect();
        }
        let settings: Vec<Vec<_>> =
            choices.iter().map(|choice| choice.iter().map(|it| it.0).collect()).collect();
        let bar = output::progress(Some(seeds.saturating_mul(choices.len() as u64)), "runs")?;
        let cells = sweep(&file.world, entrant, &settings, seeds, &|| bar.inc(1))?;
        drop(bar);

        let basis = if seeds > 1 { format!("the mean of {seeds} seeds") } else { "one run".into() };
        let subtitle = format!("{}, {basis}. Darker is worse", self.show.names().1);
        self.chart.save(&self.heat_map(&cells).draw(&file.title, &subtitle))?;
        let data = |(choice, cell): (&Vec<&(Setting, String, Value)>, &Cell)| -> Map<_, _> {
            let chosen =
                self.vary.iter().zip(choice).map(|(axis, it)| (axis.name.into(), it.2.clone()));
            let figures = Measure::ALL.iter().enumerate().flat_map(|(at, measure)| {
                let name = measure.names().0;
                [(name.into(), cell.means[at]), (format!("{name}_worst"), cell.worsts[at])]
            });
            chosen.chain(figures.map(|(name, value)| (name, json!(value.map(tidy))))).collect()
        };
        let rows: Vec<_> = choices.iter().zip(&cells).map(data).collect();
        if context.options.output == Format::Csv {
            let cell =
                |value: &Value| if value.is_null() { String::new() } else { value.to_string() };
            let values = rows.iter().map(|row| row.values().map(cell).collect::<Vec<_>>());
            return output::print(csv_text(
                [rows[0].keys().cloned().collect()].into_iter().chain(values),
            )?);
        }
        let result =
            json!({ "title": file.title, "seeds": seeds, "rows": rows, "notes": file.notes });
        let labels = choices.iter().map(|choice| choice.iter().map(|it| it.1.clone()).collect());
        let worst = if seeds > 1 { ", with the worst in brackets where it differs" } else { "" };
        context.options.output.show(&result, || {
            format!(
                "{}\nEach figure is from {basis}{worst}.\n\n{}",
                file.title,
                self.table(labels, &cells)
            )
        })
    }

    fn table(&self, labels: impl Iterator<Item = Vec<String>>, cells: &[Cell]) -> String {
        let names = self
            .vary
            .iter()
            .map(|axis| axis.name)
            .chain(Measure::ALL.iter().map(|it| it.names().1));
        let headings: Vec<_> = names.map(|name| format!(">{name}")).collect();
        let row = |(labels, cell): (Vec<String>, &Cell)| {
            let figure = |(at, measure): (usize, &Measure)| {
                let [mean, worst] = [cell.means[at], cell.worsts[at]].map(|it| words(*measure, it));
                if mean == worst {
                    mean
                } else {
                    format!("{mean} ({})", worst.trim_start_matches("after "))
                }
            };
            labels.into_iter().chain(Measure::ALL.iter().enumerate().map(figure)).collect()
        };
        output::sparse_table(
            &headings.iter().map(String::as_str).collect::<Vec<_>>(),
            labels.zip(cells).map(row).collect(),
        )
    }

    fn heat_map(&self, cells: &[Cell]) -> HeatMap {
        let values: Vec<_> = cells.iter().map(|cell| cell.means[self.show as usize]).collect();
        if values.iter().all(Option::is_none) {
            tell!("warning: no run has a {}, so the heat map is blank", self.show.names().0);
        }
        let side =
            |axis: &Axis| (axis.name.into(), axis.values.iter().map(|it| it.1.clone()).collect());
        let cell = |value: &Option<f64>| {
            let text = words(self.show, *value)
                .replace("after ", "")
                .replace("not in this run", "not back");
            (value.map(|value| if self.show.is_good() { -value } else { value }), text)
        };
        HeatMap {
            columns: side(&self.vary[0]),
            rows: self.vary.get(1).map(side).unwrap_or_default(),
            cells: values.iter().map(cell).collect(),
        }
    }
}
