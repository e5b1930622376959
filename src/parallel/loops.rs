//! Worksharing loops, sections and SIMD loops in; loops that ask the runtime which iterations to run, out.
//!
//! No trip count is computed. Each thread walks the whole nest, counting, and runs the body when the count is the
//! one that it was told to want. So any canonical nest will do, rectangular or not.

use super::Work;
use super::expander::{Context, Expander, call, call_for, forever, when};
use super::nest::Nest;
use super::part::Part;
use super::sharing::Copies;
use crate::ir::{
    BinaryOp, Block, Clause, CompareOp, Construct, Expr, Loc, Schedule, Sharing, Stmt, StmtKind, Ty, Uses,
    VarId, walk,
};
use crate::verdict::Result;

/// `LC_LOOP_*` and `LC_NO_MORE_PASSES` in the runtime.
const STATIC: i64 = 1;
const NOWAIT: i64 = 2;
const ORDERED: i64 = 4;
const SIMD: i64 = 8;
const COMPOSITE: i64 = 16;
const NO_MORE_PASSES: i64 = -2;

/// The registers through which a thread follows a worksharing construct.
#[derive(Clone, Copy)]
struct Counters {
    seen: VarId,
    wanted: VarId,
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
        let number = self.last_counted(counters.seen, loc);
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
        let number = self.last_counted(seen, loc);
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

    fn counters(&mut self, part: Part, out: &mut Block) -> Counters {
        let [seen, wanted] = ["seen", "wanted"].map(|name| self.register(name, Ty::LONG, part.loc, out));
        out.push(self.set(seen, part.long(0), part.loc));
        Counters { seen, wanted }
    }

    /// The number of the iteration that `seen` has just counted.
    fn last_counted(&self, seen: VarId, loc: &Loc) -> Expr {
        Expr::binary(BinaryOp::Sub, self.value(seen, loc), Expr::long(1, loc))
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
        let number = self.last_counted(seen, loc);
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
        for var in part.directive.listed(Sharing::CopyPrivate) {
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
            safelen = Expr::select(condition, safelen, part.long(1));
        }
        let open = call(
            "lc_team_lanes",
            [self.place(Work::Lanes, part.directive, part.loc, named), safelen],
            part.loc,
        );
        [vec![open], block, vec![call("lc_team_lanes_end", [], part.loc)]].concat()
    }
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
