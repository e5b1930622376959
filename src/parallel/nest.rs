//! The loops under a directive in; their frame, their body and their private iterators, out.

use super::expander::{Context, Expander, not_modelled, require_structured};
use super::part::Part;
use super::sharing::Copies;
use crate::ir::edit::{self, declare};
use crate::ir::{
    Block, Clause, Construct, Expr, ExprKind, Home, Loop, Program, Sharing, Stmt, StmtKind, Storage, Type,
    Uses, Var, VarId,
};
use crate::verdict::Result;

/// The loops that a directive governs.
pub(super) struct Nest {
    /// The whole of it, with the innermost body taken out.
    pub frame: Block,
    pub body: Block,
    pub iterators: Vec<VarId>,
    pub copies: Copies,
    pub depth: usize,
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
        let depth = part.directive.collapsed();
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

        let is_linear = part.directive.has(&Construct::Simd)
            && !part.directive.listed(Sharing::Private).contains(&var)
            && !part.has(|clause| matches!(clause, Clause::Nowait));
        if is_linear || part.directive.listed(Sharing::LastPrivate).contains(&var) {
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

/// The loop at `level` of a nest, counted from 1.
pub(super) fn loop_in(block: &Block, level: usize) -> Option<&Loop> {
    let found = block
        .iter()
        .rev()
        .find_map(|stmt| if let StmtKind::Loop(it) = &stmt.kind { Some(it) } else { None })?;
    if level <= 1 { Some(found) } else { loop_in(&found.body, level - 1) }
}

fn loop_at(block: &mut Block, level: usize) -> Option<&mut Loop> {
    let found = block
        .iter_mut()
        .rev()
        .find_map(|stmt| if let StmtKind::Loop(it) = &mut stmt.kind { Some(it) } else { None })?;
    if level <= 1 { Some(found) } else { loop_at(&mut found.body, level - 1) }
}
