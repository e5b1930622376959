//! The sizes that a proof must cover, and the sizes at which a model cannot speak for its program.

use super::gap::Gap;
use crate::model::{Array, Hazard, Scop};
use crate::pair::{Interface, Role};
use crate::poly::{Dim, Map, Set, Val};
use crate::verdict::Result;

/// The sizes at which the reference is defined and modelled, and gaps for those at which it is only defined.
pub fn sizes(interface: &Interface, reference: &Scop) -> Result<(Set, Vec<Gap>)> {
    let valid = reference.valid_sizes()?;
    let request = |request: &[(usize, i64)]| {
        interface.sizes().enumerate().fold(valid.defined.clone(), |sizes, (position, (at, size))| {
            let given = if let Role::Size { value, .. } = size.role { value } else { None };
            let asked = request.iter().find(|(input, _)| *input == at).map(|(_, value)| *value);
            asked
                .or(given)
                .map_or(sizes.clone(), |value| sizes.fix_val(Dim::Param, position, &Val::int(value)))
        })
    };
    let requested = interface.requests.iter().map(|one| request(one)).reduce(|all, more| all.union(&more));
    let wanted = requested.unwrap_or_else(|| request(&[])).coalesce();
    Ok((wanted.intersect(&valid.exact).coalesce(), gaps(valid.doubts, &wanted)?))
}

/// Where the transformed program may fail, or leave what the caller has given it. A program that only
/// `reorders` touches the same cells of the inputs as the reference.
pub fn hazards(reference: &Scop, transformed: &Scop, sizes: &Set, reorders: bool) -> Result<Vec<Gap>> {
    let safe = |array: &Array| reorders && array.is_input();
    let mut hazards = transformed.hazards(&safe)?;
    for (id, array) in transformed.arrays.iter().enumerate() {
        if safe(array) || array.dimensions.iter().all(|dimension| dimension.extent.is_some()) {
            continue;
        }
        let name = &array.name;
        let (allowed, message) = if array.is_input() {
            (
                reach(reference, id),
                format!("this access can go further into `{name}` than the reference does"),
            )
        } else {
            (Set::empty(&transformed.cells(id)), format!("the extent of `{name}` is not affine"))
        };
        for access in transformed.accesses().filter(|a| a.array == id) {
            let sizes = access.relation.subtract_range(&allowed).params();
            hazards.push(Hazard { fails: false, sizes, message: message.clone(), loc: access.loc.clone() });
        }
    }
    gaps(hazards, sizes)
}

/// The cells that a bare pointer is known to have: those up to the last that the reference touches. Touching one
/// field of a struct shows that all are there.
fn reach(reference: &Scop, array: usize) -> Set {
    let own = &reference.arrays[array];
    let fields: Vec<usize> =
        (0..reference.arrays.len()).filter(|&id| reference.arrays[id].origin == own.origin).collect();
    let no_earlier = |field: usize| {
        let pairs = Map::universe(&reference.cells(field).map_from_domain_and_range(&reference.cells(array)));
        match (fields.len(), own.by_rows) {
            (1, false) => Map::lex_ge(&reference.cells(array)),
            (1, true) => Map::lex_ge(&reference.cells(array)).same_prefix(1),
            _ => pairs.same_prefix(1).union(&pairs.moving(0, false)),
        }
    };
    let reached = fields.iter().map(|&field| reference.touched(field).apply(&no_earlier(field)));
    reached.fold(Set::empty(&reference.cells(array)), |all, more| all.union(&more))
}

fn gaps(hazards: Vec<Hazard>, sizes: &Set) -> Result<Vec<Gap>> {
    let mut gaps = Vec::new();
    for hazard in hazards {
        let sizes = hazard.sizes.intersect(sizes);
        if !sizes.is_empty()? {
            gaps.push(Gap::at(&hazard.loc, sizes, hazard.message));
        }
    }
    Ok(gaps)
}

/// The first read that no write comes before, among those of the locals that are `chosen`.
pub fn unset_read(scop: &Scop, sizes: &Set, chosen: impl Fn(&Array) -> bool) -> Result<Option<Gap>> {
    for (statement, read) in scop.statements.iter().flat_map(|s| s.reads.iter().map(move |read| (s, read))) {
        let array = &scop.arrays[read.array];
        if array.is_input() || !chosen(array) {
            continue;
        }
        let unset = scop.dataflow(statement, read)?.unwritten.intersect_params(sizes);
        if !unset.is_empty()? {
            let message = format!("`{}` may be read before it has a value", array.name);
            return Ok(Some(Gap::at(&read.loc, unset.params(), message)));
        }
    }
    Ok(None)
}
