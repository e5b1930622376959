//! Two functions in; their parameters and results matched as ports, or the reason why they cannot be, out.

use super::port::{Passing, Port};
use crate::ir::{FunctionId, Program, Ty, Type, VarId};
use crate::kernel::subject::Subject;
use crate::options::Options;
use crate::verdict::{Finding, Result, Stop};

pub fn match_parameters(
    options: &Options,
    subjects: &[Subject; 2],
    scope: &mut Vec<String>,
) -> Result<Vec<Port>> {
    let [ours, theirs] = subjects.each_ref().map(|subject| &subject.function().params);
    let [reference, transformed] = subjects.each_ref().map(|subject| &subject.unit.program);
    let entries = subjects.each_ref().map(|subject| subject.entry);
    let partners = partners([reference, transformed], entries).ok_or_else(|| too_few(subjects))?;
    if !theirs.iter().filter(|var| partners.contains(var)).eq(&partners) {
        scope.push(
            "the parameters are in another order in the transformed function, and were matched by name"
                .into(),
        );
    }
    let mut ports = Vec::new();
    for (&var, &partner) in ours.iter().zip(&partners) {
        let (ours, theirs) = (reference.var(var), transformed.var(partner));
        if !accepts(&ours.declared, &theirs.declared) {
            let [was, is] = [ours, theirs].map(|var| describe(&var.declared));
            let message = format!("parameter `{}` is {was} in the reference but {is} here", ours.name);
            let finding =
                Finding::new("signature", message).at(&theirs.loc).label(&ours.loc, "in the reference");
            return Err(finding.note("give it one type in both signatures").refuse());
        }
        ports.push(parameter(reference, var, [Some(var), Some(partner)]));
    }
    for &extra in theirs.iter().filter(|var| !partners.contains(var)) {
        let var = transformed.var(extra);
        if !var.ty().is_integer() && (var.ty() != Ty::Pointer || options.outputs.is_empty()) {
            let message = format!("the reference has no parameter that matches `{}`", var.name);
            let finding = Finding::new("signature", message).at(&var.loc).note(
                "the transformed function may add integers, such as tile sizes; it may add arrays of \
                 scratch space if --outputs names the results",
            );
            return Err(finding.refuse());
        }
        ports.push(parameter(transformed, extra, [None, Some(extra)]));
    }
    Ok(ports)
}

/// The transformed function's parameter for each one of the reference: by name if it has every name, and else
/// by position.
pub fn partners(programs: [&Program; 2], functions: [FunctionId; 2]) -> Option<Vec<VarId>> {
    let [ours, theirs] = [0, 1].map(|side| programs[side].function(functions[side]).params.as_slice());
    let named = |&var: &VarId| {
        let name = &programs[0].var(var).name;
        theirs.iter().copied().find(|&other| !name.is_empty() && programs[1].var(other).name == *name)
    };
    ours.iter().map(named).collect::<Option<_>>().or_else(|| by_position(programs, [ours, theirs]))
}

/// The port through which the functions return a value, if they do.
pub fn match_results(options: &Options, subjects: &[Subject; 2]) -> Result<Option<Port>> {
    let [ours, theirs] = subjects.each_ref().map(Subject::function);
    let ignored = !options.outputs.is_empty() && !options.outputs.iter().any(|name| name == "return");
    if ignored || ours.result == Ty::Void {
        return Ok(None);
    }
    if ours.result != theirs.result && !(ours.result.is_integer() && theirs.result.is_integer()) {
        let message = format!(
            "the reference returns `{}` but this function returns `{}`",
            ours.result.name(),
            theirs.result.name()
        );
        let finding = Finding::new("signature", message).at(&theirs.loc).label(&ours.loc, "the reference");
        return Err(finding
            .note("give both signatures one result type, or name the arrays to compare with --outputs")
            .refuse());
    }
    if ours.result == Ty::Pointer {
        let finding =
            Finding::new("unsupported", "the pointers that the functions return cannot be compared");
        let advice = "name the arrays to compare with --outputs, or pass the result's array as a parameter";
        return Err(finding.at(&ours.loc).note(advice).undecided());
    }
    let ty = if theirs.result.includes(ours.result) { theirs.result } else { ours.result };
    Ok(Some(Port {
        output: true,
        ..Port::new("return", [None; 2], Type::Scalar(ty), Passing::Result, &ours.loc)
    }))
}

/// Whether two objects have one layout, as far as constants tell.
pub fn same_layout(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Array(a, m), Type::Array(b, n)) => {
            let [m, n] = [m, n].map(|extent| extent.as_ref().and_then(|extent| extent.as_int()));
            m == n && same_layout(a, b)
        }
        (Type::Pointer(a), Type::Pointer(b)) => same_element(a, b),
        (Type::Record(a), Type::Record(b)) => {
            let mut fields = a.fields.iter().zip(&b.fields);
            (a.bytes, a.fields.len()) == (b.bytes, b.fields.len())
                && fields.all(|(a, b)| a.offset == b.offset && same_layout(&a.ty, &b.ty))
        }
        _ => a == b,
    }
}

/// A type in words: ``an array of `double` ``.
pub fn describe(ty: &Type) -> String {
    match ty {
        Type::Scalar(ty) => format!("`{}`", ty.name()),
        Type::Pointer(target) => format!("a pointer to {}", describe(target)),
        Type::Array(element, extent) => match extent.as_ref().and_then(|extent| extent.as_int()) {
            Some(extent) => format!("an array of {extent} of {}", describe(element)),
            None => format!("an array of {}", describe(element)),
        },
        Type::Record(record) => format!("`{}` ({} bytes)", record.name, record.bytes),
        Type::Opaque => "`void`".into(),
    }
}

/// Pairs the parameters in order. The integers that the transformed function adds are those with new names,
/// or else its last ones.
fn by_position([reference, transformed]: [&Program; 2], [ours, theirs]: [&[VarId]; 2]) -> Option<Vec<VarId>> {
    let mut spare = theirs.len().checked_sub(ours.len())?;
    let mut partners = Vec::new();
    for &var in theirs {
        let Some(next) = ours.get(partners.len()).map(|&next| reference.var(next)) else { break };
        let candidate = transformed.var(var);
        let comes_later =
            theirs.iter().any(|&other| other != var && transformed.var(other).name == next.name);
        if spare > 0 && candidate.ty().is_integer() && (comes_later || !next.ty().is_integer()) {
            spare -= 1;
        } else {
            partners.push(var);
        }
    }
    Some(partners)
}

fn too_few(subjects: &[Subject; 2]) -> Stop {
    let [ours, theirs] = subjects.each_ref().map(Subject::function);
    let message = format!(
        "`{}` has {} parameters here and {} in the reference",
        theirs.name,
        theirs.params.len(),
        ours.params.len()
    );
    let finding = Finding::new("signature", message).at(&theirs.loc).label(&ours.loc, "the reference");
    finding.note("the transformed function must take every parameter of the reference").refuse()
}

fn parameter(program: &Program, var: VarId, vars: [Option<VarId>; 2]) -> Port {
    let var = program.var(var);
    let output = var.ty() == Ty::Pointer && vars[0].is_some();
    let port = Port::new(&var.name, vars, var.declared.clone(), Passing::Value, &var.loc);
    Port { output, is_parameter: true, ..port }
}

/// Whether an argument for a parameter of the first type can be passed to one of the second.
fn accepts(ours: &Type, theirs: &Type) -> bool {
    match (ours, theirs) {
        (Type::Scalar(a), Type::Scalar(b)) => a.is_integer() == b.is_integer(),
        (Type::Array(a, _) | Type::Pointer(a), Type::Array(b, _) | Type::Pointer(b)) => same_element(a, b),
        _ => same_layout(ours, theirs),
    }
}

fn same_element(a: &Type, b: &Type) -> bool {
    let (a, b) = (a.dimensions().1, b.dimensions().1);
    *a == Type::Opaque || *b == Type::Opaque || same_layout(a, b)
}
