//! Exact dataflow: for each read, the instance that wrote the value that it sees.

use super::scop::{Access, Scop, Statement};
use crate::poly::{Dim, Map, Set, UnionAccessInfo, UnionMap};
use crate::verdict::Result;

/// Where the values of one read come from. The domains of the maps and `unwritten` partition the domain of
/// the read's relation.
#[derive(Clone, Debug)]
pub struct Dataflow {
    /// Each statement that writes some of them, with the function from reader to writer.
    pub writers: Vec<(usize, Map)>,
    /// The readers that see an input's first value, or a local that has none.
    pub unwritten: Set,
}

impl Scop {
    pub fn dataflow(&self, statement: &Statement, read: &Access) -> Result<Dataflow> {
        let Dataflow { writers, mut unwritten } = self.nearest_writes(statement, read, false)?;
        let (life, mut living) = (self.arrays[read.array].depth, Vec::new());
        for (id, any) in writers {
            let alive = any.same_prefix(life);
            if life > 0 {
                unwritten = unwritten.union(&any.subtract(&alive).domain());
            }
            if !alive.is_empty()? {
                living.push((id, alive));
            }
        }
        Ok(Dataflow { writers: living, unwritten: unwritten.coalesce().checked()? })
    }

    /// For each instance of an access, the last write to its cell before it, or else the first `after` it, by
    /// another instance. A local is one array through all its lives.
    pub fn nearest_writes(&self, statement: &Statement, access: &Access, after: bool) -> Result<Dataflow> {
        let readers = access.relation.domain();
        if self.writers(access.array).next().is_none() {
            return Ok(Dataflow { writers: Vec::new(), unwritten: readers.checked()? });
        }
        // The reader has a name of its own, since a slice has more dimensions than its statement.
        let as_reader = |map: &Map| map.set_tuple_name(Dim::In, "reader");
        let time =
            |schedule: &Map| UnionMap::from_map(&if after { schedule.neg() } else { schedule.clone() });
        let mut schedule = time(&as_reader(&statement.schedule.add_dims(Dim::In, access.free)));
        let mut writes = UnionMap::empty(&self.context.space());
        for (_, writer) in self.writers(access.array) {
            writes = writes.union(&UnionMap::from_map(&writer.write.relation));
            schedule = schedule.union(&time(&writer.schedule));
        }
        let sink = UnionAccessInfo::from_sink(&UnionMap::from_map(&as_reader(&access.relation)));
        let flow = sink.set_must_source(&writes).set_schedule_map(&schedule).compute_flow();
        let (found, name) = (flow.must_dependence().reverse(), readers.tuple_name().unwrap_or_default());
        let unwritten = flow.must_no_source().extract_map(&as_reader(&access.relation).space());
        let (reader, mut writers) = (readers.set_tuple_name("reader").space(), Vec::new());
        for (id, writer) in self.writers(access.array) {
            let map = found.extract_map(&reader.map_from_domain_and_range(&writer.domain.space()));
            if !map.is_empty()? {
                writers.push((id, map.set_tuple_name(Dim::In, &name).coalesce().checked()?));
            }
        }
        Ok(Dataflow { writers, unwritten: unwritten.domain().set_tuple_name(&name).checked()? })
    }

    /// The last write to each cell of an array: for each statement that makes some, the function from cell
    /// to instance.
    pub fn final_writes(&self, array: usize) -> Result<Vec<(usize, Map)>> {
        self.write_times(array).map_or(Ok(Vec::new()), |times| self.writes_at(array, &times.lexmax()))
    }

    /// From each cell to the times at which it is written; `None` if the array is only read.
    pub(super) fn write_times(&self, array: usize) -> Option<Map> {
        let each = self.writers(array).map(|(_, s)| s.write.relation.reverse().apply_range(&s.schedule));
        each.reduce(|all, more| all.union(&more))
    }

    /// A function to the times of writes to an array, as a function to the instances of each statement.
    pub(super) fn writes_at(&self, array: usize, time: &Map) -> Result<Vec<(usize, Map)>> {
        let mut found = Vec::new();
        for (id, statement) in self.writers(array) {
            let instance = time.apply_range(&statement.schedule.reverse());
            if !instance.is_empty()? {
                found.push((id, instance.coalesce().checked()?));
            }
        }
        Ok(found)
    }
}
