//! The release archive.

use std::{env::consts, fs, process::Command};

use anyhow::{Context, Result};

use crate::{artifacts, programs::deployed, shell};

pub fn pack(profile: &str) -> Result<()> {
    let (root, target) = (shell::root(), shell::target_dir());
    artifacts::check(&root)?;
    shell::run(shell::cargo().args(["build", "--locked", "-p", "pamm-cli", "--profile", profile]))?;

    let name = format!("pamm-{}-{}-{}", env!("CARGO_PKG_VERSION"), consts::ARCH, consts::OS);
    let dist = target.join("dist");
    let folder = dist.join(&name);
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    let built = target.join(if profile == "dev" { "debug" } else { profile });
    let binary = built.join(format!("pamm{}", consts::EXE_SUFFIX));
    let programs = deployed().flat_map(|program| program.files());
    for file in programs.map(|name| root.join("artifacts").join(name)).chain([binary]) {
        fs::copy(&file, folder.join(file.file_name().context("a file has a name")?))?;
    }

    let archive = dist.join(format!("{name}.tar.gz"));
    let texts = ["README.md", "LICENSE", "docs", "migrations", "scenarios"];
    shell::run(Command::new("cp").current_dir(&root).arg("-R").args(texts).arg(&folder))?;
    fs::create_dir(folder.join("examples"))?;
    fs::copy(root.join("examples/alerts.yml"), folder.join("examples/alerts.yml"))?;
    shell::run(Command::new("tar").current_dir(&dist).arg("-czf").arg(&archive).arg(&name))?;
    println!("{}", archive.display());
    Ok(())
}
