//! The walk that expands each function, and the pieces of tree that every construct is built from.

use std::collections::{BTreeMap, BTreeSet};

use super::{Expanded, Place, Work};
use crate::flow::maybe_unset;
use crate::ir::edit::{self, declare};
use crate::ir::{
    BinaryOp, Block, Callee, Clause, Construct, Directive, Expr, FunctionId, Home, Loc, Loop, Program, Stmt,
    StmtKind, Ty, VarId, holds, walk,
};
use crate::pair::Kernel;
use crate::verdict::{Finding, Result, Stop};

pub(super) struct Expander {
    pub program: Program,
    pub places: Vec<Place>,
    /// The registers that must live in memory, and the variable that takes the place of each.
    pub promoted: BTreeMap<VarId, VarId>,
    /// The registers that the current function may read before it has set them. Copying one must not count as that.
    pub unset: BTreeSet<VarId>,
    pub criticals: Vec<Option<String>>,
    /// Where a POSIX thread leaves its result.
    pub thread_result: Option<VarId>,
    pub doubt: Option<Finding>,
    pub unordered: Option<Finding>,
    pub scope: Vec<String>,
}

/// What a statement stands in, within its own function.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// The variables that all threads of the innermost team share.
    pub shared: BTreeSet<VarId>,
    /// The iterators of the loops round it, outermost first.
    pub iterators: Vec<VarId>,
    pub in_worksharing: bool,
    /// The iterators of the doacross nest, and how many sinks it has.
    pub doacross: Option<(Vec<VarId>, usize)>,
    /// How many Cilk scopes a `return` leaves.
    pub scopes: usize,
}

/// Declines a kernel that synchronises in a way that is not modelled.
pub fn expand(kernel: &Kernel) -> Result<Expanded> {
    let (places, promoted, unset, criticals, thread_result, doubt, unordered, scope) = Default::default();
    let program = kernel.program.clone();
    let mut expander =
        Expander { program, places, promoted, unset, criticals, thread_result, doubt, unordered, scope };
    for id in kernel.program.reachable(kernel.entry) {
        expander.function(id)?;
    }
    expander.give_threads_their_own(kernel.entry)?;
    expander.start_and_end(kernel.entry);
    let Expander { program, places, doubt, unordered, scope, .. } = expander;
    let functions = program.reachable(kernel.entry);
    Ok(Expanded {
        kernel: Kernel { program, entry: kernel.entry },
        functions,
        places,
        doubt,
        unordered,
        scope,
    })
}

impl Expander {
    pub fn block(&mut self, block: Block, context: &Context) -> Result<Block> {
        let mut out = Vec::new();
        for mut stmt in block {
            match stmt.kind {
                StmtKind::Parallel(directive, body) => {
                    out.extend(self.directive(&directive, body, &stmt.loc, context)?)
                }
                StmtKind::Call { result, callee: Callee::External(ref external), ref args }
                    if super::is_synchronisation(&external.name) =>
                {
                    out.extend(self.library_call(&external.name, args, result, &stmt.loc)?);
                }
                StmtKind::Return(value) if context.scopes > 0 => {
                    let value = value.map(|value| self.hold("result", value, &mut out));
                    out.extend((0..context.scopes).map(|_| call("lc_team_group_end", [], &stmt.loc)));
                    out.push(Stmt::new(StmtKind::Return(value), &stmt.loc));
                }
                StmtKind::Loop(ref mut repeat) => {
                    self.serial_loop(repeat, &stmt.loc, context)?;
                    out.push(stmt);
                }
                _ => {
                    for inner in stmt.blocks_mut() {
                        *inner = self.block(std::mem::take(inner), context)?;
                    }
                    out.push(stmt);
                }
            }
        }
        Ok(out)
    }

    /// The number by which the runtime knows a construct.
    pub fn place(&mut self, kind: Work, directive: &Directive, loc: &Loc, iterators: &[VarId]) -> Expr {
        let iterators = iterators.iter().map(|&var| self.program.var(var).name.clone()).collect();
        self.places.push(Place { kind, loc: loc.clone(), directive: directive.clone(), iterators });
        Expr::long(self.places.len() as i64 - 1, loc)
    }

    /// A new register, which `out` declares.
    pub fn register(&mut self, name: &str, ty: Ty, loc: &Loc, out: &mut Block) -> VarId {
        let var = self.program.temporary(name, ty, loc);
        out.push(declare(&self.program, var));
        var
    }

    /// The value that `value` has at this point of `out`.
    pub fn hold(&mut self, name: &str, value: Expr, out: &mut Block) -> Expr {
        let loc = value.loc.clone();
        let var = self.register(name, value.ty, &loc, out);
        out.push(self.set(var, value, &loc));
        self.value(var, &loc)
    }

    /// The `long` that the runtime's function returns at this point of `out`.
    pub fn ask(
        &mut self,
        function: &str,
        args: impl IntoIterator<Item = Expr>,
        loc: &Loc,
        out: &mut Block,
    ) -> Expr {
        let answer = self.register("answer", Ty::LONG, loc, out);
        out.push(call_for(answer, function, args, loc));
        self.value(answer, loc)
    }

    /// The type of a variable that holds one scalar.
    pub fn scalar(&self, var: VarId) -> Option<Ty> {
        match self.program.var(var).home {
            Home::Register(ty) => Some(ty),
            Home::Memory => self.program.var(var).declared.scalar(),
        }
    }

    /// The value of a scalar, wherever it lives.
    pub fn value(&self, var: VarId, loc: &Loc) -> Expr {
        let named = self.program.mention(var, loc);
        match (self.program.var(var).home, self.scalar(var)) {
            (Home::Memory, Some(ty)) => Expr::load(named, ty),
            _ => named,
        }
    }

    pub fn set(&self, var: VarId, value: Expr, loc: &Loc) -> Stmt {
        let ty = self.scalar(var).unwrap_or(value.ty);
        let kind = match self.program.var(var).home {
            Home::Register(_) => StmtKind::Assign(var, value.convert(ty)),
            Home::Memory => {
                StmtKind::Store { address: self.program.mention(var, loc), value: value.convert(ty) }
            }
        };
        Stmt::new(kind, loc)
    }

    pub fn increment(&self, counter: VarId, loc: &Loc) -> Stmt {
        self.set(counter, Expr::binary(BinaryOp::Add, self.value(counter, loc), Expr::long(1, loc)), loc)
    }

    /// The size of a variable in memory.
    pub fn bytes(&self, var: VarId, loc: &Loc) -> Expr {
        self.program.var(var).declared.bytes(loc).unwrap_or_else(|| Expr::long(0, loc))
    }

    /// The three values by which the runtime names an iteration.
    pub fn iterator_values(&self, iterators: &[VarId], loc: &Loc) -> Vec<Expr> {
        let values = iterators.iter().map(|&var| self.value(var, loc).convert(Ty::LONG));
        values.chain(std::iter::repeat_with(|| Expr::long(0, loc))).take(3).collect()
    }

    /// The iterators that are worth naming an iteration by.
    pub fn nameable(&self, iterators: &[VarId]) -> Vec<VarId> {
        let is_number = |var: &VarId| self.scalar(*var).is_some_and(Ty::is_integer);
        iterators.iter().copied().filter(is_number).take(3).collect()
    }

    fn function(&mut self, id: FunctionId) -> Result<()> {
        let function = self.program.function_mut(id);
        let (body, loc) = (std::mem::take(&mut function.body), function.loc.clone());
        self.unset = maybe_unset(&self.program, &body);
        let mut body = self.cilk_scope_if_needed(body, &loc, &Context::default())?;
        self.apply_promotions(&mut body);
        for param in self.program.function(id).params.clone() {
            if let Some(&memory) = self.promoted.get(&param) {
                let loc = &self.program.var(param).loc;
                body.splice(
                    0..0,
                    [declare(&self.program, memory), self.set(memory, self.value(param, loc), loc)],
                );
            }
        }
        self.program.function_mut(id).body = body;
        Ok(())
    }

    fn serial_loop(&mut self, repeat: &mut Loop, loc: &Loc, context: &Context) -> Result<()> {
        let works = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Store { .. } | StmtKind::Loop(_));
        let may_spin = !holds(&repeat.step, &|stmt| stmt.assigned().is_some() || works(stmt))
            && !holds(&repeat.body, &works);
        let mut inside = context.clone();
        let is_set_by_init = |var: &VarId| repeat.init.iter().any(|stmt| stmt.assigned() == Some(*var));
        inside.iterators.extend(repeat.step.last().and_then(Stmt::assigned).filter(is_set_by_init));
        repeat.init = self.block(std::mem::take(&mut repeat.init), context)?;
        repeat.step = self.block(std::mem::take(&mut repeat.step), context)?;
        repeat.body = self.block(std::mem::take(&mut repeat.body), &inside)?;
        if may_spin {
            repeat.body.insert(0, call("lc_team_poll", [], loc));
        }
        Ok(())
    }

    fn start_and_end(&mut self, entry: FunctionId) {
        let loc = self.program.function(entry).loc.clone();
        self.program.function_mut(entry).body.insert(0, call("lc_team_start", [], &loc));
        if !self.places.iter().any(|place| place.kind == Work::PosixThread) {
            return;
        }
        let end = call(
            "lc_team_end",
            [self.place(Work::Nothing, &bare(Construct::Barrier, "return"), &loc, &[])],
            &loc,
        );
        for id in self.program.reachable(entry) {
            edit::splice(&mut self.program.function_mut(id).body, &mut |stmt, block| {
                let ends = matches!(stmt.kind, StmtKind::Exit(Some(_)))
                    || (id == entry && matches!(stmt.kind, StmtKind::Return(_)));
                block.extend(ends.then(|| end.clone()).into_iter().chain([stmt]));
            });
        }
        self.program.function_mut(entry).body.push(end);
    }
}

pub(super) fn call(function: &str, args: impl IntoIterator<Item = Expr>, loc: &Loc) -> Stmt {
    Stmt::runtime_call(None, function, words(args), loc)
}

pub(super) fn call_for(var: VarId, function: &str, args: impl IntoIterator<Item = Expr>, loc: &Loc) -> Stmt {
    Stmt::runtime_call(Some(var), function, words(args), loc)
}

/// The runtime takes every number as a `long`.
fn words(args: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    args.into_iter().map(|arg| if arg.ty == Ty::Pointer { arg } else { arg.convert(Ty::LONG) }).collect()
}

pub(super) fn when(condition: Expr, then: Block, loc: &Loc) -> Stmt {
    Stmt::new(StmtKind::If(condition, then, Vec::new()), loc)
}

/// `for (;; step) body`
pub(super) fn forever(body: Block, step: Block, loc: &Loc) -> Stmt {
    Stmt::new(
        StmtKind::Loop(Loop { init: Vec::new(), condition: Expr::int(1, Ty::INT, loc), step, body }),
        loc,
    )
}

pub(super) fn bare(construct: Construct, text: &str) -> Directive {
    Directive { constructs: vec![construct], clauses: Vec::new(), text: text.to_owned() }
}

/// Marks a block of the expansion as coming from `directive`.
pub(super) fn mark(
    construct: Construct,
    clauses: Vec<Clause>,
    directive: &Directive,
    block: Block,
    loc: &Loc,
) -> Stmt {
    Stmt::new(
        StmtKind::Parallel(Directive { clauses, ..bare(construct, &directive.text) }.into(), block),
        loc,
    )
}

pub(super) fn not_modelled(what: impl std::fmt::Display, loc: &Loc) -> Stop {
    let message = format!("{what} is not modelled, so races cannot be ruled out");
    Finding::new("unsupported", message).at(loc).undecided()
}

/// Declines a block that can be left other than at its end or, if it is the body of a loop, by `continue`.
pub(super) fn require_structured(block: &[Stmt], is_loop_body: bool, directive: &Directive) -> Result<()> {
    fn loose<'a>(block: &'a [Stmt], test: &impl Fn(&StmtKind) -> bool) -> Option<&'a Stmt> {
        block.iter().find_map(|stmt| match &stmt.kind {
            kind if test(kind) => Some(stmt),
            StmtKind::Loop(_) => None,
            _ => stmt.blocks().into_iter().find_map(|inner| loose(inner, test)),
        })
    }
    let mut labels = BTreeSet::new();
    walk(block, &mut |stmt| {
        if let StmtKind::Label(label) = stmt.kind {
            labels.insert(label);
        }
    });
    let mut jump = loose(block, &|kind| {
        matches!(kind, StmtKind::Break) || (!is_loop_body && matches!(kind, StmtKind::Continue))
    });
    walk(block, &mut |stmt| match stmt.kind {
        StmtKind::Goto(label) if !labels.contains(&label) => jump = Some(stmt),
        StmtKind::Return(_) => jump = Some(stmt),
        _ => {}
    });
    jump.map_or(Ok(()), |stmt| Err(not_modelled(format!("a jump out of `{}`", directive.text), &stmt.loc)))
}
