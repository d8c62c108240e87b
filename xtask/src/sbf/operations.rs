//! Turns operations that the BPF back end lacks into calls: to `runtime.ll`, to the compiler's
//! builtins, or to the cluster's system calls.

use std::{collections::BTreeMap, fmt::Write, sync::LazyLock};

use anyhow::Result;
use regex::Regex;

use super::ir::{list, pattern, Operand, Signature, NAME};

/// Copying more bytes than this, or setting twice as many, is cheaper through a system call.
const INLINE_BYTES: u64 = 64;

pub fn lower(module: &str) -> Result<String> {
    let mut out = Output::default();
    for line in module.lines().filter(|line| !line.starts_with("@llvm.compiler.used")) {
        if !out.arithmetic(line)? && !out.intrinsic(line)? {
            writeln!(out.text, "{line}")?;
        }
    }
    for (name, declaration) in &out.declarations {
        let named = |line: &str| line.starts_with("de") && line.contains(&format!(" @{name}("));
        if !module.lines().any(named) {
            writeln!(out.text, "{declaration}")?;
        }
    }
    Ok(out.text)
}

#[derive(Default)]
struct Output {
    text: String,
    declarations: BTreeMap<String, String>,
}

impl Output {
    fn call(&mut self, result: Option<&str>, returns: &str, name: &str, operands: &[Operand]) {
        let kinds = list(operands.iter().map(|operand| operand.kind));
        self.declarations.insert(name.into(), format!("declare {returns} @{name}({kinds})"));
        let assign = result.map(|register| format!("{register} = ")).unwrap_or_default();
        self.text += &format!("  {assign}call {returns} @{name}({})\n", list(operands));
    }

    /// 128-bit arithmetic, and the floats that `Rent` uses. Returns whether it replaced the line.
    fn arithmetic(&mut self, line: &str) -> Result<bool> {
        static FORM: LazyLock<Regex> = LazyLock::new(|| {
            let (flags, value) = (r"(?: nuw| nsw| exact| nneg)*", format!(r"{NAME}|[-+\w.]+"));
            let rest = format!(r"(?:, ({value})| to double)(?:, !.*)?$");
            pattern(&format!(r"^  ({NAME}) = (\w+){flags} (i128|i64|double) ({value}){rest}"))
        });
        let wide = line.contains(" i128 ") || line.contains("double");
        let Some(found) = wide.then(|| FORM.captures(line)).flatten() else { return Ok(false) };
        let (operation, kind) = (&found[2], &found[3]);
        let operands: Vec<_> = (found.iter().skip(4).flatten())
            .map(|value| Operand { kind, value: value.as_str() })
            .collect();
        let variable = operands.last().is_some_and(|last| last.value.starts_with('%'));
        let (returns, name) = match (operation, kind) {
            ("mul" | "udiv" | "urem" | "sdiv" | "srem", "i128") => {
                (kind, format!("wide.{operation}"))
            }
            ("shl" | "lshr" | "ashr", "i128") if variable => (kind, format!("wide.{operation}")),
            ("fmul", "double") => (kind, "__muldf3".into()),
            ("uitofp", "i64") => ("double", "__floatundidf".into()),
            _ => return Ok(false),
        };
        self.call(Some(&found[1]), returns, &name, &operands);
        Ok(true)
    }

    /// Returns whether it replaced the line.
    fn intrinsic(&mut self, line: &str) -> Result<bool> {
        let call = if line.contains("@llvm.") { Signature::parse(line)? } else { None };
        let Some(call) = call else { return Ok(false) };
        let name = match call.name.split('.').skip(1).collect::<Vec<_>>()[..] {
            [sign @ ("umul" | "smul"), "with", "overflow", width @ ("i64" | "i128")] => {
                format!("checked.{sign}.{width}")
            }
            ["fptoui", "sat", "i64", "f64"] => "__fixunsdfdi".into(),
            ["trap"] => "abort".into(),
            [operation @ ("memcpy" | "memmove" | "memset"), "p0", ..] => {
                let operands = &call.operands()?[..3];
                let most = if operation == "memset" { INLINE_BYTES * 2 } else { INLINE_BYTES };
                if operands[2].value.parse().is_ok_and(|bytes: u64| bytes <= most) {
                    return Ok(false);
                }
                self.call(None, "void", &format!("memory.{operation}"), operands);
                return Ok(true);
            }
            _ => return Ok(false),
        };
        self.call(call.result, call.returns, &name, &call.operands()?);
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::lower;

    #[test]
    fn wide_arithmetic_becomes_a_declared_call() {
        assert_eq!(
            lower("  %p = mul nuw i128 %a, -3").unwrap(),
            "  %p = call i128 @wide.mul(i128 %a, i128 -3)\ndeclare i128 @wide.mul(i128, i128)\n"
        );
    }

    #[test]
    fn what_the_back_end_handles_is_left_alone() {
        let module = "  %a = lshr i128 %x, 64\n  %b = add i128 %a, 1\n  %c = mul i64 %y, %y\n  \
            call void @llvm.memcpy.p0.p0.i64(ptr %d, ptr %s, i64 32, i1 false)\n";
        assert_eq!(lower(module).unwrap(), module);
    }

    #[test]
    fn a_copy_of_unknown_length_becomes_a_call() {
        let line =
            "  tail call void @llvm.memcpy.p0.p0.i64(ptr align 8 %d, ptr %s, i64 %n, i1 false)";
        assert!(lower(line)
            .unwrap()
            .starts_with("  call void @memory.memcpy(ptr %d, ptr %s, i64 %n)"));
    }
}
