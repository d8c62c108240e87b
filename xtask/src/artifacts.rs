//! The built files kept in `artifacts/`, and the digests that tie them to their sources.

use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
};

use anchor_lang_idl::build::IdlBuilder;
use anyhow::{ensure, Context, Result};
use serde_json::{json, Value};
use sha2::{Digest, Sha256};

use crate::{
    programs::{Program, DEPLOYED, PROGRAMS},
    sbf, shell,
};

const MANIFEST: &str = "artifacts/manifest.json";

pub fn build(programs: &[Program]) -> Result<()> {
    let mut compiler = None;
    for program in programs {
        let sources = sources(&shell::root(), program)?;
        let (image, built_by) = sbf::build(program, &mut compiler)?;
        if program.folder.starts_with("programs/") {
            write(&shell::root().join("target/deploy").join(program.image()), &image)?;
        }
        store(&program.image(), &image, &sources, &built_by)?;
    }
    Ok(())
}

pub fn build_idl() -> Result<()> {
    // Anchor's builder mangles this variable into a bad argument, and its own flags would
    // otherwise evict the workspace's build.
    env::remove_var("RUSTUP_TOOLCHAIN");
    env::set_var("CARGO_TARGET_DIR", shell::target_dir().join("idl-build"));
    PROGRAMS[..DEPLOYED].iter().try_for_each(|program| {
        let sources = sources(&shell::root(), program)?;
        let idl = IdlBuilder::new().program_path(shell::root().join(program.folder)).build()?;
        let text = serde_json::to_string_pretty(&idl)? + "\n";
        write(&shell::root().join("target/idl").join(program.idl()), text.as_bytes())?;
        store(&program.idl(), text.as_bytes(), &sources, "anchor-lang-idl")
    })
}

/// Fails unless every artifact is the file that was built from the sources now under `root`.
pub fn check(root: &Path) -> Result<()> {
    let manifest = manifest(root);
    let images = PROGRAMS.iter().map(|program| (program.image(), program));
    for (name, program) in images.chain(PROGRAMS[..DEPLOYED].iter().map(|it| (it.idl(), it))) {
        let bytes = fs::read(root.join("artifacts").join(&name)).unwrap_or_default();
        let entry = &manifest[&name];
        let fresh = entry["sha256"] == hex(&bytes) && entry["sources"] == sources(root, program)?;
        ensure!(fresh, "artifacts/{name} is stale. Run `cargo xtask build`");
    }
    Ok(())
}

/// `sources` is the digest from before the build, so that an edit during it shows as stale.
fn store(name: &str, bytes: &[u8], sources: &str, built_by: &str) -> Result<()> {
    let root = shell::root();
    write(&root.join("artifacts").join(name), bytes)?;
    let mut manifest = manifest(&root);
    manifest[name] = json!({ "sha256": hex(bytes), "sources": sources, "built_by": built_by });
    eprintln!("built artifacts/{name}: {} bytes", bytes.len());
    write(&root.join(MANIFEST), (serde_json::to_string_pretty(&manifest)? + "\n").as_bytes())
}

fn manifest(root: &Path) -> Value {
    let text = fs::read(root.join(MANIFEST)).unwrap_or_default();
    serde_json::from_slice(&text).ok().filter(Value::is_object).unwrap_or(json!({}))
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::create_dir_all(path.parent().context("a file has a folder")?)?;
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

fn hex(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

/// A digest of all that shapes a program: its code, the compiler glue, the release profile and the
/// locked versions of what it depends on. Line endings do not count.
fn sources(root: &Path, program: &Program) -> Result<String> {
    let mut files = BTreeSet::new();
    for package in ["crates/curve", PROGRAMS[0].folder, program.folder] {
        files.insert(Path::new(package).join("Cargo.toml"));
        collect(root, &Path::new(package).join("src"), &mut files)?;
    }
    collect(root, Path::new("xtask/src/sbf"), &mut files)?;

    let mut text = String::new();
    for file in files {
        let name = file.to_string_lossy().replace('\\', "/");
        text += &format!("{name}\0{}\0", fs::read_to_string(root.join(&file))?.replace('\r', ""));
    }
    let table = |name| anyhow::Ok(fs::read_to_string(root.join(name))?.parse::<toml::Table>()?);
    text += &table("Cargo.toml")?["profile"]["release"].to_string();
    text.extend(locked_dependencies(&table("Cargo.lock")?, program.package)?);
    Ok(hex(text.as_bytes()))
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

/// `name version` of each package that `package` reaches in the lock file.
fn locked_dependencies(lock: &toml::Table, package: &str) -> Result<BTreeSet<String>> {
    let packages = lock["package"].as_array().context("Cargo.lock lists no packages")?;
    let (mut seen, mut open) = (BTreeSet::new(), vec![package]);
    while let Some(wanted) = open.pop() {
        let matches = |package: &&toml::Value| {
            (["name", "version"].iter().zip(wanted.split(' ')))
                .all(|(key, word)| package[*key].as_str() == Some(word))
        };
        let found =
            packages.iter().find(matches).with_context(|| format!("{wanted} is not locked"))?;
        if seen.insert(format!("{} {}", found["name"], found["version"])) {
            let dependencies = found.get("dependencies").and_then(toml::Value::as_array);
            open.extend(dependencies.into_iter().flatten().filter_map(toml::Value::as_str));
        }
    }
    Ok(seen)
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    fn the_committed_artifacts_match_the_sources() {
        check(&shell::root()).unwrap();
    }

    #[test]
    fn an_edited_source_or_image_is_stale() {
        for edited in ["crates/curve/src/line.rs", "artifacts/pamm.so"] {
            let copy = tempfile::tempdir().unwrap();
            let parts = "Cargo.toml Cargo.lock artifacts crates examples programs tests xtask";
            let mut cp = Command::new("cp");
            cp.current_dir(shell::root()).arg("-R").args(parts.split(' ')).arg(copy.path());
            shell::run(&mut cp).unwrap();
            check(copy.path()).unwrap();

            fs::write(copy.path().join(edited), "// edited").unwrap();

            assert!(check(copy.path()).unwrap_err().to_string().contains("cargo xtask build"));
        }
    }

    #[test]
    fn the_program_is_sbpf_v3_and_under_500_kb() {
        let image = fs::read(shell::root().join("artifacts/pamm.so")).unwrap();
        sbf::check_image(&image).unwrap();
        assert!(image.len() <= 500_000, "{} bytes", image.len());
    }
}
