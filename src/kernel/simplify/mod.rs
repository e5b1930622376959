//! A kernel in; the same with its small helpers inlined and its small objects in registers, out.
//!
//! So code that is affine but spread over functions becomes affine, and a statement reads the same with and without
//! its helpers. Each function is simplified before its callers are.

mod fills;
mod formula;
mod inline;
mod lifetimes;
mod scalars;
mod temporaries;

use std::collections::BTreeSet;

use crate::ir::{FunctionId, Program, Uses};
use crate::pair::Kernel;
use crate::session::Session;
use crate::verdict::Result;
use inline::Inliner;

pub fn simplify(session: &Session, kernel: &mut Kernel) -> Result<()> {
    let framed = lifetimes::end(kernel);
    let (program, entry) = (&mut kernel.program, kernel.entry);
    let mut inliner = Inliner::new(program, entry);
    let mut order = Vec::new();
    callees_first(program, entry, &mut BTreeSet::new(), &mut order);
    for id in order {
        session.proceed()?;
        let mut body = std::mem::take(&mut program.function_mut(id).body);
        inliner.inline(program, &mut body);
        temporaries::remove(program, &mut body);
        if scalars::promote_locals(program, &mut body) {
            temporaries::remove(program, &mut body);
        }
        program.function_mut(id).body = body;
        if id != entry && !framed.contains(&id) {
            inliner.offer(program, id);
        }
    }
    scalars::promote_statics(program, entry);
    fills::expand(kernel);
    Ok(())
}

fn callees_first(
    program: &Program,
    id: FunctionId,
    seen: &mut BTreeSet<FunctionId>,
    order: &mut Vec<FunctionId>,
) {
    if seen.insert(id) {
        for callee in Uses::of(&program.function(id).body).functions {
            callees_first(program, callee, seen, order);
        }
        order.push(id);
    }
}
