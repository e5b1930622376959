//! The run-time half of a bulk check: a piece of the reference comes in, and the C that tests its parameters,
//! compares the states that enter it and stores those that leave goes out.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Known;
use super::faces::Face;
use super::legality::{Piece, States, Surface, later};
use super::nest::Nest;
use crate::emit::render;
use crate::options::Tuned;
use crate::poly::c::{self, Names};
use crate::poly::{Dim, Inequality, Map, MultiAff, Set};
use crate::verdict::Result;

/// The definition of the C function `name`, which takes the parameters of the nest; `None` if it has none.
pub fn definition(
    known: &Known,
    states: &States,
    nest: &Nest,
    piece: &Piece,
    name: &str,
) -> Result<Option<String>> {
    let (Surface { entering, leaving }, mut forms) = (states.surface(piece), Vec::new());
    let (Some(entering), Some(leaving)) =
        (tables(entering, nest, &mut forms)?, tables(leaving, nest, &mut forms)?)
    else {
        return Ok(None);
    };
    let (names, space) = (known.reference.names(""), nest.context.space());
    let variables = (0..space.dim(Dim::Param)?).filter_map(|at| space.dim_name(Dim::Param, at));
    let variables: Vec<_> = variables.map(|name| names.params.get(&name).cloned().unwrap_or(name)).collect();
    let doubts = piece.all_doubts(&nest.context).coalesce().parts()?;
    let doubts = doubts.iter().map(|part| c::condition(part, &nest.context, &names));
    let faces: usize = entering.iter().chain(&leaving).map(|table| table.faces.len()).sum();
    let is_forced = known.session.options.tuned == Tuned::Always;
    let function = Function {
        rows: if is_forced { None } else { rows(nest, &variables)? },
        least_rows: faces * ROWS_PER_FACE,
        name,
        parameters: nest.parameters.iter().map(|(name, _)| name.as_str()).collect(),
        context: c::condition(&nest.context, &Set::universe(&space), &names)?,
        doubts: doubts.collect::<Result<_>>()?,
        forms: forms.iter().map(|factors| form(factors, &variables)).collect(),
        variables,
        entering,
        leaving,
        shifted: shifted(known, states, nest, &names, name)?,
    };
    Ok(Some(render(include_str!("../../../templates/order_nest.c"), &function)))
}

/// Scanning a face takes about as long as the vector code takes for this many runs of an innermost loop.
const ROWS_PER_FACE: usize = 32;

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    parameters: Vec<&'a str>,
    /// The parameters, the sizes and the shift.
    variables: Vec<String>,
    rows: Option<String>,
    least_rows: usize,
    context: String,
    doubts: Vec<String>,
    forms: Vec<String>,
    entering: Vec<Table>,
    leaving: Vec<Table>,
    shifted: String,
}

#[derive(Serialize)]
struct Table {
    array: usize,
    rank: usize,
    /// They may overlap.
    faces: Vec<Face>,
}

fn tables(
    surface: BTreeMap<usize, Set>,
    nest: &Nest,
    forms: &mut Vec<Vec<i64>>,
) -> Result<Option<Vec<Table>>> {
    let mut tables = Vec::new();
    for (array, states) in surface {
        let mut faces = Vec::new();
        for part in states.intersect_params(&nest.context).align_params(&nest.context.space()).basic_sets()? {
            if !part.is_empty()? {
                let Some(face) = Face::of(&part, forms)? else { return Ok(None) };
                faces.push(face);
            }
        }
        let rank = states.dim(Dim::Set)? - 1;
        tables.extend((!faces.is_empty()).then_some(Table { array, rank, faces }));
    }
    Ok(Some(tables))
}

/// For a nest that is one tile, C for about how many runs of innermost loops it holds, from the widths of its loops.
fn rows(nest: &Nest, variables: &[String]) -> Result<Option<String>> {
    let deepest = &nest.operations[0];
    if nest.parameters.is_empty() || deepest.loops.iter().any(|&id| nest.loops[id].stride.is_some()) {
        return Ok(None);
    }
    let hull = deepest.domain.align_params(&nest.context.space()).unshifted_simple_hull();
    let bounds = hull.remove_divs().inequalities()?;
    let mut rows = format!("{}.0", nest.operations.len());
    for depth in 0..deepest.loops.len() - 1 {
        let is_lower =
            |low: &&Inequality| low.dims[depth] == 1 && low.dims[depth + 1..].iter().all(|&it| it == 0);
        let widths = bounds.iter().filter(is_lower).flat_map(|low| {
            bounds.iter().filter(|high| high.dims == low.opposite().dims).map(|high| {
                let factors: Vec<_> = low.params.iter().zip(&high.params).map(|(a, b)| a + b).collect();
                format!("{} + {}", form(&factors, variables), low.constant + high.constant + 1)
            })
        });
        let Some(width) = widths.reduce(|a, b| format!("lc_min({a}, {b})")) else { return Ok(None) };
        rows += &format!(" * ({width})");
    }
    Ok(Some(rows))
}

fn form(factors: &[i64], variables: &[String]) -> String {
    let terms = factors.iter().zip(variables).filter(|(factor, _)| **factor != 0);
    terms
        .map(|(factor, variable)| format!("{factor} * {variable}"))
        .reduce(|a, b| format!("{a} + {b}"))
        .unwrap_or("0".into())
}

/// C that finds the shift under which the first iteration of the deepest guessed operation makes the next version
/// of its cell, and tries that.
fn shifted(known: &Known, states: &States, nest: &Nest, names: &Names, name: &str) -> Result<String> {
    let Some(operation) = nest.operations.iter().find(|it| it.is_guessed) else { return Ok(String::new()) };
    let (statement, instances) = &operation.instances[0];
    let makes = instances.apply_range(states.made_by(*statement).expect("the nest is a piece"));
    let needs = makes.preimage_range_multi_aff(&later(&makes.range(), 1)).align_params(&nest.context.space());
    let (depth, rank) = (needs.dim(Dim::In)?, needs.dim(Dim::Out)? - 1);
    // From an iteration, its cell and the version that is found there.
    let shifts = Map::from_domain(&needs.wrap().flatten()).move_dims(Dim::Out, 0, Dim::Param, nest.shift, 1);
    let shift = shifts.lexmin_pw_multi_aff().at(0);
    let array = known.reference.scop.statements[*statement].write.array;
    let mut dims: Vec<_> = (0..depth + rank).map(|at| format!("lc_point[{at}]")).collect();
    dims.push(format!("(long)lc_shadow_{array}[{}]", known.reference.index(array, "lc_point", depth)));
    let value = c::value(&shift, &shift.domain(), &names.with_dims(&dims))?;
    let arguments: String = nest.parameters.iter().map(|(name, _)| format!("{name}, ")).collect();
    let written = known.reference.writers.written[array].reset_tuple_id().insert_dims(Dim::Set, 0, depth);
    let points =
        shift.domain().project_out(Dim::Set, depth + rank, 1).remove_unknown_divs().intersect(&written);
    // A scan goes upwards, so the loops that go down are mirrored.
    let descends = |at: usize| operation.loops.get(at).is_some_and(|&id| nest.loops[id].step < 0);
    let identity = MultiAff::identity(&points.space().map_from_set());
    let mirror =
        (0..depth).filter(|&at| descends(at)).fold(identity, |all, at| all.set_at(at, &all.at(at).neg()));
    let iterators: Vec<_> = (0..depth + rank).map(|at| format!("lc_i{at}")).collect();
    c::scan(
        &points.preimage_multi_aff(&mirror).coalesce(),
        &nest.context,
        &names.with_dims(&iterators),
        &|point| {
            let point = point
                .iter()
                .enumerate()
                .map(|(at, it)| if descends(at) { format!("-{it}") } else { it.clone() });
            let point = point.collect::<Vec<_>>().join(", ");
            format!("const long lc_point[] = {{{point}}};\nreturn {name}_shifted({arguments}{value});")
        },
    )
}
