//! From the tree to a [`Scop`], by symbolic execution.
//!
//! The executor walks the tree once. It keeps integer and pointer registers as affine functions of the iterators,
//! and drafts a statement for each assignment of data. What it learns too late to use, such as that a register
//! holds data, it keeps for another pass. What is not affine ends the pass with a finding that says where.
//!
//! - Its values and state: `affine`, `values`, `state`, `draft`, `executor`.
//! - Control: `statements`, `control` (expressions), `loops` with `guesses` and `exits`, `swaps`, `regions`.
//! - Data: `data`, `memory`, `blocks`, `copies`, `keys`, `external`.
//! - Before and after: `inputs`; `finish` with `layout`.

mod affine;
mod blocks;
mod complaint;
mod control;
mod copies;
mod data;
mod draft;
mod executor;
mod exits;
mod external;
mod finish;
mod guesses;
mod inputs;
mod keys;
mod layout;
mod loops;
mod memory;
mod regions;
mod state;
mod statements;
mod swaps;
mod values;

use std::collections::HashSet;

use affine::Form;
use complaint::if_affine;
pub use complaint::not_affine;
pub use executor::Control;
use executor::{Executor, Lessons, outside_assigned};
use finish::{distinct, finish};

use super::scop::Scop;
use crate::ir::{Loc, Program, Stmt, Uses, VarId};
use crate::pair::{Interface, Kernel, Role};
use crate::poly::{self, Set, Space};
use crate::session::Session;
use crate::verdict::Result;

/// isl's operations for one pass over a kernel.
const BUDGET: u64 = 200_000_000;

/// The model of a kernel. Given the model of the `reference`, inputs keep the shapes that they have there.
pub fn extract(
    session: &Session,
    interface: &Interface,
    kernel: &Kernel,
    control: Control,
    reference: Option<&Scop>,
) -> Result<Scop> {
    let entry = kernel.entry();
    let parameters = distinct(interface.sizes().map(|(_, size)| size.name.as_str()));
    let scalars = interface.inputs.iter().zip(&entry.params).filter(|(input, _)| input.role == Role::Scalar);
    let data = scalars.map(|(_, &param)| param).collect();
    model(session, &kernel.program, control, parameters, data, &|executor| {
        executor.bind_inputs(interface, &entry.params, reference)?;
        executor.calls.push((kernel.entry, None));
        let context = executor.state.domain.params();
        executor.body(&entry.body, &entry.loc).map(|()| context)
    })
}

/// The model of some statements, with the integer registers `parameters` as they are on entry. Any other
/// variable from outside is data, and a pointer from outside is the start of an array of its own.
pub fn extract_nest(
    session: &Session,
    program: &Program,
    nest: &[Stmt],
    parameters: &[VarId],
) -> Result<Scop> {
    let named = distinct(parameters.iter().map(|&var| program.var(var).name.as_str()));
    let mut free = Uses::of(nest).outer();
    free.retain(|var| !parameters.contains(var));
    let assigned = outside_assigned(&[nest]);
    let data = free.iter().copied().filter(|&v| program.var(v).ty().is_integer() && !assigned.contains(&v));
    model(session, program, Control::Static, named, data.collect(), &|executor| {
        let context = executor.state.domain.params();
        for (at, &var) in parameters.iter().enumerate() {
            executor.bind_size(var, at);
        }
        free.iter().try_for_each(|&var| executor.bind_free(var))?;
        let loc = nest.first().map_or_else(Loc::default, |stmt| stmt.loc.clone());
        executor.body(nest, &loc).map(|()| context)
    })
}

/// For each input that `--range` bounds by affine expressions, its position and the set of its values.
pub fn ranges(session: &Session, interface: &Interface, scop: &Scop) -> Result<Vec<(usize, Set)>> {
    let (nothing, values) = (Program::default(), Set::universe(&scop.context.space().tuple("", 1)));
    let mut executor = Executor::new(session, &nothing, Control::Static, values.clone(), Lessons::default());
    for (position, (_, size)) in interface.sizes().enumerate() {
        executor.bind_size(size.param, position);
    }
    let (value, mut ranges) = (Form::iterator(&values, 0), Vec::new());
    for (at, input) in interface.inputs.iter().enumerate() {
        let Some((low, high)) = &input.range else { continue };
        let (low, high) =
            (if_affine(executor.exact(low, &values))?, if_affine(executor.exact(high, &values))?);
        let within = |(low, high): (Form, Form)| {
            value.sub(&low).non_negative().intersect(&high.sub(&value).non_negative())
        };
        ranges.extend(low.zip(high).filter(|_| executor.risks.is_empty()).map(|bounds| (at, within(bounds))));
    }
    Ok(ranges)
}

/// Makes passes until one learns nothing. `run` makes one, and returns the context.
fn model(
    session: &Session,
    program: &Program,
    control: Control,
    parameters: Vec<String>,
    data: HashSet<VarId>,
    run: &dyn Fn(&mut Executor) -> Result<Set>,
) -> Result<Scop> {
    let domain = Set::universe(&Space::with_params(&parameters).tuple("", 0));
    let mut lessons = Lessons { data, ..Lessons::default() };
    poly::watched(session, || {
        loop {
            let mut executor = Executor::new(session, program, control, domain.clone(), lessons.clone());
            let context = poly::bounded(BUDGET, || run(&mut executor));
            if executor.lessons == lessons {
                return poly::bounded(BUDGET, || finish(executor, parameters, context?));
            }
            if_affine(context)?;
            lessons = executor.lessons;
        }
    })
}
