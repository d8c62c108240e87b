//! The `pamm` command.

#![forbid(unsafe_code)]
#![deny(clippy::print_stderr, clippy::print_stdout)]

/// Prints a line on stderr, safely. That being closed is no reason to stop.
macro_rules! tell {
    ($($part:tt)*) => {{
        _ = std::io::Write::write_fmt(&mut std::io::stderr(), format_args!("{}\n", $crate::output::safe(&format!($($part)*))));
    }};
}

mod advice;
mod chain;
mod cli;
mod commands;
mod context;
mod demo;
mod embedded;
mod html;
mod input;
#[cfg(feature = "localnet")]
mod localnet;

mod options;
mod output;
mod picture;
mod report;
mod secrets;
mod sent;
mod serve;
mod signer;
mod snapshots;
mod state_file;

use std::{io, process::ExitCode};

use clap::Parser;

fn main() -> ExitCode {
    let cli = match cli::Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => {
            let message = secrets::hidden_from(&error.to_string());
            if !error.use_stderr() {
                error.exit();
            }
            tell!("{}", message.trim_end());
            return cli::Cli::misuse();
        }
    };
    let (failure, format) = (cli.failure(), cli.format());
    let error = match cli.run() {
        Ok(code) => return code,
        Err(error) => error,
    };
    // A reader that has seen enough, such as `head`, is no failure.
    let cause = error.root_cause().downcast_ref::<io::Error>();
    if cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    let refused = advice::refused(&error);
    tell!("error: {refused}");
    if format == output::Format::Json && !output::has_result() {
        format.show(&refused, String::new).ok();
    }
    failure
}
