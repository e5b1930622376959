//! A clause of a directive, as words and expressions, in; the tree's clauses out.

use lang_c::ast::{BinaryOperator, Expression};
use lang_c::span::Node;

use super::ctype::Shape;
use super::operand::{Form, Operand};
use super::syntax::name_of;
use super::{Lower, Lowered, Symbol, invalid, unsupported};
use crate::c::pragma::{self, SECTION};
use crate::ir::{
    BinaryOp, Clause, Construct, Depend, Expr, Loc, Reduce, Schedule, Section, Sharing, Transfer, Ty, VarId,
};

impl<'a> Lower<'a> {
    /// A modifier that we do not model becomes a clause of its own, so that it is not lost.
    pub(super) fn clause(
        &mut self,
        written: &pragma::Clause,
        arguments: &'a [Node<Expression>],
        loc: &Loc,
    ) -> Lowered<Vec<Clause>> {
        let words: Vec<&str> = written.words.iter().map(String::as_str).collect();
        let (kind, modifiers) =
            words.split_last().map_or(("", &[][..]), |(kind, modifiers)| (*kind, modifiers));
        let other = |name: &str| Clause::Other(name.to_owned(), written.text.clone());
        let mut clauses = Vec::new();
        let clause = match (&*written.name, arguments) {
            (name, _) if let Some(sharing) = sharing(name) => {
                clauses.extend(words.iter().map(|modifier| other(modifier)));
                Clause::Share(sharing, self.variables(arguments)?)
            }
            ("default", _) if kind == "none" || sharing(kind).is_some() => Clause::Default(sharing(kind)),
            ("reduction", _) => {
                clauses.extend(
                    modifiers
                        .iter()
                        .filter(|modifier| **modifier != "default")
                        .map(|modifier| other(modifier)),
                );
                Clause::Reduction(reduction(kind), self.sections(arguments)?)
            }
            ("linear", [list @ .., step]) => Clause::Linear(self.variables(list)?, self.test(step)?),
            ("schedule", [] | [_]) if let Some(schedule) = schedule(kind) => {
                clauses.extend(modifiers.iter().map(|modifier| other(modifier)));
                Clause::Schedule(schedule, arguments.first().map(|chunk| self.test(chunk)).transpose()?)
            }
            ("collapse", [count]) => Clause::Collapse(self.count(count)?),
            ("ordered", [] | [_]) => {
                Clause::Ordered(arguments.first().map(|count| self.count(count)).transpose()?)
            }
            ("safelen", [count]) => Clause::Safelen(self.count(count)?),
            ("nowait", _) if written.text.is_empty() => Clause::Nowait,
            ("nogroup", _) => Clause::Nogroup,
            ("num_threads", [count]) => Clause::NumThreads(self.test(count)?),
            ("num_teams", [count]) => Clause::NumTeams(self.test(count)?),
            ("if", [test]) => Clause::If(
                pragma::construct(kind).or(kind.starts_with("target").then_some(Construct::TargetData)),
                self.test(test)?,
            ),
            ("final", [test]) => Clause::Final(self.test(test)?),
            ("filter", [thread]) => Clause::Filter(self.test(thread)?),
            ("depend" | "doacross", _) if kind == "source" => Clause::Source,
            ("depend" | "doacross", _) if kind == "sink" => {
                Clause::Sink(arguments.iter().map(|e| self.test(e)).collect::<Lowered<_>>()?)
            }
            ("depend", _) if let (Some(depend), []) = (dependence(kind), modifiers) => {
                Clause::Depend(depend, self.sections(arguments)?)
            }
            ("depend" | "doacross", _) => {
                return unsupported(format!("the clause `{}({})`", written.name, written.text), loc);
            }
            ("map", _) => Clause::Map(transfer(kind, modifiers), self.sections(arguments)?),
            (way @ ("to" | "from"), _) => Clause::Map(transfer(way, &[]), self.sections(arguments)?),
            (name, _) => other(name),
        };
        clauses.insert(0, clause);
        Ok(clauses)
    }

    fn count(&mut self, expression: &'a Node<Expression>) -> Lowered<u32> {
        match u32::try_from(self.constant(expression)?) {
            Ok(count @ 1..) => Ok(count),
            _ => invalid("this clause needs a positive number", &self.loc(expression.span)),
        }
    }

    pub(super) fn variables(&mut self, list: &'a [Node<Expression>]) -> Lowered<Vec<VarId>> {
        list.iter().map(|item| self.listed(item)).collect()
    }

    fn listed(&mut self, item: &'a Node<Expression>) -> Lowered<VarId> {
        match name_of(item).and_then(|name| self.lookup(name)) {
            Some(Symbol::Variable(id, _) | Symbol::Constant(id, _)) => Ok(id),
            _ => self.operand(item).and_then(|item| {
                unsupported("an item of a clause that is not a variable of the program", &item.loc)
            }),
        }
    }

    fn sections(&mut self, list: &'a [Node<Expression>]) -> Lowered<Vec<Section>> {
        let section = |item: &'a Node<Expression>| {
            let var = self.listed(root(item))?;
            if name_of(item).is_some() {
                return Ok(Section { var, part: None });
            }
            let (first, bytes) = self.section(item)?;
            let bytes = bytes.map_or_else(|| self.bytes(&first.ty, &first.loc), Ok)?;
            match first.form {
                Form::Memory(address) => Ok(Section { var, part: Some((address, bytes)) }),
                _ => invalid("this is not a part of a variable", &first.loc),
            }
        };
        list.iter().map(section).collect()
    }

    /// The first element of `a[low:length]...`, and the bytes that it spans if it has a length. OpenMP wants
    /// a section to be contiguous, so the outermost length above 1 decides.
    fn section(&mut self, item: &'a Node<Expression>) -> Lowered<(Operand, Option<Expr>)> {
        let loc = &self.loc(item.span);
        let subscript = match &item.node {
            Expression::BinaryOperator(binary) if binary.node.operator.node == BinaryOperator::Index => {
                &binary.node
            }
            _ => return Ok((self.operand(item)?, None)),
        };
        let (array, outer) = self.nested(item.span, |lower| lower.section(&subscript.lhs))?;
        if outer.is_some() && !matches!(array.ty.shape, Shape::Array(..)) {
            return unsupported("an array section through pointers", loc);
        }
        let (low, length) = match &subscript.rhs.node {
            Expression::Call(call)
                if name_of(&call.node.callee) == Some(SECTION) && !call.node.arguments.is_empty() =>
            {
                (&call.node.arguments[0], Some(call.node.arguments.get(1)))
            }
            _ => (&*subscript.rhs, None),
        };
        let low = self.test(low)?.convert(Ty::LONG);
        let length = match (length, &array.ty.shape) {
            (Some(Some(length)), _) => Some(self.test(length)?.convert(Ty::LONG)),
            (Some(None), Shape::Array(_, Some(extent))) => {
                Some(Expr::binary(BinaryOp::Sub, (**extent).clone(), low.clone()))
            }
            (Some(None), _) => return invalid("this array section needs a length", loc),
            (None, _) => None,
        };
        let first = self.subscript(array, low.into(), loc)?;
        let each = self.bytes(&first.ty, loc)?;
        let bytes = length
            .filter(|length| length.as_int() != Some(1))
            .map(|length| Expr::binary(BinaryOp::Mul, length, each));
        Ok((first, outer.or(bytes)))
    }
}

/// The variable that an item of a list starts from.
fn root(item: &Node<Expression>) -> &Node<Expression> {
    match &item.node {
        Expression::BinaryOperator(binary) => root(&binary.node.lhs),
        Expression::UnaryOperator(unary) => root(&unary.node.operand),
        Expression::Member(member) => root(&member.node.expression),
        _ => item,
    }
}

fn sharing(word: &str) -> Option<Sharing> {
    Some(match word {
        "shared" => Sharing::Shared,
        "private" => Sharing::Private,
        "firstprivate" => Sharing::FirstPrivate,
        "lastprivate" => Sharing::LastPrivate,
        "copyin" => Sharing::CopyIn,
        "copyprivate" => Sharing::CopyPrivate,
        _ => return None,
    })
}

fn reduction(word: &str) -> Reduce {
    match word {
        "+" | "-" => Reduce::Add,
        "*" => Reduce::Mul,
        "min" => Reduce::Min,
        "max" => Reduce::Max,
        "&" => Reduce::BitAnd,
        "|" => Reduce::BitOr,
        "^" => Reduce::BitXor,
        "&&" => Reduce::And,
        "||" => Reduce::Or,
        _ => Reduce::Declared(word.to_owned()),
    }
}

fn schedule(word: &str) -> Option<Schedule> {
    Some(match word {
        "static" => Schedule::Static,
        "dynamic" => Schedule::Dynamic,
        "guided" => Schedule::Guided,
        "auto" => Schedule::Auto,
        "runtime" => Schedule::Runtime,
        _ => return None,
    })
}

fn dependence(word: &str) -> Option<Depend> {
    Some(match word {
        "in" => Depend::In,
        "out" | "inout" => Depend::Out,
        "mutexinoutset" => Depend::MutexInOutSet,
        _ => return None,
    })
}

/// With a modifier such as `present` or `mapper`, other code does the copying, so nothing is known to be lost.
fn transfer(kind: &str, modifiers: &[&str]) -> Transfer {
    let is_plain = modifiers.iter().all(|modifier| matches!(*modifier, "always" | "close"));
    let (to_device, from_device) = match kind {
        "to" if is_plain => (true, false),
        "from" if is_plain => (false, true),
        "alloc" if is_plain => (false, false),
        _ => (true, true),
    };
    Transfer { to_device, from_device, always: modifiers.contains(&"always") }
}
