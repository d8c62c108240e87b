//! The crate's items by name: `wide_mul` in a module, and `Rate_half` in a type.

use std::{collections::HashMap, fs, path::Path};

use anyhow::{anyhow, bail, ensure, Context, Result};
use quote::ToTokens;
use syn::{Attribute, Block, Expr, ImplItem, Item, ItemEnum, ItemStruct, Signature, Type};

use crate::types::Ty;

/// The model takes these from `partial_cmp` and from equality of values, so none may be written out.
const IMPLIED: [&str; 9] = ["lt", "le", "gt", "ge", "eq", "ne", "min", "max", "clamp"];

#[derive(Default)]
pub struct Source {
    pub items: HashMap<String, Definition>,
    pub structs: HashMap<String, ItemStruct>,
    pub enums: HashMap<String, ItemEnum>,
}

pub struct Definition {
    pub module: String,
    /// What `Self` is.
    pub owner: Option<String>,
    pub body: Body,
}

pub enum Body {
    Function(Box<Signature>, Block),
    Constant(Box<Type>, Expr),
    /// Two items have this name, so the translator cannot tell which is meant.
    Ambiguous,
}

pub fn text(tokens: &impl ToTokens) -> String {
    tokens.to_token_stream().to_string()
}

pub fn unknown(tokens: &impl ToTokens) -> anyhow::Error {
    anyhow!("the translator does not know `{}`", text(tokens))
}

/// Any other condition than `test` could hide what runs on chain.
fn is_compiled(attributes: &[Attribute]) -> Result<bool> {
    let is_choice =
        |it: &&Attribute| ["cfg", "cfg_attr", "path"].iter().any(|name| it.path().is_ident(name));
    match attributes.iter().find(is_choice) {
        None => Ok(true),
        Some(it) if text(&it.meta).replace(' ', "") == "cfg(test)" => Ok(false),
        Some(it) => Err(unknown(it)),
    }
}

impl Source {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut source = Self::default();
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            let module = path.file_stem().context("no name")?.to_string_lossy();
            if !module.ends_with("_tests") {
                source.add(&module, &fs::read_to_string(&path)?)?;
            }
        }
        Ok(source)
    }

    pub fn add(&mut self, module: &str, code: &str) -> Result<()> {
        for item in syn::parse_file(code)?.items {
            match item {
                Item::Fn(it) if is_compiled(&it.attrs)? => {
                    self.define(
                        module,
                        None,
                        &it.sig.ident.clone(),
                        Body::Function(it.sig.into(), *it.block),
                    );
                }
                Item::Const(it) if is_compiled(&it.attrs)? => {
                    self.define(module, None, &it.ident, Body::Constant(it.ty, *it.expr));
                }
                Item::Struct(it) if is_compiled(&it.attrs)? => {
                    drop(self.structs.insert(text(&it.ident), it))
                }
                Item::Enum(it) if is_compiled(&it.attrs)? => {
                    drop(self.enums.insert(text(&it.ident), it))
                }
                Item::Impl(it) if is_compiled(&it.attrs)? => {
                    let owner = Some(text(&it.self_ty));
                    for member in it.items {
                        match member {
                            ImplItem::Fn(it) if is_compiled(&it.attrs)? => {
                                let name = it.sig.ident.clone();
                                ensure!(!IMPLIED.contains(&&*text(&name)), unknown(&it.sig));
                                self.define(
                                    module,
                                    owner.clone(),
                                    &name,
                                    Body::Function(it.sig.into(), it.block),
                                );
                            }
                            ImplItem::Const(it) if is_compiled(&it.attrs)? => {
                                self.define(
                                    module,
                                    owner.clone(),
                                    &it.ident,
                                    Body::Constant(it.ty.into(), it.expr),
                                );
                            }
                            _ => {}
                        }
                    }
                }
                // A new name for something would be read as the old one.
                Item::Use(it) if is_compiled(&it.attrs)? => {
                    ensure!(!text(&it).contains(" as "), unknown(&it))
                }
                Item::Mod(it) if is_compiled(&it.attrs)? => ensure!(
                    it.content.is_none() && !text(&it.ident).ends_with("_tests"),
                    unknown(&it.ident)
                ),
                Item::Macro(_) | Item::Type(_) | Item::Trait(_) => return Err(unknown(&item)),
                _ => {}
            }
        }
        Ok(())
    }

    fn define(&mut self, module: &str, owner: Option<String>, name: &syn::Ident, body: Body) {
        let key = format!("{}_{name}", owner.as_deref().unwrap_or(module));
        let body = if self.items.contains_key(&key) { Body::Ambiguous } else { body };
        self.items.insert(key, Definition { module: module.into(), owner, body });
    }

    pub fn named(&self, name: &str, owner: Option<&str>) -> Result<Ty> {
        Ok(match (name, owner) {
            ("Self", Some(owner)) => Ty::Named(owner.into()),
            ("bool", _) => Ty::Bool,
            ("I80F48", _) => Ty::Fixed,
            ("Ordering", _) => Ty::Ordering,
            _ if self.structs.contains_key(name) || self.enums.contains_key(name) => {
                Ty::Named(name.into())
            }
            _ => Ty::integer(name)
                .with_context(|| format!("the translator does not know the type {name}"))?,
        })
    }

    /// A shared reference is its value, since nothing here is ever changed.
    pub fn ty(&self, written: &Type, owner: Option<&str>) -> Result<Ty> {
        Ok(match written {
            Type::Reference(it) if it.mutability.is_none() => self.ty(&it.elem, owner)?,
            Type::Tuple(it) => {
                Ty::Tuple(it.elems.iter().map(|it| self.ty(it, owner)).collect::<Result<_>>()?)
            }
            Type::Array(it) => Ty::Tuple(vec![self.ty(&it.elem, owner)?; text(&it.len).parse()?]),
            Type::Path(it) if it.path.segments.len() == 1 => {
                let syn::PathSegment { ident, arguments } = &it.path.segments[0];
                let syn::PathArguments::AngleBracketed(arguments) = arguments else {
                    return self.named(&text(ident), owner);
                };
                let inner = Box::new(self.ty(&syn::parse_str(&text(&arguments.args[0]))?, owner)?);
                match &*text(ident) {
                    "Option" => Ty::Option(inner),
                    "Result" => Ty::Result(inner),
                    _ => bail!(unknown(written)),
                }
            }
            _ => bail!(unknown(written)),
        })
    }

    /// The one field of a struct such as `Coins(u64)`, which the model leaves unwrapped.
    pub fn wrapped(&self, ty: &Ty) -> Option<Ty> {
        let Ty::Named(name) = ty else { return None };
        let syn::Fields::Unnamed(fields) = &self.structs.get(name)?.fields else { return None };
        self.ty(&fields.unnamed.first().filter(|_| fields.unnamed.len() == 1)?.ty, None).ok()
    }

    /// With their names, which are empty in an enum.
    pub fn fields(&self, fields: &syn::Fields) -> Result<Vec<(String, Ty)>> {
        fields.iter().map(|it| Ok((text(&it.ident), self.ty(&it.ty, None)?))).collect()
    }

    pub fn variant(&self, name: &str, variant: &str) -> Option<Vec<Ty>> {
        let found = self.enums.get(name)?.variants.iter().find(|it| it.ident == variant)?;
        Some(self.fields(&found.fields).ok()?.into_iter().map(|it| it.1).collect())
    }
}
