//! The `pamm` command.

#![forbid(unsafe_code)]

mod cli;
mod commands;
mod context;
mod input;
#[cfg(feature = "localnet")]
mod localnet;
mod options;
mod output;
mod report;
mod secrets;
mod sent;
mod serve;
mod signer;

use std::{io, process::ExitCode};

use clap::Parser;

fn main() -> ExitCode {
    let cli = match cli::Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => {
            let message = secrets::hidden_from(&error.to_string());
            if message == error.to_string() {
                error.exit();
            }
            eprint!("{message}");
            return ExitCode::from(2);
        }
    };
    let Err(error) = cli.run() else { return ExitCode::SUCCESS };
    // A reader that has seen enough, such as `head`, is no failure.
    if error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {}", pamm_client::printable(&secrets::hidden_from(&format!("{error:#}"))));
    ExitCode::FAILURE
}
