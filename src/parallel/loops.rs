//! Worksharing loops, sections and SIMD loops in; loops that ask the runtime which iterations to run, out.
//!
//! No trip count is computed. Each thread walks the whole nest, counting, and runs the body when the count is the
//! one that it was told to want. So any canonical nest will do, rectangular or not.

use super::Work;
use super::directives::{Part, listed};
use super::expander::{Context, Expander, call, call_for, forever, not_modelled, require_structured, when};
use super::sharing::Copies;
use crate::ir::edit::{self, declare};
use crate::ir::{
    BinaryOp, Block, Clause, CompareOp, Construct, Expr, ExprKind, Home, Loop, Program, Schedule, Sharing,
    Stmt, StmtKind, Storage, Ty, Type, Uses, Var, VarId, walk,
};
use crate::verdict::Result;

/// `LC_LOOP_*` and `LC_NO_MORE_PASSES` in the runtime.
const STATIC: i64 = 1;
const NOWAIT: i64 = 2;
const ORDERED: i64 = 4;
const SIMD: i64 = 8;
const COMPOSITE: i64 = 16;
const NO_MORE_PASSES: i64 = -2;

/// The loops that a directive governs.
pub(super) struct Nest {
    /// The whole of it, with the innermost body taken out.
    pub frame: Block,
    pub body: Block,
    pub iterators: Vec<VarId>,
    pub copies: Copies,
    depth: usize,
}

/// The registers through which a thread follows a worksharing construct.
#[derive(Clone, Copy)]
struct Counters {
    seen: VarId,
    wanted: VarId,
}

impl Nest {
    /// The nest with `body` in place of its own.
    pub fn with(mut self, body: Block) -> (Block, Copies) {
        if let Some(innermost) = loop_at(&mut self.frame, self.depth) {
            innermost.body.extend(body);
        }
        (self.frame, self.copies)
    }
}

impl Expander {
    pub fn worksharing_loop(&mut self, part: Part, body: Block, context: &Context) -> Result<Block> {
        let (loc, mut out) = (part.loc, Vec::new());
        let (flags, chunk) = schedule(part);
        let mut nest = self.nest(part, body, &|_, _| Vec::new(), chunk.is_none(), context)?;
        let chunk = self.hold("chunk", chunk.unwrap_or_else(|| part.long(0)), &mut out);
        let named = self.nameable(&nest.iterators[..nest.depth]);
        let mut inside = Context { in_worksharing: true, iterators: named.clone(), ..context.clone() };
        if part.has(|clause| matches!(clause, Clause::Ordered(Some(_)))) {
            inside.doacross = Some((nest.iterators.clone(), sinks(&nest.body)));
        }
        let counters = self.counters(part, &mut out);
        let number = Expr::binary(BinaryOp::Sub, self.value(counters.seen, loc), part.long(1));
        let body = std::mem::take(&mut nest.body);
        let mut work = [self.prepare_iteration(&nest.copies, &number), self.block(body, &inside)?].concat();
        let has_lanes = part.constructs.contains(&Construct::Simd);
        if has_lanes {
            work = self.lane(part, &nest, number, work);
        }
        let turn = self.turn(part, counters, self.iterator_values(&named, loc), flags, work);
        let (frame, copies) = nest.with(turn);
        let place = self.place(Work::Iterations, part.directive, loc, &named);
        let mut passes = vec![call("lc_team_loop", [place, part.long(flags), chunk], loc)];
        passes.push(self.passes(part, counters, frame, &copies));
        if has_lanes {
            passes = self.lanes(part, &named, passes);
        }
        out.extend(self.shared_work(part, copies, passes));
        Ok(out)
    }

    /// `sections`, or `single`, which is one section.
    pub fn sections(&mut self, part: Part, mut body: Block, context: &Context) -> Result<Block> {
        let (loc, mut out) = (part.loc, Vec::new());
        let is_single = part.constructs[0] == Construct::Single;
        let copies = self.privatise(part, &mut body, &[], true)?;
        let counters = self.counters(part, &mut out);
        let inside = Context { in_worksharing: true, ..context.clone() };
        let (offers, takes) = self.copy_private(part);
        let sections = if is_single { vec![part.mark(Construct::Section, Vec::new(), body)] } else { body };
        let mut frame = Vec::new();
        for section in sections {
            let StmtKind::Parallel(_, body) = section.kind else {
                frame.push(section);
                continue;
            };
            let work = [copies.each.clone(), self.block(body, &inside)?, offers.clone()].concat();
            frame.extend(self.turn(
                part,
                counters,
                vec![part.long(section.loc.line.into()), part.long(0), part.long(0)],
                0,
                work,
            ));
        }
        let place =
            self.place(if is_single { Work::Single } else { Work::Sections }, part.directive, loc, &[]);
        let passes = vec![
            call("lc_team_loop", [place, part.long(0), part.long(0)], loc),
            self.passes(part, counters, frame, &copies),
        ];
        out.extend(self.shared_work(part, copies, passes));
        if !takes.is_empty() {
            out.extend(takes.into_iter().chain([self.barrier(part)]));
        }
        Ok(out)
    }

    pub fn simd(&mut self, part: Part, body: Block, context: &Context) -> Result<Block> {
        let (loc, mut out) = (part.loc, Vec::new());
        let mut nest = self.nest(part, body, &|_, _| Vec::new(), true, context)?;
        let named = self.nameable(&nest.iterators);
        let inside = Context { iterators: [&context.iterators[..], &named].concat(), ..context.clone() };
        let seen = self.register("seen", Ty::LONG, loc, &mut out);
        out.push(self.set(seen, part.long(0), loc));
        let number = Expr::binary(BinaryOp::Sub, self.value(seen, loc), part.long(1));
        let body = std::mem::take(&mut nest.body);
        let work = [self.prepare_iteration(&nest.copies, &number), self.block(body, &inside)?].concat();
        let mut body = vec![self.increment(seen, loc)];
        if !nest.copies.end.is_empty() {
            // Two partial results are enough to show that the reduction is regrouped.
            let is_second = Expr::compare(CompareOp::Eq, number.clone(), part.long(1));
            body.push(when(is_second, [&nest.copies.end[..], &nest.copies.again].concat(), loc));
        }
        body.extend(self.lane(part, &nest, number, work));
        let (frame, Copies { start, last, end, .. }) = nest.with(body);
        let last = (!last.is_empty()).then(|| when(self.value(seen, loc), last, loc));
        Ok([out, start, self.lanes(part, &named, frame), Vec::from_iter(last), end].concat())
    }

    /// Takes a nest apart, and gives it private iterators and the copies that its clauses ask for. `implicit` picks
    /// the variables that are `firstprivate` with no clause.
    pub fn nest(
        &mut self,
        part: Part,
        mut frame: Block,
        implicit: &dyn Fn(&Expander, &Uses) -> Vec<VarId>,
        repeated: bool,
        context: &Context,
    ) -> Result<Nest> {
        let odd = || {
            not_modelled(
                format!("`{}` on a loop that is not in canonical form", part.directive.text),
                part.loc,
            )
        };
        let depth = part
            .find(|clause| if let Clause::Collapse(depth) = clause { Some(*depth as usize) } else { None })
            .unwrap_or(1);
        let ordered = part.find(|clause| if let Clause::Ordered(depth) = clause { *depth } else { None });
        let is_ivdep = part.constructs[0] == Construct::Ivdep;
        let (mut iterators, mut first, mut last) = (Vec::new(), Vec::new(), Vec::new());
        for level in 1..=depth.max(ordered.unwrap_or(0) as usize) {
            match stepped(&self.program, loop_at(&mut frame, level).ok_or_else(odd)?) {
                Some(counter) if is_ivdep => iterators.extend(counter.as_var()),
                Some(counter) => {
                    iterators.push(self.own_iterator(part, &counter, &mut frame, &mut first, &mut last))
                }
                None if is_ivdep => {}
                None => return Err(odd()),
            }
        }
        let outermost = &mut loop_at(&mut frame, 1).ok_or_else(odd)?.body;
        let mut also_first = implicit(self, &Uses::of(outermost));
        also_first.retain(|var| !iterators.contains(var));
        // The iterators have been dealt with, whatever the clauses say of them.
        let mut directive = part.directive.clone();
        for clause in &mut directive.clauses {
            if let Clause::Share(_, vars) | Clause::Linear(vars, _) = clause {
                vars.retain(|var| !iterators.contains(var));
            }
        }
        directive.clauses.push(Clause::Share(Sharing::Shared, iterators.clone()));
        let mut copies = self.privatise(
            Part { directive: &directive, ..part },
            outermost,
            &also_first,
            repeated && depth == 1,
        )?;
        copies.start.extend(first);
        copies.last.extend(last);
        let innermost = loop_at(&mut frame, depth).ok_or_else(odd)?;
        // A condition with a call in it stands at the top of the body.
        let is_test = |stmt: &Stmt| matches!(&stmt.kind, StmtKind::If(_, yes, _) if matches!(yes[..], [Stmt { kind: StmtKind::Break, .. }]));
        let test = innermost
            .body
            .iter()
            .position(is_test)
            .filter(|_| innermost.condition.as_int().is_some() && !is_ivdep);
        let body = innermost.body.split_off(test.map_or(0, |at| at + 1));
        if !is_ivdep {
            require_structured(&body, true, part.directive)?;
            let stored = Uses::of(&body).stored;
            if iterators[..depth].iter().any(|var| stored.contains(var)) {
                return Err(not_modelled(
                    format!("a loop under `{}` whose body changes its iterator", part.directive.text),
                    part.loc,
                ));
            }
        }
        Ok(Nest { frame: self.block(frame, context)?, body, iterators, copies, depth })
    }

    /// The private variable that takes the place of `counter`, the value of an iterator, in `frame`.
    fn own_iterator(
        &mut self,
        part: Part,
        counter: &Expr,
        frame: &mut Block,
        first: &mut Block,
        last: &mut Block,
    ) -> VarId {
        let var = match &counter.kind {
            ExprKind::Load(address) => match address.kind {
                ExprKind::Address(var) => var,
                // A variable at file scope has become a pointer to itself.
                _ => {
                    let pointer = address
                        .as_var()
                        .map(|var| self.program.var(var).clone())
                        .expect("an iterator has a name");
                    let (declared, home) = (Type::of(counter.ty), Home::Memory);
                    let var =
                        self.program.add_var(Var { declared, home, storage: Storage::Automatic, ..pointer });
                    edit::rewrite(frame, &mut |expr| {
                        if expr == &**address {
                            expr.kind = ExprKind::Address(var);
                        }
                    });
                    let copy = self.copy_of(var, frame);
                    first.push(declare(&self.program, copy));
                    return copy;
                }
            },
            _ => counter.as_var().expect("an iterator has a name"),
        };
        if Uses::of(frame).declared.contains(&var) {
            return var;
        }
        let copy = self.copy_of(var, frame);
        first.push(declare(&self.program, copy));
        let clauses = &part.directive.clauses;
        let is_linear = part.directive.has(&Construct::Simd)
            && !listed(clauses, Sharing::Private).contains(&var)
            && !part.has(|clause| matches!(clause, Clause::Nowait));
        if is_linear || listed(clauses, Sharing::LastPrivate).contains(&var) {
            let carry_out = self.set(var, self.value(copy, part.loc), part.loc);
            // A lone SIMD loop leaves its outermost iterator as a serial one does, even with no iterations.
            if part.constructs == [Construct::Simd]
                && !part.has(|clause| matches!(clause, Clause::Collapse(2..)))
            {
                frame.push(carry_out);
            } else {
                last.push(carry_out);
            }
        }
        copy
    }

    fn counters(&mut self, part: Part, out: &mut Block) -> Counters {
        let [seen, wanted] = ["seen", "wanted"].map(|name| self.register(name, Ty::LONG, part.loc, out));
        out.push(self.set(seen, part.long(0), part.loc));
        Counters { seen, wanted }
    }

    /// Counts an iteration, and does its `work` if it is the one that is wanted.
    fn turn(
        &self,
        part: Part,
        Counters { seen, wanted }: Counters,
        names: Vec<Expr>,
        flags: i64,
        work: Block,
    ) -> Block {
        let loc = part.loc;
        let number = Expr::binary(BinaryOp::Sub, self.value(seen, loc), part.long(1));
        let is_wanted = Expr::compare(CompareOp::Eq, number.clone(), self.value(wanted, loc));
        let begin = call_for(wanted, "lc_team_iteration", [number].into_iter().chain(names), loc);
        let fixed = Vec::from_iter((flags & STATIC != 0).then_some(Clause::Schedule(Schedule::Static, None)));
        vec![
            self.increment(seen, loc),
            when(is_wanted, vec![begin, part.mark(Construct::For, fixed, work)], loc),
        ]
    }

    /// Walks `frame` as often as the runtime asks.
    fn passes(
        &mut self,
        part: Part,
        Counters { seen, wanted }: Counters,
        frame: Block,
        copies: &Copies,
    ) -> Stmt {
        let loc = part.loc;
        let is_over = Expr::compare(CompareOp::Eq, self.value(wanted, loc), part.long(NO_MORE_PASSES));
        let mut pass = vec![
            call_for(wanted, "lc_team_pass", [self.value(seen, loc)], loc),
            when(is_over, vec![Stmt::new(StmtKind::Break, loc)], loc),
            self.set(seen, part.long(0), loc),
        ];
        pass.extend(frame);
        if !copies.last.is_empty() {
            let ran_last = self.ask("lc_team_ran_last", [self.value(seen, loc)], loc, &mut pass);
            pass.push(when(ran_last, copies.last.clone(), loc));
        }
        forever(pass, Vec::new(), loc)
    }

    /// What a thread runs for a worksharing construct, from its copies to its barrier.
    fn shared_work(&mut self, part: Part, copies: Copies, passes: Block) -> Block {
        let waits = !part.has(|clause| matches!(clause, Clause::Nowait))
            && !part.directive.has(&Construct::Parallel)
            && part.constructs[0] != Construct::Distribute;
        let before = Vec::from_iter(copies.needs_barrier.then(|| self.barrier(part)));
        [copies.start, before, passes, copies.end, Vec::from_iter(waits.then(|| self.barrier(part)))].concat()
    }

    /// For `copyprivate`: what the thread that runs the `single` does last, and what all do after its barrier.
    fn copy_private(&mut self, part: Part) -> (Block, Block) {
        let (mut offers, mut takes) = (Vec::new(), Vec::new());
        for var in listed(&part.directive.clauses, Sharing::CopyPrivate) {
            let var = self.in_memory(var);
            let offered = self.post(self.program.mention(var, part.loc), &mut offers);
            takes.push(self.copy_from_other(var, offered, part.loc));
        }
        (offers, takes)
    }

    /// Marks `work` as lane `number`. The registers that lanes share and write move to memory.
    fn lane(&mut self, part: Part, nest: &Nest, number: Expr, work: Block) -> Block {
        let construct =
            if part.constructs[0] == Construct::Ivdep { Construct::Ivdep } else { Construct::Simd };
        if construct == Construct::Simd {
            let uses = Uses::of(&work);
            let shared =
                (&uses.stored - &uses.declared).into_iter().filter(|var| !nest.copies.vars.contains(var));
            shared.for_each(|var| _ = self.in_memory(var));
        }
        let own = nest.copies.vars.iter().map(|var| *self.promoted.get(var).unwrap_or(var)).collect();
        let names = self.iterator_values(&self.nameable(&nest.iterators), part.loc);
        let begin = call("lc_team_lane", [number].into_iter().chain(names), part.loc);
        vec![begin, part.mark(construct, vec![Clause::Share(Sharing::Private, own)], work)]
    }

    fn lanes(&mut self, part: Part, named: &[VarId], block: Block) -> Block {
        let stated = part
            .find(|clause| if let Clause::Safelen(lanes) = clause { Some(i64::from(*lanes)) } else { None });
        let mut safelen = part.long(stated.unwrap_or(0));
        if let Some(condition) = part.condition(&Construct::Simd) {
            safelen = Expr::new(
                ExprKind::Select(condition.into(), safelen.into(), part.long(1).into()),
                Ty::LONG,
                part.loc,
            );
        }
        let open = call(
            "lc_team_lanes",
            [self.place(Work::Lanes, part.directive, part.loc, named), safelen],
            part.loc,
        );
        [vec![open], block, vec![call("lc_team_lanes_end", [], part.loc)]].concat()
    }
}

/// The loop at `level` of a nest, counted from 1.
fn loop_at(block: &mut Block, level: usize) -> Option<&mut Loop> {
    let found = block
        .iter_mut()
        .rev()
        .find_map(|stmt| if let StmtKind::Loop(it) = &mut stmt.kind { Some(it) } else { None })?;
    if level <= 1 { Some(found) } else { loop_at(&mut found.body, level - 1) }
}

/// The value of the one named scalar that the loop's step sets.
pub(super) fn stepped(program: &Program, repeat: &Loop) -> Option<Expr> {
    let mut set = repeat.step.iter().filter_map(|stmt| match &stmt.kind {
        StmtKind::Assign(var, _) if repeat.condition.mentions(*var) || !program.var(*var).temporary => {
            Some(program.mention(*var, &stmt.loc))
        }
        StmtKind::Store { address, value } if address.operands().is_empty() => {
            Some(Expr::load(address.clone(), value.ty))
        }
        _ => None,
    });
    set.next().filter(|_| set.next().is_none())
}

/// The runtime's flags for a loop, and its chunk size if that is fixed.
fn schedule(part: Part) -> (i64, Option<Expr>) {
    let (kind, chunk) =
        part.find(|clause| {
            if let Clause::Schedule(kind, chunk) = clause { Some((*kind, chunk.clone())) } else { None }
        })
        .unwrap_or((Schedule::Auto, None));
    let is_composite = part.directive.has(&Construct::Distribute) && part.directive.has(&Construct::Parallel);
    let is_static = match part.constructs[0] {
        Construct::Distribute => part.other("dist_schedule") == Some("static"),
        _ => kind == Schedule::Static && !is_composite,
    };
    let flags = [
        (STATIC, is_static),
        (
            NOWAIT,
            part.constructs[0] == Construct::Distribute
                || part.has(|clause| matches!(clause, Clause::Nowait)),
        ),
        (ORDERED, part.has(|clause| matches!(clause, Clause::Ordered(_)))),
        (SIMD, part.constructs.contains(&Construct::Simd)),
        (COMPOSITE, is_composite),
    ];
    let chunk = chunk.filter(|_| matches!(kind, Schedule::Static | Schedule::Dynamic) && !is_composite);
    (
        flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0).sum(),
        chunk.map(|chunk| chunk.convert(Ty::LONG)),
    )
}

fn sinks(body: &Block) -> usize {
    let mut count = 0;
    walk(body, &mut |stmt| {
        if let StmtKind::Parallel(directive, _) = &stmt.kind {
            count += directive.clauses.iter().filter(|clause| matches!(clause, Clause::Sink(_))).count();
        }
    });
    count
}
