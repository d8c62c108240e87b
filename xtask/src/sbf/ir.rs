//! Just enough parsing of LLVM's textual IR: calls, definitions and their arguments.

use std::sync::LazyLock;

use anyhow::{bail, Context, Result};
use regex::Regex;

pub const TYPE: &str = r"(?:\{[^}]*\}|\[[^\]]*\]|<[^>]*>|i\d+|ptr|void|double|float)";
pub const NAME: &str = r#"[@%](?:"[^"]*"|[-\w.$]+)"#;

pub fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the patterns are constants")
}

/// A typed operand without its attributes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operand<'a> {
    pub kind: &'a str,
    pub value: &'a str,
}

impl<'a> Operand<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        static FORM: LazyLock<Regex> = LazyLock::new(|| {
            let constant = r"(?:inttoptr|ptrtoint|getelementptr) .*\)";
            let plain =
                r"-?[\d.]+(?:e[-+]\d+)?|0x[0-9A-F]+|true|false|null|undef|poison|zeroinitializer";
            pattern(&format!(r"^({TYPE}) (?:.*? )??({constant}|{NAME}|{plain})$"))
        });
        let found = FORM.captures(text).with_context(|| format!("unknown operand `{text}`"))?;
        let (_, [kind, value]) = found.extract();
        Ok(Self { kind, value })
    }
}

impl std::fmt::Display for Operand<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.kind, self.value)
    }
}

/// A call, or the first line of a definition.
#[derive(Debug, PartialEq)]
pub struct Signature<'a> {
    /// The register that a call assigns.
    pub result: Option<&'a str>,
    pub returns: &'a str,
    pub name: &'a str,
    arguments: Vec<&'a str>,
}

impl<'a> Signature<'a> {
    /// `None` for a line of another kind.
    pub fn parse(line: &'a str) -> Result<Option<Self>> {
        static START: LazyLock<Regex> = LazyLock::new(|| {
            pattern(&format!(r"^(?:define |  (?:({NAME}) = )?(?:tail |notail )?call )"))
        });
        static CALLEE: LazyLock<Regex> =
            LazyLock::new(|| pattern(&format!(r"({TYPE}) ({NAME})\(")));
        if !line.starts_with("define ") && !line.contains("call ") {
            return Ok(None);
        }
        let Some(start) = START.captures(line).filter(|_| !line.contains(" asm ")) else {
            return Ok(None);
        };
        let callee = CALLEE.captures(line).with_context(|| format!("unknown call `{line}`"))?;
        let (head, [returns, name]) = callee.extract();
        let open = callee.get(0).map_or(0, |head| head.start()) + head.len();
        let result = start.get(1).map(|register| register.as_str());
        Ok(Some(Self { result, returns, name, arguments: split_arguments(&line[open..])? }))
    }

    pub fn operands(&self) -> Result<Vec<Operand<'a>>> {
        self.arguments.iter().map(|argument| Operand::parse(argument)).collect()
    }
}

/// Splits at the commas outside brackets and quotes, up to the closing parenthesis.
fn split_arguments(text: &str) -> Result<Vec<&str>> {
    let (mut arguments, mut depth, mut quoted, mut start) = (vec![], 0, false, 0);
    for (at, character) in text.char_indices() {
        match character {
            '"' => quoted = !quoted,
            _ if quoted => {}
            '(' | '[' | '{' | '<' => depth += 1,
            ',' | ')' if depth == 0 => {
                arguments.extend(Some(text[start..at].trim()).filter(|text| !text.is_empty()));
                if character == ')' {
                    return Ok(arguments);
                }
                start = at + 1;
            }
            ')' | ']' | '}' | '>' => depth -= 1,
            _ => {}
        }
    }
    bail!("unclosed argument list `{text}`")
}

pub fn list(operands: impl IntoIterator<Item = impl ToString>) -> String {
    operands.into_iter().map(|operand| operand.to_string()).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attributes_brackets_and_quotes_do_not_confuse_a_call() {
        let line = r#"  %r = tail call fastcc { i64, ptr } @"a,(b"(i64 noundef range(i64 0, 5) %x, ptr nonnull getelementptr inbounds (i8, ptr @g, i64 8)) #3"#;
        let call = Signature::parse(line).unwrap().unwrap();

        assert_eq!(
            (call.result, call.returns, call.name),
            (Some("%r"), "{ i64, ptr }", r#"@"a,(b""#)
        );
        assert_eq!(
            list(call.operands().unwrap()),
            "i64 %x, ptr getelementptr inbounds (i8, ptr @g, i64 8)"
        );
    }

    #[test]
    fn an_unknown_form_is_an_error() {
        assert!(Operand::parse("x86_fp80 %x").is_err());
        assert!(Signature::parse("  call void (i32, ...) @printf(i32 1)").is_err());
    }
}
