//! Binary operators, with the overflow checks that the programs are built with.

use anyhow::{bail, ensure, Result};
use syn::{Expr, ExprBinary};

use crate::{
    model::Scope,
    source::{text, unknown},
    types::{Ty, Value, U32},
};

/// Whether its type comes from what is around it.
fn is_loose(expression: &Expr) -> bool {
    match expression {
        Expr::Lit(_) => true,
        Expr::Paren(it) => is_loose(&it.expr),
        Expr::Binary(it) => {
            is_loose(&it.left) && (is_loose(&it.right) || ["<<", ">>"].contains(&&*text(&it.op)))
        }
        _ => false,
    }
}

impl Scope<'_, '_> {
    pub fn binary(&mut self, binary: &ExprBinary, wanted: Option<&Ty>) -> Result<Value> {
        let (operator, ExprBinary { left, right, .. }) = (&*text(&binary.op), binary);
        match operator {
            "&&" | "||" => return self.lazy(operator, left, right),
            "<<" | ">>" => return self.shift(operator, left, right, wanted),
            _ => {}
        }
        let (ty, a, b) = if is_loose(left) && !is_loose(right) {
            let Value { term, ty } = self.expression(right, None)?;
            (ty.clone(), self.typed(left, &ty)?, term)
        } else {
            let Value { term, ty } = self.expression(left, wanted)?;
            (ty.clone(), term, self.typed(right, &ty)?)
        };
        let term = match (operator, &ty) {
            ("<" | "<=" | ">" | ">=", _) => return self.compare(operator, &ty, &a, &b),
            ("==", Ty::Int { .. }) => return Ok(Ty::Bool.of(format!("({a} =? {b})"))),
            ("+" | "-", Ty::Named(name)) => {
                let key = format!("{name}_{}", if operator == "+" { "add" } else { "sub" });
                let (_, result) = self.model.need(&key)?;
                return Ok(self.run(result.of(format!("{key} {a} {b}"))));
            }
            ("+" | "-" | "*", Ty::Int { .. }) => {
                self.require(&ty.fits(&format!("({a} {operator} {b})"))?);
                format!("({a} {operator} {b})")
            }
            ("/" | "%", Ty::Int { is_signed: false, .. }) => {
                self.require(&format!("(0 <? {b})"));
                format!("({a} {} {b})", if operator == "/" { "/" } else { "mod" })
            }
            ("&", Ty::Int { .. }) => format!("(Z.land {a} {b})"),
            ("|", Ty::Int { .. }) => format!("(Z.lor {a} {b})"),
            _ => bail!(unknown(binary)),
        };
        Ok(ty.of(term))
    }

    fn lazy(&mut self, operator: &str, left: &Expr, right: &Expr) -> Result<Value> {
        let (a, b) = (
            self.typed(left, &Ty::Bool)?,
            self.nested(false, |scope| scope.expression(right, None))?.term,
        );
        let (yes, no) = if operator == "&&" { (&*b, "Done false") } else { ("Done true", &*b) };
        Ok(self.run(Ty::Bool.of(format!("(if {a} then {yes} else {no})"))))
    }

    /// Bits that are shifted out are lost, and only too long a shift panics.
    fn shift(
        &mut self,
        operator: &str,
        left: &Expr,
        right: &Expr,
        wanted: Option<&Ty>,
    ) -> Result<Value> {
        let (Value { term, ty }, count) =
            (self.expression(left, wanted)?, self.typed(right, &U32)?);
        self.require(&format!("({count} <? {})", ty.width()?.0));
        let term = if operator == "<<" {
            ty.wrap(&format!("({term} * 2^{count})"))?
        } else {
            format!("({term} / 2^{count})")
        };
        Ok(ty.of(term))
    }

    /// By a type's own `partial_cmp` if it has one, and otherwise by its number.
    pub fn compare(&mut self, operator: &str, ty: &Ty, a: &str, b: &str) -> Result<Value> {
        let source = self.model.source;
        if let Ty::Named(name) = ty {
            let key = format!("{name}_partial_cmp");
            if source.items.contains_key(&key) {
                self.model.need(&key)?;
                let word = operator.replace('<', "l").replace('>', "g").replace('=', "e");
                let (word, operands) =
                    (format!("{word:t<2}"), ["a", "b"].map(|it| ty.clone().of(it)));
                let body = Ty::Bool.of(format!("(do order <- {key} a b; Done (is_{word} order))"));
                self.model.provide(&format!("{name}_{word}"), &operands, &body)?;
                return Ok(self.run(Ty::Bool.of(format!("{name}_{word} {a} {b}"))));
            }
        }
        ensure!(source.wrapped(ty).as_ref().unwrap_or(ty).width().is_ok(), "{ty:?} has no order");
        let (low, high) = if operator.starts_with('<') { (a, b) } else { (b, a) };
        Ok(Ty::Bool
            .of(format!("({low} {} {high})", if operator.ends_with('=') { "<=?" } else { "<?" })))
    }
}
