//! The command tree.

use std::process::ExitCode;

use anyhow::{ensure, Result};
use clap::{CommandFactory, Parser, Subcommand};

use crate::{
    commands::{
        admin,
        analysis::{calibrate, curve, simulate, stress, sweep},
        apply, backstop, balance, check, confirm, costs, harvest, history, iou, statement, status,
        trade, watch,
    },
    context::Context,
    demo::Demo,
    options::Options,
    output, serve,
};

/// Mint and redeem a reserve-backed stablecoin on the P-AMM curve
#[derive(Parser)]
#[command(name = "pamm", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten, next_help_heading = "Global options")]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Mint and redeem through a depeg on an embedded chain
    Demo(Demo),
    /// Run an embedded chain with the program, a demo market and its web page
    #[cfg(feature = "localnet")]
    Localnet(crate::localnet::Args),
    /// Show the rent that the programs and a market need on this cluster
    Costs,
    /// Create the market in a file, or propose what differs from it
    Apply(apply::Args),
    /// Show a market's state, reserve and pending changes
    Status(status::Args),
    /// Show a wallet's coins, what they fetch now, its IOUs and its stake
    Balance(balance::Args),
    /// List what needs attention. Exits with 0 for nothing, 1 for warnings, 2 if critical, 3 if it cannot tell
    Check(check::Args),
    /// Check continuously, with metrics and alerts, and act as the keeper when asked
    Watch(watch::Args),
    /// List past trades, harvests and administration, or export them
    History(history::Args),
    /// Give a period's opening and closing balances, and all that moved between them
    Statement(statement::Args),
    /// Price a trade without sending it
    #[command(subcommand)]
    Quote(trade::Quote),
    /// Deposit an asset for new coins
    Mint(trade::Routed<trade::Swap>),
    /// Burn coins for one asset, or without --asset for a share of every asset
    Redeem(trade::Routed<trade::Redeem>),
    /// Burn coins for a pro-rata share of the vaults. With --defer, get an IOU for what is stuck
    Exit(trade::Routed<trade::Exit>),
    /// List IOUs, and collect them
    #[command(subcommand)]
    Iou(iou::Command),
    /// Repair the ratio from fees, and mint the surplus to the treasury (anyone)
    Harvest(harvest::Args),
    /// Stake in the pool that earns the market's income and takes its first loss
    Backstop(backstop::Args),
    /// Find out whether a transaction landed, and wait while it still can
    Confirm(confirm::Args),
    /// Act as the authority or the guardian, or apply a change that is ready
    #[command(subcommand)]
    Admin(admin::Admin),
    /// Act as a price publisher
    #[command(subcommand)]
    Price(admin::PriceCommand),
    /// Serve the market's web page and Solana Actions
    Serve(serve::Args),
    /// Evaluate or draw the curve
    #[command(subcommand)]
    Curve(curve::Command),
    /// Run a scenario against the P-AMM and its rivals
    Simulate(simulate::Args),
    /// Run a scenario over a range of one or two parameters, and many seeds
    Sweep(sweep::Args),
    /// Put a market through the standard shocks, and write a report
    Stress(stress::Args),
    /// Find curve parameters that meet your goals
    Calibrate(calibrate::Args),
    /// Print shell completions
    Completions { shell: clap_complete::Shell },
}

impl Cli {
    /// The exit code of arguments that do not parse. For `check`, the usual one means critical.
    pub fn misuse() -> ExitCode {
        let matches = Self::command().ignore_errors(true).try_get_matches();
        let is_check = matches.is_ok_and(|it| it.subcommand_name() == Some("check"));
        if is_check { check::UNKNOWN } else { 2 }.into()
    }

    /// The exit code of an error.
    pub fn failure(&self) -> ExitCode {
        match self.command {
            Command::Check(_) => check::UNKNOWN.into(),
            _ => ExitCode::FAILURE,
        }
    }

    pub fn format(&self) -> output::Format {
        self.options.output
    }

    pub fn run(self) -> Result<ExitCode> {
        let tabular = matches!(
            self.command,
            Command::History(_)
                | Command::Statement(_)
                | Command::Simulate(_)
                | Command::Sweep(_)
                | Command::Curve(curve::Command::Eval { .. })
        );
        ensure!(
            tabular || self.options.output != output::Format::Csv,
            "only `history`, `statement`, `curve eval`, `simulate` and `sweep` print CSV. Use --output json"
        );
        let context = &Context::new(self.options)?;
        let done = match self.command {
            Command::Demo(demo) => demo.run(context.options.output),
            #[cfg(feature = "localnet")]
            Command::Localnet(args) => args.run(context),
            Command::Costs => costs::run(context),
            Command::Apply(args) => args.run(context),
            Command::Status(args) => args.run(context),
            Command::Balance(args) => args.run(context),
            Command::Check(args) => return args.run(context),
            Command::Watch(args) => args.run(context),
            Command::History(args) => args.run(context),
            Command::Statement(args) => args.run(context),
            Command::Quote(quote) => quote.run(context),
            Command::Mint(mint) => mint.send(context),
            Command::Redeem(redeem) => redeem.send(context),
            Command::Exit(exit) => exit.send(context),
            Command::Iou(command) => command.run(context),
            Command::Harvest(args) => args.run(context),
            Command::Backstop(args) => args.run(context),
            Command::Confirm(args) => args.run(context),
            Command::Admin(admin) => admin.run(context),
            Command::Price(price) => price.run(context),
            Command::Serve(args) => args.run(context),
            Command::Curve(command) => command.run(context),
            Command::Simulate(args) => args.run(context),
            Command::Sweep(args) => args.run(context),
            Command::Stress(args) => args.run(context),
            Command::Calibrate(args) => args.run(context),
            Command::Completions { shell } => {
                let mut script = vec![];
                clap_complete::generate(shell, &mut Self::command(), "pamm", &mut script);
                output::print(String::from_utf8(script)?)
            }
        };
        done.map(|()| ExitCode::SUCCESS)
    }
}
