//! Shows that every schedule of the transformed program's parallel constructs gives the result of their serial
//! order, which is all that the model holds.
//!
//! Each construct must be of a known kind, its private `copies` must carry the values that the serial order
//! needs, its `reductions` must be exact, and it must have no `races`.

mod copies;
mod races;
mod reductions;
mod regions;

use regions::{Regions, is_unit};

use super::gap::Gap;
use super::graph::Graph;
use crate::ir::{Clause, Construct, Directive, Sharing, Storage, VarId};
use crate::model::{Array, Origin, Region};
use crate::pair::Kernel;
use crate::poly::Set;
use crate::verdict::Result;

/// The first reason to doubt the constructs at `sizes`. Rule R1 is known to hold for the loops that are
/// `independent`.
pub fn check(graph: &Graph, kernel: &Kernel, sizes: &Set, independent: &[usize]) -> Result<Option<Gap>> {
    let regions = Regions { graph, scop: graph.transformed(), kernel };
    for (id, region) in regions.scop.regions.iter().enumerate() {
        if let Some(message) = unsupported(&regions, region) {
            return Ok(Some(Gap::at(&region.loc, region.domain.params(), message)));
        }
        let mut gap = check_copies(&regions, id, sizes)?;
        if gap.is_none() && region.governed.clone().any(|id| !independent.contains(&id)) {
            gap = races::within_loop(&regions, id, sizes)?;
        }
        if gap.is_none() && region.directive.has(&Construct::Parallel) && !is_unit(region) {
            gap = races::within_team(&regions, id, sizes)?;
        }
        if gap.is_some() {
            return Ok(gap);
        }
    }
    Ok(None)
}

fn unsupported(regions: &Regions, region: &Region) -> Option<String> {
    let (directive, program) = (&region.directive, &regions.kernel.program);
    let is_per_thread = |array: &&Array| match array.origin {
        Origin::Local(var) => match program.var(var).storage {
            Storage::Automatic => false,
            Storage::Static => array.region.is_some(),
            Storage::Thread => true,
        },
        _ => false,
    };
    let name = |var: &VarId| &program.var(*var).name;
    let forks = directive.has(&Construct::Parallel) || directive.has(&Construct::CilkFor);
    let carried =
        regions.scop.loops[region.governed.clone()].iter().flat_map(|inner| &inner.followers).next();
    if !has_rules(directive) {
        Some(format!("the prover has no rule for `{}`", directive.text))
    } else if let Some(array) = regions.scop.arrays.iter().find(is_per_thread) {
        Some(format!("the prover has no rule for the storage of `{}`", array.name))
    } else if let Some(var) = region.assigned.first().filter(|_| forks) {
        Some(format!("all threads assign the one `{}`", name(var)))
    } else {
        let carried = carried.filter(|_| directive.constructs != [Construct::Ivdep])?;
        Some(format!("`{}` passes from one iteration of this parallel loop to the next", name(carried)))
    }
}

fn has_rules(directive: &Directive) -> bool {
    use Construct::*;
    let is_known = |construct: &Construct| {
        matches!(construct, Parallel | For | Loop | Simd | Ivdep | CilkFor | Sections | Section | Single)
            || matches!(construct, Masked | Barrier | Critical(_) | Atomic(_) | Flush | Ordered)
    };
    let is_obscure = |clause: &Clause| match clause {
        Clause::Default(Some(sharing)) => *sharing != Sharing::Shared,
        Clause::Share(sharing, _) => matches!(sharing, Sharing::CopyIn | Sharing::CopyPrivate),
        Clause::Other(name, _) => ["conditional", "inscan", "task", "bind"].contains(&name.as_str()),
        Clause::Reduction(_, items) => items.iter().any(|item| item.part.is_some()),
        Clause::Linear(..) | Clause::Filter(_) => true,
        _ => false,
    };
    directive.constructs.iter().all(is_known) && !directive.clauses.iter().any(is_obscure)
}

/// Checks every array of which a region has copies.
fn check_copies(regions: &Regions, id: usize, sizes: &Set) -> Result<Option<Gap>> {
    let scop = regions.scop;
    for array in (0..scop.arrays.len()).filter(|&array| regions.has_copies(array, id)) {
        let name = &scop.arrays[array].name;
        let (message, found) = match regions.reduction(id, array) {
            Some(op) => {
                let found = reductions::misfit(regions, id, array, op).map(|at| (at, at.domain.params()));
                let ty = scop.arrays[array].element;
                let why = if ty.is_floating() && !regions.graph.is_exact(ty) {
                    ": floating-point ones are exact only under --math real"
                } else {
                    ""
                };
                (format!("the reduction of `{name}` may change its value{why}"), found)
            }
            None => {
                let message =
                    format!("each thread has its own `{name}`, which may not hold the value needed here");
                (message, copies::stray(regions, id, array, sizes)?)
            }
        };
        if let Some((statement, sizes)) = found {
            let gap = Gap::at(&statement.loc, sizes, message);
            return Ok(Some(Gap { finding: gap.finding.at(&scop.regions[id].loc), ..gap }));
        }
    }
    Ok(None)
}
