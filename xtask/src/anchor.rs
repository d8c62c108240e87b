//! Anchor's folders in `target`: what it deploys from, and what `anchor build` leaves there.

use std::{
    fs::{self, File},
    path::Path,
    time::SystemTime,
};

use anyhow::Result;

use crate::{
    artifacts::Artifact,
    programs::Program,
    shell,
    sources::{self, Sources},
};

pub const IDL_BUILDER: &str = "anchor-lang-idl";

/// Puts a file where `anchor deploy` looks for it.
pub fn stage(target: &Path, artifact: &Artifact) -> Result<()> {
    for folder in ["deploy"].into_iter().chain(artifact.is_idl().then_some("idl")) {
        let path = target.join(folder).join(&artifact.name);
        shell::write(&path, &artifact.bytes)?;
        // `cargo build-sbf` keeps a file that is newer than its own, and so would pass this one off
        // as its work.
        File::options().write(true).open(path)?.set_modified(SystemTime::UNIX_EPOCH)?;
    }
    Ok(())
}

/// What `anchor build` has made of a program since its code was last edited.
pub fn built(
    root: &Path,
    target: &Path,
    program: &Program,
    compiler: &str,
) -> Result<Vec<Artifact>> {
    let (edited, mut built) = (sources::last_edit(root, program)?, vec![]);
    for (folder, name, built_by) in
        [("deploy", program.image(), compiler), ("idl", program.idl(), IDL_BUILDER)]
    {
        let path = target.join(folder).join(&name);
        if path.metadata().and_then(|it| it.modified()).is_ok_and(|written| written > edited) {
            let (bytes, sources) = (fs::read(path)?, Sources::of(root, program)?);
            built.push(Artifact { name, bytes, sources, built_by: built_by.into() });
        }
    }
    Ok(built)
}

/// The address at which Anchor would deploy the program, if it has made a key for it.
pub fn address(target: &Path, program: &Program) -> Option<String> {
    let file = fs::read(target.join(format!("deploy/{}-keypair.json", program.library()))).ok()?;
    let keypair: Vec<u8> = serde_json::from_slice(&file).ok()?;
    Some(bs58::encode(keypair.get(32..)?).into_string())
}
