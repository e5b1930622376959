//! The run-time half of a bulk check: a surface comes in, and the C that compares and stores it goes out.
//!
//! A set of states is cut into convex parts on which the version is one function of the cell. Each is scanned by
//! rows. Along a row a version is linear on each class of remainders, so a row is a few calls to the vector code.

use serde::Serialize;

use super::Known;
use super::legality::{Piece, States, Surface, later};
use super::nest::{Nest, SHIFT};
use crate::emit::render;
use crate::poly::c::{self, Names};
use crate::poly::{Aff, Dim, Map, MultiAff, PwAff, Set};
use crate::verdict::Result;

/// The definition of the C function `name`, which takes the parameters of the nest.
pub fn definition(
    known: &Known,
    states: &States,
    nest: &Nest,
    mut piece: Piece,
    name: &str,
) -> Result<String> {
    let Surface { entering, leaving } = states.surface(&piece);
    let scanner = Scanner { context: &nest.context, names: known.reference.names(""), widths: known.widths };
    let mut scans = |surface: std::collections::BTreeMap<usize, Set>, action| {
        let mut scans = Vec::new();
        for (array, states) in surface {
            for (cells, version) in parts(&states, &mut piece, &nest.context)? {
                scans.push(scanner.rows(array, &cells, &version, action)?);
            }
        }
        Ok::<_, crate::verdict::Stop>(scans)
    };
    let (checks, stores) = (scans(entering, Action::Check)?, scans(leaving, Action::Store)?);
    let anywhere = Set::universe(&nest.context.space());
    let doubts = piece.all_doubts(&nest.context).coalesce().basic_sets()?;
    let doubts =
        doubts.iter().map(|part| c::condition(&Set::from_basic_set(part), &nest.context, &scanner.names));
    let function = Function {
        name,
        parameters: nest.parameters.iter().map(|(name, _)| name.as_str()).collect(),
        sizes: scanner.names.params.values().collect(),
        context: c::condition(&nest.context, &anywhere, &scanner.names)?,
        doubts: doubts.collect::<Result<_>>()?,
        checks,
        stores,
        shifted: scanner.shifted(known, states, nest, name)?,
    };
    Ok(render(include_str!("../../../templates/order_nest.c"), &function))
}

#[derive(Serialize)]
struct Function<'a> {
    name: &'a str,
    parameters: Vec<&'a str>,
    sizes: Vec<&'a String>,
    context: String,
    doubts: Vec<String>,
    checks: Vec<String>,
    stores: Vec<String>,
    shifted: String,
}

#[derive(Clone, Copy)]
enum Action {
    Check,
    Store,
}

/// The longest period along a row that is worth a pass for each remainder.
const LONGEST_PERIOD: i32 = 8;

struct Scanner<'a> {
    context: &'a Set,
    names: Names,
    widths: &'a [u32],
}

impl Scanner<'_> {
    fn rows(&self, array: usize, cells: &Set, version: &Aff, action: Action) -> Result<String> {
        let rank = cells.dim(Dim::Set)?;
        let names = self.names.with_dims(&numbered("c", rank));
        let text =
            |value: &Aff| c::value(&PwAff::from_aff(value), &Set::universe(&self.context.space()), &names);
        let (cell, first) = (cell(array, &names.dims), text(version)?);
        let call = |stride: i32, count: &str, slope: i64| {
            let run = format!("{cell}, {stride}, {count}, {first}, {slope}");
            let bits = 8 * self.widths[array];
            match action {
                Action::Check => format!("if (!lc_holds_{bits}({run}))\n  return 0;"),
                Action::Store => format!("lc_fill_{bits}({run});"),
            }
        };
        let Some(row) = Row::of(cells, version)? else { return self.scan(cells, &call(1, "1", 0)) };
        let bound = |bounds: &[Aff], pick: &str| {
            let texts: Result<Vec<_>> = bounds.iter().map(text).collect();
            texts
                .map(|texts| texts.into_iter().reduce(|a, b| format!("{pick}({a}, {b})")).unwrap_or_default())
        };
        let (low, high, x) =
            (bound(&row.lows, "lc_max")?, bound(&row.highs, "lc_min")?, &names.dims[rank - 1]);
        let period = row.period;
        let (head, count) = match period {
            1 => (format!("if ({x} <= last)"), format!("last - {x} + 1")),
            _ => (
                format!("for (long stop = lc_min(last, {x} + {}); {x} <= stop; {x}++)", period - 1),
                format!("(last - {x}) / {period} + 1"),
            ),
        };
        let call = call(period, &count, row.slope).replace('\n', "\n  ");
        self.scan(&row.outer, &format!("long {x} = {low}, last = {high};\n{head}\n  {call}"))
    }

    /// Runs `body` at each point, with its coordinates in `c0`, `c1` and so on.
    fn scan(&self, set: &Set, body: &str) -> Result<String> {
        c::scan(set, self.context, &self.names.with_dims(&numbered("i", set.dim(Dim::Set)?)), &|point| {
            let declared =
                point.iter().enumerate().map(|(at, value)| format!("  const long c{at} = {value};\n"));
            format!("{{\n{}  {}\n}}", declared.collect::<String>(), body.replace('\n', "\n  "))
        })
    }

    /// C that finds the shift under which the first iteration of the deepest guessed operation makes the next
    /// version of its cell, and tries that.
    fn shifted(&self, known: &Known, states: &States, nest: &Nest, name: &str) -> Result<String> {
        let Some(operation) = nest.operations.iter().find(|it| it.is_guessed) else {
            return Ok(String::new());
        };
        let (statement, instances) = &operation.instances[0];
        let makes = instances.apply_range(states.made_by(*statement).expect("the nest is a piece"));
        let needs = makes.preimage_range_multi_aff(&later(&makes.range(), 1));
        let (depth, rank) = (needs.dim(Dim::In)?, needs.dim(Dim::Out)? - 1);
        let at =
            (0..needs.dim(Dim::Param)?).find(|&at| needs.dim_name(Dim::Param, at).as_deref() == Some(SHIFT));
        let Some(at) = at else { return Ok(String::new()) };
        // From the iteration, its cell and the version that is found there to the shift.
        let shift = Map::from_domain(&needs.wrap().flatten()).move_dims(Dim::Out, 0, Dim::Param, at, 1);
        let shift = shift.lexmin_pw_multi_aff().at(0);
        let mut dims = numbered("c", depth + rank);
        let array = known.reference.scop.statements[*statement].write.array;
        dims.push(format!("(long)*{}", cell(array, &dims[depth..])));
        let value = c::value(&shift, &shift.domain(), &self.names.with_dims(&dims))?;
        let arguments: String = nest.parameters.iter().map(|(name, _)| format!("{name}, ")).collect();
        let points = shift.domain().project_out(Dim::Set, depth + rank, 1).remove_unknown_divs();
        let written = known.reference.writers.written[array].reset_tuple_id().insert_dims(Dim::Set, 0, depth);
        self.scan(
            &points.intersect(&written).coalesce(),
            &format!("return {name}_shifted({arguments}{value});"),
        )
    }
}

/// A convex set of cells, as rows along which a version grows by `slope` every `period` cells.
struct Row {
    /// The subscripts but the last. Some of these rows may be empty.
    outer: Set,
    lows: Vec<Aff>,
    highs: Vec<Aff>,
    period: i32,
    slope: i64,
}

impl Row {
    fn of(cells: &Set, version: &Aff) -> Result<Option<Row>> {
        let Some(last) = cells.dim(Dim::Set)?.checked_sub(1) else { return Ok(None) };
        let [convex] = &cells.basic_sets()?[..] else { return Ok(None) };
        for at in 0..convex.dim(Dim::Div)? {
            if convex.div_at(at).involves_dims(Dim::In, last, 1)? {
                return Ok(None);
            }
        }
        let (mut lows, mut highs) = (Vec::new(), Vec::new());
        for constraint in convex.constraints()? {
            let factor = constraint.coefficient_val(Dim::Set, last);
            if factor.is_zero()? {
                continue;
            }
            let rest = constraint.aff().set_coefficient_si(Dim::In, last, 0);
            let bound = if factor.is_pos()? { rest.neg() } else { rest }.scale_down_val(&factor.abs());
            lows.extend((factor.is_pos()? || constraint.is_equality()?).then(|| bound.ceil()));
            highs.extend((factor.is_neg()? || constraint.is_equality()?).then(|| bound.floor()));
        }
        let exact = cells.drop_constraints_involving_dims(Dim::Set, last, 1).project_out(Dim::Set, last, 1);
        let outer = exact.intersect(&cells.project_out(Dim::Set, last, 1).remove_divs());
        let identity = MultiAff::identity(&cells.space().map_from_set());
        for period in 1..=LONGEST_PERIOD {
            let onward = identity.set_at(last, &identity.at(last).add_constant_si(period));
            let growth = version.pullback_multi_aff(&onward).sub(version);
            if growth.is_cst()? && !lows.is_empty() && !highs.is_empty() {
                let Some(slope) = growth.constant_val().to_i64()? else { continue };
                return Ok(Some(Row { outer, lows, highs, period, slope }));
            }
        }
        Ok(None)
    }
}

/// Convex sets of cells, each with its version. They may overlap. A cell cannot be in two states at once, so
/// where a part asks for that, the nest is doubted.
fn parts(states: &Set, piece: &mut Piece, context: &Set) -> Result<Vec<(Set, Aff)>> {
    let (mut parts, doubts) = (Vec::new(), piece.all_doubts(context));
    for part in states.compute_divs().basic_sets()? {
        let part = Set::from_basic_set(&part);
        if part.params().remove_divs().is_subset(&doubts)? {
            continue;
        }
        let versions = Map::from_range(&part).move_dims(Dim::In, 0, Dim::Out, 0, part.dim(Dim::Set)? - 1);
        let least = versions.lexmin_pw_multi_aff();
        if !versions.is_single_valued()? {
            piece.doubt(&versions.subtract(&Map::from_pw_multi_aff(&least)).wrap())?;
        }
        for (cells, version) in least.at(0).merged()?.pieces()? {
            let convex = cells.compute_divs().remove_redundancies().basic_sets()?;
            parts.extend(convex.iter().map(|cells| (Set::from_basic_set(cells), version.floor())));
        }
    }
    Ok(parts)
}

/// The address of a cell's shadow.
fn cell(array: usize, subscripts: &[String]) -> String {
    let step = |row: String, (at, subscript)| format!("({row} * lc_span_{array}_{at} + {subscript})");
    let offset =
        subscripts.iter().enumerate().skip(1).fold(subscripts.first().cloned().unwrap_or("0".into()), step);
    format!("(lc_shadow_{array} + {offset})")
}

fn numbered(stem: &str, count: usize) -> Vec<String> {
    (0..count).map(|at| format!("{stem}{at}")).collect()
}
