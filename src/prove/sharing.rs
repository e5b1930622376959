//! Data-sharing clauses: which arrays a construct shares, and whether its private copies and reductions carry
//! the values that the serial order does.
//!
//! A private copy belongs to one thread. So each value in it must be used in the iteration, section or `single`
//! that wrote it, and must neither enter nor leave the construct unless a clause says so.

use super::Gap;
use super::graph::{Graph, Kind, NodeId, Operator};
use crate::ir::{Atomic, BinaryOp, Clause, Construct, Home, Reduce, Sharing, Ty, VarId};
use crate::model::{Access, Origin, Region, Scop, Statement, governed_loops};
use crate::pair::Kernel;
use crate::poly::{Dim, Map, Set};
use crate::verdict::{Finding, Result};

/// The tree of the transformed program's parallel constructs.
pub struct Regions<'a> {
    pub scop: &'a Scop,
    pub kernel: &'a Kernel,
}

/// Whether each run of a region, or each of its iterations, goes to one thread.
pub fn is_unit(region: &Region) -> bool {
    use Construct::{For, Loop, Masked, Section, Single};
    [For, Loop, Section, Single, Masked].iter().any(|construct| region.directive.has(construct))
}

impl Regions<'_> {
    /// A region and those around it, innermost first.
    pub fn around(&self, region: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(region, |&id| self.scop.regions[id].parent)
    }

    pub fn holds(&self, outer: usize, inner: Option<usize>) -> bool {
        self.around(inner).any(|id| id == outer)
    }

    /// The `parallel` whose threads run a region.
    pub fn team(&self, region: usize) -> Option<usize> {
        self.around(Some(region)).find(|&id| self.scop.regions[id].directive.has(&Construct::Parallel))
    }

    /// The construct that gives a statement to one thread of a team; `None` if all run it.
    pub fn unit(&self, statement: &Statement, team: usize) -> Option<usize> {
        self.around(statement.region)
            .filter(|&id| is_unit(&self.scop.regions[id]) && self.team(id) == Some(team))
            .last()
    }

    pub fn is_private_to_iteration(&self, array: usize, id: usize) -> bool {
        let (region, born) = (&self.scop.regions[id], &self.scop.arrays[array]);
        let shares_work = region.directive.has(&Construct::For) || region.directive.has(&Construct::Loop);
        let per_thread = self.team(id).is_some_and(|team| self.has_copies(array, team)) && shares_work;
        let inner_copies =
            self.scop.statements.iter().filter(|s| self.holds(id, s.region)).all(|statement| {
                statement.accesses().all(|access| access.array != array)
                    || self.is_hidden(array, statement, id)
            });
        (self.holds(id, born.region) && born.depth > region.loops.len())
            || self.has_copies(array, id)
            || per_thread
            || inner_copies
    }

    pub fn is_shared_in_team(&self, array: usize, statement: &Statement, team: usize) -> bool {
        !self.has_copies(array, team) && !self.is_hidden(array, statement, team)
    }

    /// Whether a construct between `outer` and a statement has a copy that never meets the original.
    fn is_hidden(&self, array: usize, statement: &Statement, outer: usize) -> bool {
        self.around(statement.region)
            .take_while(|&id| id != outer)
            .any(|id| self.lists(id, array, Sharing::Private))
    }

    /// Whether a region has its own copies of an array.
    fn has_copies(&self, array: usize, id: usize) -> bool {
        let forks = self.scop.regions[id].directive.has(&Construct::Parallel);
        (forks && self.holds(id, self.scop.arrays[array].region))
            || self.privatises(id, array)
            || self.reduction(id, array).is_some()
    }

    fn privatises(&self, id: usize, array: usize) -> bool {
        [Sharing::Private, Sharing::FirstPrivate, Sharing::LastPrivate]
            .into_iter()
            .any(|s| self.lists(id, array, s))
    }

    fn lists(&self, id: usize, array: usize, sharing: Sharing) -> bool {
        self.scop.regions[id].directive.clauses.iter().any(|clause| {
            matches!(clause, Clause::Share(kind, vars) if *kind == sharing && vars.iter().any(|&var| self.is(array, var)))
        })
    }

    fn reduction(&self, id: usize, array: usize) -> Option<&Reduce> {
        self.scop.regions[id].directive.clauses.iter().find_map(|clause| match clause {
            Clause::Reduction(op, items) if items.iter().any(|item| self.is(array, item.var)) => Some(op),
            _ => None,
        })
    }

    /// Whether an array is a variable itself, and not what it points to.
    fn is(&self, array: usize, var: VarId) -> bool {
        let named = match self.scop.arrays[array].origin {
            Origin::Input(at) => self.kernel.entry().params[at] == var,
            Origin::Local(own) | Origin::Free(own) => own == var,
            Origin::Synthetic => false,
        };
        named && self.kernel.program.var(var).home != Home::Register(Ty::Pointer)
    }
}

/// Checks every array of which a region has copies.
pub fn check(graph: &Graph, regions: &Regions, id: usize, sizes: &Set) -> Result<Option<Gap>> {
    let scop = regions.scop;
    for array in (0..scop.arrays.len()).filter(|&array| regions.has_copies(array, id)) {
        let name = &scop.arrays[array].name;
        let (message, found) = match regions.reduction(id, array) {
            Some(op) => {
                let found =
                    reorders_inexactly(graph, regions, id, array, op).map(|at| (at, at.domain.params()));
                (format!("the reduction of `{name}` may change its value"), found)
            }
            None => {
                let message =
                    format!("each thread has its own `{name}`, which may not hold the value needed here");
                (message, strays(regions, id, array, sizes)?)
            }
        };
        if let Some((statement, sizes)) = found {
            let finding = Finding::new("unproved", message).at(&statement.loc).at(&scop.regions[id].loc);
            return Ok(Some(Gap { sizes, finding }));
        }
    }
    Ok(None)
}

/// A statement that needs a value which a private copy does not carry, and the sizes.
fn strays<'a>(
    regions: &Regions<'a>,
    id: usize,
    array: usize,
    sizes: &Set,
) -> Result<Option<(&'a Statement, Set)>> {
    let (scop, region) = (regions.scop, &regions.scop.regions[id]);
    let (listed, first) = (regions.privatises(id, array), regions.lists(id, array, Sharing::FirstPrivate));
    let last = regions.lists(id, array, Sharing::LastPrivate);
    let inside = |statement: &Statement| regions.holds(id, statement.region);
    if last && !last_iteration_writes(regions, id, array)? {
        return Ok(scop.writers(array).next().map(|(_, writer)| (writer, region.domain.params())));
    }
    // The units at or under the region, each with the depth of the iterators that name one thread's work.
    let units = |statement: &Statement| -> Vec<(usize, usize)> {
        let own = regions.around(statement.region).filter(|&unit| regions.holds(id, Some(unit)));
        let splits = |unit: &usize| {
            is_unit(&scop.regions[*unit]) || (*unit == id && governed_loops(&region.directive) > 0)
        };
        let own = own.filter(|&unit| unit == id || regions.team(unit) == regions.team(id)).filter(splits);
        own.map(|unit| (unit, scop.regions[unit].loops.len() + governed_loops(&scop.regions[unit].directive)))
            .collect()
    };
    let written_in = |unit: usize| scop.writers(array).any(|(_, writer)| regions.holds(unit, writer.region));
    let same =
        |map: &Map, depth| (0..depth).fold(map.clone(), |map, at| map.equate(Dim::In, at, Dim::Out, at));
    for reader in &scop.statements {
        for read in reader.reads.iter().filter(|read| read.array == array) {
            let sources = scop.sources(reader, read)?;
            // A value from outside a unit may have been overwritten by that thread's other work in it.
            let exposed = |writer: Option<&Statement>| {
                let outside = |unit| writer.is_none_or(|writer| !regions.holds(unit, writer.region));
                units(reader).iter().any(|&(unit, _)| outside(unit) && written_in(unit))
                    || regions.around(reader.region).any(|at| {
                        scop.regions[at].directive.has(&Construct::Sections) && outside(at) && written_in(at)
                    })
            };
            let enters = |writer| inside(reader) && ((listed && !first) || exposed(writer));
            let is_input = matches!(scop.arrays[array].origin, Origin::Input(_));
            let mut bad = if is_input && enters(None) {
                sources.unwritten.params()
            } else {
                Set::empty(&sizes.space())
            };
            for (writer, map) in sources.writers.iter().map(|(writer, map)| (&scop.statements[*writer], map))
            {
                let local = if inside(reader) && inside(writer) {
                    same(map, region.loops.len())
                } else {
                    Map::empty(&map.space())
                };
                if (inside(writer) && !last) || enters(None) {
                    bad = bad.union(&map.subtract(&local).params());
                }
                let mut kept = if exposed(Some(writer)) { Map::empty(&map.space()) } else { local.clone() };
                for (unit, depth) in units(writer) {
                    let together = regions.holds(unit, reader.region)
                        && depth <= reader.loops.len().min(writer.loops.len());
                    kept = if together { same(&kept, depth) } else { Map::empty(&map.space()) };
                }
                bad = bad.union(&local.subtract(&kept).params());
            }
            if !bad.intersect(sizes).is_empty()? {
                return Ok(Some((reader, bad)));
            }
        }
    }
    Ok(None)
}

/// Whether a `lastprivate` scalar is assigned in the last iteration of every run of its loop.
fn last_iteration_writes(regions: &Regions, id: usize, array: usize) -> Result<bool> {
    let (scop, region) = (regions.scop, &regions.scop.regions[id]);
    let depth = region.loops.len();
    let Some(own) =
        region.first_loop.filter(|_| governed_loops(&region.directive) == 1).map(|at| &scop.loops[at])
    else {
        return Ok(false);
    };
    let runs = Map::from_range(&own.iterations).move_dims(Dim::In, 0, Dim::Out, 0, depth);
    let mut missing = if own.step > 0 { runs.lexmax() } else { runs.lexmin() }.wrap().flatten();
    for (_, writer) in scop.writers(array).filter(|(_, writer)| regions.holds(id, writer.region)) {
        let Some(inner) = writer.loops.len().checked_sub(depth + 1) else { return Ok(false) };
        missing = missing.subtract(&writer.domain.project_out(Dim::Set, depth + 1, inner).reset_tuple_id());
    }
    Ok(scop.arrays[array].dimensions.is_empty() && missing.is_empty()?)
}

/// A statement of a region that does anything to a reduced array but combine a value into it, once, exactly.
fn reorders_inexactly<'a>(
    graph: &Graph,
    regions: &Regions<'a>,
    id: usize,
    array: usize,
    op: &Reduce,
) -> Option<&'a Statement> {
    let (scop, op) = (
        regions.scop,
        match op {
            Reduce::Add => Some(BinaryOp::Add),
            Reduce::Mul => Some(BinaryOp::Mul),
            Reduce::Min => Some(BinaryOp::Min),
            Reduce::Max => Some(BinaryOp::Max),
            Reduce::BitAnd => Some(BinaryOp::BitAnd),
            Reduce::BitOr => Some(BinaryOp::BitOr),
            Reduce::BitXor => Some(BinaryOp::BitXor),
            Reduce::And | Reduce::Or | Reduce::Declared(_) => None,
        },
    );
    let replicated = |statement: &Statement| {
        let mut teams = regions.around(statement.region).filter(|&team| regions.holds(id, Some(team)));
        teams.any(|team| {
            scop.regions[team].directive.has(&Construct::Parallel) && regions.unit(statement, team).is_none()
        })
    };
    let inside =
        scop.statements.iter().enumerate().filter(|(_, statement)| regions.holds(id, statement.region));
    let mut users = inside.filter(|(_, statement)| statement.accesses().any(|access| access.array == array));
    let sound = |at: usize, statement: &Statement| {
        let exact = statement.write.array == array && graph.is_exact(scop.arrays[array].element);
        let in_place = |read: &Access| {
            read.array != array || matches!(read.relation.is_subset(&statement.write.relation), Ok(true))
        };
        exact
            && !replicated(statement)
            && statement.reads.iter().all(in_place)
            && op.is_some_and(|op| accumulates(graph, graph.roots[1][at], array, op))
    };
    users.find(|(at, statement)| !sound(*at, statement)).map(|(_, statement)| statement)
}

/// Whether all that a region does to an array is to combine values into it, exactly, by one operator and under
/// one lock, so that the order does not matter.
pub fn commutes_under_lock(graph: &Graph, regions: &Regions, id: usize, array: usize) -> bool {
    let scop = regions.scop;
    let outermost = regions.around(Some(id)).last().unwrap_or(id);
    let lock = |statement: &Statement| {
        let constructs =
            regions.around(statement.region).flat_map(|at| &scop.regions[at].directive.constructs);
        constructs
            .into_iter()
            .find(|construct| matches!(construct, Construct::Critical(_) | Construct::Atomic(Atomic::Update)))
    };
    let users = scop
        .statements
        .iter()
        .filter(|s| regions.holds(outermost, s.region) && s.accesses().any(|a| a.array == array));
    let locks: Vec<_> = users.map(lock).collect();
    let exact = |op| reorders_inexactly(graph, regions, outermost, array, op).is_none();
    let operators =
        [Reduce::Add, Reduce::Mul, Reduce::Min, Reduce::Max, Reduce::BitAnd, Reduce::BitOr, Reduce::BitXor];
    locks.iter().all(|lock| lock.is_some() && *lock == locks[0]) && operators.iter().any(exact)
}

/// Whether a node is the array's old value, combined by `op` with values that do not depend on it.
fn accumulates(graph: &Graph, id: NodeId, array: usize, op: BinaryOp) -> bool {
    let (holds, free) = (|id| accumulates(graph, id, array, op), |id| !reads(graph, id, array));
    match &graph.nodes[id].kind {
        Kind::Read(read) => read.array == array,
        Kind::Choice(_, yes, no) => holds(*yes) && holds(*no),
        Kind::Operation(Operator::Select, operands) => {
            free(operands[0]) && holds(operands[1]) && holds(operands[2])
        }
        Kind::Operation(Operator::Binary(own), operands) => {
            let (left, right) =
                (holds(operands[0]) && free(operands[1]), free(operands[0]) && holds(operands[1]));
            (*own == op && (left || right)) || (*own == BinaryOp::Sub && op == BinaryOp::Add && left)
        }
        _ => false,
    }
}

fn reads(graph: &Graph, id: NodeId, array: usize) -> bool {
    match &graph.nodes[id].kind {
        Kind::Read(read) => read.array == array,
        Kind::Choice(_, yes, no) => reads(graph, *yes, array) || reads(graph, *no, array),
        Kind::Slice(read) => reads(graph, *read, array),
        Kind::Operation(_, operands) => operands.iter().any(|&operand| reads(graph, operand, array)),
        _ => false,
    }
}
