//! Builds, benchmarks and packages pamm.

mod adopt;
mod anchor;
mod artifacts;
mod build;
mod dist;
mod programs;
mod readdress;
mod sbf;
mod shell;
mod sources;
#[cfg(test)]
mod tests;

use std::{num::NonZeroUsize, path::PathBuf, thread};

use anyhow::{Context, Result};
use clap::Parser;
use programs::PROGRAMS;
pub use readdress::in_image as readdressed;
use sbf::Compiler;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about)]
enum Task {
    /// Build the SBF programs and the IDL into artifacts/, and stage them for `anchor deploy`
    Build {
        /// Build only the programs that are deployed, without their IDLs or the test programs
        #[arg(long)]
        program_only: bool,
        /// [default: Solana's if it is installed, or else upstream]
        #[arg(long, value_enum)]
        compiler: Option<Compiler>,
    },
    /// Stage the committed programs and IDLs under your program ids, with no SBF compiler
    Readdress,
    /// Take what `anchor build` made into artifacts/. Anchor.toml runs this after each build
    Adopt,
    /// Compile one program to a file, and leave artifacts/ alone
    #[command(hide = true)]
    Compile { compiler: Compiler, package: String, file: PathBuf },
    /// Build only the IDL
    Idl,
    /// Fail if artifacts/ was not built from the present sources
    Check,
    /// Measure compute units on the built program
    Bench {
        #[arg(long, default_value = "text", value_parser = ["text", "json"])]
        output: String,
    },
    /// Play random markets on the built program, and judge what holders get
    Outcomes {
        #[arg(long, default_value_t = 10_000_000)]
        steps: u64,
        /// The seed of the first market
        #[arg(long, default_value_t = 0)]
        seed: u64,
        /// An SBF binary to judge in place of artifacts/pamm.so
        #[arg(long, value_name = "FILE")]
        program: Option<PathBuf>,
        /// [default: one for each core]
        #[arg(long)]
        threads: Option<NonZeroUsize>,
        /// Go on after a violation, and list the kinds that are found
        #[arg(long)]
        keep_going: bool,
    },
    /// Pack the binary, the program and the IDL into target/dist
    Dist {
        /// The Cargo profile of the binary
        #[arg(long, default_value = "dist")]
        profile: String,
    },
}

/// Runs the task named on the command line.
pub fn run() -> Result<()> {
    match Task::parse() {
        Task::Build { program_only, compiler } => {
            let compiler = compiler.unwrap_or_else(Compiler::at_hand);
            for program in PROGRAMS.iter().filter(|it| it.is_deployed() || !program_only) {
                build::image(program, compiler)?;
            }
            if program_only {
                return Ok(());
            }
            build::idls()
        }
        Task::Readdress => readdress::run(&shell::root(), &shell::target_dir()),
        Task::Adopt => adopt::run(&shell::root(), &shell::target_dir(), &Compiler::Solana.name()?),
        Task::Compile { compiler, package, file } => {
            let program = PROGRAMS.iter().find(|program| program.package == package);
            let image = compiler.compile(program.context("no program has that name")?)?;
            shell::write(&std::path::absolute(file)?, &image)
        }
        Task::Idl => build::idls(),
        Task::Check => artifacts::check(&shell::root()),
        Task::Bench { output } => {
            artifacts::check(&shell::root())?;
            let run = ["run", "--quiet", "--example", "compute_units", "--", &output];
            shell::run(shell::cargo().args(run))
        }
        Task::Outcomes { steps, seed, program, threads, keep_going } => {
            let program = match program {
                Some(file) => std::path::absolute(file)?,
                None => artifacts::check(&shell::root()).map(|()| "artifacts/pamm.so".into())?,
            };
            let threads = threads.map_or_else(thread::available_parallelism, Ok)?;
            let run = ["run", "--quiet", "--example", "outcomes", "--"];
            let plan = [steps.to_string(), seed.to_string(), threads.to_string()];
            shell::run(shell::cargo().args(run).arg(program).args(plan).arg(keep_going.to_string()))
        }
        Task::Dist { profile } => dist::pack(&profile),
    }
}
