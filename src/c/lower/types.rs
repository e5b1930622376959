//! Specifiers and declarators in, types out.

use lang_c::ast::*;
use lang_c::span::Node;

use super::ctype::{CHAR, CType, Parameter, Shape, Signature};
use super::syntax::{declared_name, name_of, standard_precision};
use super::{Lower, Lowered, Symbol, invalid, literal, undecidable, unsupported};
use crate::c::limits;
use crate::ir::{Expr, Loc, Precision, Ty};

/// What the specifiers of a declaration say.
pub struct Specified {
    pub ty: CType,
    pub classes: Vec<StorageClassSpecifier>,
}

#[derive(Default)]
struct Parts<'a> {
    types: Vec<&'a Node<TypeSpecifier>>,
    qualifiers: Vec<&'a TypeQualifier>,
    attributes: Vec<&'a Node<Extension>>,
}

/// The name of an attribute, without its underscores, and its arguments.
pub fn attribute(extension: &Node<Extension>) -> (&str, &[Node<Expression>]) {
    match &extension.node {
        Extension::Attribute(attribute) => (attribute.name.node.trim_matches('_'), &attribute.arguments),
        _ => ("", &[]),
    }
}

impl<'a> Lower<'a> {
    pub(super) fn specified(&mut self, specifiers: &'a [Node<DeclarationSpecifier>]) -> Lowered<Specified> {
        let (mut parts, mut classes) = (Parts::default(), Vec::new());
        for specifier in specifiers {
            match &specifier.node {
                DeclarationSpecifier::StorageClass(class) => classes.push(class.node.clone()),
                DeclarationSpecifier::TypeSpecifier(ty) => parts.types.push(ty),
                DeclarationSpecifier::TypeQualifier(qualifier) => parts.qualifiers.push(&qualifier.node),
                DeclarationSpecifier::Extension(attributes) => parts.attributes.extend(attributes),
                DeclarationSpecifier::Function(_) | DeclarationSpecifier::Alignment(_) => {}
            }
        }
        Ok(Specified { ty: self.base(&parts)?, classes })
    }

    pub(super) fn type_name(&mut self, name: &'a Node<TypeName>) -> Lowered<CType> {
        let base = self.qualified(&name.node.specifiers)?;
        self.derive(base, name.node.declarator.as_ref())
    }

    /// The type that a declarator makes of `base`.
    pub(super) fn derive(&mut self, base: CType, declarator: Option<&'a Node<Declarator>>) -> Lowered<CType> {
        let Some(Node { node: declarator, span }) = declarator else { return Ok(base) };
        let mut ty = declarator.extensions.iter().try_fold(base, |ty, a| self.attributed(ty, a))?;
        let is_pointer = |derived: &&Node<_>| matches!(derived.node, DerivedDeclarator::Pointer(_));
        let suffixes = declarator.derived.iter().filter(|derived| !is_pointer(derived)).rev();
        for derived in declarator.derived.iter().filter(is_pointer).chain(suffixes) {
            if ty.depth() >= limits::TYPE_DEPTH {
                let what = "pointers and arrays in a type";
                return Err(limits::passed(what, limits::TYPE_DEPTH, &self.loc(*span)).into());
            }
            ty = match &derived.node {
                DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                    qualifiers.iter().try_fold(ty.pointer(), |ty, qualifier| match &qualifier.node {
                        PointerQualifier::TypeQualifier(qualifier) => Ok(qualify(ty, &qualifier.node)),
                        PointerQualifier::Extension(list) => {
                            list.iter().try_fold(ty, |ty, a| self.attributed(ty, a))
                        }
                    })?
                }
                DerivedDeclarator::Array(array) => self.array(ty, array)?,
                DerivedDeclarator::Function(list) => self.prototype(ty, &list.node)?,
                DerivedDeclarator::KRFunction(_) => ty.returned(),
            };
        }
        match &declarator.kind.node {
            DeclaratorKind::Declarator(inner) => self.derive(ty, Some(inner)),
            _ => Ok(ty),
        }
    }

    /// The value of an integer constant expression.
    pub(super) fn constant(&mut self, expression: &'a Node<Expression>) -> Lowered<i128> {
        let (value, effects) = self.capture(|lower| lower.value(expression))?;
        match literal::fold(&value.expr).filter(|_| effects.is_empty()) {
            Some(value) => Ok(value),
            None => unsupported("an expression that should be an integer constant", &value.expr.loc),
        }
    }

    /// The type of an expression that is not evaluated.
    pub(super) fn type_of(&mut self, expression: &'a Node<Expression>) -> Lowered<CType> {
        Ok(self.capture(|lower| lower.operand(expression))?.0.ty)
    }

    pub(super) fn qualified(&mut self, specifiers: &'a [Node<SpecifierQualifier>]) -> Lowered<CType> {
        let mut parts = Parts::default();
        for specifier in specifiers {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => parts.types.push(ty),
                SpecifierQualifier::TypeQualifier(qualifier) => parts.qualifiers.push(&qualifier.node),
                SpecifierQualifier::Extension(attributes) => parts.attributes.extend(attributes),
            }
        }
        self.base(&parts)
    }

    fn base(&mut self, parts: &Parts<'a>) -> Lowered<CType> {
        let ty = match parts.types.first().map(|first| (&first.node, first.span)) {
            Some((TypeSpecifier::Void, _)) => Shape::Void.into(),
            Some((TypeSpecifier::Atomic(name), _)) => CType { atomic: true, ..self.type_name(name)? },
            Some((TypeSpecifier::Struct(record), span)) => {
                let packing = self.packing(&parts.attributes)?;
                self.record(&record.node, packing, span)?
            }
            Some((TypeSpecifier::Enum(enumeration), _)) => {
                let is_packed = self.packing(&parts.attributes)?.is_packed;
                self.enumeration(&enumeration.node, is_packed)?
            }
            Some((TypeSpecifier::TypeOf(of), _)) => match &of.node {
                TypeOf::Expression(expression) => self.type_of(expression)?,
                TypeOf::Type(name) => self.type_name(name)?,
            },
            Some((TypeSpecifier::TypedefName(name), _)) => match self.lookup(&name.node.name) {
                Some(Symbol::Type(ty)) => ty,
                _ => CType::unknown(&format!("the type `{}`", name.node.name)),
            },
            _ => arithmetic(&parts.types),
        };
        let ty = parts.attributes.iter().try_fold(ty, |ty, attribute| self.attributed(ty, attribute))?;
        if let (Shape::Record(id), Some(TypeSpecifier::Struct(record))) =
            (&ty.shape, parts.types.first().map(|first| &first.node))
            && record.node.declarations.is_some()
        {
            self.records[*id].align(ty.aligned.unwrap_or(1));
        }
        Ok(parts.qualifiers.iter().fold(ty, |ty, qualifier| qualify(ty, qualifier)))
    }

    pub(super) fn attributed(&mut self, ty: CType, extension: &'a Node<Extension>) -> Lowered<CType> {
        let shape = match (attribute(extension), &ty.shape) {
            ((name @ ("vector_size" | "ext_vector_type"), [size]), &Shape::Arithmetic(lane)) => {
                let unit = if name == "vector_size" { lane.bytes().into() } else { 1 };
                match self.constant(size)? / unit {
                    lanes @ 1..=limits::LANES => Shape::Vector(lane, lanes as usize),
                    _ => Shape::Unknown("a vector of this size".into()),
                }
            }
            (("mode", [mode]), &Shape::Arithmetic(Ty::Int { signed, .. })) => {
                let widths = [("QI", 8), ("HI", 16), ("SI", 32), ("DI", 64), ("word", 64), ("TI", 128)];
                let mode = name_of(mode).unwrap_or_default().trim_matches('_');
                match widths.iter().find(|(name, _)| *name == mode) {
                    Some(&(_, bits)) => Shape::Arithmetic(Ty::Int { bits, signed }),
                    None => Shape::Unknown(format!("the machine mode {mode}").into()),
                }
            }
            ((name @ ("vector_size" | "ext_vector_type" | "mode"), _), _) => {
                Shape::Unknown(format!("a type with the attribute `{name}`").into())
            }
            ((name @ ("cleanup" | "alias"), _), _) => {
                return unsupported(format!("the attribute `{name}`"), &self.loc(extension.span));
            }
            (("aligned", bytes), _) => {
                let bytes = bytes.first().map_or(Ok(16), |bytes| self.constant(bytes))?;
                let bytes =
                    u64::try_from(bytes).ok().filter(|bytes| bytes.is_power_of_two() && *bytes < 1 << 28);
                return Ok(CType { aligned: bytes.max(ty.aligned), ..ty });
            }
            (("constructor", _), _) => {
                return undecidable("the attribute `constructor`", &self.loc(extension.span));
            }
            _ => return Ok(ty),
        };
        Ok(CType { shape, ..ty })
    }

    fn array(&mut self, element: CType, array: &'a Node<ArrayDeclarator>) -> Lowered<CType> {
        let (ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size)) = &array.node.size
        else {
            return Ok(element.array(None));
        };
        let extent = self.settled(|lower| lower.operand(size))?;
        let extent = self.read(extent)?.expr;
        let loc = extent.loc.clone();
        if !extent.ty.is_integer() {
            return invalid("the extent of an array must be an integer", &loc);
        }
        let Some(count) = literal::fold(&extent) else {
            return Ok(element.array(Some(extent.convert(Ty::LONG))));
        };
        self.sized(element, count, &loc)
    }

    /// An array of a constant number of elements.
    pub(super) fn sized(&self, element: CType, count: i128, loc: &Loc) -> Lowered<CType> {
        let each = element.bytes(&self.records, loc).and_then(|bytes| bytes.as_int()).unwrap_or(1);
        if !(0..=limits::OBJECT_BYTES).contains(&count.saturating_mul(each.max(1))) {
            return invalid(format!("an array cannot have {count} elements"), loc);
        }
        Ok(element.array(Some(Expr::long(count as i64, loc))))
    }

    fn prototype(&mut self, result: CType, list: &'a FunctionDeclarator) -> Lowered<CType> {
        if list.parameters.is_empty() {
            return Ok(result.returned());
        }
        let parameter = |lower: &mut Self, parameter: &'a Node<ParameterDeclaration>| {
            let (ty, name) = lower.parameter(parameter)?;
            let var = name.map(|name| lower.formal(Some(name), ty.clone(), name.span).register);
            Ok(Parameter { ty, var })
        };
        let all = |lower: &mut Self| {
            list.parameters.iter().map(|p| parameter(lower, p)).collect::<Lowered<Vec<_>>>()
        };
        let mut parameters = self.scoped(|lower| lower.capture(all))?.0;
        parameters.retain(|parameter| parameter.ty.shape != Shape::Void);
        let signature =
            Signature { result, parameters: Some(parameters), variadic: list.ellipsis == Ellipsis::Some };
        Ok(Shape::Function(signature.into()).into())
    }

    pub(super) fn parameter(
        &mut self,
        parameter: &'a Node<ParameterDeclaration>,
    ) -> Lowered<(CType, Option<&'a Node<Identifier>>)> {
        let declarator = parameter.node.declarator.as_ref();
        let base = self.specified(&parameter.node.specifiers)?.ty;
        let base = parameter.node.extensions.iter().try_fold(base, |ty, a| self.attributed(ty, a))?;
        Ok((
            self.derive(base, declarator)?,
            declarator.and_then(|declarator| declared_name(&declarator.node)),
        ))
    }

    pub(super) fn tag(&self, name: &str) -> Option<CType> {
        self.scopes.iter().rev().find_map(|scope| scope.tags.get(name)).cloned()
    }

    fn enumeration(&mut self, enumeration: &'a EnumType, is_packed: bool) -> Lowered<CType> {
        let name = enumeration.identifier.as_ref().map(|name| &*name.node.name);
        if let Some(known) =
            name.filter(|_| enumeration.enumerators.is_empty()).and_then(|name| self.tag(name))
        {
            return Ok(known);
        }
        let (mut next, mut least, mut most) = (0, 0, 0);
        for Node { node: enumerator, span } in &enumeration.enumerators {
            let value = enumerator.expression.as_ref().map_or(Ok(next), |value| self.constant(value))?;
            let may_be_size =
                self.at_file_scope() && enumerator.expression.is_some() && !self.tree.in_system_header(*span);
            let given = may_be_size.then(|| self.given_size(&enumerator.identifier.node.name)).flatten();
            let value = given.map_or(value, i128::from);
            let fits = [Ty::INT, Ty::Int { bits: 32, signed: false }, Ty::LONG]
                .into_iter()
                .find(|ty| ty.wrap(value) == value);
            let constant = Expr::int(value, fits.unwrap_or(Ty::ULONG), &self.loc(*span));
            (next, least, most) = (value.wrapping_add(1), value.min(least), value.max(most));
            self.bind(&enumerator.identifier.node.name, Symbol::Value(constant.into()));
        }
        let widths: &[u8] = if is_packed { &[8, 16, 32, 64] } else { &[32, 64] };
        let mut types = widths.iter().map(|&bits| Ty::Int { bits, signed: least < 0 });
        let ty = types.find(|ty| ty.wrap(least) == least && ty.wrap(most) == most);
        let ty = CType::from(ty.unwrap_or(Ty::LONG));
        self.scope().tags.extend(name.map(|name| (name, ty.clone())));
        Ok(ty)
    }
}

fn qualify(ty: CType, qualifier: &TypeQualifier) -> CType {
    match (qualifier, &ty.shape) {
        (_, Shape::Array(element, extent)) => CType {
            shape: Shape::Array(qualify((**element).clone(), qualifier).into(), extent.clone()),
            ..ty
        },
        (TypeQualifier::Const, _) => CType { constant: true, ..ty },
        (TypeQualifier::Atomic, _) => CType { atomic: true, ..ty },
        _ => ty,
    }
}

/// The type that keywords such as `unsigned long int` name together.
fn arithmetic(keywords: &[&Node<TypeSpecifier>]) -> CType {
    use TypeSpecifier::*;
    let count = |wanted| keywords.iter().filter(|keyword| keyword.node == wanted).count();
    let has = |wanted| count(wanted) > 0;
    let extended = keywords.iter().find_map(|keyword| match &keyword.node {
        TS18661Float(format) => Some(standard_precision(format)),
        _ => None,
    });
    let precision = match extended {
        Some(None) => return CType::unknown("an extended floating-point type"),
        Some(precision) => precision,
        None if has(Float) => Some(Precision::Single),
        None if has(Double) && has(Long) => Some(Precision::Extended),
        None => (has(Double) || (has(Complex) && keywords.len() == 1)).then_some(Precision::Double),
    };
    let integer = |bits| Ty::Int { bits, signed: !has(Unsigned) };
    match precision {
        Some(precision) if has(Complex) => Ty::Complex(precision),
        Some(precision) => Ty::Float(precision),
        None if has(Complex) => return CType::unknown("a complex integer type"),
        None if has(Bool) => Ty::Bool,
        None if has(Char) && keywords.len() == 1 => CHAR,
        None if has(Char) => integer(8),
        None if has(Short) => integer(16),
        None => integer([32, 64, 64, 128][count(Long).min(3)]),
    }
    .into()
}
