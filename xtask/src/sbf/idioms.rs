//! Respells a few idioms that the BPF back end compiles at twice their price, because it is tuned
//! for Linux's verifier and not for an instruction count. Each rule keeps the meaning.

use std::collections::HashMap;

use anyhow::{Context, Result};

use super::ir::{pattern, NAME};

/// Marks two library functions for inlining, since each is shorter than its call: an `Rc`'s last
/// drop, on a heap that frees nothing, and the wrapper of the system call that invokes a program.
pub fn inline_wrappers(module: &str) -> Result<String> {
    let names = "2Rc.*9drop_slow|13solana_invoke23invoke_signed_unchecked";
    let form =
        pattern(&format!(r"(?m)^((?:define|  (?:tail )?call) .*@\w*(?:{names})\w*\(.*) #\d+"));
    Ok(form.replace_all(module, "$1 alwaysinline nounwind").into_owned())
}

/// Lets the entrypoint return without counting down each account's references, since the heap ends
/// with the call.
pub fn skip_last_drop(module: &str) -> Result<String> {
    let Some(start) = pattern(r"(?m)^define .*@entrypoint\(").find(module) else {
        return Ok(module.into());
    };
    let (before, rest) = module.split_at(start.start());
    let (body, after) = rest.split_once("\n}\n").context("the entrypoint has no end")?;
    let last = pattern(r"\n(\w*drop_in_place\w*3Vec\w*AccountInfo\w*\.exit):.*\n  ret .*$");
    let Some(last) = last.captures(body) else { return Ok(module.into()) };
    let branch = pattern(&format!(r"br i1 {NAME}, (label %{},)", regex::escape(&last[1])));
    Ok([before, &branch.replace_all(body, "br i1 true, $1"), "\n}\n", after].concat())
}

/// Rewrites the LLVM module. No optimiser may run afterwards, or it would undo this.
pub fn in_module(module: &str) -> Result<String> {
    let call = |name: &str| {
        let (head, operand) =
            (r"(?:tail )?call [^@\n]*", format!(r"i\d+ (?:\w+ |range\([^)]*\) )*({NAME}|-?\d+)"));
        format!(r"(?m)^  %([-\w.$]+) = {head}@llvm\.{name}\.(i64|i8)\({operand}, {operand}\).*$")
    };
    let rules = [
        // `llc` folds a − (0 − b) back, but only after the pass that would give a sum a carry flag.
        (
            format!(r"(?m)^  %([-\w.$]+) = add(?: nuw| nsw)* i64 ({NAME}), ({NAME}|-?\d+)$"),
            "  %${1}.minus = sub i64 0, $3\n  %$1 = sub i64 $2, %${1}.minus",
        ),
        // It would put the borrow in a register, and then test that.
        (
            call(r"usub\.sat"),
            "  %${1}.fits = icmp uge $2 $3, $4\n  %${1}.wrapped = sub $2 $3, $4\n  \
             %$1 = select i1 %${1}.fits, $2 %${1}.wrapped, $2 0",
        ),
        // It would test a loop's index against both operands, on every turn.
        (
            call("umin"),
            "  %${1}.less = icmp ult $2 $3, $4\n  %$1 = select i1 %${1}.less, $2 $3, $2 $4",
        ),
    ];
    Ok(rules.iter().fold(with_remainders(module), |module, (form, better)| {
        pattern(form).replace_all(&module, *better).into_owned()
    }))
}

/// Turns a − a ÷ b × b back into the remainder, which is one instruction.
fn with_remainders(module: &str) -> String {
    let operand = format!(r"{NAME}|\d+");
    let form = pattern(&format!(
        r"^  ({NAME}) = (udiv|mul|sub)(?: nuw| nsw)* i64 ({operand}), ({operand})$"
    ));
    let (mut out, mut known) = (String::new(), HashMap::new());
    for line in module.lines() {
        if line.starts_with("define ") {
            known.clear();
        }
        let mut better = None;
        if let Some((_, [name, operation, a, b])) = form.captures(line).map(|it| it.extract()) {
            known.insert(name, (operation, a, b));
            if let ("sub", Some(&("mul", quotient, divisor))) = (operation, known.get(b)) {
                better = (known.get(quotient) == Some(&("udiv", a, divisor)))
                    .then(|| format!("  {name} = urem i64 {a}, {divisor}"));
            }
        }
        out.extend([better.as_deref().unwrap_or(line), "\n"]);
    }
    out
}

/// Rewrites the assembly: a 32-bit move takes a word's low half, in place of two shifts. That
/// holds for SBPF v3, but v2's move would extend the sign.
pub fn in_assembly(assembly: &str) -> Result<String> {
    let mut assembly = assembly.to_owned();
    for register in 0..10 {
        let shifts = format!(r"\tr{register} <<= 32\n\tr{register} >>= 32\n");
        for (form, better) in [
            (format!(r"\tr{register} = r(\d)\n{shifts}"), format!("\tw{register} = w$1\n")),
            (shifts, format!("\tw{register} = w{register}\n")),
        ] {
            assembly = pattern(&form).replace_all(&assembly, better).into_owned();
        }
    }
    Ok(assembly)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_becomes_a_difference_and_a_minimum_a_choice() {
        let module =
            "  %s = add nuw i64 %a, -3\n  %m = tail call i8 @llvm.umin.i8(i8 %c, i8 8) #2\n";
        assert_eq!(
            in_module(module).unwrap(),
            "  %s.minus = sub i64 0, -3\n  %s = sub i64 %a, %s.minus\n  \
             %m.less = icmp ult i8 %c, 8\n  %m = select i1 %m.less, i8 %c, i8 8\n"
        );
    }

    #[test]
    fn only_the_drop_before_the_entrypoints_return_is_skipped() {
        let exit = "drop_in_place3VecAccountInfo.exit";
        let function = |name: &str, condition: &str, end: &str| {
            let branch = format!("  br i1 {condition}, label %{exit}, label %drop");
            format!("define i64 @{name}() {{\n{branch}\n{exit}:\n{end}  ret i64 0\n}}\n")
        };
        let skipped = |module: &str| skip_last_drop(module).unwrap();
        assert_eq!(
            skipped(&function("entrypoint", "%none", "")),
            function("entrypoint", "true", "")
        );
        for kept in
            [function("other", "%none", ""), function("entrypoint", "%none", "  call @f()\n")]
        {
            assert_eq!(skipped(&kept), kept);
        }
    }

    #[test]
    fn a_remainder_needs_the_same_dividend_and_divisor() {
        let rest = |factor: &str, whole: &str| {
            let head = format!("  %q = udiv i64 %a, %b\n  %p = mul i64 %q, {factor}\n");
            with_remainders(&format!("{head}  %r = sub i64 {whole}, %p\n")).replace(&head, "")
        };
        assert_eq!(rest("%b", "%a"), "  %r = urem i64 %a, %b\n");
        assert_eq!(rest("%c", "%a"), "  %r = sub i64 %a, %p\n");
        assert_eq!(rest("%b", "%c"), "  %r = sub i64 %c, %p\n");
    }

    #[test]
    fn shifts_become_a_move_only_on_one_register_and_within_a_block() {
        let low_half = "\tr1 = r7\n\tr1 <<= 32\n\tr1 >>= 32\n";
        assert_eq!(in_assembly(low_half).unwrap(), "\tw1 = w7\n");
        for other in [
            "\tr1 <<= 32\n\tr2 >>= 32\n",
            "\tr1 <<= 32\n\tr1 s>>= 32\n",
            "\tr1 <<= 32\n.LBB0_1:\n\tr1 >>= 32\n",
        ] {
            assert_eq!(in_assembly(other).unwrap(), other);
        }
    }
}
