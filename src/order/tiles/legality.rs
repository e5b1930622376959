//! The static half of a bulk check: at which parameters is a nest a piece of the reference in a legal order?
//!
//! A *state* is a cell with a version. Each write needs one state and makes the next; each read needs one. Within
//! the nest, whatever makes a state must run before whatever needs it, that must run before the write that ends
//! the state, and no state is made twice. What remains is the nest's [`Surface`].

use std::collections::BTreeMap;

use super::nest::Nest;
use crate::model::{Access, Scop, Versions, Writers};
use crate::poly::{Aff, Count, Dim, Map, MultiAff, PwAff, Set};
use crate::verdict::Result;

/// The reference in terms of states, which are nameless tuples of subscripts and a version.
pub struct States {
    /// By statement; `None` if one of its versions is not affine.
    statements: Vec<Option<Touches>>,
}

/// By array, the states through which a nest meets the rest of the program.
pub struct Surface {
    /// Needed, and not made in the nest: the cells must be in these on entry.
    pub entering: BTreeMap<usize, Set>,
    /// Made, and not ended in the nest.
    pub leaving: BTreeMap<usize, Set>,
}

pub struct Piece {
    /// Parameters at which the nest may be anything but such a piece. A union of these is never formed in full.
    pub doubts: Vec<Set>,
    /// By statement, the instances that run.
    instances: BTreeMap<usize, Set>,
}

struct Touches {
    array: usize,
    makes: Map,
    /// By array. Cells that the reference never writes keep their first state, and are left out.
    needs: BTreeMap<usize, Map>,
}

impl States {
    pub fn of(scop: &Scop, writers: &Writers, versions: &Versions) -> Result<States> {
        let state = |access: &Access, version: &Count| {
            let cells = access.relation.intersect_range(&writers.written[access.array]);
            Ok::<_, crate::verdict::Stop>(version.affine()?.map(|version| {
                cells.flat_range_product(&Map::from_pw_aff(&version)).detect_equalities().coalesce()
            }))
        };
        let mut statements = Vec::new();
        for (id, statement) in scop.statements.iter().enumerate() {
            let array = statement.write.array;
            let mut touches = state(&statement.write, &versions.write[id])?.map(|makes| {
                let needs = [(array, makes.preimage_range_multi_aff(&later(&makes.range(), 1)))].into();
                Touches { array, makes, needs }
            });
            for (read, version) in statement.reads.iter().zip(&versions.read[id]) {
                if scop.writers(read.array).next().is_some() {
                    touches = touches.zip(state(read, version)?).map(|(mut touches, needs)| {
                        unite(&mut touches.needs, read.array, needs, Map::union);
                        touches
                    });
                }
            }
            statements.push(touches);
        }
        Ok(States { statements })
    }

    /// From the instances of a statement to the state that each makes.
    pub fn made_by(&self, statement: usize) -> Option<&Map> {
        self.statements[statement].as_ref().map(|touches| &touches.makes)
    }

    /// `None` if a version is not affine.
    pub fn piece(&self, nest: &Nest) -> Result<Option<Piece>> {
        let matches =
            || nest.operations.iter().flat_map(|it| it.instances.iter().map(move |(id, map)| (it, *id, map)));
        if matches().any(|(_, id, _)| self.statements[id].is_none()) {
            return Ok(None);
        }
        let mut piece = Piece { doubts: Vec::new(), instances: BTreeMap::new() };
        nest.unsure.iter().try_for_each(|sizes| piece.doubt(sizes))?;
        for operation in &nest.operations {
            let strays = operation
                .instances
                .iter()
                .fold(operation.domain.clone(), |rest, (_, map)| rest.subtract(&map.domain()));
            piece.doubt(&strays)?;
        }
        let mut dependences = BTreeMap::new();
        for (source, from, instance) in matches() {
            unite(&mut piece.instances, from, instance.range(), Set::union);
            let mut successors = BTreeMap::new();
            for (sink, to, other) in matches() {
                let dependence = dependences.entry((from, to)).or_insert_with(|| self.dependence(from, to));
                let Some(dependence) = dependence else { continue };
                let successors = successors.entry(to).or_insert_with(|| instance.apply_range(dependence));
                for pairs in other.apply_range(&successors.reverse()).basic_maps()? {
                    if !pairs.is_empty()? {
                        piece.doubt(
                            &Map::from_basic_map(&pairs).intersect(&nest.before(sink, source)?).wrap(),
                        )?;
                    }
                }
            }
        }
        for (id, repeat) in nest.loops.iter().enumerate() {
            repeat.stride.map_or(Ok(()), |stride| piece.require_multiples(nest, id, stride))?;
        }
        for instances in piece.instances.values_mut() {
            *instances = plain(instances)?;
        }
        Ok(Some(piece))
    }

    /// By array, the states that a piece makes.
    pub fn made(&self, piece: &Piece) -> BTreeMap<usize, Set> {
        let mut made = BTreeMap::new();
        for (touches, instances) in self.touched(piece) {
            unite(&mut made, touches.array, instances.apply(&touches.makes), Set::union);
        }
        made.into_iter().map(|(array, states)| (array, states.coalesce())).collect()
    }

    pub fn surface(&self, piece: &Piece) -> Surface {
        let (made, mut entering) = (self.made(piece), BTreeMap::new());
        for (touches, instances) in self.touched(piece) {
            for (&array, needs) in &touches.needs {
                unite(&mut entering, array, instances.apply(needs), Set::union);
            }
        }
        for (array, needed) in &mut entering {
            *needed =
                made.get(array).iter().fold(needed.coalesce(), |rest, made| rest.subtract(made).coalesce());
        }
        let last = |made: &Set| made.subtract(&made.preimage_multi_aff(&later(made, 1))).coalesce();
        Surface { entering, leaving: made.iter().map(|(&array, made)| (array, last(made))).collect() }
    }

    fn touched<'a>(&'a self, piece: &'a Piece) -> impl Iterator<Item = (&'a Touches, &'a Set)> {
        piece.instances.iter().filter_map(|(&id, instances)| Some((self.statements[id].as_ref()?, instances)))
    }

    /// From each instance of one statement to those of another that must not run before it. An instance is among
    /// its own, for it ends the state that it needs; that is what keeps it from running twice.
    fn dependence(&self, from: usize, to: usize) -> Option<Map> {
        let (source, sink) = (self.statements[from].as_ref()?, self.statements[to].as_ref()?);
        let flow = sink.needs.get(&source.array).map(|needs| source.makes.apply_range(&needs.reverse()));
        let ends = sink.makes.preimage_range_multi_aff(&later(&sink.makes.range(), 1));
        let anti = source.needs.get(&sink.array).map(|needs| needs.apply_range(&ends.reverse()));
        flow.into_iter().chain(anti).reduce(|a, b| a.union(&b)).map(|all| all.coalesce())
    }
}

impl Piece {
    /// Doubts the parameters at which a set has a point, and perhaps a few more.
    pub fn doubt(&mut self, faults: &Set) -> Result<()> {
        for part in faults.parts()? {
            if !part.is_empty()? {
                self.doubts.push(part.params().remove_unknown_divs().checked()?);
            }
        }
        Ok(())
    }

    pub fn all_doubts(&self, context: &Set) -> Set {
        self.doubts.iter().fold(Set::empty(&context.space()), |all, doubt| all.union(doubt))
    }

    /// A relaxed loop has more iterations than really run, so each instance that it reaches must be shown to be
    /// reached at a multiple of the stride. That is so if the first origin that reaches it is 0, or is followed by
    /// a whole stride of origins that reach it too, whatever the outer loops have chosen.
    fn require_multiples(&mut self, nest: &Nest, relaxed: usize, stride: usize) -> Result<()> {
        let mut origins = BTreeMap::new();
        for operation in &nest.operations {
            let Some(depth) = operation.loops.iter().position(|&id| id == relaxed) else { continue };
            for (statement, instances) in &operation.instances {
                let outer =
                    instances.reverse().project_out(Dim::Out, depth + 1, operation.loops.len() - depth - 1);
                let reach = outer.reset_tuple_id(Dim::Out).wrap().flatten();
                let others = reach.dim(Dim::Set)? - 1;
                unite(&mut origins, *statement, reach.split_at(others), Map::union);
            }
        }
        for origins in origins.into_values() {
            let origins = origins.coalesce().align_params(&nest.context.space());
            let first = origins.lexmin().lower_bound_si(Dim::Out, 0, 1);
            let pairs = first.space().range().map_from_set().wrap();
            let [from, to] = [0, 1].map(|at| PwAff::variable(&pairs, Dim::Set, at));
            let window = from.le_set(&to).intersect(&to.sub(&from).lt_set(&PwAff::variable(
                &pairs,
                Dim::Param,
                stride,
            )));
            self.doubt(&first.apply_range(&window.unwrap()).subtract(&origins).wrap())?;
        }
        Ok(())
    }
}

/// The function that adds to the version of a state.
pub fn later(states: &Set, versions: i32) -> MultiAff {
    let identity = MultiAff::identity(&states.space().map_from_set());
    let last = states.dim(Dim::Set).map_or(0, |rank| rank - 1);
    identity.set_at(last, &Aff::variable(&states.space(), Dim::Set, last).add_constant_si(versions))
}

fn unite<T>(all: &mut BTreeMap<usize, T>, key: usize, more: T, union: fn(&T, &T) -> T) {
    let united = match all.get(&key) {
        Some(known) => union(known, &more),
        None => more,
    };
    all.insert(key, united);
}

/// The same set, without the traces of tile loops if it can do without them.
fn plain(set: &Set) -> Result<Set> {
    let set = set.coalesce();
    let hull = set.remove_divs().coalesce();
    if hull.is_subset(&set)? { hull } else { set.compute_divs().coalesce() }.checked()
}
