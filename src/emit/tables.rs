//! What woven code refers to by number: places in the source, branches, and the types of objects.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::c_string;
use crate::ir::{Loc, Ty, Type};
use crate::verdict::{Finding, Result};

/// `LC_MAX_RANK` in the runtime.
const MAX_RANK: usize = 8;

/// The most scalars in one element that a layout lists.
const MAX_LEAVES: usize = 1 << 14;

/// Shared by all the code of one executable.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Tables {
    pub sites: Sites,
    /// The first statement of each block that notes that it was reached, by its number in `lc_reached`.
    pub branches: Vec<Loc>,
    #[serde(skip)]
    numbers: HashMap<Loc, u32>,
    /// The C that defines layouts and origins, and the name of each initialiser in it.
    definitions: String,
    defined: HashMap<String, String>,
}

/// Site 0 is no place.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sites(Vec<Loc>);

impl Sites {
    pub fn get(&self, site: i64) -> Option<&Loc> {
        self.0.get(usize::try_from(site).ok()?.checked_sub(1)?)
    }

    /// From site 1 up.
    pub fn iter(&self) -> impl Iterator<Item = &Loc> {
        self.0.iter()
    }
}

impl Tables {
    pub fn site(&mut self, loc: &Loc) -> u32 {
        *self.numbers.entry(loc.clone()).or_insert_with(|| {
            self.sites.0.push(loc.clone());
            self.sites.0.len() as u32
        })
    }

    /// The initialiser of an `lc_origin` for an object of type `ty`.
    pub fn origin_value(&mut self, name: &str, ty: &Type, loc: &Loc) -> Result<String> {
        let (extents, element) = ty.dimensions();
        if extents.len() > MAX_RANK {
            let message = format!("`{name}` has more than {MAX_RANK} dimensions, which is the limit");
            return Err(Finding::new("limit", message).at(loc).refuse());
        }
        let layout = self.layout(element);
        Ok(format!("{{{}, {layout}, {}, {}}}", c_string(name), extents.len(), self.site(loc)))
    }

    /// The name of an `lc_origin` that [`Tables::definitions`] defines.
    pub fn origin(&mut self, name: &str, ty: &Type, loc: &Loc) -> Result<String> {
        let value = self.origin_value(name, ty, loc)?;
        Ok(self.define("const lc_origin", "origin", "", value))
    }

    /// The C that defines every layout and origin so far.
    pub fn definitions(&self) -> &str {
        &self.definitions
    }

    /// The address of the element's `lc_layout`, or null.
    fn layout(&mut self, element: &Type) -> String {
        let Some(bytes) = constant_bytes(element) else { return "0".to_owned() };
        let mut leaves = Vec::new();
        self.leaves(element, 0, "", &mut leaves);
        let list = match leaves.len() {
            0 => "0".to_owned(),
            _ => self.define("static const lc_leaf", "leaves", "[]", format!("{{{}}}", leaves.join(", "))),
        };
        let value = format!("{{{bytes}, {}, {list}}}", leaves.len());
        format!("&{}", self.define("static const lc_layout", "layout", "", value))
    }

    fn leaves(&mut self, ty: &Type, offset: i128, suffix: &str, leaves: &mut Vec<String>) {
        let mut leaf = |kind: &str, bytes: u64, target: &str| {
            leaves.push(format!("{{{offset}, {kind}, {bytes}, {}, {target}}}", c_string(suffix)));
        };
        match ty {
            Type::Scalar(scalar) => {
                let kind = match scalar {
                    Ty::Bool => "LC_BOOL",
                    Ty::Float(_) => "LC_FLOAT",
                    Ty::Complex(_) => "LC_COMPLEX",
                    _ if scalar.is_signed() => "LC_SIGNED",
                    _ => "LC_UNSIGNED",
                };
                leaf(kind, scalar.bytes(), "0");
            }
            Type::Pointer(target) => leaf("LC_POINTER", 8, &self.layout(target.dimensions().1)),
            Type::Array(element, extent) => {
                let count = extent.as_ref().and_then(|extent| extent.as_int()).unwrap_or(0);
                let stride = constant_bytes(element).unwrap_or(0);
                for at in 0..count.min(MAX_LEAVES as i128) {
                    if leaves.len() < MAX_LEAVES {
                        self.leaves(element, offset + at * stride, &format!("{suffix}[{at}]"), leaves);
                    }
                }
            }
            Type::Record(record) => {
                // A union is laid out as its widest member.
                let widest = record.fields.iter().rev().max_by_key(|field| constant_bytes(&field.ty));
                let is_shown = |field| !record.is_union || widest.is_some_and(|it| std::ptr::eq(it, field));
                for field in record.fields.iter().filter(|&field| is_shown(field)) {
                    let suffix = format!("{suffix}.{}", field.name);
                    self.leaves(&field.ty, offset + i128::from(field.offset), &suffix, leaves);
                }
            }
            Type::Opaque => {}
        }
    }

    fn define(&mut self, c_type: &str, stem: &str, brackets: &str, value: String) -> String {
        let name = format!("lc_{stem}{}", self.defined.len());
        let name = self.defined.entry(value).or_insert_with_key(|value| {
            self.definitions += &format!("{c_type} {name}{brackets} = {value};\n");
            name
        });
        name.clone()
    }
}

fn constant_bytes(ty: &Type) -> Option<i128> {
    ty.bytes(&Loc::default())?.as_int()
}
