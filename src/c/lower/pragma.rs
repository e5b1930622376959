//! Pragmas, Cilk's keywords and annotations in; `Parallel` and `Marker` statements out.

use std::ops::Range;

use lang_c::ast::{CallExpression, Expression, Statement};
use lang_c::span::Node;

use super::ctype::CType;
use super::operand::Operand;
use super::{Binding, Lower, Lowered, Symbol, invalid, undecidable, unsupported};
use crate::c::pragma::{self, Pragma};
use crate::ir::edit::declare;
use crate::ir::{Block, Construct, Directive, Loc, Marker, Stmt, StmtKind, Storage, Ty};

/// The spec being lowered.
pub struct Spec {
    text: Range<usize>,
    /// The position of its scope.
    scope: usize,
    iterators: Block,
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
        self.out.push(implied(Construct::CilkSpawn, "cilk_spawn", block, &loc));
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
            spec.iterators.push(declare(&self.program, id));
        } else {
            self.linker.unit.unbound.push(id);
        }
        let binding = Binding { symbol: Symbol::Variable(id, ty.clone()), used: Default::default() };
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
        if directive.constructs.iter().any(pragma::is_loop) {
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
                let loc = stmt.loc.clone();
                sections.push(implied(Construct::Section, "#pragma omp section", vec![stmt], &loc));
            }
        }
    }
    sections
}

/// A construct that no pragma spells out.
fn implied(construct: Construct, text: &str, block: Block, loc: &Loc) -> Stmt {
    let directive = Directive { constructs: vec![construct], clauses: Vec::new(), text: text.into() };
    Stmt::new(StmtKind::Parallel(directive.into(), block), loc)
}
