//! Builds, benchmarks and packages pamm.

mod artifacts;
mod dist;
mod sbf;
mod shell;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Task {
    /// Build the SBF programs and the IDL into artifacts/, and stage them for `anchor deploy`
    Build {
        /// Build only the program that is deployed, without its IDL or the test programs
        #[arg(long)]
        program_only: bool,
    },
    /// Build only the IDL
    Idl,
    /// Fail if artifacts/ was not built from the present sources
    Check,
    /// Measure compute units on the built program
    Bench {
        #[arg(long, default_value = "text", value_parser = ["text", "json"])]
        output: String,
    },
    /// Pack the binary, the program and the IDL into target/dist
    Dist {
        /// The Cargo profile of the binary
        #[arg(long, default_value = "release")]
        profile: String,
    },
}

/// Runs the task named on the command line.
pub fn run() -> Result<()> {
    match Task::parse() {
        Task::Build { program_only: true } => artifacts::build(&artifacts::PROGRAMS[..1]),
        Task::Build { program_only: false } => {
            artifacts::build(&artifacts::PROGRAMS).and_then(|()| artifacts::build_idl())
        }
        Task::Idl => artifacts::build_idl(),
        Task::Check => artifacts::check(&shell::root()),
        Task::Bench { output } => {
            artifacts::check(&shell::root())?;
            let run = ["run", "--quiet", "--example", "compute_units", "--", &output];
            shell::run(shell::cargo().args(run))
        }
        Task::Dist { profile } => dist::pack(&profile),
    }
}
