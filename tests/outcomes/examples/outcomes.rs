//! The long run. `cargo xtask outcomes` passes the arguments.

use std::{env, fs, process::ExitCode, time::Instant};

use pamm_outcomes::Plan;

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [file, steps, seed, threads, keep_going] = &arguments[..] else {
        return Err("run `cargo xtask outcomes`".into());
    };
    let plan = Plan {
        program: &fs::read(file).map_err(|error| format!("cannot read {file}: {error}"))?,
        steps: steps.parse()?,
        seed: seed.parse()?,
        threads: threads.parse()?,
        keep_going: keep_going.parse()?,
    };
    let start = Instant::now();
    let report = plan.run();
    let seconds = start.elapsed().as_secs_f64();
    println!("{report}");
    eprintln!("{seconds:.0} seconds, {:.0} steps a second.", report.steps as f64 / seconds);
    Ok(if report.violations.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
