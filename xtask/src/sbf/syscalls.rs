//! System calls, as Solana's compiler takes them for SBPF v3: each is a call to the hash of its name.
//!
//! Its linker refuses a symbol that is only declared, and so does this.

use anyhow::{bail, Context, Result};
use sbpf_common::syscalls::SYSCALLS;

use super::ir::{pattern, Signature, TYPE};

/// Gives each call to a hash its name again, which is the form that `sbpf-linker` takes.
pub fn name(module: &str) -> Result<String> {
    if let Some(found) = pattern(r"(?m)^declare .* @(sol_\w+|abort)\(").captures(module) {
        bail!(
            "`{}` is declared in an `extern` block, which Solana's linker refuses. \
             Use solana-define-syscall",
            &found[1]
        );
    }
    let by_hash = pattern(&format!(r"call (?:.* )?{TYPE} (inttoptr \(i64 (\d+) to ptr\))\("));
    let (mut out, mut declarations) = (String::new(), std::collections::BTreeMap::new());
    for line in module.lines() {
        let Some(found) = line.contains("inttoptr (").then(|| by_hash.captures(line)).flatten()
        else {
            out.extend([line, "\n"]);
            continue;
        };
        let name = found[2].parse().ok().and_then(|hash| SYSCALLS.get(hash));
        let name = name.with_context(|| format!("unknown system call in `{line}`"))?;
        let line = line.replacen(&found[1], &format!("@{name}"), 1);
        let call = Signature::parse(&line)?.context("not a call")?;
        let kinds: Vec<_> = call.operands()?.iter().map(|operand| operand.kind).collect();
        let declaration = format!("declare {} @{name}({})\n", call.returns, kinds.join(", "));
        declarations.insert(name, declaration);
        out.extend([&line, "\n"]);
    }
    out.extend(declarations.into_values());
    Ok(out)
}

#[cfg(test)]
mod tests {
    use super::name;

    #[test]
    fn a_call_to_a_hash_gets_its_name() {
        assert_eq!(
            name("  tail call void inttoptr (i64 544561597 to ptr)(ptr %text, i64 5) #3").unwrap(),
            "  tail call void @sol_log_(ptr %text, i64 5) #3\ndeclare void @sol_log_(ptr, i64)\n"
        );
    }

    #[test]
    fn a_declared_or_unknown_system_call_is_refused() {
        for (line, cause) in [
            ("declare noundef i64 @sol_remaining_compute_units() #2", "Solana's linker refuses"),
            ("  call void inttoptr (i64 7 to ptr)()", "unknown system call"),
        ] {
            assert!(name(line).unwrap_err().to_string().contains(cause), "{line}");
        }
    }
}
