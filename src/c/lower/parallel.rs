//! Pragmas, Cilk's keywords and annotations in; `Parallel` and `Marker` statements out.

use std::ops::Range;

use lang_c::ast::{BinaryOperator, CallExpression, Expression, Statement};
use lang_c::span::Node;

use super::ctype::{CType, Shape};
use super::facts::name_of;
use super::operand::{Form, Operand};
use super::{Lower, Lowered, Symbol, invalid, undecidable, unsupported};
use crate::c::dialect::PRAGMA;
use crate::c::pragma::{self, Pragma, SECTION};
use crate::ir::{
    BinaryOp, Block, Clause, Construct, Depend, Directive, Expr, Loc, Marker, Reduce, Schedule, Section,
    Sharing, Stmt, StmtKind, Storage, Transfer, Ty, VarId,
};

/// The spec being lowered.
pub struct Spec {
    text: Range<usize>,
    /// The position of its scope.
    scope: usize,
    iterators: Block,
}

/// The call that stands for a pragma, if this is one.
pub fn pragma_call(expression: &Node<Expression>) -> Option<&CallExpression> {
    match &expression.node {
        Expression::Call(call) if name_of(&call.node.callee) == Some(PRAGMA) => Some(&call.node),
        _ => None,
    }
}

pub fn is_loop(construct: &Construct) -> bool {
    use Construct::*;
    matches!(construct, For | Loop | Simd | Ivdep | Taskloop | Distribute | CilkFor)
}

impl<'a> Lower<'a> {
    /// Lowers a pragma, and the statement that the parser has put under it.
    pub(super) fn pragma(
        &mut self,
        call: &'a CallExpression,
        next: Option<&'a Node<Statement>>,
    ) -> Lowered<()> {
        let loc = &self.loc(call.callee.span);
        let Some((number, arguments)) = call.arguments.split_first() else {
            return unsupported("a reserved name", loc);
        };
        let Some(pragma) = self.tree.pragma(self.constant(number)? as usize) else {
            return unsupported("a reserved name", loc);
        };
        let (governed, following) = if pragma.governs() { (next, None) } else { (None, next) };
        match pragma {
            Pragma::Unsupported(what) if self.at_file_scope() => return undecidable(what, loc),
            Pragma::Directive(directive) if self.at_file_scope() => {
                return undecidable(&format!("`{}`", directive.text), loc);
            }
            Pragma::Scop | Pragma::EndScop if self.at_file_scope() => {}
            Pragma::Scop => self.emit(StmtKind::Marker(Marker::Scop), loc),
            Pragma::EndScop => self.emit(StmtKind::Marker(Marker::EndScop), loc),
            Pragma::EndSpec => self.emit(StmtKind::Marker(Marker::EndSpec), loc),
            Pragma::Spec => governed.map_or(Ok(()), |spec| self.spec(spec, loc))?,
            Pragma::Unsupported(what) if next.is_none() => return unsupported(what, loc),
            Pragma::Unsupported(what) => self.emit(StmtKind::Unsupported(what.clone()), loc),
            Pragma::ThreadPrivate => {
                for id in self.variables(arguments)? {
                    match &mut self.program.var_mut(id).storage {
                        Storage::Automatic => {
                            return invalid("a `threadprivate` variable must be static", loc);
                        }
                        storage => *storage = Storage::Thread,
                    }
                }
            }
            Pragma::Directive(directive) => self.directive(directive, arguments, governed, loc)?,
        }
        following.map_or(Ok(()), |statement| self.statement(statement))
    }

    /// Wraps what a `cilk_spawn` in the current full expression has spawned.
    pub(super) fn close_spawn(&mut self) {
        let Some(start) = self.frame.spawned.take().filter(|&start| start < self.out.len()) else { return };
        let block = self.out.split_off(start);
        let loc = block[block.len() - 1].loc.clone();
        let directive = Directive {
            constructs: vec![Construct::CilkSpawn],
            clauses: Vec::new(),
            text: "cilk_spawn".into(),
        };
        self.emit(StmtKind::Parallel(directive.into(), block), &loc);
    }

    /// A name that a spec assigns is an iterator. Any other is a size, to be given or inferred.
    pub(super) fn undeclared_in_spec(&mut self, name: &'a str, loc: &Loc) -> Operand {
        let (ty, mut spec) = (CType::from(Ty::INT), self.frame.spec.take().expect("the caller is in a spec"));
        let id = self.variable(name, &ty, Storage::Automatic, false, loc);
        if self
            .facts
            .assigned_undeclared
            .iter()
            .any(|(assigned, at)| *assigned == name && spec.text.contains(at))
        {
            spec.iterators.push(self.birth(id));
        } else {
            self.linker.unit.unbound.push(id);
        }
        let binding = super::Binding { symbol: Symbol::Variable(id, ty.clone()), used: Default::default() };
        self.scopes[spec.scope].names.insert(name, binding);
        self.frame.spec = Some(spec);
        self.place_of(id, ty, loc)
    }

    fn spec(&mut self, statement: &'a Node<Statement>, loc: &Loc) -> Lowered<()> {
        let spec = Spec {
            text: statement.span.start..statement.span.end,
            scope: self.scopes.len(),
            iterators: Block::new(),
        };
        let outer = (
            self.frame.spec.replace(spec),
            std::mem::take(&mut self.frame.jumps),
            std::mem::take(&mut self.frame.labels),
        );
        let body = self.scoped(|lower| lower.block(statement));
        let mut block =
            std::mem::replace(&mut self.frame.spec, outer.0).map(|spec| spec.iterators).unwrap_or_default();
        (self.frame.jumps, self.frame.labels) = (outer.1, outer.2);
        block.extend(body?);
        self.emit(StmtKind::Marker(Marker::Spec(block)), loc);
        Ok(())
    }

    fn directive(
        &mut self,
        written: &pragma::Directive,
        arguments: &'a [Node<Expression>],
        governed: Option<&'a Node<Statement>>,
        loc: &Loc,
    ) -> Lowered<()> {
        use Construct::*;
        let mut directive = Directive {
            constructs: written.constructs.clone(),
            clauses: Vec::new(),
            text: written.text.clone(),
        };
        for clause in &written.clauses {
            let own = arguments.get(clause.arguments.clone()).unwrap_or_default();
            let lowered = self.full(|lower| lower.clause(clause, own, loc));
            directive.clauses.extend(self.tolerate(lowered)?.into_iter().flatten());
        }
        let mut block = governed.map_or(Ok(Block::new()), |statement| self.block(statement))?;

        if directive.constructs.iter().any(is_loop) {
            // `ivdep` says nothing that the directive above it does not.
            if let [Stmt { kind: StmtKind::Parallel(inner, body), .. }] = &mut block[..]
                && inner.has(&Ivdep)
            {
                block = std::mem::take(body);
            }
            match block.last().map(|stmt| &stmt.kind) {
                Some(StmtKind::Loop(_)) => {}
                Some(StmtKind::Parallel(..) | StmtKind::Unsupported(_)) if directive.has(&Ivdep) => {
                    self.out.append(&mut block);
                    return Ok(());
                }
                _ => return invalid(format!("`{}` must be followed by a loop", directive.text), loc),
            }
        } else if directive.has(&Sections) {
            block = sections(block);
        }
        self.emit(StmtKind::Parallel(directive.into(), block), loc);
        Ok(())
    }

    /// A modifier that we do not model becomes a clause of its own, so that it is not lost.
    fn clause(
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

    fn variables(&mut self, list: &'a [Node<Expression>]) -> Lowered<Vec<VarId>> {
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

/// Moves each statement into the `section` before it. The first section needs no directive.
fn sections(block: Block) -> Block {
    let mut sections = Block::new();
    for stmt in block {
        let is_section =
            matches!(&stmt.kind, StmtKind::Parallel(directive, _) if directive.has(&Construct::Section));
        match sections.last_mut().map(|last| &mut last.kind) {
            _ if is_section => sections.push(stmt),
            Some(StmtKind::Parallel(_, body)) => body.push(stmt),
            _ => {
                let text = "#pragma omp section".into();
                let (directive, loc) = (
                    Directive { constructs: vec![Construct::Section], clauses: Vec::new(), text },
                    stmt.loc.clone(),
                );
                sections.push(Stmt::new(StmtKind::Parallel(directive.into(), vec![stmt]), &loc));
            }
        }
    }
    sections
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
    Transfer { to_device, from_device }
}
