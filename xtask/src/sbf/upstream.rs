//! An SBPF v3 build from Debian's packages, for machines that cannot fetch Solana's compiler.
//!
//! rustc builds `std` and the program into one LLVM module. The target borrows `std`'s
//! single-threaded `zkvm` back end. [`syscalls`], [`operations`] and [`calls`] then rewrite what
//! LLVM 22's BPF back end lacks, [`idioms`] what it compiles badly, [`audit`] refuses whatever is
//! left, and `llc` and `sbpf-linker` finish.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{anyhow, ensure, Context, Result};
use sbpf_linker::{link_program, OptimizationConfig, ProgramOptions, SbpfArch, SbpfLinkerError};
use serde_json::Value;

use super::{audit, calls, idioms, ir::pattern, operations, syscalls};
use crate::{programs::Program, shell};

const RUSTC: &str = "/usr/bin/rustc";
const CARGO: &str = "/usr/bin/cargo";
pub const LINKER: &str = "sbpf-linker";
const MISSING: &str = "no SBF compiler found. Run `cargo install cargo-build-sbf --locked`, or on \
    Debian 12 `apt-get install rustc-web cargo-web rust-web-src llvm-22`. If you changed only the \
    program ids, `cargo xtask readdress` needs neither";

/// The back end reads features from flags alone. Without this one it moves addresses byte by byte.
const MISALIGNED: &str = "-mattr=+allows-misaligned-mem-access";

/// As in any toolchain, these check their own sums only where they say so.
const LIBRARIES: [&str; 3] = ["core", "alloc", "std"];

/// The runtime allows 4,096 bytes. Solana's compiler lays frames out differently, so keep slack.
const MAX_FRAME: usize = 3_584;

pub fn name() -> Result<String> {
    let rustc = shell::answer(Command::new(RUSTC).arg("-V")).context(MISSING)?;
    shell::answer(Command::new("llc-22").arg("--version")).context(MISSING)?;
    let rustc: Vec<&str> = rustc.split(' ').take(2).collect();
    Ok(format!("{}, LLVM 22, {LINKER}", rustc.join(" ")))
}

pub fn build(program: &Program, with_lto: bool) -> Result<Vec<u8>> {
    let work = shell::target_dir().join(if with_lto { "sbf" } else { "sbf-no-lto" });
    fs::create_dir_all(&work)?;
    let tool = |name: &str, arguments: &str| {
        shell::run(Command::new(format!("{name}-22")).current_dir(&work).args(arguments.split(' ')))
    };
    let rewrite = |name: &str, pass: fn(&str) -> Result<String>| {
        let file = work.join(name);
        anyhow::Ok(fs::write(&file, pass(&fs::read_to_string(&file)?)?)?)
    };

    let (builtins, libraries): (Vec<_>, Vec<_>) = (compile(program, &work, with_lto)?.into_iter())
        .partition(|archive| archive.to_string_lossy().contains("/libcompiler_builtins-"));
    fs::copy(
        work.join(format!("sbf/release/deps/{}.ll", program.library())),
        work.join("module.ll"),
    )?;
    fs::write(work.join("runtime.ll"), include_str!("runtime.ll"))?;
    merge(&builtins, &work, "builtins.bc")?;
    let prune = "-S -internalize-public-api-list=entrypoint,SECURITY_TXT -passes=internalize";
    if !with_lto {
        // As a linker would: it takes what is called, and optimises nothing across crates.
        merge(&libraries, &work, "libraries.bc")?;
        tool("llvm-link", "-S --only-needed module.ll libraries.bc -o module.ll")?;
        tool("opt", &format!("{prune},globaldce module.ll -o module.ll"))?;
        // An empty function, which rustc hands to the linker in an object of its own.
        rewrite("module.ll", |module| {
            let shim = pattern(r"(?m)^declare (void @\w*no_alloc_shim\w*\(\)).*$");
            Ok(shim.replace(module, "define $1 noinline {\nstart:\n  ret void\n}").into())
        })?;
    }
    rewrite("module.ll", syscalls::name)?;
    rewrite("module.ll", idioms::skip_last_drop)?;

    let expand = "-passes=function(expand-memcmp,jump-threading)";
    tool("opt", &format!("-S {MISALIGNED} {expand} module.ll -o module.ll"))?;
    // The builtins that the first round links in need the same rewriting.
    for _ in 0..2 {
        rewrite("module.ll", operations::lower)?;
        tool("llvm-link", "-S --only-needed module.ll runtime.ll builtins.bc -o module.ll")?;
    }
    rewrite("module.ll", idioms::inline_wrappers)?;
    let tidy = "function(sroa,instsimplify,early-cse,adce,instnamer)";
    tool("opt", &format!("{prune},always-inline,{tidy},globaldce module.ll -o module.ll"))?;
    rewrite("module.ll", calls::lower)?;
    tool("opt", "-S -passes=simplifycfg<no-switch-to-lookup> module.ll -o module.ll")?;
    rewrite("module.ll", idioms::in_module)?;
    audit::check(&fs::read_to_string(work.join("module.ll"))?)?;

    let no_tables = "-bpf-min-jump-table-entries=100000 -bpf-disable-trap-unreachable";
    let limits = format!("-mcpu=v2 {MISALIGNED} -bpf-stack-size={MAX_FRAME} {no_tables}");
    // With ten registers, whatever needs fewer of them is cheaper.
    let thrift = "-pre-RA-sched=list-hybrid -disable-lsr -tail-dup-size=5";
    tool("llc", &format!("-O2 {limits} {thrift} module.ll -o module.s"))?;
    rewrite("module.s", idioms::in_assembly)?;
    tool("llvm-mc", "-triple=bpfel -mcpu=v3 -filetype=obj module.s -o module.o")?;
    let options = ProgramOptions::new(OptimizationConfig::disabled(), SbpfArch::V3, 4096);
    let image = link_program(&fs::read(work.join("module.o"))?, options)
        .map_err(|errors| anyhow!(SbpfLinkerError::format_errors(&errors)))?;

    let text = String::from_utf8_lossy(&image);
    for path in machine_paths().iter().map(|path| format!("{}/", path.display())) {
        ensure!(!text.contains(&path), "the image holds the path {path}");
    }
    Ok(image)
}

/// The folders of this machine that a compiler could write into an image.
fn machine_paths() -> Vec<PathBuf> {
    let cargo_home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let cargo_home = cargo_home.or_else(|| Some(env::home_dir()?.join(".cargo")));
    let registries = cargo_home.iter().flat_map(|home| fs::read_dir(home.join("registry/src")));
    let registries: Vec<_> = registries.flatten().flatten().map(|entry| entry.path()).collect();
    [shell::root()].into_iter().chain(cargo_home).chain(registries).collect()
}

/// Writes the program's LLVM module, and returns the archives of the libraries that it uses.
fn compile(program: &Program, work: &Path, with_lto: bool) -> Result<Vec<PathBuf>> {
    // The last matching flag wins, so a registry's folder goes with the rest of its path.
    let remap = |path: &PathBuf| format!("--remap-path-prefix={}=", path.display());
    let mut flags: Vec<_> = machine_paths().iter().map(remap).collect();
    // Crates then take the branches that they take under Solana's compiler.
    flags.extend(
        [r#"target_os="solana""#, r#"target_feature="static-syscalls""#]
            .map(|it| format!("--cfg={it}")),
    );
    flags.push("-Aexplicit_builtin_cfgs_in_flags".into());
    flags.extend(["-Zunstable-options", "-Cpanic=immediate-abort"].map(String::from));
    flags.extend(["-Cno-vectorize-slp", "-Cno-vectorize-loops"].map(String::from));
    // These two bend code into shapes that Linux's verifier likes.
    flags.extend(
        ["serialize-icmp", "avoid-speculation"].map(|it| format!("-Cllvm-args=-bpf-disable-{it}")),
    );
    // `std` stops on an architecture that it has no constants for, so it alone is told of another.
    let std_flags = r#"profile.release.package.std.rustflags=["--cfg","target_arch=\"csky\""]"#;

    let output = Command::new(CARGO)
        .current_dir(shell::root())
        .envs([
            ("RUSTC", RUSTC),
            ("RUSTC_BOOTSTRAP", "1"),
            ("RUSTC_BOOTSTRAP_SYNTHETIC_TARGET", "1"),
        ])
        .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
        .env("CARGO_TARGET_DIR", work)
        .args(["rustc", "--locked", "--release", "--lib"])
        // Cargo leaves out the profile's LTO for a crate that is also a `lib`.
        .args(with_lto.then_some("--crate-type=cdylib"))
        .args(["--package", program.package, "--target=xtask/src/sbf/sbf.json"])
        .args(["-Zjson-target-spec", "-Zbuild-std=std,panic_abort", "-Zbuild-std-features="])
        .args(["-Zprofile-rustflags", "--config", std_flags])
        .args(
            LIBRARIES
                .map(|it| format!("--config=profile.release.package.{it}.overflow-checks=false")),
        )
        .args(["--message-format=json-render-diagnostics", "--", "--emit=llvm-ir"])
        .stderr(std::process::Stdio::inherit())
        .output()
        .context(MISSING)?;
    ensure!(output.status.success(), "{} did not compile", program.package);

    let messages = String::from_utf8_lossy(&output.stdout);
    let files = (messages.lines())
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        // A panic aborts on the spot, so neither of its runtimes is linked.
        .filter(|message| {
            let name = message["target"]["name"].as_str().unwrap_or_default();
            name != program.library() && !name.starts_with("panic_")
        })
        .flat_map(|message| message["filenames"].as_array().cloned().unwrap_or_default())
        .filter_map(|name| name.as_str().map(PathBuf::from));
    let is_archive = |file: &PathBuf| {
        file.starts_with(work.join("sbf")) && file.extension().is_some_and(|end| end == "rlib")
    };
    let mut archives: Vec<_> = files.filter(is_archive).collect();
    archives.sort();
    Ok(archives)
}

/// Joins the bitcode in `archives` into the one file `name`.
fn merge(archives: &[PathBuf], work: &Path, name: &str) -> Result<()> {
    let tool = |name: &str| {
        let mut command = Command::new(name);
        command.current_dir(work);
        command
    };
    let mut objects = vec![];
    for archive in archives {
        let members = shell::answer(tool("llvm-ar-22").arg("t").arg(archive)).context(MISSING)?;
        let members: Vec<_> = members.lines().filter(|name| name.ends_with(".o")).collect();
        shell::run(tool("llvm-ar-22").arg("x").arg(archive).args(&members))?;
        objects.extend(members.into_iter().map(String::from));
    }
    shell::run(tool("llvm-link-22").args(&objects).args(["-o", name]))?;
    Ok(objects.iter().try_for_each(|object| fs::remove_file(work.join(object)))?)
}
