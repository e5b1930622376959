//! Two instances that touch one shared cell, with either writing, must be ordered.
//!
//! Rule R1 is for two iterations of one loop; rule R2 is for any others in one team, which only a barrier between
//! them orders. Both compare exact sets of instances, so a wavefront raises no alarm. Mutual exclusion orders
//! nothing, so it excuses only updates that commute.

use super::reductions::commutes_under_lock;
use super::regions::Regions;
use crate::ir::{Clause, Construct, Schedule};
use crate::model::{Access, Region, Scop, Statement};
use crate::poly::{Dim, Map, Set};
use crate::prove::gap::{Gap, unproved};
use crate::verdict::Result;

/// Rule R1, for the loops that a region governs.
pub fn within_loop(regions: &Regions, id: usize, sizes: &Set) -> Result<Option<Gap>> {
    let (scop, touches) = (regions.scop, touches(regions, id));
    let outer = scop.regions[id].loops.len();
    let inner = outer + scop.regions[id].nest;
    for array in (0..scop.arrays.len()).filter(|&array| !regions.is_private_to_iteration(array, id)) {
        let own: Vec<&Touch> = touches.iter().filter(|touch| touch.access.array == array).collect();
        if !own.iter().any(|touch| touch.writes) {
            continue;
        }
        let mut footprints = Vec::new();
        for touch in own {
            let Some(deeper) = touch.statement.loops.len().checked_sub(inner) else {
                let message = "this stands between the loops that a directive governs";
                return Ok(Some(Gap::at(&touch.statement.loc, sizes.clone(), message)));
            };
            let cells = touch.access.relation.project_out(Dim::In, inner, deeper + touch.access.free);
            footprints.push((touch, cells.reset_tuple_id(Dim::In).intersect_params(sizes)));
        }
        if let Some(gap) = first_clash(scop, &footprints, outer)? {
            return Ok(Some(gap));
        }
    }
    Ok(None)
}

/// Rule R2, for the team of a region.
pub fn within_team(regions: &Regions, id: usize, sizes: &Set) -> Result<Option<Gap>> {
    let (scop, mut touches) = (regions.scop, touches(regions, id));
    touches.retain(|touch| regions.is_shared_in_team(touch.access.array, touch.statement, id));
    let own = (0..scop.regions.len()).filter(|&at| regions.team(at) == Some(id)).map(|at| &scop.regions[at]);
    let barriers: Vec<Place> = own.filter(|region| ends_in_barrier(region)).map(Place::after).collect();
    for first in &touches {
        let conflicts =
            |other: &&Touch| other.access.array == first.access.array && (other.writes || first.writes);
        for second in touches.iter().filter(conflicts) {
            let mut pairs = concurrent(regions, id, first, second)?.intersect_params(sizes);
            let (early, late) = (Place::of(first.statement), Place::of(second.statement));
            for barrier in &barriers {
                if !pairs.is_empty()? {
                    pairs = pairs
                        .subtract(&before(scop, &early, barrier).apply_range(&before(scop, barrier, &late)));
                }
            }
            if !pairs.is_empty()? {
                let (write, other) = if first.writes { (first, second) } else { (second, first) };
                let by = "two threads with no barrier between them";
                return Ok(Some(race(scop, write, other, pairs.params(), by)));
            }
        }
    }
    Ok(None)
}

/// One access of a statement.
struct Touch<'a> {
    statement: &'a Statement,
    access: &'a Access,
    writes: bool,
}

/// The accesses in a region whose order matters.
fn touches<'a>(regions: &Regions<'a>, id: usize) -> Vec<Touch<'a>> {
    let arrays = 0..regions.scop.arrays.len();
    let exempt: Vec<bool> = arrays.map(|array| commutes_under_lock(regions, id, array)).collect();
    let of = |(_, statement): (usize, &'a Statement)| {
        let reads = statement.reads.iter().map(move |access| Touch { statement, access, writes: false });
        reads.chain([Touch { statement, access: &statement.write, writes: true }])
    };
    regions.statements(id).flat_map(of).filter(|touch| !exempt[touch.access.array]).collect()
}

/// A race among the touches of one array, each with its cells by iteration, in one run of the `outer` loops.
/// Coarser tests come first, since there are many pairs.
fn first_clash(scop: &Scop, footprints: &[(&Touch, Map)], outer: usize) -> Result<Option<Gap>> {
    let space = footprints[0].1.space();
    let iterations = space.domain().map_from_set();
    let clashes = |written: &Map, touched: &Map| {
        written.apply_range(&touched.reverse()).same_prefix(outer).subtract(&Map::identity(&iterations))
    };
    let writes = || footprints.iter().filter(|(touch, _)| touch.writes);
    let join = |all: Map, (_, map): &(&Touch, Map)| all.union(map);
    let (written, touched) =
        (writes().fold(Map::empty(&space), join), footprints.iter().fold(Map::empty(&space), join));
    let hull = |map: &Map| Map::from_basic_map(&map.remove_divs().simple_hull());
    if clashes(&hull(&written), &hull(&touched)).is_empty()?
        || clashes(&written.coalesce(), &touched.coalesce()).is_empty()?
    {
        return Ok(None);
    }
    for (write, written) in writes() {
        for (other, touched) in footprints {
            let pairs = clashes(written, touched);
            if !pairs.is_empty()? {
                let by = "two iterations of a parallel loop";
                return Ok(Some(race(scop, write, other, pairs.params(), by)));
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

    let pairs =
        cells(first).apply_range(&cells(second).reverse()).same_prefix(scop.regions[team].loops.len());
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
        pairs.subtract(&pairs.same_prefix(one.loops.len()))
    } else if same_static_schedule(regions, one, other)? {
        let (x, y) = (one.loops.len(), other.loops.len());
        pairs.subtract(&pairs.equate(Dim::In, x, Dim::Out, y))
    } else {
        pairs
    })
}

/// Whether OpenMP promises that one thread runs the iterations of two loops that have the same iterator.
fn same_static_schedule(regions: &Regions, one: &Region, other: &Region) -> Result<bool> {
    let plan = |region: &Region| {
        let chunk = region.directive.clauses.iter().find_map(|clause| match clause {
            Clause::Schedule(Schedule::Static, None) => Some(None),
            Clause::Schedule(Schedule::Static, Some(chunk)) => chunk.as_int().map(Some),
            _ => None,
        })?;
        let own = regions.only_loop(region).filter(|_| region.directive.constructs == [Construct::For])?;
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
        let Statement { domain, loops, positions, .. } = statement;
        Place { domain, loops, positions, end: None }
    }

    fn after(region: &'a Region) -> Place<'a> {
        let Region { domain, loops, positions, end, .. } = region;
        Place { domain, loops, positions, end: Some(*end) }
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
        pairs = pairs.union(&tied.moving(at, scop.loops[id].step > 0));
        tied = tied.equate(Dim::In, at, Dim::Out, at);
    }
    if early.position(shared) < late.position(shared) { pairs.union(&tied) } else { pairs }
}

fn race(scop: &Scop, write: &Touch, other: &Touch, sizes: Set, by: &str) -> Gap {
    let name = &scop.arrays[write.access.array].name;
    let finding = unproved(format!("a race on `{name}` is not ruled out: one cell is touched by {by}"));
    let access = if other.writes { "another write" } else { "a read" };
    Gap { sizes, finding: finding.label(&write.access.loc, "a write").label(&other.access.loc, access) }
}
