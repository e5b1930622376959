//! OpenMP directives back to C, for woven programs that run on real threads.
//!
//! Running a directive's block in serial order is one of its legal schedules, so a directive that only permits
//! overlap (`simd`, Cilk's) is dropped. One that cannot be kept as it is makes the printer decline.

use std::collections::BTreeSet;

use super::{Printer, Weave};
use crate::ir::{
    BinaryOp, Clause, Construct, Depend, Directive, Expr, ExprKind, Home, Loc, Loop, Schedule, Sharing, Stmt,
    StmtKind, Storage, VarId,
};
use crate::verdict::{Finding, Result, Stop};

/// Whether the directive is printed, so that what is born under it must be declared under it.
pub(super) fn is_kept(directive: &Directive) -> bool {
    directive.constructs.iter().any(|construct| name(construct).is_some())
}

impl Printer<'_> {
    pub(super) fn directive(
        &mut self,
        weave: &mut dyn Weave,
        directive: &Directive,
        body: &[Stmt],
        loc: &Loc,
    ) -> Result<()> {
        if directive.constructs.iter().any(|construct| matches!(construct, Construct::Unknown(_))) {
            return Err(cannot_keep(directive, loc, "it is not known"));
        }
        if !is_kept(directive) {
            return self.block(weave, body);
        }
        let mut words: Vec<_> = directive.constructs.iter().filter_map(name).collect();
        let is_atomic =
            directive.constructs.iter().any(|construct| matches!(construct, Construct::Atomic(_)));
        for clause in directive.clauses.iter().filter(|_| !is_atomic) {
            words.extend(self.clause(weave, directive, clause, loc)?);
        }
        let pragma = format!("#pragma omp {}", words.join(" "));
        let mut locals = self.locals(body, false);
        let shares_a_loop =
            [Construct::For, Construct::Loop, Construct::Taskloop].iter().any(|it| directive.has(it));
        if shares_a_loop {
            let Some((Stmt { kind: StmtKind::Loop(repeat), .. }, before)) = body.split_last() else {
                return Err(cannot_keep(directive, loc, "it governs no loop"));
            };
            let (iterator, head) = self
                .canonical(weave, repeat)?
                .ok_or_else(|| cannot_keep(directive, loc, "its loop is not canonical"))?;
            let mut outer = self.locals(before, false);
            outer.extend(locals.take(&iterator));
            locals = &locals - &outer;
            self.open("");
            self.variables(weave, &outer);
            self.block(weave, before)?;
            self.line(pragma + &self.inner_iterators(directive, repeat, &locals));
            self.open(head);
            self.variables(weave, &locals);
            self.loop_body(weave, &repeat.body, None)?;
            self.close();
            self.close();
        } else {
            self.line(pragma);
            let stands_alone = [Construct::Barrier, Construct::Taskwait].iter().any(|it| directive.has(it));
            if !stands_alone {
                self.open("");
                self.variables(weave, &locals);
                let lines = self.style.lines;
                self.style.lines &= !directive.has(&Construct::Sections);
                self.block(weave, body)?;
                self.style.lines = lines;
                self.close();
            }
        }
        Ok(())
    }

    /// The iterator of a loop, and its head in the form that OpenMP requires.
    fn canonical(&mut self, weave: &mut dyn Weave, repeat: &Loop) -> Result<Option<(VarId, String)>> {
        let mut starts = repeat.init.iter().filter(|stmt| !matches!(stmt.kind, StmtKind::Declare(..)));
        let (Some(start), None, [step]) = (starts.next(), starts.next(), &repeat.step[..]) else {
            return Ok(None);
        };
        let (StmtKind::Assign(iterator, first), StmtKind::Assign(_, next)) = (&start.kind, &step.kind) else {
            return Ok(None);
        };
        let (
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), a, b),
            ExprKind::Compare(test, left, right),
        ) = (&next.kind, &repeat.condition.kind)
        else {
            return Ok(None);
        };
        let by = if a.as_var() == Some(*iterator) { b } else { a };
        let (test, bound) = if left.mentions(*iterator) { (*test, right) } else { (test.mirrored(), left) };
        let bound: Expr = (**bound).clone().convert(first.ty);
        let (name, first) = (self.name(*iterator), self.argument(weave, first)?);
        let (bound, by) = (self.expression(weave, &bound)?, self.argument(weave, by)?);
        let head =
            format!("for ({name} = {first}; {name} {} {bound}; {name} {}= {by})", test.symbol(), op.symbol());
        Ok(Some((*iterator, head)))
    }

    /// Only the outermost of a collapsed nest is shared out, so the iterators of the others need a clause.
    fn inner_iterators(&self, directive: &Directive, repeat: &Loop, locals: &BTreeSet<VarId>) -> String {
        let is_listed = |var: &VarId| {
            directive
                .clauses
                .iter()
                .any(|clause| matches!(clause, Clause::Share(_, vars) if vars.contains(var)))
        };
        let (mut clauses, mut repeat) = (String::new(), repeat);
        for _ in 1..directive.collapsed() {
            let Some(StmtKind::Loop(inner)) = repeat.body.last().map(|stmt| &stmt.kind) else { break };
            for var in
                inner.step.iter().filter_map(Stmt::assigned).filter(|v| !locals.contains(v) && !is_listed(v))
            {
                clauses += &format!(" private({})", self.name(var));
            }
            repeat = inner;
        }
        clauses
    }

    fn clause(
        &mut self,
        weave: &mut dyn Weave,
        directive: &Directive,
        clause: &Clause,
        loc: &Loc,
    ) -> Result<Option<String>> {
        Ok(Some(match clause {
            Clause::Share(
                sharing @ (Sharing::Private | Sharing::FirstPrivate | Sharing::LastPrivate | Sharing::Shared),
                vars,
            ) => {
                let mut names = Vec::new();
                for &id in vars {
                    let var = self.program().var(id);
                    if *sharing != Sharing::Shared
                        && (var.home == Home::Memory || var.storage == Storage::Thread)
                    {
                        return Err(cannot_keep(
                            directive,
                            loc,
                            &format!("`{}` is private and in memory", var.name),
                        ));
                    }
                    names.push(self.name(id));
                }
                format!("{}({})", format!("{sharing:?}").to_lowercase(), names.join(", "))
            }
            Clause::Schedule(kind, chunk) => {
                let kind = if *kind == Schedule::Auto { Schedule::Static } else { *kind };
                let chunk = chunk.as_ref().map(|chunk| self.argument(weave, chunk)).transpose()?;
                format!("schedule({kind:?}").to_lowercase()
                    + &chunk.map_or(")".to_owned(), |chunk| format!(", {chunk})"))
            }
            Clause::NumThreads(count) => format!("num_threads({})", self.argument(weave, count)?),
            Clause::Ordered(None) => "ordered".to_owned(),
            Clause::Nowait => "nowait".to_owned(),
            Clause::Nogroup => "nogroup".to_owned(),
            Clause::Depend(kind, items) => {
                let mut cells = Vec::new();
                for item in items {
                    let is_register = self.program().var(item.var).home != Home::Memory;
                    cells.push(match &item.part {
                        Some((address, _)) => format!("((char *){})[0]", self.expression(weave, address)?),
                        None if is_register => self.name(item.var),
                        None => format!("((char *){})[0]", self.name(item.var)),
                    });
                }
                let kind = if *kind == Depend::In { "in" } else { "inout" };
                format!("depend({kind}: {})", cells.join(", "))
            }
            Clause::If(None, condition) => format!("if({})", self.argument(weave, condition)?),
            Clause::Default(None | Some(Sharing::Shared)) if directive.has(&Construct::Task) => {
                "default(shared)".to_owned()
            }
            Clause::Default(None | Some(Sharing::Shared))
            | Clause::Collapse(_)
            | Clause::Safelen(_)
            | Clause::NumTeams(_)
            | Clause::If(..)
            | Clause::Map(..)
            | Clause::Other(..) => return Ok(None),
            _ => return Err(cannot_keep(directive, loc, "one of its clauses is not supported here")),
        }))
    }
}

/// How a construct is printed, if it is.
fn name(construct: &Construct) -> Option<String> {
    let name = match construct {
        Construct::Critical(Some(name)) => return Some(format!("critical({name})")),
        // The check that replaces an atomic statement is more than one access.
        Construct::Atomic(_) => "critical(lc_atomic)",
        Construct::Parallel => "parallel",
        Construct::For => "for",
        Construct::Loop => "loop",
        Construct::Sections => "sections",
        Construct::Section => "section",
        Construct::Single => "single",
        Construct::Masked => "master",
        Construct::Critical(None) => "critical",
        Construct::Barrier => "barrier",
        Construct::Ordered => "ordered",
        Construct::Task => "task",
        Construct::Taskloop => "taskloop",
        Construct::Taskwait => "taskwait",
        Construct::Taskgroup => "taskgroup",
        _ => return None,
    };
    Some(name.to_owned())
}

fn cannot_keep(directive: &Directive, loc: &Loc, why: &str) -> Stop {
    Finding::new("unsupported", format!("`{}` cannot be kept in the woven program: {why}", directive.text))
        .at(loc)
        .note("`loopcheck check` covers it under every schedule")
        .undecided()
}
