//! Calls of functions with no body that take arrays.
//!
//! Such a function is taken as pure. It reads the arrays that it is given, but for those that `--writes` names.
//! One value stands for the whole call; the result and each written cell are functions of it.

use std::collections::HashSet;

use super::affine::Form;
use super::blocks::{Span, spread};
use super::complaint::{complaint, not_affine};
use super::draft::{Operands, Place};
use super::executor::{Control, Executor};
use crate::ir::{Expr, ExprKind, External, Loc, Pure, Ty, VarId};
use crate::verdict::Result;

#[derive(Default)]
struct Arguments {
    operands: Operands,
    /// What the function reads.
    values: Vec<Expr>,
    written: Vec<Written>,
}

struct Written {
    /// `FUNCTION:N`, as in `--writes`.
    name: String,
    start: Place,
    spans: Vec<Span>,
}

impl Executor<'_> {
    pub fn external(
        &mut self,
        callee: &External,
        args: &[Expr],
        result: Option<VarId>,
        loc: &Loc,
    ) -> Result<()> {
        let name = &callee.name;
        let is_opaque = callee.in_library || callee.variadic || callee.result == Ty::Pointer;
        if is_opaque || self.control == Control::Static {
            return Err(not_affine(loc, format!("what the call of `{name}` does is not known")));
        }
        let Arguments { operands, values, written } = self.arguments(callee, args)?;
        let objects: HashSet<usize> = written.iter().map(|block| block.start.base.object).collect();
        if objects.len() < written.len() {
            return Err(not_affine(loc, format!("`{name}` writes one array through two arguments")));
        } else if result.is_none() && written.is_empty() {
            let message = format!("`{name}` has no body and no result, so its effect is not known");
            return Err(not_affine(loc, message));
        }
        let call = self.synthetic(Ty::LONG, loc)?;
        self.draft(call.clone(), operands, apply(name, values, Ty::LONG, loc), loc);
        for block in &written {
            self.write_block(block, call.base.object, loc)?;
        }
        let Some(var) = result else { return Ok(()) };
        if !self.is_data(var) {
            self.learn_data(var)?;
        }
        let (mut operands, target) = (Operands::default(), self.datum_of(var, loc)?);
        let value = apply(&format!("{name}:0"), vec![operands.read(call)], target.ty, loc);
        self.draft(target, operands, value, loc);
        Ok(())
    }

    fn arguments(&mut self, callee: &External, args: &[Expr]) -> Result<Arguments> {
        let (on, mut all) = (self.state.domain.clone(), Arguments::default());
        for (at, arg) in args.iter().enumerate() {
            let (name, bytes) = (format!("{}:{}", callee.name, at + 1), callee.bytes_of(at));
            if arg.ty != Ty::Pointer {
                all.values.push(self.datum(arg, &on, &mut all.operands)?);
            } else if self.session.options.writes.contains(&name) {
                let start = self.block_at(arg)?;
                all.written.push(Written { name, spans: self.spans(&start, bytes)?, start });
            } else if callee.read_only.get(at) != Some(&true) {
                let message = format!("`{}` has no body, and may or may not write this array", callee.name);
                let way_out =
                    format!("make the parameter const, or pass --writes {name} if it writes all of it");
                return Err(complaint(&arg.loc, message).note(way_out).undecided());
            } else if self.has_data(arg) {
                all.values.push(self.gather_block(arg, bytes, &mut all.operands)?);
            } else {
                let start = self.block_at(arg)?;
                all.values.push(all.operands.read(spread(&start, &self.spans(&start, bytes)?)?));
            }
        }
        Ok(all)
    }

    /// Each cell is a function of its position, and of the value of the call that the object `call` holds.
    fn write_block(&mut self, block: &Written, call: usize, loc: &Loc) -> Result<()> {
        let Written { name, start, spans } = block;
        self.for_each(spans, loc, |this| {
            let (mut operands, on) = (Operands::default(), this.state.domain.clone());
            let mut args = vec![operands.read(Place::scalar(call, Ty::LONG, &on, loc))];
            for at in this.path.len() - spans.len()..this.path.len() {
                args.push(operands.index(&Form::iterator(&on, at), Ty::LONG, loc));
            }
            this.draft(spread(start, spans)?, operands, apply(name, args, start.ty, loc), loc);
            Ok(())
        })
    }
}

fn apply(function: &str, args: Vec<Expr>, ty: Ty, loc: &Loc) -> Expr {
    Expr::new(ExprKind::Apply(Pure::Uninterpreted(function.into()), args), ty, loc)
}
