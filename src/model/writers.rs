//! The writer functions of PolyCheck (section 4.1.1): FirstWriter, NextWriter, LastWriter and WriterBeforeRead.
//!
//! Each is the earliest or latest of the instances that write a cell, so each is a lexicographic optimum in
//! time, split by the statement that attains it.

use super::scop::{Scop, Statement};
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
        let (arrays, statements) = (|| 0..scop.arrays.len(), || scop.statements.iter());
        Ok(Writers {
            written: arrays().map(|array| written(scop, array)).collect::<Result<_>>()?,
            first: arrays().map(|array| first(scop, array)).collect::<Result<_>>()?,
            last: arrays().map(|array| functions(scop.final_writes(array)?)).collect::<Result<_>>()?,
            next: statements().map(|statement| next(scop, statement)).collect::<Result<_>>()?,
            before: statements().map(|statement| before(scop, statement)).collect::<Result<_>>()?,
        })
    }
}

fn written(scop: &Scop, array: usize) -> Result<Set> {
    let none = || Set::empty(&scop.cells(array));
    scop.write_times(array).map_or_else(none, |times| times.domain()).coalesce().checked()
}

fn first(scop: &Scop, array: usize) -> Result<Vec<Source>> {
    scop.write_times(array).map_or(Ok(Vec::new()), |times| earliest(scop, array, &times))
}

fn next(scop: &Scop, statement: &Statement) -> Result<Vec<Source>> {
    let times = scop.write_times(statement.write.array).expect("the statement writes it");
    let later = statement.schedule.apply_range(&Map::lex_lt(&times.space().range()));
    earliest(scop, statement.write.array, &statement.write.relation.apply_range(&times).intersect(&later))
}

fn before(scop: &Scop, statement: &Statement) -> Result<Vec<Vec<Source>>> {
    statement.reads.iter().map(|read| functions(scop.dataflow(statement, read)?.writers)).collect()
}

fn earliest(scop: &Scop, array: usize, times: &Map) -> Result<Vec<Source>> {
    functions(scop.writes_at(array, &times.lexmin())?)
}

fn functions(maps: Vec<(usize, Map)>) -> Result<Vec<Source>> {
    let source = |(statement, map): (usize, Map)| {
        Ok(Source { statement, instance: PwMultiAff::from_map(&map.coalesce()).coalesce().checked()? })
    };
    maps.into_iter().map(source).collect()
}
