//! Fits every function to BPF's five argument registers and one return register.
//!
//! A function that does not fit takes one pointer in place of its wide result and of the arguments
//! that overflow. It points to 16-byte slots in the caller's frame: two for the result, then one for
//! each argument. The rule depends on types alone, so indirect calls agree with their targets.

use std::{fmt::Write, sync::LazyLock};

use anyhow::{ensure, Context, Result};
use regex::Regex;

use super::ir::{list, pattern, Operand, Signature};

const REGISTERS: usize = 5;
const RESULT_SLOTS: usize = 2;

struct Convention<'a> {
    in_registers: Vec<Operand<'a>>,
    in_slots: Vec<Operand<'a>>,
    wide_result: bool,
}

impl<'a> Convention<'a> {
    /// `None` if the function fits as it is.
    fn of(signature: &Signature<'a>) -> Result<Option<Self>> {
        if signature.name.starts_with("@llvm.") {
            return Ok(None);
        }
        let mut operands = signature.operands()?;
        let aggregate = |kind: &str| kind.starts_with(['{', '[', '<']);
        ensure!(
            !operands.iter().any(|o| aggregate(o.kind)),
            "{} takes an aggregate",
            signature.name
        );
        let width = |operand: &Operand| if operand.kind == "i128" { 2 } else { 1 };
        let wide_result = signature.returns == "i128" || aggregate(signature.returns);
        if !wide_result && operands.iter().map(width).sum::<usize>() <= REGISTERS {
            return Ok(None);
        }
        let small =
            signature.returns.matches(',').count() <= 1 && !signature.returns.contains(" x ");
        ensure!(small, "{} returns more than a pair", signature.name);

        let mut used = 1;
        let fitting = operands.iter().take_while(|operand| {
            used += width(operand);
            used <= REGISTERS
        });
        let in_slots = operands.split_off(fitting.count());
        Ok(Some(Self { in_registers: operands, in_slots, wide_result }))
    }

    fn head(&self, signature: &Signature, slots: &str) -> String {
        let returns = if self.wide_result { "void" } else { signature.returns };
        let pointer = Operand { kind: "ptr", value: slots };
        format!(
            "{returns} {}({})",
            signature.name,
            list([&pointer].into_iter().chain(&self.in_registers))
        )
    }

    /// Each overflowing argument, with the register that `out` now gives its slot's address.
    fn slots(&self, slots: &str, out: &mut String) -> Result<Vec<(Operand<'a>, String)>> {
        let mut addresses = vec![];
        for (slot, operand) in (RESULT_SLOTS..).zip(&self.in_slots) {
            writeln!(out, "  {slots}.{slot} = getelementptr i128, ptr {slots}, i64 {slot}")?;
            addresses.push((*operand, format!("{slots}.{slot}")));
        }
        Ok(addresses)
    }
}

pub fn lower(module: &str) -> Result<String> {
    // The back end refuses `sret`, although it is a plain pointer.
    static SRET: LazyLock<Regex> = LazyLock::new(|| pattern(r"sret\(\[\d+ x i8\]\) "));
    let module = SRET.replace_all(module, "");
    let (mut out, mut lines) = (String::new(), module.lines());
    while let Some(line) = lines.next() {
        if line.starts_with("define ") {
            let body: Vec<&str> = lines.by_ref().take_while(|line| *line != "}").collect();
            out += &function(line, &body).with_context(|| format!("in `{line}`"))?;
        } else {
            writeln!(out, "{line}")?;
        }
    }
    Ok(out)
}

fn function(header: &str, body: &[&str]) -> Result<String> {
    let signature = Signature::parse(header)?.context("not a definition")?;
    let own = Convention::of(&signature)?;
    let (label, body) = body.split_first().context("no body")?;
    ensure!(label.ends_with(':'), "the entry block has no name");

    let mut out = String::new();
    if let Some(own) = &own {
        // The old attributes may promise that it touches no memory.
        writeln!(
            out,
            "define internal {} nounwind {{\n{label}",
            own.head(&signature, "%slots.in")
        )?;
        for (Operand { kind, value }, address) in own.slots("%slots.in", &mut out)? {
            writeln!(out, "  {value} = load {kind}, ptr {address}, align 8")?;
        }
    } else {
        writeln!(out, "{header}\n{label}")?;
    }

    let (mut code, mut most_slots) = (String::new(), None);
    for (number, line) in body.iter().enumerate() {
        let returned =
            line.strip_prefix("  ret ").filter(|_| own.as_ref().is_some_and(|o| o.wide_result));
        if let Some(returned) = returned {
            let value = returned.split(", !").next().unwrap_or(returned);
            writeln!(code, "  store {value}, ptr %slots.in, align 8\n  ret void")?;
        } else if let Some(slots) = call(line, number, &mut code)? {
            most_slots = most_slots.max(Some(slots));
        } else {
            writeln!(code, "{line}")?;
        }
    }
    // Calls never overlap, so they all share one set of slots.
    if let Some(slots) = most_slots {
        writeln!(out, "  %slots.out = alloca [{slots} x i128], align 8")?;
    }
    Ok(out + &code + "}\n")
}

/// Rewrites a call that does not fit, and returns the number of slots that it needs.
fn call(line: &str, number: usize, out: &mut String) -> Result<Option<usize>> {
    let Some(call) = Signature::parse(line)? else { return Ok(None) };
    let Some(convention) = Convention::of(&call)? else { return Ok(None) };
    let slots = format!("%slots.{number}");
    writeln!(out, "  {slots} = getelementptr i8, ptr %slots.out, i64 0")?;
    for (operand, address) in convention.slots(&slots, out)? {
        writeln!(out, "  store {operand}, ptr {address}, align 8")?;
    }
    let head = convention.head(&call, &slots);
    match call.result {
        Some(result) if convention.wide_result => {
            writeln!(out, "  call {head}\n  {result} = load {}, ptr {slots}, align 8", call.returns)
        }
        Some(result) => writeln!(out, "  {result} = call {head}"),
        None => writeln!(out, "  call {head}"),
    }?;
    Ok(Some(RESULT_SLOTS + convention.in_slots.len()))
}

#[cfg(test)]
mod tests {
    use super::lower;

    #[test]
    fn a_function_that_fits_is_left_alone() {
        let module = "define i64 @f(i128 %a, i128 %b, i64 %c) {\nstart:\n  ret i64 %c\n}\n";
        assert_eq!(lower(module).unwrap(), module);
    }

    #[test]
    fn caller_and_callee_agree_on_the_slots() {
        let lowered = lower(
            "define i128 @f(i128 %a, i128 %b, i64 %c) {\nstart:\n  \
             %r = call i128 @f(i128 1, i128 2, i64 3)\n  ret i128 %r\n}\n",
        )
        .unwrap();

        for line in [
            "define internal void @f(ptr %slots.in, i128 %a, i128 %b)",
            "%c = load i64, ptr %slots.in.2",
            "%slots.out = alloca [3 x i128]",
            "store i64 3, ptr %slots.0.2",
            "call void @f(ptr %slots.0, i128 1, i128 2)\n  %r = load i128, ptr %slots.0",
            "store i128 %r, ptr %slots.in",
        ] {
            assert!(lowered.contains(line), "no `{line}` in\n{lowered}");
        }
    }

    #[test]
    fn a_result_too_large_for_its_slots_is_an_error() {
        assert!(lower("define [9 x i64] @f() {\nstart:\n  unreachable\n}\n").is_err());
    }
}
