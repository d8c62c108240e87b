//! Compiles a program to SBPF v3, with Solana's compiler or with the upstream one.

mod audit;
mod calls;
mod idioms;
mod ir;
mod operations;
mod syscalls;
mod upstream;

use std::fs;

use anyhow::{Context, Result};

use crate::{programs::Program, shell};

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
pub enum Compiler {
    /// `cargo build-sbf`, as `anchor build` calls it
    Solana,
    /// Debian's rustc and LLVM, which built the committed programs
    Upstream,
    /// The same without link-time optimisation, which `cargo build-sbf` cannot give these programs
    UpstreamNoLto,
}

impl Compiler {
    /// Solana's, if it is installed.
    pub fn at_hand() -> Self {
        Self::Solana.name().map_or(Self::Upstream, |_| Self::Solana)
    }

    /// With its version, for the manifest.
    pub fn name(self) -> Result<String> {
        match self {
            Self::Solana => {
                let version = shell::answer(shell::cargo().args(["build-sbf", "--version"]));
                let version = version.context(
                    "`cargo build-sbf` is missing. Run `cargo install cargo-build-sbf --locked`",
                )?;
                Ok(version.replace('\n', ", "))
            }
            Self::Upstream => upstream::name(),
            Self::UpstreamNoLto => Ok(upstream::name()? + ", without LTO"),
        }
    }

    /// Whether the compiler of this name is known to write an address in only the two forms that
    /// readdressing replaces.
    pub fn is_upstream(name: &str) -> bool {
        name.contains(upstream::LINKER)
    }

    pub fn compile(self, program: &Program) -> Result<Vec<u8>> {
        match self {
            Self::Solana => with_solana(program),
            Self::Upstream => upstream::build(program, true),
            Self::UpstreamNoLto => upstream::build(program, false),
        }
    }
}

/// With no flag of our own, so that it makes the bytes that `anchor build` makes.
fn with_solana(program: &Program) -> Result<Vec<u8>> {
    let (out, mut cargo) = (shell::target_dir().join("sbf-solana"), shell::cargo());
    cargo.args(["build-sbf", "--arch", "v3", "--sbf-out-dir"]).arg(&out);
    shell::run(cargo.current_dir(shell::root().join(program.folder)))
        .context("to do without Solana's compiler, pass --compiler upstream")?;
    Ok(fs::read(out.join(program.image()))?)
}
