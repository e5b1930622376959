//! The C that tells the runtime about a pair's inputs.

use serde_json::{Value, json};

use super::landmarks;
use crate::emit::{self, Plain, Printer, Style, Tables, c_type};
use crate::flow::{Flow, Origin, accesses};
use crate::ir::{Expr, ExprKind, VarId};
use crate::pair::{Contents, Input, Pair, Role, Room, Side, Target};
use crate::verdict::{Finding, Result};

/// Defines what `core.h` says that the harness does, and all that `tables` holds, so it is made after the
/// kernels. `printed` lists the sides that the executable has. It needs `core.h` before it.
pub fn harness(pair: &Pair, printed: &[Side], tables: &mut Tables) -> Result<String> {
    let flow = Flow::new(&pair.reference, &pair.interface);
    let mut out = Printer::new(&pair.reference, &flow, Side::Reference, Style::default(), tables);
    let inputs: Vec<_> =
        pair.interface.inputs.iter().map(|input| describe(pair, &mut out, input)).collect::<Result<_>>()?;
    let declaration = |(_, size): (usize, &Input)| {
        format!("{} {}", c_type(pair.reference.program.var(size.param).ty()), out.name(size.param))
    };
    let sizes: Vec<_> = pair.interface.sizes().map(declaration).collect();
    let helpers = out.finish();
    let absent: Vec<_> =
        Side::BOTH.iter().filter(|side| !printed.contains(side)).map(|side| side.prefix()).collect();
    let values = json!({
        "inputs": inputs, "sizes": sizes, "helpers": helpers, "absent": absent, "elastic": flow.is_steered_by_data(),
        "constants": landmarks::thresholds(pair), "definitions": tables.definitions(), "branches": tables.branches.len(),
    });
    Ok(emit::render(include_str!("../../templates/harness.c"), values))
}

fn describe(pair: &Pair, out: &mut Printer, input: &Input) -> Result<Value> {
    let mut print = |expr: &Expr| {
        let is_size = |var| pair.interface.sizes().any(|(_, size)| size.param == var);
        if expr.loads() || expr.any(&|e| e.as_var().is_some_and(|var| !is_size(var))) {
            let message = format!("the extent of `{}` depends on more than the sizes", input.name);
            return Err(Finding::new("unsupported", message).at(&input.loc).undecided());
        }
        out.expression(&mut Plain, expr)
    };
    let dimensions = input.ty.dimensions().0;
    let mut extents = Vec::new();
    for (d, extent) in dimensions.iter().enumerate() {
        extents.extend(extent.map(&mut print).transpose()?.map(|extent| (d, extent)));
    }
    let mut range = Vec::new();
    if let Some((low, high)) = &input.range {
        range.push((print(low)?, print(high)?));
    }
    let role = match input.role {
        Role::Size { .. } => "LC_SIZE",
        Role::Scalar => "LC_SCALAR",
        Role::Array { .. } => "LC_ARRAY",
    };
    let (contents, target) = match input.contents {
        Contents::Any => ("LC_ANY", Target::default()),
        Contents::Indices(target) => ("LC_INDICES", target),
        Contents::GuardedIndices(target) => ("LC_GUARDED_INDICES", target),
        Contents::Sorted => ("LC_SORTED", Target::default()),
        Contents::Increasing => ("LC_INCREASING", Target::default()),
        Contents::Offsets(target) => ("LC_OFFSETS", target),
    };
    Ok(json!({
        "origin": out.tables.origin_value(&input.name, &input.ty, &input.loc)?,
        "role": role,
        "output": u8::from(input.role == Role::Array { output: true }),
        "open": u8::from(dimensions.first() == Some(&None)),
        "room": if pair.is_scratch(input) { Room::All } else { pair.interface.room } as u8,
        "contents": contents,
        "first": target.first,
        "target": target.extent,
        "single": u8::from(dimensions == [None] && is_one_element(pair, input)),
        "widest_access": widest_access(pair, out.flow, input),
        "extents": extents,
        "range": range,
    }))
}

/// The bytes of the widest scalar that the reference reads or writes in an input.
fn widest_access(pair: &Pair, flow: &Flow, input: &Input) -> u64 {
    let own = pair.interface.inputs.iter().position(|other| other.param == input.param).map(Origin::Input);
    let mut widest = 0;
    pair.reference.walk(&mut |stmt| {
        for (address, ty) in accesses(stmt) {
            if ty.bytes() > widest && own.is_some_and(|own| flow.origins(address).contains(&own)) {
                widest = ty.bytes();
            }
        }
    });
    widest
}

/// Whether all that the reference does with a pointer is to reach the first element, or its fields.
fn is_one_element(pair: &Pair, input: &Input) -> bool {
    let bytes = input.ty.dimensions().1.bytes(&input.loc).and_then(|bytes| bytes.as_int());
    let (mut uses, mut plain_uses) = (0, 0);
    pair.reference.walk(&mut |stmt| {
        stmt.walk_exprs(&mut |e| uses += usize::from(e.as_var() == Some(input.param)));
        uses += usize::from(stmt.assigned() == Some(input.param));
        let is_first =
            |(address, _): &(&Expr, _)| offset(address, input.param).is_some_and(|at| Some(at) < bytes);
        plain_uses += accesses(stmt).into_iter().filter(is_first).count();
    });
    uses > 0 && uses == plain_uses
}

/// How far an address is past a pointer, if that is a constant.
fn offset(address: &Expr, pointer: VarId) -> Option<i128> {
    match &address.kind {
        ExprKind::Index { base, index, stride } => {
            Some(offset(base, pointer)? + index.as_int().filter(|&index| index >= 0)? * stride.as_int()?)
        }
        _ => (address.as_var() == Some(pointer)).then_some(0),
    }
}
