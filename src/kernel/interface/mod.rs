//! Two kernels and their ports in; the interface, with the role of each input, out.
//!
//! An integer is a size if it steers either program, and data otherwise. `fields` makes inputs of the fields of
//! a struct, `least` finds where the sweep of a size starts, `infer` finds the sizes that only a specification names,
//! `indices` tells index arrays from other data, and `options` applies what the user says.

mod fields;
mod indices;
pub mod infer;
mod least;
pub mod options;

use std::collections::HashMap;

use super::ports::{Passing, Port};
use super::writes::written_inputs;
use crate::flow::{Flow, Node};
use crate::ir::{CompareOp, Expr, StmtKind, Ty, Type, Uses, VarId, edit};
use crate::options::Options;
use crate::pair::{Contents, Input, Pair, Role};
use crate::verdict::{Finding, Result};
use least::Least;

/// Gives the pair its inputs. `types` holds, by side, the types of the ports in terms of that side's parameters.
pub fn describe(
    options: &Options,
    pair: &mut Pair,
    mut ports: Vec<Port>,
    mut types: [Vec<Option<Type>>; 2],
) -> Result<()> {
    fields::unpack(pair, &mut ports, &mut types);
    let params = [&pair.reference, &pair.transformed].map(|kernel| &kernel.entry().params);
    let ours: HashMap<VarId, VarId> = params[1].iter().copied().zip(params[0].iter().copied()).collect();
    let [our_types, mut their_types] = types;
    for extent in their_types.iter_mut().flatten().flat_map(Type::extents_mut) {
        extent.rewrite(&mut edit::renaming(&ours));
    }
    for (at, types) in our_types.into_iter().zip(their_types).enumerate() {
        let mut input = input(&ports[at], params[0][at], types.into())?;
        check_extents(&mut input, params[0])?;
        pair.interface.inputs.push(input);
    }
    find_sizes(options, pair, &ports);
    indices::find(pair);
    Ok(())
}

/// Stops a comparison that could only pass because there is nothing to compare.
pub fn require_results(pair: &Pair) -> Result<()> {
    let is_output = |&at: &usize| pair.interface.inputs[at].role == Role::Array { output: true };
    let kernels = [&pair.reference, &pair.transformed];
    let opaque =
        kernels.iter().any(|kernel| kernel.any(|stmt| matches!(stmt.kind, StmtKind::Unsupported(_))));
    if opaque || kernels.into_iter().any(|kernel| written_inputs(kernel).iter().any(is_output)) {
        return Ok(());
    }
    let finding =
        Finding::new("nothing-checked", "neither program writes a result, so there is nothing to compare");
    let advice = "results are the returned value, arrays that the caller can see, and what --outputs names";
    Err(finding.at(&pair.reference.entry().loc).note(advice).undecided())
}

/// An array, or a scalar that may yet turn out to be a size.
fn input(port: &Port, param: VarId, [ours, theirs]: [Option<Type>; 2]) -> Result<Input> {
    if !port.is_parameter
        && ours.as_ref().zip(theirs.as_ref()).is_some_and(|(ours, theirs)| !same_rows(ours, theirs))
    {
        let message = format!("`{}` has other extents in the transformed program", port.name);
        let advice = "declare it alike in both programs";
        return Err(Finding::new("outside", message).at(&port.loc).note(advice).undecided());
    }
    let array = Role::Array { output: port.output };
    let (ty, role) = match (ours.or(theirs).unwrap_or_else(|| port.ty.clone()), port.passing) {
        (Type::Scalar(_), Passing::Value) => (port.ty.clone(), Role::Scalar),
        (Type::Pointer(target), Passing::Value) => (Type::Array(target, None), array),
        (ty, _) => (ty, array),
    };
    Ok(Input {
        name: port.name.clone(),
        role,
        ty,
        range: None,
        contents: Contents::Any,
        param,
        loc: port.loc.clone(),
    })
}

fn check_extents(input: &mut Input, params: &[VarId]) -> Result<()> {
    let is_foreign = |e: &Expr| e.as_var().is_some_and(|var| !params.contains(&var));
    let is_plain = |extent: &Expr| !extent.loads() && !extent.any(&is_foreign);
    // An extent that is only documentation need not be one that we can compute.
    if let Type::Array(_, outermost) = &mut input.ty {
        outermost.take_if(|extent| !is_plain(extent));
    }
    if input.ty.extents().into_iter().all(is_plain) {
        return Ok(());
    }
    let message = format!("the extents of `{}` do not follow from the integer inputs", input.name);
    let advice = "pass each extent as an integer of its own";
    Err(Finding::new("unsupported", message).at(&input.loc).note(advice).undecided())
}

fn find_sizes(options: &Options, pair: &mut Pair, ports: &[Port]) {
    let kernels = [&pair.reference, &pair.transformed];
    let flows = kernels.map(|kernel| {
        let is_data = |at: usize| !kernel.program.var(kernel.entry().params[at]).ty().is_integer();
        Flow::with_inputs(kernel, &is_data)
    });
    let mut shaping = Uses::default();
    pair.interface
        .inputs
        .iter()
        .flat_map(|input| input.ty.extents())
        .for_each(|extent| shaping.value(extent));
    for (at, input) in pair.interface.inputs.iter_mut().enumerate() {
        if input.role != Role::Scalar || !input.ty.scalar().is_some_and(Ty::is_integer) {
            continue;
        }
        let (value, is_extent) = (ports[at].value, shaping.reads(input.param));
        let steers = (0..2).any(|side| flows[side].steers(Node::Var(kernels[side].entry().params[at])));
        let is_given = options.gives_size(&input.name);
        if !steers && !is_extent && !is_given && value.is_none() {
            continue;
        }
        let Least { value: least, skips_zero } = least::of(kernels, &flows, at, is_extent);
        input.role = Role::Size { least: value.map_or(least, |value| value.min(least)), value };
        if skips_zero && !is_given && value.is_none() {
            let size = pair.reference.program.mention(input.param, &input.loc);
            let zero = Expr::int(0, size.ty, &input.loc);
            pair.interface.assumptions.push(Expr::compare(CompareOp::Ne, size, zero));
            pair.scope
                .push(format!("{0} is taken not to be 0; to check that, pass --size {0}=0", input.name));
        }
    }
}

/// Whether the extents that decide where cells lie are the same expressions.
fn same_rows(ours: &Type, theirs: &Type) -> bool {
    let [ours, theirs] = [ours, theirs].map(|ty| match ty {
        Type::Array(row, _) | Type::Pointer(row) => row.extents(),
        _ => Vec::new(),
    });
    ours.len() != theirs.len() || ours == theirs
}
