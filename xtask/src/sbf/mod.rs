//! Compiles a program to SBPF v3, with Solana's compiler or else with the upstream one.

mod audit;
mod calls;
mod idioms;
mod ir;
mod operations;
mod upstream;

use std::{env, fs, path::PathBuf};

use anyhow::{ensure, Result};

use crate::{programs::Program, shell};

#[derive(Clone, Copy, PartialEq)]
pub enum Compiler {
    Solana,
    Upstream,
}

/// Returns the image and the name of what built it. The first build settles `compiler`.
pub fn build(program: &Program, compiler: &mut Option<Compiler>) -> Result<(Vec<u8>, String)> {
    let solana = match compiler {
        Some(Compiler::Upstream) => None,
        _ => shell::answer(shell::cargo().args(["build-sbf", "--version"])),
    };
    let built = match solana.map(|version| (with_solana(program), version)) {
        Some((Ok(image), version)) => {
            *compiler = Some(Compiler::Solana);
            (image, version.replace('\n', ", "))
        }
        Some((Err(error), _)) if *compiler == Some(Compiler::Solana) => return Err(error),
        failed => {
            if let Some((Err(error), _)) = failed {
                eprintln!("cargo build-sbf did not work ({error}); trying the upstream compiler");
            }
            *compiler = Some(Compiler::Upstream);
            upstream::build(program)?
        }
    };
    check_image(&built.0)?;
    Ok(built)
}

fn with_solana(program: &Program) -> Result<Vec<u8>> {
    let out = shell::target_dir().join("sbf/solana");
    let mut cargo = shell::cargo();
    cargo.args(["build-sbf", "--arch", "v3", "--manifest-path"]);
    cargo.arg(shell::root().join(program.folder).join("Cargo.toml")).arg("--sbf-out-dir").arg(&out);
    shell::run(cargo.env("RUSTFLAGS", path_flags().join(" ")))?;
    Ok(fs::read(out.join(format!("{}.so", program.library())))?)
}

/// The folders of this machine that a compiler could write into an image.
fn machine_paths() -> Vec<PathBuf> {
    let cargo_home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let cargo_home = cargo_home.or_else(|| Some(env::home_dir()?.join(".cargo")));
    let registries = cargo_home.iter().flat_map(|home| fs::read_dir(home.join("registry/src")));
    let registries: Vec<_> = registries.flatten().flatten().map(|entry| entry.path()).collect();
    [shell::root()].into_iter().chain(cargo_home).chain(registries).collect()
}

/// The last matching flag wins, so a registry's folder goes with the rest of its path.
fn path_flags() -> Vec<String> {
    machine_paths().iter().map(|path| format!("--remap-path-prefix={}=", path.display())).collect()
}

pub fn check_image(image: &[u8]) -> Result<()> {
    const VERSION: std::ops::Range<usize> = 48..52;
    ensure!(image.starts_with(b"\x7fELF"), "the image is not an ELF file");
    ensure!(image.get(VERSION) == Some(&[3, 0, 0, 0]), "the image is not SBPF v3");
    let text = String::from_utf8_lossy(image);
    for path in machine_paths() {
        let path = format!("{}/", path.display());
        ensure!(!text.contains(&path), "the image holds the path {path}");
    }
    Ok(())
}
