//! The built files kept in `artifacts/`, and the manifest that ties them to their sources.

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::{bail, ensure, Context, Result};
use serde::{Deserialize, Serialize};

use crate::{
    programs::{Program, PROGRAMS},
    shell,
    sources::{sha256, Sources},
};

const MANIFEST: &str = "artifacts/manifest.json";

/// A program's image or IDL.
pub struct Artifact {
    pub name: String,
    pub bytes: Vec<u8>,
    /// From before the build, so that an edit during it shows as stale.
    pub sources: Sources,
    pub built_by: String,
}

#[derive(Deserialize, Serialize)]
struct Entry {
    sha256: String,
    #[serde(flatten)]
    sources: Sources,
    built_by: String,
}

impl Artifact {
    /// Fails unless it is the file that the manifest lists.
    pub fn load(root: &Path, name: &str) -> Result<Self> {
        let bytes = fs::read(root.join("artifacts").join(name)).unwrap_or_default();
        let Entry { sources, built_by, .. } = manifest(root)
            .remove(name)
            .filter(|it| it.sha256 == sha256(&bytes))
            .with_context(|| {
                format!(
                    "artifacts/{name} is not the file that {MANIFEST} lists. \
                     Run `git restore artifacts`, or `cargo xtask build`"
                )
            })?;
        Ok(Self { name: name.into(), bytes, sources, built_by })
    }

    pub fn store(&self, root: &Path) -> Result<()> {
        let (mut manifest, sha256) = (manifest(root), sha256(&self.bytes));
        let (sources, built_by) = (self.sources.clone(), self.built_by.clone());
        manifest.insert(self.name.clone(), Entry { sha256, sources, built_by });
        shell::write(&root.join("artifacts").join(&self.name), &self.bytes)?;
        let text = serde_json::to_string_pretty(&manifest)? + "\n";
        shell::write(&root.join(MANIFEST), text.as_bytes())
    }

    pub fn is_idl(&self) -> bool {
        self.name.ends_with(".json")
    }
}

fn manifest(root: &Path) -> BTreeMap<String, Entry> {
    serde_json::from_slice(&fs::read(root.join(MANIFEST)).unwrap_or_default()).unwrap_or_default()
}

/// Fails unless every artifact is the file that was built from the sources now under `root`.
pub fn check(root: &Path) -> Result<()> {
    PROGRAMS.iter().try_for_each(|program| check_one(root, program))
}

fn check_one(root: &Path, program: &Program) -> Result<()> {
    let now = Sources::of(root, program)?;
    for name in program.files() {
        let then = Artifact::load(root, &name)?.sources;
        if then.digest != now.digest {
            bail!("artifacts/{name} was built from other sources. Run `cargo xtask build`");
        }
        ensure!(
            then.ids == now.ids,
            "artifacts/{name} has other program ids than the sources. \
             Run `cargo xtask readdress`, or `anchor build`"
        );
    }
    Ok(())
}
