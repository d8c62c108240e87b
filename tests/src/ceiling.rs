//! Ceilings on compute units and size. They have little slack, so they fit one compiler alone.

use std::io::Write;

use serde_json::Value;

/// What built the committed programs.
const MEASURED_COMPILER: &str = "rustc 1.96.0, LLVM 22, sbpf-linker";

/// What an instruction gets without asking for more.
pub const RUNTIME_UNITS: u64 = 200_000;
/// The longest account, less the loader's header.
pub const RUNTIME_BYTES: u64 = (10 << 20) - 45;

/// Holds `ceiling` on the committed programs. On another compiler's it prints the figure, and holds
/// the `runtime`'s own limit. `PAMM_CEILINGS` asks for the ceiling on any.
#[track_caller]
pub fn hold(name: &str, measured: u64, ceiling: u64, runtime: u64) {
    let manifest: Value =
        serde_json::from_str(include_str!("../../artifacts/manifest.json")).unwrap();
    let compiler = manifest["pamm.so"]["built_by"].as_str().unwrap();
    let is_held = compiler == MEASURED_COMPILER || std::env::var_os("PAMM_CEILINGS").is_some();
    if !is_held {
        // Past the test harness, which would hide it.
        let line = format!("\n{name}: {measured} by {compiler}; at most {ceiling} as committed\n");
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    let most = if is_held { ceiling } else { runtime };
    assert!((1..=most).contains(&measured), "{name}: {measured}, and at most {most} is allowed");
}
