//! Version numbers, for PolyCheck's Algorithm B (section 4.2).
//!
//! A write's version is the number of writes to its cell up to and including itself, so an input has version 0.
//! It is counted symbolically, then proved by induction along the writer functions: the first writer has
//! version 1, and the next writer one more. The other numbers are compositions with writer functions.

use super::scop::{Scop, Statement};
use super::writers::{Source, Writers};
use crate::poly::{self, Count, Dim, Map, PwMultiAff, Set, Val};
use crate::verdict::Result;

#[derive(Clone)]
pub struct Versions {
    /// VersionNumber, by statement, of an instance.
    pub write: Vec<Count>,
    /// RAWv, by statement and read, of each instance that makes the read.
    pub read: Vec<Vec<Count>>,
    /// NumWrites, by array, of any cell.
    pub total: Vec<Count>,
    /// By statement; `None` where the rank condition fails, so that Algorithm B does not apply.
    pub inverse: Vec<Option<Inverse>>,
}

/// How to tell which instance of a statement an operation is.
#[derive(Clone, Debug)]
pub struct Inverse {
    /// From the subscripts of the write, then those of each read, then (if `needs_version`) the version that
    /// the written cell holds beforehand. It looks at no more of them than it needs, and is defined exactly where
    /// those belong to an instance; the rest remain to be compared.
    pub instance: PwMultiAff,
    pub needs_version: bool,
}

impl Versions {
    /// `None` if they cannot be counted and proved with a moderate effort.
    pub fn of(scop: &Scop, writers: &Writers) -> Result<Option<Versions>> {
        Ok(poly::attempt(effort(scop), || Versions::counted(scop, writers))?.flatten())
    }

    fn counted(scop: &Scop, writers: &Writers) -> Result<Option<Versions>> {
        let write: Vec<Count> =
            scop.statements.iter().map(|s| writes_so_far(scop, s)).collect::<Result<_>>()?;
        if !proved(&write, writers)? {
            return Ok(None);
        }
        let version = |domain: Set, sources: &[Source]| {
            let add =
                |all: Count, source: &Source| all.plus(&write[source.statement].pullback(&source.instance)?);
            sources.iter().try_fold(Count::constant(&domain, 0)?, add)
        };
        let (mut read, mut inverse) = (Vec::new(), Vec::new());
        for ((statement, before), own) in scop.statements.iter().zip(&writers.before).zip(&write) {
            let reads = statement.reads.iter().zip(before);
            read.push(
                reads
                    .map(|(read, sources)| version(read.relation.domain(), sources))
                    .collect::<Result<_>>()?,
            );
            inverse.push(Inverse::of(statement, own)?);
        }
        let cells = |array| Set::universe(&scop.cells(array)).intersect_params(&scop.context);
        let total = writers.last.iter().enumerate().map(|(array, last)| version(cells(array), last));
        let total = total.collect::<Result<_>>()?;
        Ok(Some(Versions { write, read, total, inverse }))
    }
}

/// The number of statement instances, on the set space of no dimension; `None` if it is too hard to count.
pub fn instances(scop: &Scop) -> Result<Option<Count>> {
    poly::attempt(effort(scop), || {
        let add =
            |all: Count, statement: &Statement| all.plus(&Count::of(&Map::from_range(&statement.domain))?);
        scop.statements.iter().try_fold(Count::constant(&scop.context.to_set(), 0)?, add)
    })
}

impl Inverse {
    /// The paper asks for a matrix of full rank. This asks that no two instances look alike, which also covers
    /// subscripts with divisions and loops with strides.
    fn of(statement: &Statement, version: &Count) -> Result<Option<Inverse>> {
        let domain = &statement.domain;
        let mut alike = Map::from_domain_and_range(domain, domain);
        let mut seen = Map::from_domain(domain);
        for access in [&statement.write].into_iter().chain(&statement.reads) {
            let always = access.free == 0 && domain.is_subset(&access.relation.domain())?;
            for subscript in &access.subscripts {
                let same = subscript.same_value(subscript);
                if always && !alike.is_subset(&same)? {
                    alike = alike.intersect(&same);
                    seen = seen.flat_range_product(&Map::from_pw_aff(subscript));
                } else {
                    seen = seen.add_dims(Dim::Out, 1);
                }
            }
        }
        let needs_version = !alike.is_single_valued()?;
        if needs_version {
            let Some(version) = version.affine()? else { return Ok(None) };
            seen = seen.flat_range_product(&Map::from_pw_aff(&version.add_constant_val(&Val::int(-1))));
        }
        let instance = PwMultiAff::from_map(&seen.reverse().coalesce()).coalesce().checked()?;
        Ok(Some(Inverse { instance, needs_version }))
    }
}

/// In isl's operations.
fn effort(scop: &Scop) -> u64 {
    300_000 + 50_000 * scop.statements.len() as u64
}

fn writes_so_far(scop: &Scop, statement: &Statement) -> Result<Count> {
    scop.writers(statement.write.array).try_fold(
        Count::nowhere(&statement.domain.space()),
        |all, (_, other)| {
            let same_cell = statement.write.relation.apply_range(&other.write.relation.reverse());
            all.plus(&Count::of(&same_cell.intersect(&statement.schedule.lex_ge_map(&other.schedule)))?)
        },
    )
}

fn proved(write: &[Count], writers: &Writers) -> Result<bool> {
    let gives = |source: &Source, expected: &Count| -> Result<bool> {
        let found = write[source.statement].pullback(&source.instance)?;
        Ok(source.instance.domain().is_subset(&found.domain())? && found.agrees_with(expected)?)
    };
    for source in writers.first.iter().flatten() {
        if !gives(source, &Count::constant(&source.instance.domain(), 1)?)? {
            return Ok(false);
        }
    }
    for (version, next) in write.iter().zip(&writers.next) {
        let successor = version.plus(&Count::constant(&version.domain(), 1)?)?;
        for source in next {
            if !gives(source, &successor)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
