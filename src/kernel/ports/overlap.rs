//! The ports of two subjects in; those that the code around them may point at one object, out.
//!
//! The engines give every array port an object of its own. That is a stated assumption where we cannot see
//! the callers, but it must not contradict the callers that we can see.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::port::{Passing, Port};
use crate::ir::{Callee, Expr, ExprKind, FunctionId, Loc, Program, Stmt, StmtKind, Ty, VarId, walk};
use crate::kernel::program::all;
use crate::kernel::subject::Subject;
use crate::kernel::writes::written_inputs;
use crate::options::Options;
use crate::pair::Pair;
use crate::verdict::{Finding, Result};

pub struct Overlap {
    ports: [usize; 2],
    /// The call or region that they overlap at.
    loc: Loc,
    /// The pointers take each other's values, as those of a double buffer do.
    swapped: bool,
    in_region: bool,
}

pub fn find(subjects: &[Subject; 2], ports: &[Port]) -> Vec<Overlap> {
    let mut found = Vec::new();
    for (side, subject) in subjects.iter().enumerate() {
        let program = &subject.unit.program;
        let tracer = Tracer::new(subject);
        let pointer = |(at, port): (usize, &Port)| {
            let var = port.vars[side]?;
            let named = program.mention(var, &port.loc);
            let held = port.passing == Passing::Value && matches!(named.kind, ExprKind::Address(_));
            let pointer = if held { Expr::load(named, program.var(var).declared.scalar()?) } else { named };
            (pointer.ty == Ty::Pointer).then_some((at, pointer))
        };
        let pointers: Vec<(usize, Expr)> = ports.iter().enumerate().filter_map(pointer).collect();
        for (count, (a, first)) in pointers.iter().enumerate() {
            for (b, second) in &pointers[..count] {
                let Some((loc, swapped)) = tracer.meet([first, second], &subject.function().loc, 0) else {
                    continue;
                };
                found.push(Overlap { ports: [*b, *a], loc, swapped, in_region: subject.host.is_some() });
            }
        }
    }
    found
}

/// Objects only to an overlap that involves a write.
pub fn judge(options: &Options, pair: &mut Pair, overlaps: &[Overlap]) -> Result<()> {
    if overlaps.is_empty() {
        return Ok(());
    }
    let written: BTreeSet<usize> =
        [&pair.reference, &pair.transformed].into_iter().flat_map(written_inputs).collect();
    for overlap in overlaps.iter().filter(|overlap| overlap.ports.iter().any(|port| written.contains(port))) {
        let [a, b] = overlap.ports.map(|port| &pair.interface.inputs[port].name);
        if overlap.swapped || (options.function.is_some() && !overlap.in_region) {
            let sentence =
                format!("`{a}` and `{b}` are taken as distinct, which is not shown for {}", overlap.loc);
            pair.scope.extend((!pair.scope.contains(&sentence)).then_some(sentence));
            continue;
        }
        let finding = Finding::new("overlap", format!("`{a}` and `{b}` may point into one array here"))
            .at(&overlap.loc);
        let advice = match overlap.in_region {
            true => "set the pointers inside the region, or just before it".to_owned(),
            false => format!(
                "to compare the functions on distinct arrays, pass --function {}",
                pair.reference.entry().name
            ),
        };
        return Err(finding
            .note("the check covers only arrays that do not overlap")
            .note(advice)
            .undecided());
    }
    Ok(())
}

/// Where a pointer comes from.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Source {
    Object(VarId),
    /// What an allocation or a call returns, by the variable that receives it.
    Fresh(VarId),
    Parameter(FunctionId, usize),
    /// A cell that holds a pointer.
    Cell(Expr),
}

#[derive(Default)]
struct Trace {
    sources: HashSet<Source>,
    through: BTreeSet<VarId>,
}

struct Tracer<'a> {
    program: &'a Program,
    definitions: HashMap<VarId, Vec<&'a Stmt>>,
    parameters: HashMap<VarId, (FunctionId, usize)>,
    calls: HashMap<FunctionId, Vec<(&'a [Expr], &'a Loc)>>,
}

impl<'a> Tracer<'a> {
    const MAX_DEPTH: usize = 4;

    fn new(subject: &'a Subject) -> Tracer<'a> {
        let program = &subject.unit.program;
        let (definitions, parameters, calls) = Default::default();
        let mut tracer = Tracer { program, definitions, parameters, calls };
        let inside = program.reachable(subject.entry);
        for id in all(program) {
            let function = program.function(id);
            tracer
                .parameters
                .extend(function.params.iter().enumerate().map(|(at, &param)| (param, (id, at))));
            if !inside.contains(&id) {
                walk(&function.body, &mut |stmt| tracer.note(stmt));
            }
        }
        walk(&program.statics, &mut |stmt| tracer.note(stmt));
        tracer
    }

    fn note(&mut self, stmt: &'a Stmt) {
        let stored = match &stmt.kind {
            StmtKind::Store { address: Expr { kind: ExprKind::Address(var), .. }, .. } => Some(*var),
            StmtKind::Call { callee: Callee::Function(id), args, .. } => {
                self.calls.entry(*id).or_default().push((args, &stmt.loc));
                None
            }
            _ => None,
        };
        if let Some(var) = stmt.assigned().or(stored) {
            self.definitions.entry(var).or_default().push(stmt);
        }
    }

    /// Where two pointers of one function may have one source, and whether they are swapped there.
    fn meet(&self, pointers: [&Expr; 2], loc: &Loc, depth: usize) -> Option<(Loc, bool)> {
        let [a, b] = pointers.map(|pointer| self.trace(pointer, depth));
        if !a.sources.is_disjoint(&b.sources) {
            let swapped = a.through == b.through && a.sources.len() > 1 && pointers[0] != pointers[1];
            return Some((loc.clone(), swapped));
        }
        let parameters = |trace: &Trace| -> Vec<(FunctionId, usize)> {
            let parameter = |source: &Source| {
                if let Source::Parameter(id, at) = source { Some((*id, *at)) } else { None }
            };
            trace.sources.iter().filter_map(parameter).collect::<BTreeSet<_>>().into_iter().collect()
        };
        let [ours, theirs] = [&a, &b].map(parameters);
        let &(function, _) = ours.iter().chain(&theirs).next().filter(|_| depth < Self::MAX_DEPTH)?;
        self.calls.get(&function)?.iter().find_map(|&(args, loc)| {
            let given = |list: &[(FunctionId, usize)], own: &'_ Expr| -> Vec<Expr> {
                if list.is_empty() {
                    vec![own.clone()]
                } else {
                    list.iter().filter_map(|&(_, at)| args.get(at).cloned()).collect()
                }
            };
            let (firsts, seconds) = (given(&ours, pointers[0]), given(&theirs, pointers[1]));
            firsts.iter().find_map(|a| seconds.iter().find_map(|b| self.meet([a, b], loc, depth + 1)))
        })
    }

    fn trace(&self, pointer: &Expr, depth: usize) -> Trace {
        let mut trace = Trace::default();
        self.follow(pointer, depth, &mut trace);
        trace
    }

    fn follow(&self, pointer: &Expr, depth: usize, trace: &mut Trace) {
        match &pointer.kind {
            ExprKind::Address(var) => drop(trace.sources.insert(Source::Object(*var))),
            ExprKind::Var(var) => self.variable(*var, depth, trace),
            ExprKind::Load(_) if pointer.ty != Ty::Pointer => {}
            ExprKind::Load(address) => match address.kind {
                ExprKind::Address(var) => self.variable(var, depth, trace),
                _ => drop(trace.sources.insert(Source::Cell(pointer.clone()))),
            },
            ExprKind::Index { base, .. } => self.follow(base, depth, trace),
            ExprKind::Select(_, yes, no) => {
                [yes, no].into_iter().for_each(|arm| self.follow(arm, depth, trace))
            }
            _ => {
                let carries = |operand: &&Expr| operand.any(&|part| part.ty == Ty::Pointer);
                pointer
                    .operands()
                    .into_iter()
                    .filter(carries)
                    .for_each(|operand| self.follow(operand, depth, trace));
            }
        }
    }

    fn variable(&self, var: VarId, depth: usize, trace: &mut Trace) {
        if !trace.through.insert(var) {
            return;
        }
        trace.sources.extend(self.parameters.get(&var).map(|&(id, at)| Source::Parameter(id, at)));
        for stmt in self.definitions.get(&var).into_iter().flatten() {
            match &stmt.kind {
                StmtKind::Assign(_, value) | StmtKind::Store { value, .. } => {
                    self.follow(value, depth, trace)
                }
                StmtKind::Call { callee: Callee::Function(id), args, .. } if depth < Self::MAX_DEPTH => {
                    let mut returned = Trace::default();
                    walk(&self.program.function(*id).body, &mut |stmt| {
                        if let StmtKind::Return(Some(value)) = &stmt.kind {
                            self.follow(value, depth + 1, &mut returned);
                        }
                    });
                    for source in returned.sources {
                        match source {
                            Source::Parameter(_, at) => {
                                args.iter().skip(at).take(1).for_each(|arg| self.follow(arg, depth, trace))
                            }
                            Source::Fresh(_) => drop(trace.sources.insert(Source::Fresh(var))),
                            other => drop(trace.sources.insert(other)),
                        }
                    }
                }
                _ => drop(trace.sources.insert(Source::Fresh(var))),
            }
        }
    }
}
