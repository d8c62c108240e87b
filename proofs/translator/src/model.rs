//! The Coq file. Each definition is written when it is first needed, after all that it needs.

use std::collections::HashMap;

use anyhow::{bail, ensure, Context, Result};
use syn::{FnArg, ReturnType};

use crate::{
    source::{text, unknown, Body, Definition, Source},
    types::{Ty, Value},
};

pub struct Model<'a> {
    pub source: &'a Source,
    pub text: String,
    /// The types of each definition's parameters and of its result.
    written: HashMap<String, (Vec<Ty>, Ty)>,
}

/// The function that is being translated.
pub struct Scope<'a, 'b> {
    pub model: &'b mut Model<'a>,
    pub key: String,
    pub definition: &'a Definition,
    pub returns: Ty,
    pub names: HashMap<String, Binding>,
    /// Each name in Coq is used once, so that shadowing cannot differ.
    pub taken: Vec<String>,
    /// Of the present block. Each ends where the next begins.
    pub steps: Vec<String>,
    /// Whether leaving the present block leaves the function.
    pub is_last: bool,
}

#[derive(Clone)]
pub enum Binding {
    Value(Value),
    /// A closure or a table, applied to all but its last argument, with that one's type and the result's.
    Function(String, Ty, Ty),
}

pub fn translate(source: &Source, roots: &[&str]) -> Result<String> {
    let text = "(* Written by the translator from crates/curve. *)\nRequire Import Rust.\n".into();
    let mut model = Model { source, text, written: HashMap::new() };
    for root in roots {
        model.need(root)?;
    }
    Ok(model.text)
}

impl<'a> Model<'a> {
    pub fn need(&mut self, key: &str) -> Result<(Vec<Ty>, Ty)> {
        if !self.written.contains_key(key) {
            let signature = self.write(key).with_context(|| format!("in {key}"))?;
            self.written.insert(key.into(), signature);
        }
        Ok(self.written[key].clone())
    }

    fn write(&mut self, key: &str) -> Result<(Vec<Ty>, Ty)> {
        let (source, definition) =
            (self.source, self.source.items.get(key).context("there is no such item")?);
        let ty = |it| source.ty(it, definition.owner.as_deref());
        let (returns, inputs) = match &definition.body {
            Body::Constant(written, _) => (ty(written)?, vec![]),
            Body::Function(signature, _) => match &signature.output {
                ReturnType::Type(_, written) => (ty(written)?, signature.inputs.iter().collect()),
                ReturnType::Default => bail!(unknown(signature)),
            },
            Body::Ambiguous => bail!("two items have that name"),
        };
        let (names, taken, steps) = Default::default();
        let mut scope = Scope {
            model: self,
            key: key.into(),
            definition,
            returns: returns.clone(),
            names,
            taken,
            steps,
            is_last: true,
        };
        let parameter = |input: &'a FnArg| match input {
            FnArg::Receiver(it) if it.mutability.is_none() => {
                Ok(scope.parameter("self", ty(&it.ty)?))
            }
            FnArg::Typed(it) if !text(&it.pat).contains(' ') => {
                Ok(scope.parameter(&text(&it.pat), ty(&it.ty)?))
            }
            _ => Err(unknown(input)),
        };
        let parameters = inputs.into_iter().map(parameter).collect::<Result<Vec<_>>>()?;
        let body = scope.nested(true, |scope| match &definition.body {
            Body::Constant(_, value) => scope.expression(value, Some(&returns)),
            Body::Function(_, block) => scope.block(block, Some(&returns)),
            Body::Ambiguous => bail!("two items have that name"),
        })?;
        ensure!(body.ty == returns, "it gives {:?}", body.ty);
        self.define(key, &parameters, &body)?;
        Ok((parameters.into_iter().map(|it| it.ty).collect(), returns))
    }

    pub fn define(&mut self, name: &str, parameters: &[Value], body: &Value) -> Result<()> {
        let mut head = format!("\nDefinition {name}");
        for Value { term, ty } in parameters {
            head += &format!(" ({term} : {})", self.in_coq(ty)?);
        }
        head += &format!(" : run {}", self.in_coq(&body.ty)?);
        self.text +=
            &format!("{head} :=\n  {}.\n#[global] Typeclasses Opaque {name}.\n", body.term);
        Ok(())
    }

    /// Writes a definition that no item has, once.
    pub fn provide(&mut self, name: &str, parameters: &[Value], body: &Value) -> Result<()> {
        match self.written.insert(name.into(), (vec![], body.ty.clone())) {
            None => self.define(name, parameters, body),
            Some(_) => Ok(()),
        }
    }

    pub fn in_coq(&mut self, ty: &Ty) -> Result<String> {
        Ok(match ty {
            _ if self.source.wrapped(ty).is_some() => "Z".into(),
            Ty::Int { .. } | Ty::Fixed => "Z".into(),
            Ty::Bool => "bool".into(),
            Ty::Ordering => "comparison".into(),
            Ty::Tuple(parts) if parts.is_empty() => "unit".into(),
            Ty::Tuple(parts) => {
                format!(
                    "({})",
                    parts.iter().map(|it| self.in_coq(it)).collect::<Result<Vec<_>>>()?.join(" * ")
                )
            }
            Ty::Option(inner) => format!("(option {})", self.in_coq(inner)?),
            Ty::Result(inner) => {
                format!("(result {} {})", self.in_coq(inner)?, self.declared("Error")?)
            }
            Ty::Named(name) => self.declared(name)?,
        })
    }

    fn declared(&mut self, name: &str) -> Result<String> {
        if self.written.insert(name.into(), (vec![], Ty::Named(name.into()))).is_some() {
            return Ok(name.into());
        }
        let (source, mut parts) = (self.source, vec![]);
        if let Some(it) = source.structs.get(name) {
            for (field, ty) in source.fields(&it.fields)? {
                parts.push(format!("{name}_{field}_ : {}", self.in_coq(&ty)?));
            }
            self.text += &format!("\nRecord {name} := {{ {} }}.\n", parts.join("; "));
            return Ok(name.into());
        }
        for variant in &source.enums.get(name).context("there is no such type")?.variants {
            let fields = source
                .fields(&variant.fields)?
                .into_iter()
                .map(|it| Ok(format!(" (_ : {})", self.in_coq(&it.1)?)));
            parts.push(format!("{name}_{}{}", variant.ident, fields.collect::<Result<String>>()?));
        }
        self.text += &format!("\nInductive {name} := {}.\n", parts.join(" | "));
        Ok(name.into())
    }
}

impl Scope<'_, '_> {
    fn fresh(&mut self, name: &str) -> String {
        let mut name = if name == "end" { "last".into() } else { name.to_owned() };
        while self.taken.contains(&name) {
            name.push('\'');
        }
        self.taken.push(name.clone());
        name
    }

    pub fn parameter(&mut self, name: &str, ty: Ty) -> Value {
        let value = ty.of(self.fresh(name));
        self.names.insert(name.into(), Binding::Value(value.clone()));
        value
    }

    pub fn name(&mut self, name: &str, value: Value) {
        let named = self.parameter(name, value.ty);
        self.steps.push(format!("let* {} := {} in", named.term, value.term));
    }

    pub fn temporary(&mut self) -> String {
        self.fresh(&format!("t{}", self.taken.len()))
    }

    /// The result of something that can panic.
    pub fn run(&mut self, Value { term, ty }: Value) -> Value {
        let name = self.temporary();
        self.steps.push(format!("do {name} <- {term};"));
        ty.of(name)
    }

    pub fn require(&mut self, test: &str) {
        self.steps.push(format!("require {test};"));
    }

    /// Translates into steps and names of their own. The answer's term is a `run`.
    pub fn nested(
        &mut self,
        is_last: bool,
        inner: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let outer = (std::mem::take(&mut self.steps), self.names.clone(), self.is_last);
        self.is_last = is_last;
        let Value { term, ty } = inner(self)?;
        let steps = String::from_iter(self.steps.iter().map(|it| format!("{it}\n  ")));
        (self.steps, self.names, self.is_last) = outer;
        Ok(ty.of(format!("({steps}Done {term})")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn model(code: &str) -> Result<String> {
        let mut source = Source::default();
        source.add("a", code)?;
        translate(&source, &["a_f"])
    }

    #[test]
    fn an_overflow_a_division_and_an_assertion_each_become_a_requirement() {
        let text = model("fn f(a: u64) -> u64 { debug_assert!(a > 1); (a + 1) / a }").unwrap();

        assert_eq!(text.matches("require").count(), 3, "{text}");
    }

    #[test]
    fn what_could_replace_the_code_that_it_reads_is_refused() {
        for item in [
            r#"#[cfg_attr(target_os = "solana", path = "sbf.rs")] mod wide;"#,
            r#"#[path = "sbf.rs"] mod wide;"#,
            "mod wide { pub fn mul() {} }",
            "mod unread_tests;",
            "#[cfg(windows)] use other::mul;",
            "impl PartialOrd for Rate { fn le(&self, other: &Self) -> bool { true } }",
        ] {
            assert!(model(&format!("{item} fn f(a: u64) -> u64 {{ a }}")).is_err(), "{item}");
        }
    }

    #[test]
    fn what_it_does_not_know_is_refused() {
        for body in [
            "loop {}",
            "let mut b = a; b += 1; b",
            "a.rotate_left(1)",
            "let b = if a > 0 { return 1; } else { 2 }; b",
            "let b = if a > 0 { if a > 1 { return 1; } a } else { a }; b",
            "#[cfg(windows)] let a = 1u64; a",
            "if cfg!(windows) { a } else { 0 }",
            "unreachable!()",
        ] {
            assert!(model(&format!("fn f(a: u64) -> u64 {{ {body} }}")).is_err(), "{body}");
        }
    }
}
