//! `pamm curve`.

use std::path::PathBuf;

use anyhow::{ensure, Result};
use pamm_curve::{Decimal, Params};
use pamm_operator::{file::usual_settings, MarketFile};
use pamm_sim::{evaluate, plot};

use crate::{
    context::Context,
    input::{number, value::fraction},
    output,
    picture::Picture,
    report::from_decimal,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add payout, region and anchor_ratio to a CSV of redemptions
    Eval {
        /// With the columns curve, alpha_min, xu_max, theta_floor, level, reserve, supply and amount
        file: PathBuf,
    },
    /// Draw the curve of a market file, of --market, or of the default parameters
    Plot(Plot),
}

#[derive(clap::Args)]
pub struct Plot {
    /// A market file
    #[arg(conflicts_with = "live")]
    file: Option<PathBuf>,
    /// Draw the market on the cluster as it stands. --market implies this
    #[arg(long)]
    live: bool,
    /// Draw the map of regions in place of the price and the reserve ratio
    #[arg(long)]
    regions: bool,
    /// Use this minimum slope (ᾱ)
    #[arg(long, value_parser = number::share)]
    min_slope: Option<Decimal>,
    /// Use this largest share at par (x̄_U)
    #[arg(long, value_parser = fraction)]
    max_par: Option<Decimal>,
    /// Use this floor (θ̄)
    #[arg(long, value_parser = fraction)]
    floor: Option<Decimal>,
    /// Start from this reserve ratio [default: the live one, or halfway from the floor to 1]
    #[arg(long, value_parser = number::share)]
    ratio: Option<Decimal>,
    /// The SVG or PNG file to write, or - for SVG on stdout
    #[arg(long, short, default_value = "pamm-curve.svg", value_name = "FILE")]
    out: Picture,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Eval { file } => {
                let form = match context.options.output {
                    output::Format::Json => evaluate::Form::Json,
                    _ => evaluate::Form::Csv,
                };
                evaluate::table(&file, form, &mut output::stdout().lock())
            }
            Self::Plot(plot) => plot.run(context),
        }
    }
}

impl Plot {
    fn run(self, context: &Context) -> Result<()> {
        let (base, live) = match &self.file {
            Some(file) => (MarketFile::read(file)?.settings.params(), None),
            None if self.live || context.options.market.is_some() => {
                let view = context.market()?;
                (view.market().settings.params(), Some(view.state_after(0)?))
            }
            None => (usual_settings().params(), None),
        };
        let params = Params {
            min_slope: self.min_slope.unwrap_or(base.min_slope),
            max_par: self.max_par.unwrap_or(base.max_par),
            floor: self.floor.unwrap_or(base.floor),
            ..base
        };
        let ratio = self.ratio.map(|ratio| from_decimal(ratio.0));
        ensure!(
            ratio.is_none_or(|ratio| ratio <= 10.0),
            "--ratio must be at most 10. For a percentage, add %"
        );
        let state = ratio.map(plot::at_rest).transpose()?.or(live);
        let svg = match state {
            _ if self.regions => plot::regions(params, state)?,
            Some(state) => plot::curves(params, state)?,
            None => {
                plot::curves(params, plot::at_rest(from_decimal(params.floor.0).midpoint(1.0))?)?
            }
        };
        if self.out.path.as_os_str() == "-" {
            return output::print(svg);
        }
        self.out.save(&svg)?;
        context.options.output.show(&serde_json::json!({ "chart": self.out.path }), || {
            self.out.path.display().to_string()
        })
    }
}
