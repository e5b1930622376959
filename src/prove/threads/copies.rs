//! Whether the private copies of an array carry the values that the serial order does.
//!
//! A copy belongs to one thread. So each value in it must be used in the iteration, section or `single` that
//! wrote it, and must neither enter nor leave the construct unless a clause says so.

use super::regions::{Regions, is_unit};
use crate::ir::{Construct, Sharing};
use crate::model::{Access, Statement};
use crate::poly::{Dim, Map, Set};
use crate::verdict::Result;

/// A statement that needs a value which the copies of an array in a region do not carry, and the sizes.
pub fn stray<'a>(
    regions: &Regions<'a>,
    id: usize,
    array: usize,
    sizes: &Set,
) -> Result<Option<(&'a Statement, Set)>> {
    let (scop, copies) = (regions.scop, Copies { regions, id, array });
    if copies.is_listed(Sharing::LastPrivate) && !copies.last_iteration_writes()? {
        return Ok(scop.writers(array).next().map(|(_, writer)| (writer, scop.regions[id].domain.params())));
    }
    for reader in &scop.statements {
        for read in reader.reads.iter().filter(|read| read.array == array) {
            let lost = copies.lost(reader, read)?;
            if !lost.is_disjoint(sizes)? {
                return Ok(Some((reader, lost)));
            }
        }
    }
    Ok(None)
}

/// Those that one region has of one array.
struct Copies<'a> {
    regions: &'a Regions<'a>,
    id: usize,
    array: usize,
}

impl Copies<'_> {
    /// The sizes at which a read may miss its value.
    fn lost(&self, reader: &Statement, read: &Access) -> Result<Set> {
        let scop = self.regions.scop;
        let flow = scop.dataflow(reader, read)?;
        let misses_input = scop.arrays[self.array].is_input() && self.cannot_enter(reader);
        let lost = if misses_input { flow.unwritten.params() } else { Set::empty(&scop.context.space()) };
        let from = |(writer, map): &(usize, Map)| self.lost_from(reader, &scop.statements[*writer], map);
        Ok(flow.writers.iter().map(from).fold(lost, |all, more| all.union(&more)))
    }

    /// The sizes at which values may not get from a writer to a reader, which `map` leads back to it.
    fn lost_from(&self, reader: &Statement, writer: &Statement, map: &Map) -> Set {
        let none = Map::empty(&map.space());
        let depth = self.regions.scop.regions[self.id].loops.len();
        let in_one_run =
            if self.holds(reader) && self.holds(writer) { map.same_prefix(depth) } else { none.clone() };
        let mut in_one_thread =
            if self.is_exposed(reader, Some(writer)) { none.clone() } else { in_one_run.clone() };
        for (unit, depth) in self.units(writer) {
            let together = self.regions.holds(unit, reader.region)
                && depth <= reader.loops.len().min(writer.loops.len());
            in_one_thread = if together { in_one_thread.same_prefix(depth) } else { none.clone() };
        }
        let cannot_leave = self.holds(writer) && !self.is_listed(Sharing::LastPrivate);
        let at_border =
            if cannot_leave || self.cannot_enter(reader) { map.subtract(&in_one_run) } else { none };
        at_border.params().union(&in_one_run.subtract(&in_one_thread).params())
    }

    /// Whether a reader may miss a value from before the region.
    fn cannot_enter(&self, reader: &Statement) -> bool {
        let starts_unset =
            self.regions.privatises(self.id, self.array) && !self.is_listed(Sharing::FirstPrivate);
        self.holds(reader) && (starts_unset || self.is_exposed(reader, None))
    }

    /// Whether a value comes from outside a unit in which the reader's thread may have overwritten it.
    fn is_exposed(&self, reader: &Statement, writer: Option<&Statement>) -> bool {
        let (regions, scop) = (self.regions, self.regions.scop);
        let is_sections = |at: &usize| scop.regions[*at].directive.has(&Construct::Sections);
        let units = self.units(reader).into_iter().map(|(unit, _)| unit);
        units.chain(regions.around(reader.region).filter(is_sections)).any(|unit| {
            writer.is_none_or(|writer| !regions.holds(unit, writer.region))
                && scop.writers(self.array).any(|(_, other)| regions.holds(unit, other.region))
        })
    }

    /// The units around a statement, at or under the region, each with the depth of the iterators that name one
    /// thread's work.
    fn units(&self, statement: &Statement) -> Vec<(usize, usize)> {
        let (regions, all) = (self.regions, &self.regions.scop.regions);
        let splits = |&at: &usize| match at == self.id {
            true => is_unit(&all[at]) || all[at].nest > 0,
            false => {
                is_unit(&all[at])
                    && regions.holds(self.id, Some(at))
                    && regions.team(at) == regions.team(self.id)
            }
        };
        regions
            .around(statement.region)
            .filter(splits)
            .map(|at| (at, all[at].loops.len() + all[at].nest))
            .collect()
    }

    /// Whether a `lastprivate` scalar is assigned in the last iteration of every run of its loop.
    fn last_iteration_writes(&self) -> Result<bool> {
        let scop = self.regions.scop;
        let Some(own) = self.regions.only_loop(&scop.regions[self.id]) else { return Ok(false) };
        let depth = scop.regions[self.id].loops.len();
        let runs = own.iterations.split_at(depth);
        let mut missing = if own.step > 0 { runs.lexmax() } else { runs.lexmin() }.wrap().flatten();
        for (_, writer) in scop.writers(self.array).filter(|(_, writer)| self.holds(writer)) {
            let Some(inner) = writer.loops.len().checked_sub(depth + 1) else { return Ok(false) };
            missing =
                missing.subtract(&writer.domain.project_out(Dim::Set, depth + 1, inner).reset_tuple_id());
        }
        Ok(scop.arrays[self.array].dimensions.is_empty() && missing.is_empty()?)
    }

    fn holds(&self, statement: &Statement) -> bool {
        self.regions.holds(self.id, statement.region)
    }

    fn is_listed(&self, sharing: Sharing) -> bool {
        self.regions.lists(self.id, self.array, sharing)
    }
}
