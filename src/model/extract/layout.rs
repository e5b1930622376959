//! From addresses to cells: the shapes of linearised arrays, and the subscripts of each access.
//!
//! Each term of an address goes to the outermost dimension whose stride divides it. That is exact only if
//! every inner subscript stays within its extent, so the sizes at which one does not become a hazard.

use std::ops::Range;

use num_integer::Integer;

use super::affine::{Form, Term, remove};
use super::complaint::not_affine;
use super::draft::{Object, Place, Risk};
use crate::model::scop::{Array, Dimension};
use crate::poly::{Dim, PwAff, Set, Val};
use crate::verdict::Result;

/// An access to one part of an object.
pub struct Cell {
    pub part: usize,
    pub subscripts: Vec<PwAff>,
    /// The instances that make it.
    pub on: Set,
}

/// Gives a flat array the dimensions that the products in its subscripts suggest.
pub fn infer_shape(object: &mut Object, places: &[&Place]) -> Result<()> {
    let [array] = &mut object.parts[..] else { return Ok(()) };
    if object.settled || object.record_bytes.is_some() || array.dimensions.len() != 1 {
        return Ok(());
    }
    let (mut varying, mut fixed) = (Vec::new(), Vec::new());
    for term in places.iter().flat_map(|place| &place.offset.0).filter(|term| !term.factors.is_empty()) {
        if term.index.factorised()?.is_some() { &mut fixed } else { &mut varying }.push(term);
    }
    let mut strides = if varying.is_empty() { fixed.clone() } else { varying.clone() };
    strides.sort_by_key(|term| term.factors.len());
    strides.dedup_by_key(|term| term.factors.len());
    let mut dimensions = vec![Dimension { extent: None, ..array.dimensions[0].clone() }];
    for stride in strides {
        let mut bytes = 0;
        for term in varying.iter().chain(&fixed).filter(|term| term.factors.len() >= stride.factors.len()) {
            bytes = term.index.content()?.saturating_mul(term.scale).gcd(&bytes);
        }
        let inner = &mut dimensions[0];
        match remove(&stride.factors, &inner.factors)?.as_deref() {
            Some([factor]) if bytes > 0 && bytes % inner.bytes == 0 => {
                inner.extent = Some(factor.scale_val(&Val::int(bytes / inner.bytes)));
            }
            _ => return Ok(()),
        }
        dimensions.insert(0, Dimension { extent: None, bytes, factors: stride.factors.clone() });
    }
    if dimensions.len() > 1 {
        if let Some([size]) = object.bytes.as_ref().map(|bytes| &bytes.0[..]) {
            let space = size.index.leaves()[0].domain_space();
            let rows = size.over(dimensions[0].bytes, &dimensions[0].factors, &space)?;
            dimensions[0].extent = rows.map(|rows| rows.invariant()).transpose()?.flatten();
        }
        (array.dimensions, array.linearised) = (dimensions, true);
    }
    Ok(())
}

/// The cell of a place, at the instances `on`.
pub fn locate(object: &Object, place: &Place, on: &Set, risks: &mut Vec<Risk>) -> Result<Cell> {
    let refuse =
        |what: &str| not_affine(&place.loc, format!("this access to `{}` {what}", object.parts[0].name));
    let (part, terms) = match object.record_bytes {
        Some(size) => {
            field(object, size, place)?.ok_or_else(|| refuse("is not to a field that holds a number"))?
        }
        None => (0, place.offset.0.clone()),
    };
    let array = &object.parts[part];
    if array.element != place.ty || array.by_rows != place.base.row.is_some() {
        return Err(refuse("has another type than its elements"));
    }
    let dimensions = &array.dimensions[usize::from(array.by_rows)..];
    let (mut subscripts, direct) = distribute(&terms, array, dimensions, on)?
        .ok_or_else(|| refuse("has a subscript that is not affine"))?;
    let flat = array.linearised || place.base.flat || !direct;
    if flat && object.record_bytes.is_none() && place.keys.is_empty() {
        for at in (1..dimensions.len()).rev() {
            let instances = carry(&mut subscripts, at, &dimensions[at], on)?;
            let message = format!("this access can run over the end of a row of `{}`", array.name);
            risks.push(Risk::new(instances, message, &place.loc));
        }
    } else if flat && !place.keys.is_empty() && dimensions.len() > 1 {
        return Err(refuse("is linearised and depends on data"));
    }
    subscripts.splice(..0, place.base.row.iter().map(Form::function));
    let on = in_bounds(array, &subscripts, on, &place.keys)?;
    Ok(Cell { part, subscripts, on })
}

/// The field that a place in structs of `size` bytes is in, and the terms of its address in that. Constants are
/// added up first, since a struct that is copied cell by cell is addressed as if it were an array.
fn field(object: &Object, size: i64, place: &Place) -> Result<Option<(usize, Vec<Term>)>> {
    let (mut constant, mut terms) = (0i64, Vec::new());
    for term in &place.offset.0 {
        let value = term
            .index
            .as_constant()?
            .filter(|_| term.factors.is_empty() && (term.scale < size || term.scale == 1));
        match value.and_then(|value| constant.checked_add(value.checked_mul(term.scale)?)) {
            Some(sum) => constant = sum,
            // Bytes that vary could lead into any field.
            None if term.scale == 1 => return Ok(None),
            None => terms.push(term.clone()),
        }
    }
    let steps = |scale, count: i64| Term {
        scale,
        factors: Vec::new(),
        index: Form::constant(&place.on.space(), count.into()),
    };
    let (whole, within) = constant.div_mod_floor(&size.max(1));
    terms.extend((whole != 0).then(|| steps(size, whole)));
    'parts: for (at, part) in object.parts.iter().enumerate().filter(|(_, part)| part.offset as i64 <= within)
    {
        let (mut rest, mut own) = (within - part.offset as i64, terms.clone());
        for dimension in part.dimensions.iter().filter(|dimension| dimension.bytes < size) {
            let extent = dimension.extent.as_ref().map(PwAff::as_constant).transpose()?.flatten();
            let count = rest / dimension.bytes;
            if !extent.map_or(Ok(false), |extent| Val::int(count + 1).le(&extent))? {
                continue 'parts;
            }
            own.extend((count > 0).then(|| steps(dimension.bytes, count)));
            rest %= dimension.bytes;
        }
        if rest == 0 {
            return Ok(Some((at, own)));
        }
    }
    Ok(None)
}

/// The subscripts that the terms of an address add up to, and whether each was written as one.
fn distribute(
    terms: &[Term],
    array: &Array,
    dimensions: &[Dimension],
    on: &Set,
) -> Result<Option<(Vec<PwAff>, bool)>> {
    let mut subscripts: Vec<Option<Form>> = vec![None; dimensions.len()];
    let mut direct = vec![false; dimensions.len()];
    for term in terms {
        if term.scale == 1 && array.element.bytes() > 1 && term.index.as_constant()? == Some(0) {
            continue;
        }
        match outermost_quotient(term, dimensions, on)? {
            Some((at, index)) => {
                direct[at] |= term.scale == dimensions[at].bytes;
                subscripts[at] = Some(subscripts[at].take().map_or(index.clone(), |sum| sum.add(&index)));
            }
            None if term.index.as_constant()? == Some(0) => {}
            None => return Ok(None),
        }
    }
    let function =
        |subscript: Option<Form>| subscript.unwrap_or_else(|| Form::constant(&on.space(), 0)).function();
    Ok(Some((subscripts.into_iter().map(function).collect(), !direct.contains(&false))))
}

fn outermost_quotient(term: &Term, dimensions: &[Dimension], on: &Set) -> Result<Option<(usize, Form)>> {
    // A subscript stays in its own dimension, even if it is a multiple of that one's extent.
    let own = dimensions.iter().position(|d| d.bytes == term.scale && d.factors.len() == term.factors.len());
    let fitting = |at: &usize| dimensions[*at].factors.len() <= term.factors.len();
    for at in own.into_iter().chain((0..dimensions.len()).filter(fitting)) {
        if let Some(index) = term.over(dimensions[at].bytes, &dimensions[at].factors, &on.space())? {
            return Ok(Some((at, index)));
        }
    }
    Ok(None)
}

/// Moves whole rows from one subscript to the one before it, as in `A[c - n]`. Returns the instances at
/// which it is still outside its extent.
fn carry(subscripts: &mut [PwAff], at: usize, dimension: &Dimension, on: &Set) -> Result<Set> {
    let Some(extent) = &dimension.extent else { return Ok(on.clone()) };
    let (length, index) = (extent.add_dims(Dim::In, on.dim(Dim::Set)?), subscripts[at].clone());
    let outside = |index: &PwAff| on.subtract(&index.nonneg_set().intersect(&index.lt_set(&length)));
    let unchanged = outside(&index);
    if unchanged.is_empty()? {
        return Ok(unchanged);
    }
    if let Some(length) = extent.as_constant()? {
        subscripts[at - 1] = subscripts[at - 1].add(&index.scale_down_val(&length).floor());
        subscripts[at] = index.mod_val(&length);
        return Ok(Set::empty(&on.space()));
    }
    let mut best: Option<(i64, Set)> = None;
    for rows in [0, 1, -1, 2, -2, 3, -3, 4, -4] {
        let failing = outside(&index.sub(&length.scale_val(&Val::int(rows))));
        let better = match &best {
            _ if on.params().is_subset(&failing.params())? => false,
            Some((_, known)) => {
                failing.params().is_subset(&known.params())? && !failing.params().is_equal(&known.params())?
            }
            None => true,
        };
        if better {
            best = Some((rows, failing));
        }
    }
    let (rows, failing) = best.unwrap_or((0, unchanged));
    subscripts[at - 1] = subscripts[at - 1].add_constant_val(&Val::int(rows));
    subscripts[at] = index.sub(&length.scale_val(&Val::int(rows)));
    Ok(failing)
}

/// Limits the dimensions `keys` to the values that keep the subscripts within the array.
fn in_bounds(array: &Array, subscripts: &[PwAff], on: &Set, keys: &Range<usize>) -> Result<Set> {
    let (depth, mut on) = (on.dim(Dim::Set)?, on.clone());
    for (subscript, dimension) in subscripts.iter().zip(&array.dimensions) {
        if !keys.is_empty() && subscript.involves_dims(Dim::In, keys.start, keys.len())? {
            on = on.intersect(&subscript.nonneg_set());
            if let Some(extent) = &dimension.extent {
                on = on.intersect(&subscript.lt_set(&extent.add_dims(Dim::In, depth)));
            }
        }
    }
    Ok(on)
}
