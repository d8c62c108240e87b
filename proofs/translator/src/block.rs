//! Statements.

use anyhow::{bail, ensure, Context, Result};
use syn::{Block, Expr, ExprClosure, Item, Local, Pat, Stmt};

use crate::{
    model::{Binding, Scope},
    source::{text, unknown},
    types::{Ty, Value},
};

/// The crate's one loop. `Rust.v` has it by hand, so it is known only letter for letter.
const BYTE_LENGTHS: &str = "static OF_BYTE: [u8; 256] = {
    let (mut lengths, mut byte) = ([0; 256], 1);
    while byte < lengths.len() { lengths[byte] = lengths[byte / 2] + 1; byte += 1; }
    lengths
};";

impl Scope<'_, '_> {
    pub fn block(&mut self, block: &Block, wanted: Option<&Ty>) -> Result<Value> {
        let (last, before) = block.stmts.split_last().context("a block is empty")?;
        ensure!(!text(block).contains('#'), "the translator knows no attribute within a function");
        before.iter().try_for_each(|it| self.statement(it))?;
        match last {
            Stmt::Expr(value, None) => self.expression(value, wanted),
            _ => Err(unknown(last)),
        }
    }

    fn statement(&mut self, statement: &Stmt) -> Result<()> {
        match statement {
            Stmt::Local(Local { pat, init: Some(init), .. }) if init.diverge.is_none() => {
                self.declare(pat, &init.expr)?
            }
            Stmt::Macro(it) if it.mac.path.is_ident("debug_assert") => {
                let test = self.expression(&it.mac.parse_body()?, None)?;
                self.require(&test.term);
            }
            Stmt::Item(it) if text(it) == text(&syn::parse_str::<Item>(BYTE_LENGTHS)?) => {
                let [index, entry] = ["usize", "u8"].map(Ty::integer);
                let (index, entry) = index.zip(entry).context("no such integer")?;
                self.names.insert(
                    "OF_BYTE".into(),
                    Binding::Function("byte_length".into(), index, entry),
                );
            }
            Stmt::Expr(value @ Expr::Try(_), Some(_)) => drop(self.expression(value, None)?),
            Stmt::Expr(Expr::If(it), _) if it.else_branch.is_none() && self.is_last => {
                let Some((Stmt::Expr(Expr::Return(value), _), before)) =
                    it.then_branch.stmts.split_last()
                else {
                    bail!(unknown(statement))
                };
                let (test, returns) = (self.expression(&it.cond, None)?, self.returns.clone());
                let early = self.nested(true, |scope| {
                    before.iter().try_for_each(|it| scope.statement(it))?;
                    scope.expression(value.expr.as_deref().context("no value")?, Some(&returns))
                })?;
                self.steps.push(format!("if {} then {} else", test.term, early.term));
            }
            _ => bail!(unknown(statement)),
        }
        Ok(())
    }

    fn declare(&mut self, pattern: &Pat, value: &Expr) -> Result<()> {
        match (pattern, value) {
            (Pat::Ident(name), Expr::Closure(closure)) => self.closure(&text(name), closure),
            // All the values are found before any name changes its meaning.
            (Pat::Tuple(names), Expr::Tuple(values)) => {
                let values = values
                    .elems
                    .iter()
                    .map(|it| self.expression(it, None))
                    .collect::<Result<Vec<_>>>()?;
                names.elems.iter().zip(values).try_for_each(|(name, value)| self.bind(name, value))
            }
            _ => self.expression(value, None).and_then(|value| self.bind(pattern, value)),
        }
    }

    /// It becomes a definition of its own, with what it captures as its first parameters.
    fn closure(&mut self, name: &str, closure: &ExprClosure) -> Result<()> {
        let [Pat::Type(input)] = Vec::from_iter(&closure.inputs)[..] else {
            bail!(unknown(closure))
        };
        let (ty, mut own) = (self.ty(&input.ty)?, None);
        let body = self.nested(false, |scope| {
            own = Some(scope.parameter(&text(&input.pat), ty.clone()));
            scope.expression(&closure.body, None)
        })?;
        let words =
            Vec::from_iter(body.term.split(|c: char| !c.is_alphanumeric() && !"_'".contains(c)));
        let mut captured =
            Vec::from_iter(self.names.values().filter_map(|binding| match binding {
                Binding::Value(it) if words.contains(&&*it.term) => Some(it.clone()),
                _ => None,
            }));
        captured.sort_by(|a, b| a.term.cmp(&b.term));
        let key = format!("{}_{name}", self.key);
        let applied = captured.iter().fold(key.clone(), |call, it| format!("{call} {}", it.term));
        captured.extend(own);
        self.model.define(&key, &captured, &body)?;
        self.names.insert(name.into(), Binding::Function(applied, ty, body.ty));
        Ok(())
    }
}
