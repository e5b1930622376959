//! Points of a set: typical ones, to guide a proof, and small ones, to refute it.

use crate::poly::{Aff, Dim, Set, Val};
use crate::random::Random;
use crate::verdict::Result;

/// The sizes, then the values of the dimensions.
pub type Point = Vec<i64>;

/// A point that `seed` picks, at small sizes but away from the corners; `None` if the set is empty.
pub fn typical(set: &Set, seed: u64) -> Result<Option<Point>> {
    let (sizes, mut parts) = (set.dim(Dim::Param)?, set.without_parameters()?.parts()?);
    let mut random = Random::new(seed);
    let first = random.below(parts.len().max(1));
    parts.rotate_left(first);
    'parts: for mut rest in parts {
        let mut point = Vec::new();
        for at in 0..rest.dim(Dim::Set)? {
            let (guess, inward) = (if at < sizes { 4 } else { 1 } + random.below(5), random.below(3));
            let Some((value, fixed)) = nearest(&rest, at, guess as i64, inward as i64)? else {
                continue 'parts;
            };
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
    for part in sizes.without_parameters()?.parts()? {
        let (space, count) = (part.space().add_dims(Dim::Set, 1), part.dim(Dim::Set)?);
        let variable = |at| Aff::variable(&space, Dim::Set, at);
        let excess = (1..=count).fold(variable(0), |excess, at| excess.sub(&variable(at)));
        let summed = part.insert_dims(Dim::Set, 0, 1).intersect(&excess.eq_set(&Aff::constant(&space, 0)));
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
