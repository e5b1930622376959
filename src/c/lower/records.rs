//! The members of a struct or union in; its layout under the System V ABI, out.

use std::sync::Arc;

use lang_c::ast::*;
use lang_c::span::{Node, Span};

use super::ctype::{CType, Member, RecordType, Shape};
use super::syntax::declared_name;
use super::types::attribute;
use super::{Lower, Lowered, invalid, unsupported};
use crate::c::{dialect, limits};
use crate::ir::{self, Loc};

/// What the attributes of a record, or of one member, say about alignment.
#[derive(Clone, Copy, Default)]
pub struct Packing {
    /// By the attribute `packed`.
    pub is_packed: bool,
    /// By `#pragma pack`.
    at_most: Option<u64>,
    /// By the attribute `aligned`.
    at_least: Option<u64>,
}

/// A member as it is written.
struct Declared<'a> {
    /// Empty for an anonymous struct or union, and for a bit-field that only pads.
    name: &'a str,
    ty: CType,
    /// The bits of a bit-field.
    width: Option<u64>,
    packing: Packing,
}

impl<'a> Lower<'a> {
    pub(super) fn record(&mut self, record: &'a StructType, packing: Packing, span: Span) -> Lowered<CType> {
        let name = record.identifier.as_ref().map(|name| &*name.node.name);
        let known = name.and_then(|name| match record.declarations {
            Some(_) => self.scope().tags.get(name).cloned(),
            None => self.tag(name),
        });
        let id = match known.map(|ty| ty.shape) {
            Some(Shape::Record(id)) if record.declarations.is_none() || self.records[id].layout.is_none() => {
                id
            }
            _ => {
                let (is_union, id) = (record.kind.node == StructKind::Union, self.records.len());
                let shown = name.unwrap_or_default().to_owned();
                self.records.push(RecordType {
                    name: shown,
                    is_union,
                    members: Vec::new(),
                    alignment: 1,
                    layout: None,
                });
                self.scope().tags.extend(name.map(|name| (name, Shape::Record(id).into())));
                id
            }
        };
        if let Some(declarations) = &record.declarations {
            let members = self.members(declarations)?;
            self.lay_out(id, members, packing, &self.loc(span))?;
        }
        Ok(Shape::Record(id).into())
    }

    pub(super) fn packing(&mut self, attributes: &[&'a Node<Extension>]) -> Lowered<Packing> {
        let mut packing = Packing::default();
        for extension in attributes {
            match attribute(extension) {
                ("packed", _) => packing.is_packed = true,
                ("aligned", _) => {
                    let asked = self.attributed(Shape::Void.into(), extension)?.aligned;
                    packing.at_least = packing.at_least.max(asked);
                }
                (dialect::PACK, [bytes]) => packing.at_most = u64::try_from(self.constant(bytes)?).ok(),
                _ => {}
            }
        }
        Ok(packing)
    }

    /// The member of that name, perhaps in an anonymous one: the position of each on the way to it.
    pub(super) fn member_path(&self, record: usize, name: &str) -> Option<Vec<usize>> {
        self.records[record].members.iter().enumerate().find_map(|(at, member)| match member.ty.shape {
            _ if member.name == name => Some(vec![at]),
            Shape::Record(inner) if member.name.is_empty() => {
                Some([vec![at], self.member_path(inner, name)?].concat())
            }
            _ => None,
        })
    }

    fn members(&mut self, declarations: &'a [Node<StructDeclaration>]) -> Lowered<Vec<Declared<'a>>> {
        let mut members = Vec::new();
        for declaration in declarations {
            let StructDeclaration::Field(Node { node: field, .. }) = &declaration.node else { continue };
            let base = self.qualified(&field.specifiers)?;
            if field.declarators.is_empty()
                && matches!(base.shape, Shape::Record(id) if self.records[id].name.is_empty())
            {
                members.push(Declared {
                    name: "",
                    ty: base.clone(),
                    width: None,
                    packing: Packing::default(),
                });
            }
            for Node { node: member, span } in &field.declarators {
                let name = member.declarator.as_ref().and_then(|d| declared_name(&d.node));
                let ty = self.derive(base.clone(), member.declarator.as_ref())?;
                let width = match member.bit_width.as_ref().map(|bits| self.constant(bits)).transpose()? {
                    Some(..0 | 129..) => {
                        return invalid("no bit-field can have this width", &self.loc(*span));
                    }
                    width => width.map(|bits| bits as u64),
                };
                let packing = self.packing(&own_attributes(field, member))?;
                members.push(Declared { name: name.map_or("", |name| &name.node.name), ty, width, packing });
            }
        }
        Ok(members)
    }

    fn lay_out(&mut self, id: usize, declared: Vec<Declared>, packing: Packing, loc: &Loc) -> Lowered<()> {
        let (mut members, mut bits, mut alignment) = (Vec::new(), 0u64, 1);
        for Declared { name, ty, width, packing: own } in declared {
            let size = match (&ty.shape, &ty.element().shape) {
                (Shape::Array(_, None), _) => Some(0),
                (_, Shape::Unknown(_)) => Some(16),
                _ => self.bytes(&ty, loc)?.as_int(),
            };
            let Some(size) = size else { return unsupported("a member of variable size", loc) };
            let (natural, asked) = (ty.alignment(&self.records), own.at_least.unwrap_or(1));
            let is_packed = packing.is_packed || own.is_packed;
            let own = match packing.at_most {
                Some(most) if is_packed && width.is_none() => asked.min(most),
                Some(most) => natural.max(asked).min(most),
                None if is_packed => asked,
                None => natural.max(asked),
            };
            let start = match width {
                _ if self.records[id].is_union => 0,
                None => bits.next_multiple_of(8 * own),
                Some(0) => bits.next_multiple_of(8 * natural),
                Some(_) if is_packed || packing.at_most.is_some() => bits,
                // A bit-field does not straddle two cells of its type.
                Some(width) if bits % (8 * natural) + width > 8 * natural => {
                    bits.next_multiple_of(8 * natural)
                }
                Some(_) => bits,
            };
            if i128::from(start / 8) + size > limits::OBJECT_BYTES {
                return invalid("this struct is too large", loc);
            }
            bits = bits.max(start + width.unwrap_or(8 * size as u64));
            let ty = match width {
                Some(_) if name.is_empty() => continue,
                Some(_) => CType::unknown("a bit-field"),
                None if own < natural => ty.less_aligned(own),
                None => ty,
            };
            alignment = alignment.max(own);
            members.push(Member { name: name.to_owned(), offset: start / 8, ty });
        }
        if self.records[id].layout.is_some() {
            return invalid("this struct is defined inside itself", loc);
        }
        let field = |m: &Member| ir::Field {
            name: m.name.clone(),
            offset: m.offset,
            ty: m.ty.declared(&self.records),
        };
        let fields = members.iter().map(field).collect();
        let record = &mut self.records[id];
        let (name, is_union, bytes) =
            (record.name.clone(), record.is_union, bits.div_ceil(8).next_multiple_of(alignment));
        record.layout = Some(Arc::new(ir::Record { name, bytes, is_union, fields }));
        (record.members, record.alignment) = (members, alignment);
        Ok(())
    }
}

/// The attributes of a member, without those of a type that its declaration defines.
fn own_attributes<'a>(field: &'a StructField, member: &'a StructDeclarator) -> Vec<&'a Node<Extension>> {
    let (mut attributes, mut defines_type) = (Vec::new(), false);
    for specifier in &field.specifiers {
        match &specifier.node {
            SpecifierQualifier::Extension(list) => attributes.extend(list),
            SpecifierQualifier::TypeSpecifier(ty) => {
                defines_type |= match &ty.node {
                    TypeSpecifier::Struct(record) => record.node.declarations.is_some(),
                    TypeSpecifier::Enum(enumeration) => !enumeration.node.enumerators.is_empty(),
                    _ => false,
                }
            }
            SpecifierQualifier::TypeQualifier(_) => {}
        }
    }
    attributes.retain(|_| !defines_type);
    attributes.extend(member.declarator.iter().flat_map(|declarator| &declarator.node.extensions));
    attributes
}
