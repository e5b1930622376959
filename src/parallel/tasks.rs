//! OpenMP's tasks and Cilk's spawns in; their bodies, in place and between two calls of the runtime, out.

use super::Work;
use super::expander::{Context, Expander, call, forever, when};
use super::part::Part;
use super::sharing::Copies;
use crate::ir::{
    BinaryOp, Block, Clause, Construct, Depend, Expr, ExprKind, Home, Loc, Sharing, Stmt, StmtKind, Storage,
    Ty, Uses, VarId, holds,
};
use crate::verdict::{Finding, Result};

/// `LC_TASK_*` in the runtime.
const DEFERRED: i64 = 1;
const FINAL: i64 = 2;
const ANYWHERE: i64 = 4;

impl Expander {
    pub fn task(&mut self, part: Part, mut body: Block, context: &Context) -> Result<Block> {
        let uses = Uses::of(&body);
        let implicit = self.copied_by_tasks(part, &uses, context);
        let first = [part.directive.listed(Sharing::FirstPrivate), implicit.clone()].concat();
        if let Some(&var) = first.iter().find(|&&var| uses.changes(var) && part.other("mergeable").is_some())
        {
            let name = &self.program.var(var).name;
            let message = format!(
                "a mergeable task changes `{name}`, which is its own copy or the original as the runtime chooses"
            );
            self.doubt.get_or_insert(
                Finding::new("unspecified", message)
                    .at(part.loc)
                    .note(format!("add `shared({name})`, or remove `mergeable`")),
            );
        }
        let copies = self.privatise(part, &mut body, &implicit, false)?;
        let body = self.block(body, context)?;
        self.share_with_task(part, &body, &copies, context);
        let flags = flags(part, &Construct::Task);
        Ok([copies.start, self.in_task(part, flags, &context.iterators, &copies.vars, body)].concat())
    }

    /// Each iteration is a task of its own, since the program cannot know where the runtime will divide them.
    pub fn taskloop(&mut self, part: Part, body: Block, context: &Context) -> Result<Block> {
        let (loc, is_cilk, mut out) = (part.loc, part.constructs[0] == Construct::CilkFor, Vec::new());
        let implicit = |this: &Expander, uses: &Uses| {
            if is_cilk { Vec::new() } else { this.copied_by_tasks(part, uses, context) }
        };
        let mut nest = self.nest(part, body, &implicit, false, context)?;
        self.note_carried_copies(part, &nest.copies, &nest.body);
        let seen = self.register("seen", Ty::LONG, loc, &mut out);
        out.push(self.set(seen, part.long(0), loc));
        let mut body = std::mem::take(&mut nest.body);
        if holds(&body, &|stmt| matches!(stmt.kind, StmtKind::Continue)) {
            body = vec![forever(body, vec![Stmt::new(StmtKind::Break, loc)], loc)];
        }
        let inside = Context { iterators: nest.iterators.clone(), scopes: 0, ..context.clone() };
        let body = self.cilk_scope_if_needed(body, loc, &inside)?;
        self.share_with_task(part, &body, &nest.copies, context);
        let work =
            [self.prepare_iteration(&nest.copies, &self.value(seen, loc)), body, nest.copies.end.clone()]
                .concat();
        let flags = if is_cilk { part.long(DEFERRED | ANYWHERE) } else { flags(part, &Construct::Taskloop) };
        let flags = self.hold("flags", flags, &mut out);
        let is_iterator =
            |stmt: &Stmt| matches!(stmt.kind, StmtKind::Declare(var, _) if nest.iterators.contains(&var));
        let (iterators, start): (Block, Block) =
            std::mem::take(&mut nest.copies.start).into_iter().partition(is_iterator);
        let task = self.in_task(part, flags, &nest.iterators, &nest.copies.vars, work);
        let (mut frame, copies) = nest.with([start, task, vec![self.increment(seen, loc)]].concat());
        if !part.has(|clause| matches!(clause, Clause::Nogroup)) {
            frame = [vec![call("lc_team_group", [], loc)], frame, vec![call("lc_team_group_end", [], loc)]]
                .concat();
        }
        let last = (!copies.last.is_empty()).then(|| when(self.value(seen, loc), copies.last, loc));
        Ok([out, iterators, frame, Vec::from_iter(last)].concat())
    }

    /// The block as it is, or as a task if the directive has `nowait` or `depend`.
    pub fn as_task(&mut self, part: Part, body: Block, context: &Context) -> Block {
        let is_deferred = part.has(|clause| matches!(clause, Clause::Nowait));
        if !is_deferred && !part.has(|clause| matches!(clause, Clause::Depend(..))) {
            return body;
        }
        for clause in &part.directive.clauses {
            if let Clause::Map(_, list) = clause {
                list.iter().filter(|item| item.part.is_none()).for_each(|item| _ = self.in_memory(item.var));
            }
        }
        self.in_task(
            part,
            part.long(if is_deferred { DEFERRED | ANYWHERE } else { 0 }),
            &context.iterators,
            &[],
            body,
        )
    }

    pub fn cilk_spawn(&mut self, part: Part, body: Block, context: &Context) -> Result<Block> {
        let body = self.cilk_scope_if_needed(body, part.loc, &Context { scopes: 0, ..context.clone() })?;
        self.share_with_task(part, &body, &Copies::default(), context);
        Ok(self.in_task(part, part.long(DEFERRED | ANYWHERE), &context.iterators, &[], body))
    }

    /// A block at whose end all that it has spawned is joined.
    pub fn cilk_scope(&mut self, body: Block, loc: &Loc, context: &Context) -> Result<Block> {
        let body = self.block(body, &Context { scopes: context.scopes + 1, ..context.clone() })?;
        Ok([vec![call("lc_team_group", [], loc)], body, vec![call("lc_team_group_end", [], loc)]].concat())
    }

    pub fn cilk_scope_if_needed(&mut self, body: Block, loc: &Loc, context: &Context) -> Result<Block> {
        let spawns = |stmt: &Stmt| matches!(&stmt.kind, StmtKind::Parallel(it, _) if it.has(&Construct::CilkSpawn) || it.has(&Construct::CilkSync));
        if holds(&body, &spawns) { self.cilk_scope(body, loc, context) } else { self.block(body, context) }
    }

    /// With no clause, a task copies whatever the whole team does not share.
    fn copied_by_tasks(&self, part: Part, uses: &Uses, context: &Context) -> Vec<VarId> {
        if part.has(|clause| matches!(clause, Clause::Default(Some(_)))) {
            return Vec::new();
        }
        let is_copied = |var: &VarId| {
            self.program.var(*var).storage == Storage::Automatic && !context.shared.contains(var)
        };
        self.unlisted(part, uses).into_iter().filter(is_copied).collect()
    }

    /// Moves to memory the registers that a task shares with its creator. Those of the whole team are left to the
    /// team, and a spawn has only read its arguments.
    fn share_with_task(&mut self, part: Part, body: &Block, copies: &Copies, context: &Context) {
        let uses = Uses::of(body);
        let is_cilk = matches!(part.constructs[0], Construct::CilkSpawn | Construct::CilkFor);
        let mut shared = if is_cilk { uses.stored.clone() } else { uses.mentioned() };
        shared.retain(|var| {
            !uses.declared.contains(var) && !copies.vars.contains(var) && !context.shared.contains(var)
        });
        let is_named = |var: &VarId| {
            part.directive.listed(Sharing::Shared).contains(var)
                || (part.has(|clause| matches!(clause, Clause::Default(Some(Sharing::Shared))))
                    && !self.program.var(*var).temporary)
        };
        shared.retain(|var| uses.stored.contains(var) || is_named(var));
        shared.into_iter().for_each(|var| _ = self.in_memory(var));
    }

    /// A task of a `taskloop` may get several iterations, which then have one copy between them.
    fn note_carried_copies(&mut self, part: Part, copies: &Copies, body: &Block) {
        let uses = Uses::of(body);
        let is_filled = |var: VarId| {
            let fills = |stmt: &Stmt| match &stmt.kind {
                StmtKind::Assign(to, value) => {
                    *to == var && value.any(&|e| matches!(e.kind, ExprKind::Var(_) | ExprKind::Load(_)))
                }
                StmtKind::Store { address: to, .. } | StmtKind::Copy { to, .. } => to.mentions(var),
                _ => false,
            };
            copies.start.iter().any(fills)
        };
        if let Some(&var) = copies.vars.iter().find(|&&var| uses.changes(var) && is_filled(var)) {
            let message = format!(
                "`{}` may or may not pass from one iteration to the next, as the tasks are divided",
                self.program.var(var).name
            );
            self.unordered.get_or_insert(Finding::new("schedule", message).at(part.loc));
        }
    }

    /// `own` are the copies that were made for the task.
    fn in_task(&mut self, part: Part, flags: Expr, iterators: &[VarId], own: &[VarId], body: Block) -> Block {
        let (loc, mut out, mut opening) = (part.loc, Vec::new(), Vec::new());
        for clause in &part.directive.clauses {
            let Clause::Depend(kind, list) = clause else { continue };
            let kind = [Depend::In, Depend::Out, Depend::MutexInOutSet]
                .iter()
                .position(|it| it == kind)
                .unwrap_or_default();
            for item in list {
                let address = match &item.part {
                    Some((address, _)) => address.clone(),
                    None => {
                        let var = self.in_memory(item.var);
                        self.program.mention(var, loc)
                    }
                };
                opening.push(call(
                    "lc_team_depend",
                    [part.long(kind as i64), self.hold("item", address, &mut out)],
                    loc,
                ));
            }
        }
        let own = own.iter().map(|var| *self.promoted.get(var).unwrap_or(var));
        let own = own.filter(|&var| self.program.var(var).home == Home::Memory);
        opening.extend(own.map(|var| call("lc_team_give", [self.program.mention(var, loc)], loc)));
        let named = self.nameable(&iterators[iterators.len().saturating_sub(3)..]);
        let place = self.place(Work::Task, part.directive, loc, &named);
        out.push(call(
            "lc_team_task",
            [place, flags].into_iter().chain(self.iterator_values(&named, loc)),
            loc,
        ));
        [out, opening, vec![part.mark(Construct::Task, Vec::new(), body), call("lc_team_task_end", [], loc)]]
            .concat()
    }
}

fn flags(part: Part, construct: &Construct) -> Expr {
    let flag = |condition: Option<Expr>, flag: i64, otherwise: i64| match condition {
        Some(test) => Expr::select(test, part.long(flag), part.long(0)),
        None => part.long(otherwise),
    };
    let is_final =
        part.find(|clause| if let Clause::Final(test) = clause { Some(test.clone()) } else { None });
    Expr::binary(
        BinaryOp::BitOr,
        flag(part.condition(construct), DEFERRED, DEFERRED),
        flag(is_final, FINAL, 0),
    )
}
