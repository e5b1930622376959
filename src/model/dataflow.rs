//! Exact dataflow: for each read, the instance that wrote the value that it sees.

use super::{Access, Scop, Statement};
use crate::poly::{Dim, Map, Set, UnionAccessInfo, UnionMap};
use crate::verdict::Result;

/// Where the values of one read come from. The domains of the maps and `unwritten` partition the domain of
/// the read's relation.
#[derive(Clone, Debug)]
pub struct Sources {
    /// Each statement that writes some of them, with the function from reader to writer.
    pub writers: Vec<(usize, Map)>,
    /// The readers that see an input's first value, or a local that has none.
    pub unwritten: Set,
}

impl Scop {
    /// The sources of every read, by statement and then by read.
    pub fn dataflow(&self) -> Result<Vec<Vec<Sources>>> {
        let of = |statement: &Statement| statement.reads.iter().map(|r| self.sources(statement, r)).collect();
        self.statements.iter().map(of).collect()
    }

    pub fn sources(&self, statement: &Statement, read: &Access) -> Result<Sources> {
        let readers = read.relation.domain();
        if self.writers(read.array).next().is_none() {
            return Ok(Sources { writers: Vec::new(), unwritten: readers.checked()? });
        }
        // The reader has a name of its own, since a slice has more dimensions than its statement.
        let as_reader = |map: &Map| map.set_tuple_name(Dim::In, "reader");
        let mut schedule = UnionMap::from_map(&as_reader(&statement.schedule.add_dims(Dim::In, read.free)));
        let mut writes = UnionMap::empty(&self.context.space());
        for (_, writer) in self.writers(read.array) {
            writes = writes.union(&UnionMap::from_map(&writer.write.relation));
            schedule = schedule.union(&UnionMap::from_map(&writer.schedule));
        }
        let sink = UnionAccessInfo::from_sink(&UnionMap::from_map(&as_reader(&read.relation)));
        let flow = sink.set_must_source(&writes).set_schedule_map(&schedule).compute_flow();
        let (found, name) = (flow.must_dependence().reverse(), readers.tuple_name().unwrap_or_default());
        let unwritten = flow.must_no_source().extract_map(&as_reader(&read.relation).space());
        let mut sources =
            Sources { writers: Vec::new(), unwritten: unwritten.domain().set_tuple_name(&name) };
        let reader = readers.set_tuple_name("reader").space();
        for (id, writer) in self.writers(read.array) {
            let any = found.extract_map(&reader.map_from_domain_and_range(&writer.domain.space()));
            let any = any.set_tuple_name(Dim::In, &name);
            let life = 0..self.arrays[read.array].depth;
            let alive = life.clone().fold(any.clone(), |map, at| map.equate(Dim::In, at, Dim::Out, at));
            if !life.is_empty() {
                sources.unwritten = sources.unwritten.union(&any.subtract(&alive).domain());
            }
            if !alive.is_empty()? {
                sources.writers.push((id, alive.coalesce().checked()?));
            }
        }
        sources.unwritten = sources.unwritten.coalesce().checked()?;
        Ok(sources)
    }

    /// The last write to each cell of an array: for each statement that makes some, the function from cell
    /// to instance.
    pub fn final_writes(&self, array: usize) -> Result<Vec<(usize, Map)>> {
        let times = self.writers(array).map(|(_, s)| s.write.relation.reverse().apply_range(&s.schedule));
        let Some(last) = times.reduce(|all, more| all.union(&more)).map(|all| all.lexmax()) else {
            return Ok(Vec::new());
        };
        let mut found = Vec::new();
        for (id, statement) in self.writers(array) {
            let instance = last.apply_range(&statement.schedule.reverse());
            if !instance.is_empty()? {
                found.push((id, instance.coalesce().checked()?));
            }
        }
        Ok(found)
    }
}
