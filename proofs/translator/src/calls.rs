//! Calls: of the crate's own functions, and of the few of `core` and `fixed` that it uses.

use anyhow::{bail, ensure, Context, Result};
use syn::{Expr, ExprCall, ExprMethodCall, RangeLimits};

use crate::{
    expressions::segments,
    model::{Binding, Scope},
    source::{text, unknown},
    types::{Ty, Value, I128, U32},
};

impl Scope<'_, '_> {
    /// Calls a definition that has this `signature`.
    pub fn apply<'e>(
        &mut self,
        function: &str,
        (parameters, result): (Vec<Ty>, Ty),
        first: Option<Value>,
        arguments: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<Value> {
        let (mut call, mut parameters) = (function.to_owned(), parameters.iter());
        if let Some(Value { term, ty }) = first {
            ensure!(parameters.next() == Some(&ty), "{function} does not take {ty:?}");
            call += &format!(" {term}");
        }
        for argument in arguments {
            call += &format!(
                " {}",
                self.typed(argument, parameters.next().context("an argument is left over")?)?
            );
        }
        Ok(self.run(result.of(call)))
    }

    pub fn call(&mut self, call: &ExprCall, wanted: Option<&Ty>) -> Result<Value> {
        let Expr::Path(syn::ExprPath { path, .. }) = &*call.func else { bail!(unknown(call)) };
        let (names, arguments) = (segments(path), Vec::from_iter(&call.args));
        if let Some(Binding::Function(function, input, output)) =
            self.names.get(&text(path)).cloned()
        {
            return self.apply(&function, (vec![input], output), None, arguments);
        }
        if let Ok((mut term, ty, fields)) = self.constructor(path) {
            for (argument, ty) in arguments.into_iter().zip(fields) {
                term += &format!(" {}", self.typed(argument, &ty)?);
            }
            return Ok(ty.of(format!("({term})")));
        }
        Ok(match (&Vec::from_iter(names.iter().map(String::as_str))[..], &arguments[..]) {
            ([word @ ("Some" | "Ok")], [inner]) => {
                let Value { term, ty } = self.expression(inner, wanted.and_then(Ty::inner))?;
                let ty =
                    if *word == "Some" { Ty::Option(ty.into()) } else { Ty::Result(ty.into()) };
                ty.of(format!("({word} {term})"))
            }
            (["Err"], [error]) => {
                let error = self.expression(error, None)?.term;
                wanted
                    .context("the type of an Err is unclear")?
                    .clone()
                    .of(format!("(Err {error})"))
            }
            (["I80F48", "from_bits"], [bits]) => Ty::Fixed.of(self.typed(bits, &I128)?),
            ([ty, "from"], [value]) => self
                .expression(value, None)
                .and_then(|value| self.convert(value, &self.named(ty)?))?,
            // Its error says nothing, so it is an option.
            ([ty, "try_from"], [value]) => {
                Self::if_fits(self.named(ty)?, &self.expression(value, None)?.term)?
            }
            ([ty], [value])
                if let Some(inner) =
                    self.named(ty).ok().and_then(|it| self.model.source.wrapped(&it)) =>
            {
                self.named(ty)?.of(self.typed(value, &inner)?)
            }
            _ => {
                let key = self.item(path)?;
                let signature = self.model.need(&key)?;
                self.apply(&key, signature, None, arguments)?
            }
        })
    }

    fn if_fits(ty: Ty, term: &str) -> Result<Value> {
        let term = format!("(if {} then Some {term} else None)", ty.fits(term)?);
        Ok(Ty::Option(ty.into()).of(term))
    }

    fn convert(&mut self, value: Value, to: &Ty) -> Result<Value> {
        match (&value.ty, to) {
            (Ty::Bool, Ty::Int { .. }) => Ok(to.clone().of(format!("(Z.b2z {})", value.term))),
            (Ty::Int { .. }, Ty::Int { .. }) => Self::cast(value, to.clone()),
            (Ty::Int { .. }, Ty::Fixed) => Ok(Ty::Fixed.of(format!("({} * 2^48)", value.term))),
            (_, Ty::Named(name)) => {
                let key = format!("{name}_from");
                let signature = self.model.need(&key)?;
                self.apply(&key, signature, Some(value), [])
            }
            _ => bail!("the translator cannot make {to:?} of {:?}", value.ty),
        }
    }

    pub fn method(&mut self, call: &ExprMethodCall, wanted: Option<&Ty>) -> Result<Value> {
        let (name, arguments) = (&*text(&call.method), Vec::from_iter(&call.args));
        if let (Expr::Paren(range), "contains", [value]) = (&*call.receiver, name, &arguments[..]) {
            return self.contains(&range.expr, value);
        }
        let receiver = self.expression(&call.receiver, None)?;
        let (Value { term, ty }, own) = (&receiver, |owner| format!("{owner}_{name}"));
        match (ty, name, &arguments[..]) {
            (Ty::Named(owner), ..) if self.model.source.items.contains_key(&own(owner)) => {
                let (key, signature) = (own(owner), self.model.need(&own(owner))?);
                self.apply(&key, signature, Some(receiver), arguments)
            }
            (_, "into", []) => {
                self.convert(receiver, wanted.context("the type of `into` is unclear")?)
            }
            (_, "min" | "max", [other]) => {
                let other = self.typed(other, ty)?;
                let test = self.compare("<", ty, &other, term)?.term;
                let (yes, no) = if name == "min" { (&other, term) } else { (term, &other) };
                Ok(self.run(ty.clone().of(format!("pick {test} {yes} {no}"))))
            }
            (Ty::Int { .. } | Ty::Fixed, ..) => self.of_number(&receiver, call),
            _ => self.of_option(&receiver, call),
        }
    }

    fn contains(&mut self, range: &Expr, value: &Expr) -> Result<Value> {
        let Expr::Range(syn::ExprRange {
            start: Some(start),
            end: Some(end),
            limits: RangeLimits::Closed(_),
            ..
        }) = range
        else {
            bail!(unknown(range))
        };
        let Value { term, ty } = self.expression(value, None)?;
        let (start, end) = (self.typed(start, &ty)?, self.typed(end, &ty)?);
        let (above, below) =
            (self.compare("<=", &ty, &start, &term)?, self.compare("<=", &ty, &term, &end)?);
        Ok(Ty::Bool.of(format!("({} && {})", above.term, below.term)))
    }

    fn of_number(
        &mut self,
        receiver @ Value { term: a, ty }: &Value,
        call: &ExprMethodCall,
    ) -> Result<Value> {
        let (name, (bits, is_signed)) = (&*text(&call.method), ty.width()?);
        let takes_count = ["wrapping_shl", "wrapping_shr", "pow"].contains(&name);
        let b = call
            .args
            .first()
            .map(|it| self.typed(it, if takes_count { &U32 } else { ty }))
            .transpose()?
            .unwrap_or_default();
        let with_sign = |is_signed| Ty::Int { bits, is_signed };
        let term = match name {
            "wrapping_add" => ty.wrap(&format!("({a} + {b})"))?,
            "checked_add" => return Self::if_fits(ty.clone(), &format!("({a} + {b})")),
            "to_bits" => return Ok(I128.of(a)),
            _ if *ty == Ty::Fixed => bail!(unknown(call)),
            "wrapping_sub" => ty.wrap(&format!("({a} - {b})"))?,
            "wrapping_mul" => ty.wrap(&format!("({a} * {b})"))?,
            "wrapping_shl" => ty.wrap(&format!("({a} * 2^({b} mod {bits}))"))?,
            "wrapping_shr" => format!("({a} / 2^({b} mod {bits}))"),
            "checked_sub" => return Self::if_fits(ty.clone(), &format!("({a} - {b})")),
            "cmp" => return Ok(Ty::Ordering.of(format!("({a} ?= {b})"))),
            "cast_signed" => return Self::cast(receiver.clone(), with_sign(true)),
            "unsigned_abs" => return Ok(with_sign(false).of(format!("(Z.abs {a})"))),
            _ if is_signed => bail!(unknown(call)),
            "saturating_sub" => format!("(Z.max 0 ({a} - {b}))"),
            "isqrt" => format!("(Z.sqrt {a})"),
            "div_ceil" => {
                self.require(&format!("(0 <? {b})"));
                format!("(({a} + {b} - 1) / {b})")
            }
            "pow" => {
                self.require(&ty.fits(&format!("({a} ^ {b})"))?);
                format!("({a} ^ {b})")
            }
            _ => bail!(unknown(call)),
        };
        Ok(ty.clone().of(term))
    }

    /// The body of a closure that is called at once, with the name of its argument if it has one.
    fn inline(&mut self, closure: &Expr, input: Option<&Ty>) -> Result<(String, Value)> {
        let (Expr::Closure(closure), name) = (closure, self.temporary()) else {
            bail!(unknown(closure))
        };
        let body = self.nested(false, |scope| {
            if let Some((pattern, ty)) = closure.inputs.first().zip(input) {
                scope.bind(pattern, ty.clone().of(&name))?;
            }
            scope.expression(&closure.body, None)
        })?;
        Ok((name, body))
    }

    /// Also of a `bool` and of a `Result`.
    fn of_option(&mut self, Value { term, ty }: &Value, call: &ExprMethodCall) -> Result<Value> {
        let inner = || ty.inner().cloned().ok_or_else(|| unknown(call));
        let step = match (ty, &*text(&call.method), call.args.first()) {
            (Ty::Option(_), "ok", None) => return Ok(ty.clone().of(term)),
            (Ty::Option(_), "is_ok" | "is_some", None) => {
                return Ok(Ty::Bool.of(format!("(is_some {term})")))
            }
            (Ty::Option(_), "flatten", None) => {
                inner()?.of(format!("match {term} with Some it => Done it | None => Done None end"))
            }
            (Ty::Option(_), "ok_or", Some(error)) => {
                let error = self.expression(error, None)?.term;
                Ty::Result(inner()?.into()).of(format!(
                    "match {term} with Some it => Done (Ok it) | None => Done (Err {error}) end"
                ))
            }
            (Ty::Option(_), "unwrap_or", Some(other)) => {
                let other = self.typed(other, &inner()?)?;
                inner()?
                    .of(format!("match {term} with Some it => Done it | None => Done {other} end"))
            }
            (Ty::Option(_), "unwrap_or_else", Some(other)) => inner()?.of(format!(
                "match {term} with Some it => Done it | None => {} end",
                self.inline(other, None)?.1.term
            )),
            (Ty::Option(_), "and_then", Some(next)) => {
                let (name, body) = self.inline(next, ty.inner())?;
                body.ty.of(format!(
                    "match {term} with Some {name} => {} | None => Done None end",
                    body.term
                ))
            }
            (Ty::Result(_), "map", Some(next)) => {
                let (name, body) = self.inline(next, ty.inner())?;
                let mapped = format!("(do it <- {}; Done (Ok it))", body.term);
                Ty::Result(body.ty.into()).of(format!(
                    "match {term} with Ok {name} => {mapped} | Err it => Done (Err it) end"
                ))
            }
            (Ty::Bool, "then", Some(next)) => {
                let (_, body) = self.inline(next, None)?;
                Ty::Option(body.ty.into()).of(format!(
                    "(if {term} then (do it <- {}; Done (Some it)) else Done None)",
                    body.term
                ))
            }
            _ => bail!(unknown(call)),
        };
        Ok(self.run(step))
    }
}
