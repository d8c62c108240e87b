//! `cargo xtask adopt`, which ends each `anchor build`. The tests and the demo then run what
//! `anchor deploy` will send.

use std::path::Path;

use anyhow::Result;

use crate::{
    anchor, artifacts,
    programs::{deployed, PROGRAMS},
    readdress,
};

pub fn run(root: &Path, target: &Path, compiler: &str) -> Result<()> {
    for program in deployed() {
        for artifact in anchor::built(root, target, program, compiler)? {
            artifact.store(root)?;
            eprintln!("took artifacts/{} from the build", artifact.name);
        }
    }
    // Anchor does not build these. Mostly they lack only the new ids.
    for program in PROGRAMS.iter().filter(|program| !program.is_deployed()) {
        if let Ok(artifacts) = readdress::program(root, program) {
            artifacts.iter().try_for_each(|artifact| artifact.store(root))?;
        }
    }
    // The programs are built, so this must not fail the build.
    if let Err(stale) = artifacts::check(root) {
        eprintln!("warning: the tests will fail, since {stale}");
    }
    Ok(())
}
