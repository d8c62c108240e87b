//! `cargo xtask build` and `idl`: from the sources to `artifacts/`.

use std::env;

use anchor_lang_idl::build::IdlBuilder;
use anyhow::Result;

use crate::{
    anchor,
    artifacts::Artifact,
    programs::{deployed, Program},
    sbf::Compiler,
    shell,
    sources::Sources,
};

pub fn image(program: &Program, compiler: Compiler) -> Result<()> {
    let (sources, built_by) = (Sources::of(&shell::root(), program)?, compiler.name()?);
    keep(
        program,
        &Artifact { name: program.image(), bytes: compiler.compile(program)?, sources, built_by },
    )
}

pub fn idls() -> Result<()> {
    // Anchor's builder mangles this variable into a bad argument, and its own flags would
    // otherwise evict the workspace's build.
    let (root, target) = (shell::root(), shell::target_dir());
    env::remove_var("RUSTUP_TOOLCHAIN");
    deployed().try_for_each(|program| {
        let sources = Sources::of(&root, program)?;
        env::set_var("CARGO_TARGET_DIR", target.join("idl-build"));
        let idl = IdlBuilder::new().program_path(root.join(program.folder)).build();
        env::set_var("CARGO_TARGET_DIR", &target);
        let bytes = (serde_json::to_string_pretty(&idl?)? + "\n").into_bytes();
        keep(
            program,
            &Artifact { name: program.idl(), bytes, sources, built_by: anchor::IDL_BUILDER.into() },
        )
    })
}

fn keep(program: &Program, artifact: &Artifact) -> Result<()> {
    artifact.store(&shell::root())?;
    eprintln!("built artifacts/{}: {} bytes", artifact.name, artifact.bytes.len());
    if program.is_deployed() {
        anchor::stage(&shell::target_dir(), artifact)?;
    }
    Ok(())
}
