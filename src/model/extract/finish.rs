//! What the executor has recorded in, a [`Scop`] out: objects become arrays, addresses become subscripts, and
//! positions in the text become schedules.

use std::collections::HashSet;
use std::mem;

use super::draft::{Draft, Object, Place, Risk};
use super::executor::Executor;
use super::layout::{infer_shape, locate};
use crate::model::scop::{Access, Array, Hazard, Loop, Scop, Statement};
use crate::poly::{Dim, Id, Map, PwAff, Set};
use crate::verdict::Result;

struct Builder {
    objects: Vec<Object>,
    loops: Vec<Loop>,
    risks: Vec<Risk>,
    arrays: Vec<Array>,
    /// For each object, the position of its first array.
    firsts: Vec<usize>,
    /// Of the deepest statement.
    depth: usize,
}

pub fn finish(executor: Executor, parameters: Vec<String>, context: Set) -> Result<Scop> {
    let Executor { session, objects, drafts, loops, regions, risks, .. } = executor;
    let mut live = Vec::new();
    for draft in drafts {
        if !draft.domain.is_empty()? {
            live.push(draft);
        }
    }
    let depth = live.iter().map(|draft| draft.loops.len()).max().unwrap_or(0);
    let mut builder = Builder { objects, loops, risks, arrays: Vec::new(), firsts: Vec::new(), depth };
    builder.add_arrays(&live)?;
    let mut statements = Vec::new();
    for (at, draft) in live.iter().enumerate() {
        session.proceed()?;
        statements.push(builder.statement(draft, &format!("S{at}"))?);
    }
    let (hazards, Builder { arrays, loops, .. }) = (builder.hazards()?, builder);
    Ok(Scop { parameters, context: context.checked()?, arrays, statements, loops, regions, hazards })
}

/// A name that isl can print for each of `names`, all different.
pub fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    names.map(|name| fresh(name, &mut taken)).collect()
}

impl Builder {
    /// One for each part of an object that is an input or is used.
    fn add_arrays(&mut self, drafts: &[Draft]) -> Result<()> {
        let mut places: Vec<Vec<&Place>> = vec![Vec::new(); self.objects.len()];
        for place in drafts.iter().flat_map(|draft| draft.operands.reads.iter().chain([&draft.write])) {
            places[place.base.object].push(place);
        }
        let mut taken = HashSet::new();
        for (object, places) in self.objects.iter_mut().zip(&places) {
            infer_shape(object, places)?;
            self.firsts.push(self.arrays.len());
            for part in object.parts.iter().filter(|part| !places.is_empty() || part.is_input()) {
                let tuple = if object.settled { part.tuple.clone() } else { fresh(&part.name, &mut taken) };
                taken.insert(tuple.clone());
                self.arrays.push(Array { tuple, ..part.clone() });
            }
        }
        Ok(())
    }

    fn statement(&mut self, draft: &Draft, name: &str) -> Result<Statement> {
        let write = self.access(&draft.write, &draft.domain, name)?;
        let scatters = !draft.write.keys.is_empty();
        let domain = if scatters { write.relation.domain().reset_tuple_id() } else { draft.domain.clone() };
        let reads = draft.operands.reads.iter().map(|read| self.access(read, &domain, name));
        let reads = reads.collect::<Result<_>>()?;
        let iterators = distinct(draft.loops.iter().map(|&id| self.loops[id].name.as_str()));
        let domain = domain.with_dim_names(&iterators).set_tuple_name(name);
        Ok(Statement {
            schedule: self.schedule(draft, &domain)?,
            domain,
            loops: draft.loops.clone(),
            positions: draft.positions.clone(),
            write,
            reads,
            indices: of_statement(&draft.operands.indices, name),
            value: draft.value.clone(),
            guards: draft.guards.iter().map(|&(object, way)| (self.firsts[object], way)).collect(),
            region: draft.region,
            loc: draft.loc.clone(),
        })
    }

    /// An access by the statement `name`, whose instances are `domain`.
    fn access(&mut self, place: &Place, domain: &Set, name: &str) -> Result<Access> {
        let free = place.on.dim(Dim::Set)? - domain.dim(Dim::Set)?;
        let on = match place.on.plain_is_equal(domain)? {
            true => domain.clone(),
            false => place.on.intersect(&domain.add_dims(Dim::Set, free)),
        };
        let cell = locate(&self.objects[place.base.object], place, &on, &mut self.risks)?;
        let (array, subscripts) =
            (self.firsts[place.base.object] + cell.part, of_statement(&cell.subscripts, name));
        let relation =
            Map::from_values(&cell.on.set_tuple_name(name), &self.arrays[array].tuple, &subscripts);
        let (certain, loc) = (place.certain, place.loc.clone());
        Ok(Access { array, subscripts, relation: relation.checked()?, free, certain, loc })
    }

    fn schedule(&self, draft: &Draft, domain: &Set) -> Result<Map> {
        let space = domain.space();
        let constant = |value: usize| PwAff::constant(&space, value as i64);
        let mut time = vec![constant(draft.positions[0])];
        for (at, (&id, &position)) in draft.loops.iter().zip(&draft.positions[1..]).enumerate() {
            let iterator = PwAff::variable(&space, Dim::Set, at);
            time.extend([
                if self.loops[id].step > 0 { iterator } else { iterator.neg() },
                constant(position),
            ]);
        }
        time.resize(2 * self.depth + 1, constant(0));
        Map::from_values(&Set::universe(&space), "", &time).intersect_domain(domain).checked()
    }

    fn hazards(&mut self) -> Result<Vec<Hazard>> {
        let mut hazards = Vec::new();
        for risk in mem::take(&mut self.risks) {
            if risk.is_real()? {
                let sizes = risk.instances.params().coalesce();
                hazards.push(Hazard { fails: risk.fails, sizes, message: risk.message, loc: risk.loc });
            }
        }
        Ok(hazards)
    }
}

/// The same functions, on the instances of the statement `name`.
fn of_statement(functions: &[PwAff], name: &str) -> Vec<PwAff> {
    let id = Id::new(name);
    functions.iter().map(|function| function.set_tuple_id(Dim::In, &id)).collect()
}

/// A name that is not `taken`, and is no statement's.
fn fresh(name: &str, taken: &mut HashSet<String>) -> String {
    let mut name: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
    if name.strip_prefix('S').is_some_and(|rest| rest.parse::<usize>().is_ok()) {
        name.push('_');
    }
    while name.is_empty() || !taken.insert(name.clone()) {
        name = format!("{name}_{}", taken.len());
    }
    name
}
