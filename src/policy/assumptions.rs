//! A pair that has passed in; the sentences that say what the pass takes for granted, out.

use std::collections::BTreeSet;

use crate::ir::{BinaryOp, Expr, ExprKind, Pure, Ty};
use crate::options::Math;
use crate::pair::{Contents, Input, Interface, Kernel, Pair, Role, Side, Target};
use crate::parallel;
use crate::session::Session;
use crate::verdict::Verdict;

pub fn of(session: &Session, pair: &Pair, verdict: &Verdict) -> Vec<String> {
    let mut scope = Vec::new();
    if pair.interface.inputs.iter().filter(|input| matches!(input.role, Role::Array { .. })).count() > 1 {
        scope.push("the arrays are taken not to overlap".to_owned());
    }
    scope.extend(
        session.options.assumptions.iter().map(|condition| format!("it is assumed that {condition}")),
    );
    scope.extend(wraps_at_zero(pair).map(|name| {
        format!("{name}=0 is not tried, and the code subtracts from that unsigned size: --assume '{name} >= 0' adds it")
    }));
    scope.extend(pair.interface.inputs.iter().filter_map(|input| of_input(pair, input, verdict)));
    let pure = taken_as_pure(pair);
    if !pure.is_empty() {
        scope.push(format!("functions with no body are taken as pure: {}", Vec::from_iter(pure).join(", ")));
    }
    if verdict.engine != "races" {
        if let Some(bytes) = pair.transformed.needed_alignment() {
            scope.push(format!("the caller's arrays are taken to start on multiples of {bytes} bytes, or as the others do, except those whose alignment the code tests"));
        }
        let math = match session.options.math {
            Math::Strict => "floating-point + and * are taken to commute, and nothing more (--math strict)",
            Math::Real => {
                "floating-point numbers are taken as real numbers, and every operation as defined (--math real)"
            }
        };
        scope.push(math.to_owned());
        if parallel::is_parallel(&pair.reference) {
            scope.push("the reference is taken in its serial order".to_owned());
        }
    }
    scope
}

/// For a fault that was found on samples: that their values can be bounded.
pub fn way_out(pair: &Pair, verdict: &Verdict) -> Option<String> {
    let is_arbitrary = |input: &&Input| {
        input.contents == Contents::Any && input.range.is_none() && verdict.sampled.contains(&input.name)
    };
    let inputs: Vec<_> = pair.interface.inputs.iter().filter(is_arbitrary).collect();
    let names: Vec<_> = inputs.iter().map(|input| input.name.as_str()).collect();
    let list = inputs.iter().find(|input| input.ty.dimensions().0.len() == 1);
    let sorted = list.map_or(String::new(), |list| format!(" or --assume 'sorted({})'", list.name));
    let (first, all) = (names.first()?, names.join(", "));
    Some(format!(
        "any contents were allowed in {all}; to restrict them, try --range {first}=LOW:HIGH{sorted}"
    ))
}

fn of_input(pair: &Pair, input @ Input { name, range, .. }: &Input, verdict: &Verdict) -> Option<String> {
    let at = pair.interface.inputs.iter().position(|other| other.param == input.param)?;
    let is_used = |e: &Expr| e.as_var() == Some(pair.transformed.entry().params[at]);
    if pair.is_scratch(input) && pair.transformed.any_expr(is_used) {
        return Some(format!(
            "`{name}` is taken to be as long as the program needs; give it an extent to check that"
        ));
    }
    let is_signed = input.ty.dimensions().1.scalar().is_some_and(Ty::is_signed);
    match input.contents {
        _ if !verdict.sampled.contains(name) => None,
        Contents::Indices(Target { extent: None, .. }) if range.is_none() && is_signed => Some(format!(
            "`{name}` is taken to hold no negative number; --range {name}=LOW:HIGH changes that"
        )),
        Contents::Offsets(Target { first, .. }) => {
            let start =
                if range.is_some() { "the low end of its --range".to_owned() } else { first.to_string() };
            Some(format!("`{name}` is taken to hold offsets, which start at {start} and never fall"))
        }
        _ => range.as_ref().map(|_| format!("`{name}` is sampled from its --range")),
    }
}

/// The unsigned sizes that start at 1 by default, and that only the transformed program subtracts a constant from.
fn wraps_at_zero(pair: &Pair) -> impl Iterator<Item = &str> {
    let subtracts = |kernel: &Kernel, at: usize| {
        let size = Some(kernel.entry().params[at]);
        kernel.any_expr(|e| match &e.kind {
            ExprKind::Binary(BinaryOp::Sub, a, b) => {
                !e.ty.is_signed() && a.as_var() == size && b.as_int().is_some()
            }
            _ => false,
        })
    };
    let Interface { assumptions, requests, .. } = &pair.interface;
    let sizes = pair.interface.sizes().filter(move |&(at, size)| {
        size.role == Role::Size { least: 1, value: None }
            && requests.is_empty()
            && !assumptions.iter().any(|condition| condition.mentions(size.param))
            && subtracts(&pair.transformed, at)
            && !subtracts(&pair.reference, at)
    });
    sizes.map(|(_, size)| size.name.as_str())
}

fn taken_as_pure(pair: &Pair) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for side in Side::BOTH {
        pair.kernel(side).walk(&mut |stmt| {
            names.extend(
                stmt.external().filter(|external| !external.in_library).map(|external| &*external.name),
            );
            stmt.walk_exprs(&mut |e| {
                if let ExprKind::Apply(Pure::Uninterpreted(name), _) = &e.kind {
                    names.insert(&**name);
                }
            });
        });
    }
    names
}
