//! Small questions about lang-c's tree, and about the reserved names that `dialect` has put into it.

use lang_c::ast::*;
use lang_c::span::Node;

use crate::c::dialect::{IMAGINARY, PRAGMA, REAL, SPAWN};
use crate::c::parse::Tree;
use crate::ir::Precision;

pub fn name_of(expression: &Node<Expression>) -> Option<&str> {
    match &expression.node {
        Expression::Identifier(identifier) => Some(&identifier.node.name),
        _ => None,
    }
}

pub fn declared_name(declarator: &Declarator) -> Option<&Node<Identifier>> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(identifier) => Some(identifier),
        DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

/// The parameter list nearest to the name: the function's own, not that of a function it returns.
pub fn own_parameters(declarator: &Declarator) -> Option<&DerivedDeclarator> {
    let inner = match &declarator.kind.node {
        DeclaratorKind::Declarator(inner) => own_parameters(&inner.node),
        _ => None,
    };
    let mut derived = declarator.derived.iter().map(|derived| &derived.node);
    inner.or_else(|| {
        derived.find(|d| matches!(d, DerivedDeclarator::Function(_) | DerivedDeclarator::KRFunction(_)))
    })
}

/// The `p` of `posix_memalign((void **)&p, ...)`. That is an assignment: the address goes nowhere.
pub fn allocated_variable(call: &CallExpression) -> Option<&Node<Expression>> {
    let mut argument = call.arguments.first().filter(|_| name_of(&call.callee) == Some("posix_memalign"))?;
    while let Expression::Cast(cast) = &argument.node {
        argument = &cast.node.expression;
    }
    let Expression::UnaryOperator(unary) = &argument.node else { return None };
    let is_address = unary.node.operator.node == UnaryOperator::Address;
    Some(&*unary.node.operand).filter(|operand| is_address && name_of(operand).is_some())
}

pub fn assigns(operator: &BinaryOperator) -> bool {
    use BinaryOperator::*;
    matches!(operator, Assign | AssignMultiply | AssignDivide | AssignModulo | AssignPlus | AssignMinus)
        || matches!(
            operator,
            AssignShiftLeft | AssignShiftRight | AssignBitwiseAnd | AssignBitwiseXor | AssignBitwiseOr
        )
}

pub fn is_spawn(expression: &Node<Expression>) -> bool {
    let Expression::UnaryOperator(unary) = &expression.node else { return false };
    matches!(prefixed(&unary.node), Some((SPAWN, _)))
}

/// The reserved name and the operand of `*(NAME) operand`, which stands for a prefix that lang-c lacks.
pub fn prefixed(unary: &UnaryOperatorExpression) -> Option<(&str, &Node<Expression>)> {
    let Expression::Cast(cast) = &unary.operand.node else { return None };
    let SpecifierQualifier::TypeSpecifier(ty) = &cast.node.type_name.node.specifiers.first()?.node else {
        return None;
    };
    let TypeSpecifier::TypedefName(Node { node: Identifier { name }, .. }) = &ty.node else { return None };
    matches!(&**name, SPAWN | REAL | IMAGINARY).then_some((name, &cast.node.expression))
}

/// The call that stands for a pragma, if this is one.
pub fn pragma_call(expression: &Node<Expression>) -> Option<&CallExpression> {
    match &expression.node {
        Expression::Call(call) if name_of(&call.node.callee) == Some(PRAGMA) => Some(&call.node),
        _ => None,
    }
}

/// The number of the repeated group that an identifier marks or stands for.
pub fn marked<'a>(expression: &'a Node<Expression>, prefix: &str) -> Option<&'a str> {
    name_of(expression)?.strip_prefix(prefix)
}

pub fn is_void(name: &TypeName) -> bool {
    let void = |specifier: &Node<_>| match &specifier.node {
        SpecifierQualifier::TypeSpecifier(ty) => ty.node == TypeSpecifier::Void,
        _ => false,
    };
    name.declarator.is_none() && name.specifiers.iter().any(void)
}

pub fn standard_precision(format: &TS18661FloatType) -> Option<Precision> {
    match (&format.format, format.width) {
        (TS18661FloatFormat::BinaryInterchange, 32) => Some(Precision::Single),
        (TS18661FloatFormat::BinaryInterchange, 64) | (TS18661FloatFormat::BinaryExtended, 32) => {
            Some(Precision::Double)
        }
        _ => None,
    }
}

/// Whether a function with this name is one of those in our `immintrin.h`, which are expanded where they are called.
pub fn is_intrinsic(tree: &Tree, name: &Node<Identifier>) -> bool {
    tree.in_system_header(name.span) && name.node.name.starts_with("_mm")
}
