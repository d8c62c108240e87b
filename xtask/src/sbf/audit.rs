//! Refuses a lowered module that the cluster could not run, or that would run wrongly.

use anyhow::{bail, Result};

use super::ir::{pattern, NAME};

pub fn check(module: &str) -> Result<()> {
    let rules = [
        (
            "a writable static, which a program cannot have",
            format!(r"^{NAME} = (?:[\w()]+ )*?global "),
        ),
        (
            "128-bit arithmetic in an unknown form",
            r"= (?:mul|[us]div|[us]rem)(?: \w+)* i128 ".into(),
        ),
        (
            "a 128-bit shift in an unknown form",
            r"= (?:shl|[al]shr)(?: \w+)* i128 .*, [^\d!]".into(),
        ),
        (
            "an unknown use of floats",
            r"= (?:f(?:add|sub|mul|div|rem|cmp|neg|pto.i|pext|ptrunc)|[us]itofp) ".into(),
        ),
        ("a vector of 128-bit numbers", r"<\d+ x i128>".into()),
    ]
    .map(|(fault, rule)| (fault, pattern(&rule)));
    let provided = pattern(r" @(?:llvm\.[\w.]+|sol_\w+|abort)\(");

    for line in module.lines() {
        if let Some((fault, _)) = rules.iter().find(|(_, rule)| rule.is_match(line)) {
            bail!("the program has {fault}: {line}");
        }
        if line.starts_with("declare ") && !provided.is_match(line) {
            bail!("the program calls a function that nothing provides: {line}");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::check;

    #[test]
    fn statics_and_unknown_operations_are_refused() {
        for (line, fault) in [
            ("@COUNT = internal unnamed_addr global i64 0", "writable static"),
            (r#"@"a b" = internal thread_local(localexec) global i8 0"#, "writable static"),
            ("  %p = mul i128 %a, ptrtoint (ptr @g to i128)", "128-bit arithmetic"),
            ("  %p = shl nuw i128 1, %n", "128-bit shift"),
            ("  %q = fdiv double %a, %b", "floats"),
            ("declare { i64, i1 } @checked.smul.i64(i64, i64)", "nothing provides"),
        ] {
            assert!(check(line).unwrap_err().to_string().contains(fault), "{line}");
        }
    }

    #[test]
    fn constants_and_system_calls_pass() {
        let module = "@text = private constant [8 x i8] c\" global \"\n  %h = lshr i128 %a, 64\n\
            declare void @sol_log_(ptr, i64)";
        check(module).unwrap();
    }
}
