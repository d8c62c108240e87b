//! An SBPF v3 build from Debian's packages, for machines that cannot fetch Solana's compiler.
//!
//! rustc builds `std` and the program into one LLVM module. The target borrows `std`'s
//! single-threaded `zkvm` back end. [`operations`] and [`calls`] then rewrite what LLVM 22's BPF
//! back end lacks, [`idioms`] what it compiles badly, [`audit`] refuses whatever is left, and `llc`
//! and `sbpf-linker` finish.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{anyhow, ensure, Context, Result};
use sbpf_linker::{link_program, OptimizationConfig, ProgramOptions, SbpfArch, SbpfLinkerError};
use serde_json::Value;

use super::{audit, calls, idioms, operations};
use crate::{programs::Program, shell};

const RUSTC: &str = "/usr/bin/rustc";
const CARGO: &str = "/usr/bin/cargo";
const MISSING: &str = "no SBF compiler found. Install the Solana CLI for `cargo build-sbf`, or on \
    Debian 12 run `apt-get install rustc-web cargo-web rust-web-src llvm-22`";

/// The back end reads features from flags alone. Without this one it moves addresses byte by byte.
const MISALIGNED: &str = "-mattr=+allows-misaligned-mem-access";

/// As in any toolchain, these check their own sums only where they say so.
const LIBRARIES: [&str; 3] = ["core", "alloc", "std"];

/// The runtime allows 4,096 bytes. Solana's compiler lays frames out differently, so keep slack.
const MAX_FRAME: usize = 3_584;

pub fn build(program: &Program) -> Result<(Vec<u8>, String)> {
    let rustc = shell::answer(Command::new(RUSTC).arg("-V")).context(MISSING)?;
    shell::answer(Command::new("llc-22").arg("--version")).context(MISSING)?;
    let work = shell::target_dir().join("sbf");
    fs::create_dir_all(&work)?;
    let tool = |name: &str, arguments: &str| {
        shell::run(Command::new(format!("{name}-22")).current_dir(&work).args(arguments.split(' ')))
    };
    let rewrite = |name: &str, pass: fn(&str) -> Result<String>| {
        let file = work.join(name);
        anyhow::Ok(fs::write(&file, pass(&fs::read_to_string(&file)?)?)?)
    };

    let (module, builtins) = compile(program, &work)?;
    fs::copy(module, work.join("module.ll"))?;
    fs::copy(builtins, work.join("builtins.a"))?;
    fs::write(work.join("runtime.ll"), include_str!("runtime.ll"))?;
    unpack_builtins(&work)?;

    let expand = "-passes=function(expand-memcmp,jump-threading)";
    tool("opt", &format!("-S {MISALIGNED} {expand} module.ll -o module.ll"))?;
    // The builtins that the first round links in need the same rewriting.
    for _ in 0..2 {
        rewrite("module.ll", operations::lower)?;
        tool("llvm-link", "-S --only-needed module.ll runtime.ll builtins.bc -o module.ll")?;
    }
    rewrite("module.ll", idioms::inline_wrappers)?;
    let tidy = "function(sroa,instsimplify,early-cse,adce,instnamer)";
    let inline = format!("-passes=internalize,always-inline,{tidy},globaldce");
    tool(
        "opt",
        &format!("-S -internalize-public-api-list=entrypoint,SECURITY_TXT {inline} module.ll -o module.ll"),
    )?;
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

    let rustc: Vec<&str> = rustc.split(' ').take(2).collect();
    Ok((image, format!("{}, LLVM 22, sbpf-linker", rustc.join(" "))))
}

/// Returns the paths of the program's LLVM module and of the compiler's builtins.
fn compile(program: &Program, work: &Path) -> Result<(PathBuf, PathBuf)> {
    let mut flags = super::path_flags();
    flags.extend(
        ["--cfg=target_os=\"solana\"", "-Aexplicit_builtin_cfgs_in_flags"].map(String::from),
    );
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
        .args(["rustc", "--locked", "--release", "--lib", "--crate-type=cdylib"])
        .args(["--package", program.package, "--target=xtask/src/sbf/sbf.json"])
        .args(["-Zjson-target-spec", "-Zbuild-std=std,panic_abort", "-Zbuild-std-features="])
        .args(["-Zprofile-rustflags", "--config", std_flags])
        .args(
            LIBRARIES
                .map(|it| format!("--config=profile.release.package.{it}.overflow-checks=false")),
        )
        .args(["--config=profile.release.lto='fat'", "--config=profile.release.codegen-units=1"])
        .args(["--message-format=json-render-diagnostics", "--", "--emit=llvm-ir"])
        .stderr(std::process::Stdio::inherit())
        .output()
        .context(MISSING)?;
    ensure!(output.status.success(), "{} did not compile", program.package);

    let builtins = String::from_utf8_lossy(&output.stdout)
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        .find(|message| {
            message["target"]["name"] == "compiler_builtins" && message["filenames"].is_array()
        })
        .and_then(|message| message["filenames"][0].as_str().map(PathBuf::from))
        .context("cargo built no compiler builtins")?;
    Ok((work.join(format!("sbf/release/deps/{}.ll", program.library())), builtins))
}

fn unpack_builtins(work: &Path) -> Result<()> {
    let tool = |name: &str| {
        let mut command = Command::new(name);
        command.current_dir(work);
        command
    };
    let members = shell::answer(tool("llvm-ar-22").args(["t", "builtins.a"])).context(MISSING)?;
    let objects: Vec<&str> = members.lines().filter(|name| name.ends_with(".o")).collect();
    shell::run(tool("llvm-ar-22").args(["x", "builtins.a"]).args(&objects))?;
    shell::run(tool("llvm-link-22").args(&objects).args(["-o", "builtins.bc"]))?;
    Ok(objects.iter().try_for_each(|object| fs::remove_file(work.join(object)))?)
}
