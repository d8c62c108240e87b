//! Patterns, and `match`.

use anyhow::{bail, ensure, Context, Result};
use syn::{Arm, ExprMatch, Pat};

use crate::{
    model::Scope,
    source::{text, unknown},
    types::{Ty, Value},
};

impl Scope<'_, '_> {
    /// For a pattern that cannot fail.
    pub fn bind(&mut self, pattern: &Pat, value: Value) -> Result<()> {
        ensure!(self.test(pattern, value)?.is_empty(), unknown(pattern));
        Ok(())
    }

    /// Binds its names, and gives the tests that the value must pass.
    fn test(&mut self, pattern: &Pat, value: Value) -> Result<Vec<String>> {
        let term = &value.term;
        Ok(match pattern {
            Pat::Wild(_) => vec![],
            // A name in capitals could be a constant to compare with.
            Pat::Ident(it) if text(it).chars().all(|c| c.is_ascii_lowercase() || c == '_') => {
                self.name(&text(it), value);
                vec![]
            }
            Pat::Tuple(syn::PatTuple { elems, .. }) | Pat::Slice(syn::PatSlice { elems, .. }) => {
                let tests = elems.iter().enumerate().map(|(at, it)| self.test(it, value.part(at)?));
                tests.collect::<Result<Vec<_>>>()?.concat()
            }
            Pat::Lit(it) => {
                let literal = self.literal(&it.lit, Some(&value.ty))?.term;
                vec![format!(
                    "({} {term} {literal})",
                    if value.ty == Ty::Bool { "Bool.eqb" } else { "Z.eqb" }
                )]
            }
            Pat::Range(syn::ExprRange { start: Some(start), end: None, .. }) => {
                vec![format!("({} <=? {term})", self.expression(start, Some(&value.ty))?.term)]
            }
            Pat::Path(it) => vec![format!(
                "(match {term} with {} => true | _ => false end)",
                self.constructor(&it.path)?.0
            )],
            _ => bail!(unknown(pattern)),
        })
    }

    pub fn choose(&mut self, choice: &ExprMatch, wanted: Option<&Ty>) -> Result<Value> {
        let value = self.expression(&choice.expr, None)?;
        if !choice.arms.iter().any(|arm| matches!(arm.pat, Pat::TupleStruct(_))) {
            return self.first_that_fits(&choice.arms, &value, wanted);
        }
        let arms =
            choice.arms.iter().map(|arm| self.variant(arm, wanted)).collect::<Result<Vec<_>>>()?;
        let cases = String::from_iter(arms.iter().map(|it| format!("\n  | {}", it.term)));
        Ok(self.run(arms[0].ty.clone().of(format!("match {} with{cases}\n  end", value.term))))
    }

    fn variant(&mut self, arm: &Arm, wanted: Option<&Ty>) -> Result<Value> {
        let (path, inner) = match &arm.pat {
            Pat::Path(it) if arm.guard.is_none() => (&it.path, vec![]),
            Pat::TupleStruct(it) if arm.guard.is_none() => (&it.path, it.elems.iter().collect()),
            other => bail!(unknown(other)),
        };
        let (mut head, _, fields) = self.constructor(path)?;
        let body = self.nested(false, |scope| {
            for (pattern, ty) in inner.into_iter().zip(fields) {
                let field = ty.of(scope.temporary());
                head += &format!(" {}", field.term);
                scope.bind(pattern, field)?;
            }
            scope.expression(&arm.body, wanted)
        })?;
        Ok(body.ty.of(format!("{head} => {}", body.term)))
    }

    /// The compiler has checked that the last arm takes all that is left.
    fn first_that_fits(
        &mut self,
        arms: &[Arm],
        value: &Value,
        wanted: Option<&Ty>,
    ) -> Result<Value> {
        let ((arm, rest), outer) =
            (arms.split_first().context("no arm is left")?, self.names.clone());
        let mut tests = self.test(&arm.pat, value.clone())?;
        if let Some((_, guard)) = &arm.guard {
            ensure!(tests.is_empty() && !rest.is_empty(), unknown(guard));
            tests.push(self.expression(guard, None)?.term);
        }
        let mut chosen = self.nested(false, |scope| scope.expression(&arm.body, wanted))?;
        self.names = outer;
        if !rest.is_empty() {
            let other =
                self.nested(false, |scope| scope.first_that_fits(rest, value, Some(&chosen.ty)))?;
            chosen.term =
                format!("(if {} then {} else {})", tests.join(" && "), chosen.term, other.term);
        }
        Ok(self.run(chosen))
    }
}
