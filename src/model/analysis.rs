//! What `loopcheck analyze` shows: a reference comes in, and its model goes out as plain data.
//!
//! Sets and functions are in isl's notation, with the program's own names, and leave out what the domain of
//! their statement implies.

use std::fmt;

use serde::Serialize;

use super::extract::{Control, extract};
use super::scop::{Access, Scop, Statement};
use super::versions::{Versions, instances};
use super::writers::{Source, Writers};
use crate::pair::Pair;
use crate::poly::{self, Count, Dim, Map, MultiAff, PwMultiAff, Set, Space};
use crate::session::Session;
use crate::verdict::Result;

/// The model of a reference. It serialises as JSON, and displays as text.
#[derive(Clone, Debug, Serialize)]
pub struct Analysis {
    /// The sizes that the model speaks of.
    context: String,
    instances: Option<String>,
    /// `A` or `B`.
    algorithm: &'static str,
    reason: String,
    statements: Vec<StatementModel>,
    arrays: Vec<ArrayModel>,
}

#[derive(Clone, Debug, Serialize)]
struct StatementModel {
    name: String,
    file: String,
    line: u32,
    domain: String,
    schedule: String,
    write: AccessModel,
    reads: Vec<AccessModel>,
}

#[derive(Clone, Debug, Serialize)]
struct AccessModel {
    cell: String,
    /// NextWriter for a write, WriterBeforeRead for a read.
    writers: Vec<String>,
    version: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
struct ArrayModel {
    name: String,
    /// `None` if it is only read.
    written: Option<String>,
    first_writer: Vec<String>,
    last_writer: Vec<String>,
    writes: Option<String>,
}

pub fn analyze(session: &Session, pair: &Pair) -> Result<Analysis> {
    poly::watched(session, || {
        let scop = &extract(session, &pair.interface, &pair.reference, Control::Static, None)?;
        let writers = &Writers::of(scop)?;
        let view = View { scop, writers, versions: Versions::of(scop, writers)? };
        let (algorithm, reason) = view.algorithm();
        let everywhere = Set::universe(&scop.context.to_set().space());
        Ok(Analysis {
            context: scop.context.to_string(),
            instances: instances(scop)?.map(|count| view.count(&count, &everywhere)).transpose()?,
            algorithm,
            reason,
            statements: (0..scop.statements.len()).map(|id| view.statement(id)).collect::<Result<_>>()?,
            arrays: (0..scop.arrays.len()).map(|id| view.array(id)).collect::<Result<_>>()?,
        })
    })
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        field(f, "sizes", [&self.context])?;
        field(f, "instances", &self.instances)?;
        field(f, "algorithm", [&format!("{}: {}", self.algorithm, self.reason)])?;
        for statement in &self.statements {
            writeln!(f, "\n{} at {}:{}", statement.name, statement.file, statement.line)?;
            field(f, "  domain", [&statement.domain])?;
            field(f, "  schedule", [&statement.schedule])?;
            statement.write.show(f, "  writes", "    next writer")?;
            statement.reads.iter().try_for_each(|read| read.show(f, "  reads", "    written by"))?;
        }
        for array in &self.arrays {
            writeln!(f, "\n{}{}", array.name, if array.written.is_some() { "" } else { " is only read" })?;
            field(f, "  written", &array.written)?;
            field(f, "  first writer", &array.first_writer)?;
            field(f, "  last writer", &array.last_writer)?;
            field(f, "  writes", &array.writes)?;
        }
        Ok(())
    }
}

impl AccessModel {
    fn show(&self, f: &mut fmt::Formatter<'_>, verb: &str, writers: &str) -> fmt::Result {
        field(f, verb, [&self.cell])?;
        field(f, writers, &self.writers)?;
        field(f, "    version", &self.version)
    }
}

fn field<'a>(
    f: &mut fmt::Formatter<'_>,
    label: &str,
    lines: impl IntoIterator<Item = &'a String>,
) -> fmt::Result {
    let mut lines = lines.into_iter().enumerate();
    lines.try_for_each(|(at, line)| writeln!(f, "{:17}{line}", if at == 0 { label } else { "" }))
}

struct View<'a> {
    scop: &'a Scop,
    writers: &'a Writers,
    versions: Option<Versions>,
}

impl View<'_> {
    fn algorithm(&self) -> (&'static str, String) {
        match self.versions.as_ref().map(|versions| versions.inverse.iter().position(Option::is_none)) {
            None => ("A", "the version numbers have no closed form that could be found".into()),
            Some(Some(id)) => {
                ("A", format!("subscripts and affine versions do not tell the instances of S{id} apart"))
            }
            Some(None) => ("B", "subscripts and versions identify every instance".into()),
        }
    }

    fn statement(&self, id: usize) -> Result<StatementModel> {
        let statement: &Statement = &self.scop.statements[id];
        let domain = statement.domain.with_dim_names(&self.scop.iterators(statement));
        let versions = self.versions.as_ref();
        let access = |access: &Access, sources: &[Source], version: Option<&Count>| {
            let cells = access.relation.set_tuple_name(Dim::Out, &self.scop.arrays[access.array].name);
            let version = version.filter(|_| self.scop.writers(access.array).next().is_some());
            Ok(AccessModel {
                cell: self.map(&cells, &domain)?,
                writers: self.sources(sources, &domain)?,
                version: version.map(|version| self.count(version, &domain)).transpose()?,
            })
        };
        let reads = statement.reads.iter().enumerate();
        Ok(StatementModel {
            name: format!("S{id}"),
            file: statement.loc.file.to_string(),
            line: statement.loc.line,
            domain: self.set(&domain)?,
            schedule: self.map(&statement.schedule, &domain)?,
            write: access(&statement.write, &self.writers.next[id], versions.map(|v| &v.write[id]))?,
            reads: reads
                .map(|(at, read)| {
                    access(read, &self.writers.before[id][at], versions.map(|v| &v.read[id][at]))
                })
                .collect::<Result<_>>()?,
        })
    }

    fn array(&self, id: usize) -> Result<ArrayModel> {
        let array = &self.scop.arrays[id];
        let subscripts: Vec<String> = (0..array.dimensions.len()).map(|at| format!("c{at}")).collect();
        let cells = self.writers.written[id].with_dim_names(&subscripts).set_tuple_name(&array.name);
        let written = self.scop.writers(id).next().is_some();
        let versions = self.versions.as_ref().filter(|_| written);
        Ok(ArrayModel {
            name: array.name.clone(),
            written: written.then(|| self.set(&cells)).transpose()?,
            first_writer: self.sources(&self.writers.first[id], &cells)?,
            last_writer: self.sources(&self.writers.last[id], &cells)?,
            writes: versions.map(|versions| self.count(&versions.total[id], &cells)).transpose()?,
        })
    }

    fn sources(&self, sources: &[Source], domain: &Set) -> Result<Vec<String>> {
        sources.iter().map(|source| self.map(&Map::from_pw_multi_aff(&source.instance), domain)).collect()
    }

    fn set(&self, set: &Set) -> Result<String> {
        Ok(braces(&set.gist_params(&self.scop.context).checked()?))
    }

    fn map(&self, map: &Map, domain: &Set) -> Result<String> {
        let renamed = map.preimage_domain_multi_aff(&renaming(domain, &map.space().domain()));
        Ok(braces(&PwMultiAff::from_map(&renamed).gist(domain).coalesce().checked()?))
    }

    fn count(&self, count: &Count, domain: &Set) -> Result<String> {
        let rename = PwMultiAff::from_multi_aff(&renaming(domain, count.space()));
        let domain = domain.intersect_params(&self.scop.context);
        Ok(braces(&count.pullback(&rename)?.restricted(&domain)?.describe(&domain)?))
    }
}

fn renaming(from: &Set, to: &Space) -> MultiAff {
    MultiAff::identity(&from.space().map_from_domain_and_range(to))
}

/// Without the list of parameters, which is the same throughout, nor the parentheses round each result.
fn braces(object: &impl ToString) -> String {
    poly::notation(object).replace("[(", "[").replace("), (", ", ").replace(")]", "]")
}
