//! Points of a set: typical ones, to guide a proof, and small ones, to refute it.

use super::oracle::{Point, hash};
use crate::poly::{Dim, Set, Val};
use crate::verdict::Result;

/// A point that `seed` picks, at small sizes but away from the corners; `None` if the set is empty.
pub fn typical(set: &Set, seed: u64) -> Result<Option<Point>> {
    let (sizes, mut parts) = (set.dim(Dim::Param)?, set.without_parameters()?.basic_sets()?);
    let random = |salt: usize, bound: i64| hash((seed, salt)).rem_euclid(bound.max(1));
    let first = random(usize::MAX, parts.len() as i64) as usize;
    parts.rotate_left(first);
    'parts: for part in parts {
        let (mut rest, mut point) = (Set::from_basic_set(&part), Vec::new());
        for at in 0..rest.dim(Dim::Set)? {
            let guess = if at < sizes { 4 + random(at, 5) } else { 1 + random(at, 5) };
            let Some((value, fixed)) = nearest(&rest, at, guess, random(at, 3))? else { continue 'parts };
            point.push(value);
            rest = fixed;
        }
        if !rest.is_empty()? {
            return Ok(Some(point));
        }
    }
    Ok(None)
}

/// For each part of a set of sizes, the point with the least sum of them; the smallest first.
pub fn smallest(sizes: &Set) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    for part in sizes.without_parameters()?.basic_sets()? {
        let part = Set::from_basic_set(&part);
        let (space, count) = (part.space().add_dims(Dim::Set, 1), part.dim(Dim::Set)?);
        let variable = |at| crate::poly::Aff::variable(&space, Dim::Set, at);
        let excess = (1..=count).fold(variable(0), |excess, at| excess.sub(&variable(at)));
        let summed = part.insert_dims(Dim::Set, 0, 1).intersect(&excess.eq_set(&excess.sub(&excess)));
        if !summed.is_empty()? {
            points.push(summed.lexmin().sample_point().values()?);
        }
    }
    points.sort();
    points.dedup();
    Ok(points.into_iter().map(|mut point| point.split_off(1)).collect())
}

/// Fixes a dimension at `guess`, or else near the closest value that it can have, `inward` from there.
fn nearest(set: &Set, at: usize, guess: i64, inward: i64) -> Result<Option<(i64, Set)>> {
    let fix = |value: i64| -> Result<_> {
        let fixed = set.fix_val(Dim::Set, at, &Val::int(value));
        Ok((!fixed.is_empty()?).then_some((value, fixed)))
    };
    if let Some(found) = fix(guess)? {
        return Ok(Some(found));
    }
    let above = set.lower_bound_val(Dim::Set, at, &Val::int(guess)).dim_min_val(at).to_i64()?;
    let (edge, inward) = match above {
        Some(edge) => (Some(edge), inward),
        None => (set.dim_max_val(at).to_i64()?, -inward),
    };
    let Some(edge) = edge else { return Ok(None) };
    fix(edge.saturating_add(inward))?.map_or_else(|| fix(edge), |found| Ok(Some(found)))
}
