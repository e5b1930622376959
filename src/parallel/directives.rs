//! A directive and its block in; plain statements out. A combined directive is expanded from the outside in.

use super::Work;
use super::expander::{Context, Expander, call, not_modelled, require_structured, when};
use super::part::Part;
use super::sharing::Copies;
use crate::ir::{
    Atomic, BinaryOp, Block, Clause, CompareOp, Construct, Directive, Expr, Loc, Reduce, Sharing, Stmt,
    StmtKind, Storage, Ty, Uses, VarId,
};
use crate::verdict::Result;

/// The clauses that are known only by name, and that either order nothing or are looked for by that name.
const KNOWN_CLAUSES: &str = "seq_cst acquire release acq_rel relaxed hint mergeable untied priority affinity \
    grainsize num_tasks proc_bind order bind simdlen aligned nontemporal monotonic nonmonotonic threads simd \
    device defaultmap dist_schedule thread_limit enter exit update use_device_ptr use_device_addr \
    is_device_ptr has_device_addr allocate flush";

impl Expander {
    pub fn directive(
        &mut self,
        directive: &Directive,
        body: Block,
        loc: &Loc,
        context: &Context,
    ) -> Result<Block> {
        for clause in &directive.clauses {
            match clause {
                Clause::Other(name, _) if !KNOWN_CLAUSES.split_whitespace().any(|known| known == name) => {
                    return Err(not_modelled(format!("the clause `{name}` of `{}`", directive.text), loc));
                }
                Clause::Reduction(Reduce::Declared(name), _) => {
                    return Err(not_modelled(format!("the declared reduction `{name}`"), loc));
                }
                _ => {}
            }
        }
        self.construct(Part { directive, loc, constructs: &directive.constructs }, body, context)
    }

    pub fn construct(&mut self, part: Part, body: Block, context: &Context) -> Result<Block> {
        let Some(construct) = part.constructs.first() else { return self.block(body, context) };
        let loc = part.loc;
        if !matches!(construct, Construct::CilkScope) {
            require_structured(&body, false, part.directive)?;
        }
        match construct {
            Construct::Parallel | Construct::Teams => self.team(part, body, context),
            Construct::Distribute if part.constructs.get(1) == Some(&Construct::Parallel) => {
                self.construct(part.inner(), body, context)
            }
            Construct::Loop if context.in_worksharing || part.other("bind") == Some("thread") => {
                self.simd(part, body, context)
            }
            Construct::For | Construct::Distribute | Construct::Loop => {
                self.worksharing_loop(part, body, context)
            }
            Construct::Simd | Construct::Ivdep => self.simd(part, body, context),
            Construct::Sections | Construct::Single => self.sections(part, body, context),
            Construct::Masked => self.masked(part, body, context),
            Construct::Critical(name) => self.critical(part, name, body, context),
            Construct::Atomic(kind) => {
                let orders =
                    part.directive.clauses.iter().filter(|clause| matches!(clause, Clause::Other(..)));
                let mut out =
                    vec![part.mark(construct.clone(), orders.cloned().collect(), self.block(body, context)?)];
                out.extend((*kind != Atomic::Update).then(|| call("lc_team_poll", [], loc)));
                Ok(out)
            }
            Construct::Barrier => Ok(vec![self.barrier(part)]),
            Construct::Flush => Ok(vec![call("lc_team_flush", [], loc), call("lc_team_poll", [], loc)]),
            Construct::Taskyield => Ok(vec![call("lc_team_poll", [], loc)]),
            Construct::Ordered => self.ordered(part, body, context),
            Construct::Task => self.task(part, body, context),
            Construct::Taskloop | Construct::CilkFor => self.taskloop(part, body, context),
            Construct::Taskwait if part.directive.clauses.is_empty() => {
                Ok(vec![call("lc_team_taskwait", [], loc)])
            }
            Construct::Taskwait => Ok(self.as_task(part, body, context)),
            Construct::Taskgroup => {
                let (open, close) = (call("lc_team_group", [], loc), call("lc_team_group_end", [], loc));
                Ok([vec![open], self.block(body, context)?, vec![close]].concat())
            }
            Construct::Target => self.target(part, body, context),
            Construct::TargetData => {
                let body = self.block(body, context)?;
                Ok(self.as_task(part, body, context))
            }
            Construct::CilkSpawn => self.cilk_spawn(part, body, context),
            Construct::CilkSync => {
                Ok(vec![call("lc_team_group_end", [], loc), call("lc_team_group", [], loc)])
            }
            Construct::CilkScope => self.cilk_scope(body, loc, context),
            Construct::Section | Construct::Unknown(_) => {
                Err(not_modelled(format!("`{}`", part.directive.text), loc))
            }
        }
    }

    pub fn barrier(&mut self, part: Part) -> Stmt {
        call("lc_team_barrier", [self.place(Work::Nothing, part.directive, part.loc, &[])], part.loc)
    }

    fn team(&mut self, part: Part, mut body: Block, context: &Context) -> Result<Block> {
        let (loc, is_league) = (part.loc, part.constructs[0] == Construct::Teams);
        let mut out = Vec::new();
        let size = self.team_size(part, is_league, &mut out);
        let mut work = self.copy_in(part, &mut out);
        let Copies { start, end, vars, .. } = self.privatise(part, &mut body, &[], false)?;
        let uses = Uses::of(&body);
        let mut shared = uses.outer();
        shared.retain(|var| !vars.contains(var));
        let inside = Context { shared, iterators: context.iterators.clone(), ..Context::default() };
        work.extend([start, self.construct(part.inner(), body, &inside)?, end].concat());
        let member = self.outline(part.directive, work, loc, &mut out);
        let place = self.place(if is_league { Work::Teams } else { Work::Threads }, part.directive, loc, &[]);
        out.push(call("lc_team_fork", [place, member, size, part.long(is_league.into())], loc));
        Ok(out)
    }

    /// 0 if the program leaves it open.
    fn team_size(&mut self, part: Part, is_league: bool, out: &mut Block) -> Expr {
        let asked = part.find(|clause| match (clause, is_league) {
            (Clause::NumThreads(size), false) | (Clause::NumTeams(size), true) => {
                Some(size.clone().convert(Ty::LONG))
            }
            _ => None,
        });
        let asked = asked.unwrap_or_else(|| part.long(0));
        let Some(condition) = part.condition(&Construct::Parallel).filter(|_| !is_league) else {
            return asked;
        };
        let size = self.register("size", Ty::LONG, part.loc, out);
        out.push(self.set(size, part.long(1), part.loc));
        // The mark tells a check that what hangs on this branch is the whole region.
        let goes_parallel = part.mark(Construct::Parallel, Vec::new(), vec![self.set(size, asked, part.loc)]);
        out.push(when(condition, vec![goes_parallel], part.loc));
        self.value(size, part.loc)
    }

    /// What each member runs first for `copyin`; `out` gets what the primary thread runs before the region.
    fn copy_in(&mut self, part: Part, out: &mut Block) -> Block {
        let mut copies = Vec::new();
        for var in part.directive.listed(Sharing::CopyIn) {
            let primary = self.hold("primary", self.program.mention(var, part.loc), out);
            copies.push(self.copy_from_other(var, primary, part.loc));
        }
        if !copies.is_empty() {
            copies.push(self.barrier(part));
        }
        copies
    }

    /// Gives a variable in memory the value of another thread's, which may be this very one.
    pub fn copy_from_other(&self, var: VarId, other: Expr, loc: &Loc) -> Stmt {
        let own = self.program.mention(var, loc);
        let differs = Expr::compare(CompareOp::Ne, own.clone(), other.clone());
        when(differs, vec![Stmt::new(StmtKind::copy(own, other, self.bytes(var, loc)), loc)], loc)
    }

    fn masked(&mut self, part: Part, mut body: Block, context: &Context) -> Result<Block> {
        let filter =
            part.find(|clause| if let Clause::Filter(thread) = clause { Some(thread.clone()) } else { None });
        let Copies { start: mut out, end, .. } = self.privatise(part, &mut body, &[], false)?;
        let is_mine =
            self.ask("lc_team_masked", [filter.unwrap_or_else(|| part.long(0))], part.loc, &mut out);
        let work = part.mark(Construct::Masked, Vec::new(), self.construct(part.inner(), body, context)?);
        out.push(when(is_mine, vec![work], part.loc));
        Ok([out, end].concat())
    }

    fn critical(
        &mut self,
        part: Part,
        name: &Option<String>,
        body: Block,
        context: &Context,
    ) -> Result<Block> {
        if !self.criticals.contains(name) {
            self.criticals.push(name.clone());
        }
        let number =
            part.long(self.criticals.iter().position(|known| known == name).unwrap_or_default() as i64);
        let place = self.place(Work::Nothing, part.directive, part.loc, &[]);
        Ok(vec![
            call("lc_team_critical", [place, number.clone()], part.loc),
            part.mark(part.constructs[0].clone(), Vec::new(), self.block(body, context)?),
            call("lc_team_critical_end", [number], part.loc),
        ])
    }

    fn ordered(&mut self, part: Part, body: Block, context: &Context) -> Result<Block> {
        let (loc, place) = (part.loc, self.place(Work::Nothing, part.directive, part.loc, &[]));
        if !part.has(|clause| matches!(clause, Clause::Sink(_) | Clause::Source)) {
            let region = part.mark(Construct::Ordered, Vec::new(), self.block(body, context)?);
            if part.other("simd").is_some() && part.other("threads").is_none() {
                return Ok(vec![region]);
            }
            return Ok(vec![
                call("lc_team_ordered", [place], loc),
                region,
                call("lc_team_ordered_end", [], loc),
            ]);
        }
        let Some((iterators, sinks)) = &context.doacross else {
            return Err(not_modelled(
                format!("`{}` outside a loop with `ordered(n)`", part.directive.text),
                loc,
            ));
        };
        let event = |clause: &Clause| match clause {
            Clause::Sink(iteration) => {
                Some(call("lc_team_sink", [place.clone(), hash(iteration.clone(), loc)], loc))
            }
            Clause::Source => {
                let iteration = iterators.iter().map(|&var| self.value(var, loc)).collect();
                Some(call("lc_team_source", [hash(iteration, loc), part.long(*sinks as i64)], loc))
            }
            _ => None,
        };
        Ok(part.directive.clauses.iter().filter_map(event).collect())
    }

    /// On the host, what is mapped is shared, and a scalar that is not mapped is `firstprivate`.
    fn target(&mut self, part: Part, mut body: Block, context: &Context) -> Result<Block> {
        let sentence = "target regions run on the host, where they share its memory".to_owned();
        self.scope.extend((!self.scope.contains(&sentence)).then_some(sentence));
        let uses = Uses::of(&body);
        let copied = target_copies(part.directive, &uses)
            .filter(|&var| self.scalar(var).is_some() && self.program.var(var).storage == Storage::Automatic);
        let copied: Vec<_> = copied.collect();
        let Copies { start, .. } = self.privatise(part, &mut body, &copied, false)?;
        let body = self.construct(part.inner(), body, context)?;
        Ok([start, self.as_task(part, body, context)].concat())
    }
}

/// The variables of which a target region changes a copy, if they are automatic scalars.
pub(super) fn target_copies<'a>(directive: &Directive, uses: &'a Uses) -> impl Iterator<Item = VarId> + 'a {
    let speaks = |clause: &&Clause| !matches!(clause, Clause::Share(Sharing::Shared, _) | Clause::Depend(..));
    let named: Vec<VarId> = directive.clauses.iter().filter(speaks).flat_map(Clause::vars).collect();
    let maps_all = directive.clauses.iter().any(
        |clause| matches!(clause, Clause::Other(name, text) if name == "defaultmap" && text.contains("from")),
    );
    let is_changed =
        |var: &VarId| (uses.changes(*var) || uses.listed.contains(var)) && !uses.declared.contains(var);
    uses.mentioned().into_iter().filter(is_changed).filter(move |var| !maps_all && !named.contains(var))
}

/// One number for an iteration of a doacross nest.
fn hash(iteration: Vec<Expr>, loc: &Loc) -> Expr {
    iteration.into_iter().fold(Expr::int(0, Ty::ULONG, loc), |hash, value| {
        let spread = Expr::binary(BinaryOp::Mul, hash, Expr::int(0x9e37_79b9_7f4a_7c15, Ty::ULONG, loc));
        Expr::binary(BinaryOp::Add, spread, value.convert(Ty::LONG).convert(Ty::ULONG))
    })
}
