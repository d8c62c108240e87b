//! What whole commands cost: time and memory at one size and at ten times that, and block space.
//!
//! `PAMM_BINARY` names an installed `pamm` to measure in place of this build's.

mod analysis;
#[expect(dead_code)]
#[path = "../../tests/e2e/harness.rs"]
mod harness;
mod history;
mod measure;
mod scheduling;

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let parts: [(&str, fn()); 3] =
        [("scheduling", scheduling::run), ("history", history::run), ("analysis", analysis::run)];
    for (name, run) in parts {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            run();
        }
    }
}
