//! The writer functions of PolyCheck (section 4.1.1): FirstWriter, NextWriter, LastWriter and WriterBeforeRead.
//!
//! Each is the earliest or latest of the instances that write a cell, so each is a lexicographic optimum in
//! time, split by the statement that attains it.

use super::Scop;
use crate::poly::{Map, PwMultiAff, Set};
use crate::verdict::Result;

/// The part of a writer function that gives instances of one statement. The parts of a function have
/// disjoint domains; outside them all there is no such writer.
#[derive(Clone, Debug)]
pub struct Source {
    /// A position in [`Scop::statements`].
    pub statement: usize,
    pub instance: PwMultiAff,
}

/// The cells of a local array keep their writers from one of its lives to the next, except in `before`.
#[derive(Clone, Debug)]
pub struct Writers {
    /// WriteSet, by array.
    pub written: Vec<Set>,
    /// FirstWriter, by array, of a cell.
    pub first: Vec<Vec<Source>>,
    /// LastWriter, by array, of a cell.
    pub last: Vec<Vec<Source>>,
    /// NextWriter, by statement, of an instance.
    pub next: Vec<Vec<Source>>,
    /// WriterBeforeRead, by statement and read, of the reading instance.
    pub before: Vec<Vec<Vec<Source>>>,
}

impl Writers {
    pub fn of(scop: &Scop) -> Result<Writers> {
        let arrays = 0..scop.arrays.len();
        let written = |array| times(scop, array).map_or(Set::empty(&scop.cells(array)), |all| all.domain());
        let before = scop.dataflow()?.into_iter().map(|reads| {
            reads.into_iter().map(|sources| functions(sources.writers)).collect::<Result<Vec<_>>>()
        });
        Ok(Writers {
            written: arrays
                .clone()
                .map(|array| written(array).coalesce().checked())
                .collect::<Result<_>>()?,
            first: arrays.clone().map(|array| first(scop, array)).collect::<Result<_>>()?,
            last: arrays.map(|array| functions(scop.final_writes(array)?)).collect::<Result<_>>()?,
            next: (0..scop.statements.len()).map(|statement| next(scop, statement)).collect::<Result<_>>()?,
            before: before.collect::<Result<_>>()?,
        })
    }
}

/// From each cell to the times at which it is written; `None` if the array is only read.
fn times(scop: &Scop, array: usize) -> Option<Map> {
    let each =
        scop.writers(array).map(|(_, writer)| writer.write.relation.reverse().apply_range(&writer.schedule));
    each.reduce(|all, more| all.union(&more))
}

fn first(scop: &Scop, array: usize) -> Result<Vec<Source>> {
    times(scop, array).map_or(Ok(Vec::new()), |times| earliest(scop, array, &times))
}

fn next(scop: &Scop, statement: usize) -> Result<Vec<Source>> {
    let statement = &scop.statements[statement];
    let times = times(scop, statement.write.array).expect("the statement writes it");
    let later = statement.schedule.apply_range(&Map::lex_lt(&times.space().range()));
    earliest(scop, statement.write.array, &statement.write.relation.apply_range(&times).intersect(&later))
}

fn earliest(scop: &Scop, array: usize, times: &Map) -> Result<Vec<Source>> {
    let time = times.lexmin();
    functions(
        scop.writers(array).map(|(id, writer)| (id, time.apply_range(&writer.schedule.reverse()))).collect(),
    )
}

fn functions(maps: Vec<(usize, Map)>) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for (statement, map) in maps {
        if !map.is_empty()? {
            let instance = PwMultiAff::from_map(&map.coalesce()).coalesce().checked()?;
            sources.push(Source { statement, instance });
        }
    }
    Ok(sources)
}
