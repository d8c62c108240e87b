//! The `pamm` command.

#![forbid(unsafe_code)]

mod cli;
mod commands;
mod context;
mod input;
#[cfg(feature = "localnet")]
mod localnet;
mod output;
mod report;
mod serve;

use std::{io, process::ExitCode};

use clap::Parser;

fn main() -> ExitCode {
    let Err(error) = cli::Cli::parse().run() else { return ExitCode::SUCCESS };
    // A reader that has seen enough, such as `head`, is no failure.
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {}", pamm_client::printable(&format!("{error:#}")));
    ExitCode::FAILURE
}
