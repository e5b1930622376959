//! Two kernels and their ports in; the inputs of the interface, with the role of each, out.
//!
//! An integer is a size if it steers either program, and data otherwise.

use std::collections::HashMap;

use super::alias::written_inputs;
use super::ports::{Passing, Port};
use super::{Input, Kernel, Pair, Role};
use crate::flow::{Flow, Node};
use crate::ir::{Callee, CompareOp, Expr, ExprKind, StmtKind, Ty, Type, UnaryOp, Uses, VarId, edit};
use crate::options::Options;
use crate::verdict::{Finding, Result};

/// `types` holds, by side, the types of the ports in terms of that side's parameters.
pub fn inputs(
    options: &Options,
    pair: &Pair,
    ports: &[Port],
    types: [Vec<Option<Type>>; 2],
) -> Result<Vec<Input>> {
    let kernels = [&pair.reference, &pair.transformed];
    let params = kernels.map(|kernel| &kernel.entry().params);
    let flows = kernels.map(|kernel| {
        let is_data = |at: usize| !kernel.program.var(kernel.entry().params[at]).ty().is_integer();
        Flow::with_inputs(kernel, &is_data)
    });
    let ours: HashMap<VarId, VarId> = params[1].iter().copied().zip(params[0].iter().copied()).collect();
    let mut inputs = Vec::new();
    for (at, port) in ports.iter().enumerate() {
        let translated = types[1][at].clone().map(|mut ty| {
            ty.extents_mut().into_iter().for_each(|extent| extent.rewrite(&mut edit::renaming(&ours)));
            ty
        });
        if let (Some(ours), Some(theirs), false) = (&types[0][at], &translated, port.is_parameter)
            && !same_rows(ours, theirs)
        {
            let message = format!("`{}` has other extents in the transformed program", port.name);
            return Err(Finding::new("outside", message)
                .at(&port.loc)
                .note("declare it alike in both programs")
                .undecided());
        }
        let (ty, role) =
            match object(port, types[0][at].clone().or(translated).unwrap_or_else(|| port.ty.clone())) {
                Some(ty) => (ty, Role::Array { output: port.output }),
                None => (port.ty.clone(), Role::Scalar),
            };
        let (name, loc) = (port.name.clone(), port.loc.clone());
        inputs.push(Input { name, role, ty, range: None, param: params[0][at], loc });
    }
    let mut shaping = Uses::default();
    for input in &mut inputs {
        let is_plain = |extent: &Expr| {
            let foreign = |e: &Expr| e.as_var().is_some_and(|var| !params[0].contains(&var));
            !extent.loads() && !extent.any(&foreign)
        };
        // An extent that is only documentation need not be one that we can compute.
        if let Type::Array(_, outermost) = &mut input.ty {
            outermost.take_if(|extent| !is_plain(extent));
        }
        if !input.ty.extents().into_iter().all(is_plain) {
            let message = format!("the extents of `{}` do not follow from the integer inputs", input.name);
            let advice = "pass each extent as an integer of its own";
            return Err(Finding::new("unsupported", message).at(&input.loc).note(advice).undecided());
        }
        input.ty.extents().into_iter().for_each(|extent| shaping.value(extent));
    }
    let used = Uses::deep(&pair.reference.program, &pair.reference.entry().body);
    for (at, input) in inputs.iter_mut().enumerate() {
        let Some(ty) = input.ty.scalar().filter(|ty| ty.is_integer() && input.role == Role::Scalar) else {
            continue;
        };
        let nodes = [0, 1].map(|side| Node::Var(params[side][at]));
        let value = ports[at].value;
        let named = options.sizes.iter().flatten().any(|(name, _)| *name == input.name);
        let steers = flows[0].steers(nodes[0]) || flows[1].steers(nodes[1]) || shaping.reads(input.param);
        if steers || named || value.is_some() {
            let measures = shaping.reads(input.param)
                || !used.reads(input.param)
                || (flows[0].bounds(nodes[0]) && !is_only_tested(&pair.reference, input.param, 0));
            let starts = !shaping.reads(input.param) && only_starts_loops(&pair.reference, input.param);
            let least =
                if measures && ty != Ty::Bool { i64::from(!starts) } else { -i64::from(ty.is_signed()) };
            input.role = Role::Size { least: value.map_or(least, |value| value.min(least)), value };
        }
    }
    Ok(inputs)
}

/// Stops a comparison that could only pass because there is nothing to compare.
pub fn require_results(pair: &Pair) -> Result<()> {
    let is_output = |&at: &usize| pair.interface.inputs[at].role == Role::Array { output: true };
    let kernels = [&pair.reference, &pair.transformed];
    let mut opaque = false;
    for kernel in kernels {
        kernel.walk(&mut |stmt| opaque |= matches!(stmt.kind, StmtKind::Unsupported(_)));
    }
    if opaque || kernels.into_iter().any(|kernel| written_inputs(kernel).iter().any(is_output)) {
        return Ok(());
    }
    let finding =
        Finding::new("nothing-checked", "neither program writes a result, so there is nothing to compare");
    let advice = "results are the returned value, arrays that the caller can see, and what --outputs names";
    Err(finding.at(&pair.reference.entry().loc).note(advice).undecided())
}

/// Whether the extents that decide where cells lie are the same expressions.
fn same_rows(ours: &Type, theirs: &Type) -> bool {
    let [ours, theirs] = [ours, theirs].map(|ty| match ty {
        Type::Array(row, _) | Type::Pointer(row) => row.extents(),
        _ => Vec::new(),
    });
    ours.len() != theirs.len() || ours == theirs
}

/// The type of the object that a port gives access to, unless the port is a plain value.
fn object(port: &Port, declared: Type) -> Option<Type> {
    match declared {
        Type::Pointer(target) if port.passing == Passing::Value => Some(Type::Array(target, None)),
        Type::Scalar(_) if port.passing == Passing::Value => None,
        ty => Some(ty),
    }
}

/// Whether the register is where loops begin to count up from, and nothing else.
fn only_starts_loops(kernel: &Kernel, var: VarId) -> bool {
    let (mut mentions, mut starts) = (0, 0);
    kernel.walk(&mut |stmt| {
        mentions += stmt.exprs().iter().filter(|expr| expr.mentions(var)).count();
        if let StmtKind::Loop(l) = &stmt.kind
            && matches!(l.condition.kind, ExprKind::Compare(CompareOp::Lt | CompareOp::Le, ..))
        {
            starts += l
                .init
                .iter()
                .filter(
                    |stmt| matches!(&stmt.kind, StmtKind::Assign(_, value) if value.as_var() == Some(var)),
                )
                .count();
        }
    });
    starts > 0 && starts == mentions
}

/// Whether the kernel only asks if the register is zero or equals a constant, as it does of a flag or mode.
fn is_only_tested(kernel: &Kernel, var: VarId, depth: usize) -> bool {
    let mut only = depth < 8;
    kernel.walk(&mut |stmt| {
        let copies = |value: &Expr, to: VarId| {
            value.as_var() == Some(var) && (to == var || is_only_tested(kernel, to, depth + 1))
        };
        only = only
            && match &stmt.kind {
                StmtKind::If(test, ..) => is_tested(test, var, true),
                StmtKind::Assign(to, value) => is_tested(value, var, false) || copies(value, *to),
                StmtKind::Call { callee: Callee::Function(id), args, .. } => {
                    let mut passed = args.iter().zip(&kernel.program.function(*id).params);
                    passed.all(|(arg, &param)| is_tested(arg, var, false) || copies(arg, param))
                }
                StmtKind::Loop(l) => is_tested(&l.condition, var, false),
                _ => stmt.exprs().into_iter().all(|expr| is_tested(expr, var, false)),
            };
    });
    only
}

fn is_tested(expr: &Expr, var: VarId, as_truth: bool) -> bool {
    match &expr.kind {
        ExprKind::Var(read) => *read != var || as_truth,
        ExprKind::Convert(operand) => is_tested(operand, var, as_truth),
        ExprKind::Select(test, yes, no) => {
            is_tested(test, var, true) && is_tested(yes, var, false) && is_tested(no, var, false)
        }
        kind => {
            let tests = match kind {
                ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Unary(UnaryOp::Not, _) => true,
                ExprKind::Compare(CompareOp::Eq | CompareOp::Ne, a, b) => a.as_int().or(b.as_int()).is_some(),
                _ => false,
            };
            expr.operands().into_iter().all(|operand| is_tested(operand, var, tests))
        }
    }
}
