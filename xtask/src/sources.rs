//! All that shapes a program, with the program ids apart from the rest.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    time::SystemTime,
};

use anyhow::{Context, Result};
use regex::Regex;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::programs::{deployed, Program, PROGRAMS};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Sources {
    /// Of the code, the compiler glue, the release profile and the dependencies. Line endings and
    /// the ids do not count.
    #[serde(rename = "sources")]
    pub digest: String,
    /// What the deployed programs among that code declare, by package.
    pub ids: BTreeMap<String, String>,
}

impl Sources {
    pub fn of(root: &Path, program: &Program) -> Result<Self> {
        let mut files = code(root, program)?;
        collect(root, Path::new("xtask/src/sbf"), &mut files)?;
        files.extend(packages(program).map(|package| package.join("Cargo.toml")));

        // As `anchor keys sync` finds it.
        let declaration = Regex::new(r#"(?m)^declare_id!\("(\w*)"\)"#)?;
        let (mut text, mut ids) = (String::new(), BTreeMap::new());
        for file in files {
            let mut code = fs::read_to_string(root.join(&file))?.replace('\r', "");
            if let Some(owner) =
                deployed().find(|it| file == Path::new(it.folder).join("src/lib.rs"))
            {
                let id = declaration.captures(&code).and_then(|found| found.get(1));
                let id = id.with_context(|| format!("{} declares no id", file.display()))?;
                ids.insert(owner.package.into(), id.as_str().into());
                code.replace_range(id.range(), "");
            }
            text += &format!("{}\0{code}\0", file.to_string_lossy().replace('\\', "/"));
        }

        let table = |name| anyhow::Ok(fs::read_to_string(root.join(name))?.parse::<toml::Table>()?);
        let workspace = table("Cargo.toml")?;
        text += &workspace["profile"]["release"].to_string();
        for (name, version) in locked_dependencies(&table("Cargo.lock")?, program.package)? {
            let features = workspace["workspace"]["dependencies"].get(&name);
            text +=
                &format!("{name} {version} {}", features.map_or("".into(), |it| it.to_string()));
        }
        Ok(Self { digest: sha256(text.as_bytes()), ids })
    }
}

/// When the program's code was last edited.
pub fn last_edit(root: &Path, program: &Program) -> Result<SystemTime> {
    code(root, program)?.iter().try_fold(SystemTime::UNIX_EPOCH, |last, file| {
        Ok(last.max(root.join(file).metadata()?.modified()?))
    })
}

pub fn sha256(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

fn packages(program: &Program) -> impl Iterator<Item = &'static Path> {
    ["crates/curve", PROGRAMS[0].folder, program.folder].into_iter().map(Path::new)
}

fn code(root: &Path, program: &Program) -> Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::new();
    for package in packages(program) {
        collect(root, &package.join("src"), &mut files)?;
        files.extend(Some(package.join("build.rs")).filter(|file| root.join(file).exists()));
    }
    // An issuer's contact goes into no program but its own.
    files.retain(|file| file.starts_with(program.folder) || !file.ends_with("security_txt.rs"));
    Ok(files)
}

fn collect(root: &Path, folder: &Path, files: &mut BTreeSet<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(root.join(folder))? {
        let path = folder.join(entry?.file_name());
        if root.join(&path).is_dir() {
            collect(root, &path, files)?;
        } else if path.extension().is_some_and(|end| end == "rs" || end == "ll" || end == "json") {
            files.insert(path);
        }
    }
    Ok(())
}

/// The name and version of each package that `package` reaches in the lock file.
fn locked_dependencies(lock: &toml::Table, package: &str) -> Result<BTreeSet<(String, String)>> {
    let packages = lock["package"].as_array().context("Cargo.lock lists no packages")?;
    let (mut seen, mut open) = (BTreeSet::new(), vec![package]);
    while let Some(wanted) = open.pop() {
        let matches = |package: &&toml::Value| {
            (["name", "version"].iter().zip(wanted.split(' ')))
                .all(|(key, word)| package[*key].as_str() == Some(word))
        };
        let found =
            packages.iter().find(matches).with_context(|| format!("{wanted} is not locked"))?;
        let field = |key: &str| found[key].as_str().unwrap_or_default().to_owned();
        if seen.insert((field("name"), field("version"))) {
            let dependencies = found.get("dependencies").and_then(toml::Value::as_array);
            open.extend(dependencies.into_iter().flatten().filter_map(toml::Value::as_str));
        }
    }
    Ok(seen)
}
