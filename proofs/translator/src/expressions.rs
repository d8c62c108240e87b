//! Expressions. Whatever can panic becomes a step, and what is left is a plain term.

use anyhow::{bail, ensure, Context, Result};
use syn::{Expr, ExprField, ExprIf, ExprStruct, Lit, Member, Path, UnOp};

use crate::{
    model::{Binding, Scope},
    source::{text, unknown},
    types::{Ty, Value, U32},
};

const ON_CHAIN: &str = "cfg!(any(target_os=\"solana\",test))";

pub fn segments(path: &Path) -> Vec<String> {
    path.segments.iter().map(text).collect()
}

impl Scope<'_, '_> {
    pub fn ty(&self, written: &syn::Type) -> Result<Ty> {
        self.model.source.ty(written, self.definition.owner.as_deref())
    }

    pub fn named(&self, name: &str) -> Result<Ty> {
        self.model.source.named(name, self.definition.owner.as_deref())
    }

    /// `wanted` settles the type of a literal, of `None` and of `into`.
    pub fn expression(&mut self, expression: &Expr, wanted: Option<&Ty>) -> Result<Value> {
        match expression {
            Expr::Lit(it) => self.literal(&it.lit, wanted),
            Expr::Paren(it) => self.expression(&it.expr, wanted),
            Expr::Reference(it) if it.mutability.is_none() => self.expression(&it.expr, wanted),
            Expr::Path(it) => self.path(&it.path, wanted),
            Expr::Field(it) => self.field(it),
            Expr::Struct(it) if it.rest.is_none() => self.record(it),
            Expr::Binary(it) => self.binary(it, wanted),
            Expr::Call(it) => self.call(it, wanted),
            Expr::MethodCall(it) => self.method(it, wanted),
            Expr::If(it) => self.branch(it, wanted),
            Expr::Match(it) => self.choose(it, wanted),
            Expr::Block(it) if it.label.is_none() => {
                self.nested(false, |scope| scope.block(&it.block, wanted)).map(|it| self.run(it))
            }
            Expr::Tuple(syn::ExprTuple { elems, .. })
            | Expr::Array(syn::ExprArray { elems, .. }) => Ok(Value::tuple(
                elems.iter().map(|it| self.expression(it, None)).collect::<Result<_>>()?,
            )),
            Expr::Cast(it) => {
                let (value, ty) = (self.expression(&it.expr, None)?, self.ty(&it.ty)?);
                Self::cast(value, ty)
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Not(_)) => {
                let Value { term, ty } = self.expression(&it.expr, wanted)?;
                let term = if ty == Ty::Bool {
                    format!("(negb {term})")
                } else {
                    ty.wrap(&format!("(-1 - {term})"))?
                };
                Ok(ty.of(term))
            }
            Expr::Index(it) => match self.names.get(&text(&it.expr)).cloned() {
                Some(Binding::Function(table, index, entry)) => {
                    self.apply(&table, (vec![index], entry), None, [&*it.index])
                }
                _ => self.expression(&it.expr, None)?.part(text(&it.index).parse()?),
            },
            Expr::Try(it) if self.is_last => {
                let (Value { term, ty }, name) =
                    (self.expression(&it.expr, None)?, self.temporary());
                let word = if matches!(ty, Ty::Option(_)) { "some" } else { "okay" };
                self.steps.push(format!("{word} {name} <- {term};"));
                Ok(ty.inner().context("nothing to try")?.clone().of(name))
            }
            _ => Err(unknown(expression)),
        }
    }

    pub fn cast(value: Value, ty: Ty) -> Result<Value> {
        let ((from, is_signed), (to, gets_sign)) = (value.ty.width()?, ty.width()?);
        let keeps = if is_signed == gets_sign { from <= to } else { gets_sign && from < to };
        Ok(ty.clone().of(if keeps { value.term } else { ty.wrap(&value.term)? }))
    }

    pub fn literal(&self, literal: &Lit, wanted: Option<&Ty>) -> Result<Value> {
        match literal {
            Lit::Bool(it) => Ok(Ty::Bool.of(it.value.to_string())),
            Lit::Int(it) => {
                let ty = Ty::integer(it.suffix())
                    .or(wanted.cloned())
                    .filter(|it| matches!(it, Ty::Int { .. }));
                Ok(ty
                    .with_context(|| format!("the type of {it} is unclear"))?
                    .of(it.base10_digits()))
            }
            _ => Err(unknown(literal)),
        }
    }

    /// A variant's name in Coq, its enum, and the types of its fields.
    pub fn constructor(&mut self, path: &Path) -> Result<(String, Ty, Vec<Ty>)> {
        let [name, variant] = &segments(path)[..] else { bail!(unknown(path)) };
        let fields = self.model.source.variant(name, variant).ok_or_else(|| unknown(path))?;
        let ty = Ty::Named(name.clone());
        Ok((format!("{}_{variant}", self.model.in_coq(&ty)?), ty, fields))
    }

    /// The name of the crate's item at this path.
    pub fn item(&self, path: &Path) -> Result<String> {
        Ok(match (&segments(path)[..], &self.definition.owner) {
            ([name], _) => format!("{}_{name}", self.definition.module),
            ([own, name], Some(owner)) if own == "Self" => format!("{owner}_{name}"),
            ([owner, name], _) => format!("{owner}_{name}"),
            _ => bail!(unknown(path)),
        })
    }

    fn path(&mut self, path: &Path, wanted: Option<&Ty>) -> Result<Value> {
        let written = segments(path).join("::");
        if let Some(Binding::Value(value)) = self.names.get(&written) {
            return Ok(value.clone());
        }
        Ok(match &*written {
            "None" => wanted.context("the type of None is unclear")?.clone().of("None"),
            "u32::MAX" => U32.of("(2^32 - 1)"),
            "I80F48::FRAC_NBITS" => U32.of("48"),
            "I80F48::ZERO" => Ty::Fixed.of("0"),
            "I80F48::ONE" => Ty::Fixed.of("(2^48)"),
            _ if let Ok((name, ty, _)) = self.constructor(path) => ty.of(name),
            _ => {
                let key = self.item(path)?;
                let signature = self.model.need(&key)?;
                self.apply(&key, signature, None, [])?
            }
        })
    }

    fn field(&mut self, field: &ExprField) -> Result<Value> {
        let (base, source) = (self.expression(&field.base, None)?, self.model.source);
        match (&field.member, &base.ty) {
            (Member::Unnamed(_), ty) if let Some(inner) = source.wrapped(ty) => {
                Ok(inner.of(base.term))
            }
            (Member::Unnamed(index), _) => base.part(index.index as usize),
            (Member::Named(name), Ty::Named(owner))
                if let Some(record) = source.structs.get(owner) =>
            {
                let (_, ty) = source
                    .fields(&record.fields)?
                    .into_iter()
                    .find(|it| *name == it.0)
                    .ok_or_else(|| unknown(field))?;
                Ok(ty.of(format!("({}_{name}_ {})", self.model.in_coq(&base.ty)?, base.term)))
            }
            _ => Err(unknown(field)),
        }
    }

    fn record(&mut self, record: &ExprStruct) -> Result<Value> {
        let (ty, source) = (self.named(&text(&record.path))?, self.model.source);
        let name = self.model.in_coq(&ty)?;
        let mut term = format!("Build_{name}");
        for (field, ty) in
            source.fields(&source.structs.get(&name).ok_or_else(|| unknown(record))?.fields)?
        {
            let given = record
                .fields
                .iter()
                .find(|it| text(&it.member) == field)
                .ok_or_else(|| unknown(record))?;
            term += &format!(" {}", self.typed(&given.expr, &ty)?);
        }
        Ok(ty.of(format!("({term})")))
    }

    /// The term of an expression that must have this type.
    pub fn typed(&mut self, expression: &Expr, ty: &Ty) -> Result<String> {
        let value = self.expression(expression, Some(ty))?;
        ensure!(
            value.ty == *ty,
            "`{}` is taken for {:?}, and not {ty:?}",
            text(expression),
            value.ty
        );
        Ok(value.term)
    }

    fn branch(&mut self, branch: &ExprIf, wanted: Option<&Ty>) -> Result<Value> {
        let (_, otherwise) = branch.else_branch.as_ref().ok_or_else(|| unknown(branch))?;
        let first = |scope: &mut Self| {
            scope.nested(false, |scope| scope.block(&branch.then_branch, wanted))
        };
        if text(&branch.cond).replace(' ', "") == ON_CHAIN {
            return first(self).map(|it| self.run(it));
        }
        let (test, first) = (self.typed(&branch.cond, &Ty::Bool)?, first(self)?);
        let second = self.nested(false, |scope| scope.expression(otherwise, Some(&first.ty)))?;
        Ok(self.run(first.ty.of(format!("(if {test} then {} else {})", first.term, second.term))))
    }
}
