//! Shows that every schedule of the parallel constructs gives the result of their serial order.
//!
//! Two instances that touch one shared cell, with either writing, must be ordered. Rule R1 is for two
//! iterations of one loop; rule R2 is for any others in one team, which only a barrier between them orders.
//! Both compare exact sets of instances, so a wavefront raises no alarm. Mutual exclusion orders nothing,
//! so it excuses only updates that commute.

use super::Gap;
use super::graph::Graph;
use super::sharing::{self, Regions};
use crate::ir::{Clause, Construct, Schedule, Sharing, Storage, VarId};
use crate::model::{Access, Array, Origin, Region, Scop, Statement, governed_loops};
use crate::pair::Kernel;
use crate::poly::{Dim, Map, Set};
use crate::verdict::{Finding, Result};

/// One access of a statement.
struct Touch<'a> {
    statement: &'a Statement,
    access: &'a Access,
    writes: bool,
}

/// The first reason to doubt the transformed program's parallel constructs at `sizes`. Rule R1 is
/// known to hold for the loops that are `independent`.
pub fn check(graph: &Graph, kernel: &Kernel, sizes: &Set, independent: &[usize]) -> Result<Option<Gap>> {
    let regions = Regions { scop: graph.scops[1], kernel };
    for (id, region) in regions.scop.regions.iter().enumerate() {
        let mut gap = unsupported(&regions, region).map(|message| Gap {
            sizes: region.domain.params(),
            finding: Finding::new("unproved", message).at(&region.loc),
        });
        if gap.is_none() {
            gap = sharing::check(graph, &regions, id, sizes)?;
        }
        let mut governed =
            region.first_loop.into_iter().flat_map(|first| first..first + governed_loops(&region.directive));
        if gap.is_none() && governed.any(|id| !independent.contains(&id)) {
            gap = within_loop(&regions, id, &touches(graph, &regions, id), sizes)?;
        }
        if gap.is_none() && region.directive.has(&Construct::Parallel) && !sharing::is_unit(region) {
            gap = within_team(&regions, id, touches(graph, &regions, id), sizes)?;
        }
        if gap.is_some() {
            return Ok(gap);
        }
    }
    Ok(None)
}

fn unsupported(regions: &Regions, region: &Region) -> Option<String> {
    use Construct::*;
    let (directive, scop) = (&region.directive, regions.scop);
    let known = |construct: &Construct| {
        matches!(
            construct,
            Parallel | For | Loop | Simd | Ivdep | CilkFor | Sections | Section | Single | Masked
        ) || matches!(construct, Barrier | Critical(_) | Atomic(_) | Flush | Ordered)
    };
    let obscure = |clause: &Clause| match clause {
        Clause::Default(Some(sharing)) => *sharing != Sharing::Shared,
        Clause::Share(sharing, _) => matches!(sharing, Sharing::CopyIn | Sharing::CopyPrivate),
        Clause::Other(name, _) => ["conditional", "inscan", "task", "bind"].contains(&name.as_str()),
        Clause::Reduction(_, items) => items.iter().any(|item| item.part.is_some()),
        Clause::Linear(..) | Clause::Filter(_) => true,
        _ => false,
    };
    let name = |var: &VarId| &regions.kernel.program.var(*var).name;
    let per_thread = |array: &Array| match array.origin {
        Origin::Local(var) => match regions.kernel.program.var(var).storage {
            Storage::Automatic => false,
            Storage::Static => array.region.is_some(),
            Storage::Thread => true,
        },
        _ => false,
    };
    if !directive.constructs.iter().all(known) || directive.clauses.iter().any(obscure) {
        return Some(format!("the prover has no rule for `{}`", directive.text));
    } else if let Some(array) = scop.arrays.iter().find(|array| per_thread(array)) {
        return Some(format!("the prover has no rule for the storage of `{}`", array.name));
    }
    let forks = directive.has(&Parallel) || directive.has(&CilkFor);
    if let Some(var) = region.assigned.first().filter(|_| forks) {
        return Some(format!("all threads assign the one `{}`", name(var)));
    }
    let first =
        region.first_loop.filter(|_| governed_loops(directive) > 0 && directive.constructs != [Ivdep])?;
    let loops =
        scop.loops.get(first..first + governed_loops(&region.directive)).unwrap_or(&scop.loops[first..]);
    let carried = loops.iter().flat_map(|inner| &inner.followers).next()?;
    Some(format!("`{}` passes from one iteration of this parallel loop to the next", name(carried)))
}

/// The accesses in a region whose order matters.
fn touches<'a>(graph: &Graph, regions: &'a Regions, id: usize) -> Vec<Touch<'a>> {
    let inside = regions.scop.statements.iter().filter(|statement| regions.holds(id, statement.region));
    let of = |statement: &'a Statement| {
        statement.accesses().map(move |access| Touch {
            statement,
            access,
            writes: std::ptr::eq(access, &statement.write),
        })
    };
    let exempt: Vec<bool> = (0..regions.scop.arrays.len())
        .map(|array| sharing::commutes_under_lock(graph, regions, id, array))
        .collect();
    inside.flat_map(of).filter(|touch| !exempt[touch.access.array]).collect()
}

/// Rule R1.
fn within_loop(regions: &Regions, id: usize, touches: &[Touch], sizes: &Set) -> Result<Option<Gap>> {
    let (scop, region) = (regions.scop, &regions.scop.regions[id]);
    let outer = region.loops.len();
    let inner = outer + governed_loops(&region.directive);
    // From an iteration to the cells that it touches.
    let footprint = |touch: &Touch| -> Result<Option<Map>> {
        let (relation, depth) = (&touch.access.relation, touch.access.relation.dim(Dim::In)?);
        let iteration = (touch.statement.loops.len() >= inner)
            .then(|| relation.project_out(Dim::In, inner, depth - inner));
        Ok(iteration.map(|map| map.reset_tuple_id(Dim::In).intersect_params(sizes)))
    };
    let clash = |writes: &Map, touched: &Map| -> Result<Option<Set>> {
        let space = writes.space().domain().map_from_set();
        let run = (0..outer).fold(Map::universe(&space), |run, at| run.equate(Dim::In, at, Dim::Out, at));
        let pairs = writes.apply_range(&touched.reverse()).intersect(&run);
        let pairs = pairs.subtract(&Map::identity(&space));
        Ok((!pairs.is_empty()?).then(|| pairs.params()))
    };
    for array in (0..scop.arrays.len()).filter(|&array| !regions.is_private_to_iteration(array, id)) {
        let own: Vec<&Touch> = touches.iter().filter(|touch| touch.access.array == array).collect();
        if !own.iter().any(|touch| touch.writes) {
            continue;
        }
        let mut footprints = Vec::new();
        for touch in own {
            let Some(map) = footprint(touch)? else {
                let finding =
                    Finding::new("unproved", "this stands between the loops that a directive governs");
                return Ok(Some(Gap { sizes: sizes.clone(), finding: finding.at(&touch.statement.loc) }));
            };
            footprints.push((touch, map));
        }
        let all = |only_writes: bool| {
            let chosen = footprints.iter().filter(|(touch, _)| touch.writes || !only_writes);
            chosen.fold(Map::empty(&footprints[0].1.space()), |all, (_, map)| all.union(map))
        };
        let hull = |map: Map| Map::from_basic_map(&map.remove_divs().simple_hull());
        if clash(&hull(all(true)), &hull(all(false)))?.is_none()
            || clash(&all(true).coalesce(), &all(false).coalesce())?.is_none()
        {
            continue;
        }
        for (write, written) in footprints.iter().filter(|(touch, _)| touch.writes) {
            for (other, touched) in &footprints {
                if let Some(sizes) = clash(written, touched)? {
                    return Ok(Some(race(
                        scop,
                        write,
                        other,
                        sizes,
                        "two iterations of a parallel loop (rule R1)",
                    )));
                }
            }
        }
    }
    Ok(None)
}

/// Rule R2.
fn within_team(regions: &Regions, id: usize, mut touches: Vec<Touch>, sizes: &Set) -> Result<Option<Gap>> {
    let scop = regions.scop;

    touches.retain(|touch| regions.is_shared_in_team(touch.access.array, touch.statement, id));
    let barriers = scop
        .regions
        .iter()
        .enumerate()
        .filter(|(at, region)| ends_in_barrier(region) && regions.team(*at) == Some(id));
    let barriers: Vec<&Region> = barriers.map(|(_, region)| region).collect();
    for first in &touches {
        for second in
            touches.iter().filter(|t| t.access.array == first.access.array && (t.writes || first.writes))
        {
            let mut pairs = concurrent(regions, id, first, second)?.intersect_params(sizes);
            let (early, late) = (Place::of(first.statement), Place::of(second.statement));
            for barrier in &barriers {
                let middle = Place {
                    domain: &barrier.domain,
                    loops: &barrier.loops,
                    positions: &barrier.positions,
                    end: Some(barrier.end),
                };
                if !pairs.is_empty()? {
                    pairs = pairs
                        .subtract(&before(scop, &early, &middle).apply_range(&before(scop, &middle, &late)));
                }
            }
            if !pairs.is_empty()? {
                let (write, other) = if first.writes { (first, second) } else { (second, first) };
                return Ok(Some(race(
                    scop,
                    write,
                    other,
                    pairs.params(),
                    "two threads with no barrier between them (rule R2)",
                )));
            }
        }
    }
    Ok(None)
}

/// The pairs of instances, `first` not after `second`, that touch one cell and that different threads of one
/// team may run. Those in one run of a worksharing loop are left to rule R1.
fn concurrent(regions: &Regions, team: usize, first: &Touch, second: &Touch) -> Result<Map> {
    let scop = regions.scop;
    let cells = |touch: &Touch| {
        let (relation, name) =
            (&touch.access.relation, touch.statement.domain.tuple_name().unwrap_or_default());
        relation
            .project_out(Dim::In, touch.statement.loops.len(), touch.access.free)
            .set_tuple_name(Dim::In, &name)
    };
    let same = |map: Map, depth: usize| (0..depth).fold(map, |map, at| map.equate(Dim::In, at, Dim::Out, at));
    let pairs = same(cells(first).apply_range(&cells(second).reverse()), scop.regions[team].loops.len());
    let pairs =
        pairs.subtract(&before(scop, &Place::of(second.statement), &Place::of(first.statement)).reverse());
    let (Some(a), Some(b)) = (regions.unit(first.statement, team), regions.unit(second.statement, team))
    else {
        return Ok(pairs);
    };
    let (one, other) = (&scop.regions[a], &scop.regions[b]);
    Ok(if one.directive.has(&Construct::Masked) && other.directive.has(&Construct::Masked) {
        Map::empty(&pairs.space())
    } else if a == b {
        pairs.subtract(&same(pairs.clone(), one.loops.len()))
    } else if same_static_schedule(scop, one, other)? {
        let (x, y) = (one.loops.len(), other.loops.len());
        pairs.subtract(&pairs.equate(Dim::In, x, Dim::Out, y))
    } else {
        pairs
    })
}

/// Whether OpenMP promises that one thread runs the iterations of two loops that have the same iterator.
fn same_static_schedule(scop: &Scop, one: &Region, other: &Region) -> Result<bool> {
    let plan = |region: &Region| {
        let chunk = region.directive.clauses.iter().find_map(|clause| match clause {
            Clause::Schedule(Schedule::Static, None) => Some(None),
            Clause::Schedule(Schedule::Static, Some(chunk)) => chunk.as_int().map(Some),
            _ => None,
        })?;
        let plain = region.directive.constructs == [Construct::For] && governed_loops(&region.directive) == 1;
        let own = &scop.loops[region.first_loop.filter(|_| plain)?];
        let values = own.iterations.project_out(Dim::Set, 0, region.loops.len());
        // The values must not depend on the loops around.
        let whole = region.domain.flat_product(&values);
        matches!(whole.is_subset(&own.iterations), Ok(true)).then_some(((chunk, own.step), values))
    };
    match plan(one).zip(plan(other)) {
        Some(((a, first), (b, second))) if a == b => {
            let both = one.domain.params().intersect(&other.domain.params());
            first.intersect_params(&both).is_equal(&second.intersect_params(&both))
        }
        _ => Ok(false),
    }
}

fn ends_in_barrier(region: &Region) -> bool {
    use Construct::{Barrier, For, Parallel, Sections, Single};
    let directive = &region.directive;
    let waits = !directive.clauses.iter().any(|clause| matches!(clause, Clause::Nowait));
    !directive.has(&Parallel) && waits && [Barrier, For, Sections, Single].iter().any(|c| directive.has(c))
}

/// A statement, or with an `end` the barrier that closes a region.
struct Place<'a> {
    domain: &'a Set,
    loops: &'a [usize],
    positions: &'a [usize],
    end: Option<usize>,
}

impl<'a> Place<'a> {
    fn of(statement: &'a Statement) -> Place<'a> {
        Place {
            domain: &statement.domain,
            loops: &statement.loops,
            positions: &statement.positions,
            end: None,
        }
    }

    /// A barrier stands between two positions.
    fn position(&self, depth: usize) -> usize {
        match self.end {
            Some(end) if depth == self.loops.len() => 2 * end - 1,
            _ => 2 * self.positions[depth],
        }
    }
}

/// From the instances of one place to the later instances of another, in serial order.
fn before(scop: &Scop, early: &Place, late: &Place) -> Map {
    let shared = early.loops.iter().zip(late.loops).take_while(|(a, b)| a == b).count();
    let mut tied = Map::from_domain_and_range(early.domain, late.domain);
    let mut pairs = Map::empty(&tied.space());
    for (at, &id) in early.loops[..shared].iter().enumerate() {
        let forward = if scop.loops[id].step > 0 { Map::order_lt } else { Map::order_gt };
        pairs = pairs.union(&forward(&tied, Dim::In, at, Dim::Out, at));
        tied = tied.equate(Dim::In, at, Dim::Out, at);
    }
    if early.position(shared) < late.position(shared) { pairs.union(&tied) } else { pairs }
}

fn race(scop: &Scop, write: &Touch, other: &Touch, sizes: Set, by: &str) -> Gap {
    let name = &scop.arrays[write.access.array].name;
    let finding =
        Finding::new("unproved", format!("a race on `{name}` is not ruled out: one cell is touched by {by}"));
    let access = if other.writes { "another write" } else { "a read" };
    Gap { sizes, finding: finding.label(&write.access.loc, "a write").label(&other.access.loc, access) }
}
