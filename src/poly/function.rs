//! Quasi-affine functions: plain, piecewise, and with several results.

use super::ffi::{Dim, isl};
use super::objects::*;
use crate::verdict::Result;

impl Aff {
    pub fn constant(domain: &Space, value: i64) -> Aff {
        Aff::val_on_domain(&LocalSpace::from_space(domain), &Val::int(value))
    }

    /// A parameter, or with [`Dim::Set`] a dimension of the domain.
    pub fn variable(domain: &Space, dim: Dim, position: usize) -> Aff {
        Aff::var_on_domain(&LocalSpace::from_space(domain), dim, position)
    }
}

impl PwAff {
    pub fn constant(domain: &Space, value: i64) -> PwAff {
        PwAff::from_aff(&Aff::constant(domain, value))
    }

    /// A parameter, or with [`Dim::Set`] a dimension of the domain.
    pub fn variable(domain: &Space, dim: Dim, position: usize) -> PwAff {
        PwAff::from_aff(&Aff::variable(domain, dim, position))
    }

    /// The value, if it is one and the same wherever it is defined.
    pub fn as_constant(&self) -> Result<Option<Val>> {
        if !self.is_cst()? || self.n_piece()? == 0 {
            return Ok(None);
        }
        let least = self.min_val();
        Ok((least.is_rat()? && least.is_equal(&self.max_val())?).then_some(least))
    }

    /// From each point of this function's domain to the points of another's where that has the same value.
    pub fn same_value(&self, other: &PwAff) -> Map {
        Map::from_pw_aff(self).apply_range(&Map::from_pw_aff(other).reverse())
    }

    /// The same function in fewer pieces: one whose values another's formula gives joins that one.
    pub fn merged(&self) -> Result<PwAff> {
        let pieces = merge_pieces(self.pieces()?, |left, right, set| set.is_subset(&left.eq_set(right)))?;
        let join = |all: PwAff, (set, value): &(Set, Aff)| all.union_add(&PwAff::alloc(set, value));
        Ok(pieces.iter().fold(PwAff::empty(&self.space()), join))
    }
}

/// Joins each two pieces of which one has a value that `agree`s with the other's on the other's set.
pub(super) fn merge_pieces<T>(
    pieces: Vec<(Set, T)>,
    agree: impl Fn(&T, &T, &Set) -> Result<bool>,
) -> Result<Vec<(Set, T)>> {
    let mut merged: Vec<(Set, T)> = Vec::new();
    for (mut set, mut value) in pieces {
        let mut at = 0;
        while let Some((other_set, other)) = merged.get(at) {
            let absorbs = agree(&value, other, other_set)?;
            if absorbs || agree(&value, other, &set)? {
                let (other_set, other) = merged.remove(at);
                set = set.union(&other_set);
                value = if absorbs { value } else { other };
                at = 0;
            } else {
                at += 1;
            }
        }
        merged.push((set.coalesce(), value));
    }
    Ok(merged)
}

isl! { Aff:
    fn add(self, other: &Aff) -> Aff = isl_aff_add;
    fn sub(self, other: &Aff) -> Aff = isl_aff_sub;
    fn neg(self) -> Aff = isl_aff_neg;
    fn scale_val(self, v: &Val) -> Aff = isl_aff_scale_val;
    fn gist(self, context: &Set) -> Aff = isl_aff_gist;
    fn align_params(self, model: &Space) -> Aff = isl_aff_align_params;
    fn domain_space(self as keep) -> Space = isl_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_aff_dim;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_aff_involves_dims;
    fn pullback_multi_aff(self, ma: &MultiAff) -> Aff = isl_aff_pullback_multi_aff;
    fn val_on_domain(ls: &LocalSpace, val: &Val) -> Aff = isl_aff_val_on_domain;
    fn var_on_domain(ls: &LocalSpace, dim: Dim, pos: usize) -> Aff = isl_aff_var_on_domain;
    fn floor(self) -> Aff = isl_aff_floor;
    fn constant_val(self as keep) -> Val = isl_aff_get_constant_val;
    fn coefficient_val(self as keep, dim: Dim, pos: usize) -> Val = isl_aff_get_coefficient_val;
    fn denominator_val(self as keep) -> Val = isl_aff_get_denominator_val;
    fn div_at(self as keep, pos: usize) -> Aff = isl_aff_get_div;
    fn set_coefficient_val(self, dim: Dim, pos: usize, v: &Val) -> Aff = isl_aff_set_coefficient_val;
    fn add_constant_si(self, v: i32) -> Aff = isl_aff_add_constant_si;
    fn eq_set(self, other: &Aff) -> Set = isl_aff_eq_set;
    fn le_set(self, other: &Aff) -> Set = isl_aff_le_set;
    fn lt_set(self, other: &Aff) -> Set = isl_aff_lt_set;
    fn gt_set(self, other: &Aff) -> Set = isl_aff_gt_set;
}

isl! { PwAff:
    fn space(self as keep) -> Space = isl_pw_aff_get_space;
    fn add(self, other: &PwAff) -> PwAff = isl_pw_aff_add;
    fn sub(self, other: &PwAff) -> PwAff = isl_pw_aff_sub;
    fn neg(self) -> PwAff = isl_pw_aff_neg;
    fn scale_val(self, v: &Val) -> PwAff = isl_pw_aff_scale_val;
    fn scale_down_val(self, f: &Val) -> PwAff = isl_pw_aff_scale_down_val;
    fn gist(self, context: &Set) -> PwAff = isl_pw_aff_gist;
    fn plain_is_equal(self as keep, other: &PwAff as keep) -> Result<bool> = isl_pw_aff_plain_is_equal;
    fn domain_space(self as keep) -> Space = isl_pw_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_pw_aff_dim;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_pw_aff_involves_dims;
    fn add_dims(self, dim: Dim, n: usize) -> PwAff = isl_pw_aff_add_dims;
    fn drop_dims(self, dim: Dim, first: usize, n: usize) -> PwAff = isl_pw_aff_drop_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> PwAff = isl_pw_aff_move_dims;
    fn pullback_multi_aff(self, ma: &MultiAff) -> PwAff = isl_pw_aff_pullback_multi_aff;
    fn domain(self) -> Set = isl_pw_aff_domain;
    fn intersect_domain(self, set: &Set) -> PwAff = isl_pw_aff_intersect_domain;
    fn intersect_params(self, set: &Set) -> PwAff = isl_pw_aff_intersect_params;
    fn subtract_domain(self, set: &Set) -> PwAff = isl_pw_aff_subtract_domain;
    fn coalesce(self) -> PwAff = isl_pw_aff_coalesce;
    fn pullback_pw_multi_aff(self, pma: &PwMultiAff) -> PwAff = isl_pw_aff_pullback_pw_multi_aff;
    fn from_aff(aff: &Aff) -> PwAff = isl_pw_aff_from_aff;
    fn alloc(set: &Set, aff: &Aff) -> PwAff = isl_pw_aff_alloc;
    fn empty(space: &Space) -> PwAff = isl_pw_aff_empty;
    fn val_on_domain(domain: &Set, v: &Val) -> PwAff = isl_pw_aff_val_on_domain;
    fn mul(self, other: &PwAff) -> PwAff = isl_pw_aff_mul;
    fn floor(self) -> PwAff = isl_pw_aff_floor;
    fn mod_val(self, modulus: &Val) -> PwAff = isl_pw_aff_mod_val;
    fn min(self, other: &PwAff) -> PwAff = isl_pw_aff_min;
    fn max(self, other: &PwAff) -> PwAff = isl_pw_aff_max;
    fn union_add(self, other: &PwAff) -> PwAff = isl_pw_aff_union_add;
    fn is_cst(self as keep) -> Result<bool> = isl_pw_aff_is_cst;
    fn n_piece(self as keep) -> Result<usize> = isl_pw_aff_n_piece;
    fn eq_set(self, other: &PwAff) -> Set = isl_pw_aff_eq_set;
    fn ne_set(self, other: &PwAff) -> Set = isl_pw_aff_ne_set;
    fn le_set(self, other: &PwAff) -> Set = isl_pw_aff_le_set;
    fn lt_set(self, other: &PwAff) -> Set = isl_pw_aff_lt_set;
    fn ge_set(self, other: &PwAff) -> Set = isl_pw_aff_ge_set;
    fn gt_set(self, other: &PwAff) -> Set = isl_pw_aff_gt_set;
    fn zero_set(self) -> Set = isl_pw_aff_zero_set;
    fn non_zero_set(self) -> Set = isl_pw_aff_non_zero_set;
    fn nonneg_set(self) -> Set = isl_pw_aff_nonneg_set;
    fn pos_set(self) -> Set = isl_pw_aff_pos_set;
    fn add_constant_val(self, v: &Val) -> PwAff = isl_pw_aff_add_constant_val;
    fn set_tuple_id(self, dim: Dim, id: &Id) -> PwAff = isl_pw_aff_set_tuple_id;
    fn reset_tuple_id(self, dim: Dim) -> PwAff = isl_pw_aff_reset_tuple_id;
    fn set_dim_id(self, dim: Dim, pos: usize, id: &Id) -> PwAff = isl_pw_aff_set_dim_id;
    fn project_domain_on_params(self) -> PwAff = isl_pw_aff_project_domain_on_params;
    fn insert_domain(self, domain: &Space) -> PwAff = isl_pw_aff_insert_domain;
    fn min_val(self) -> Val = isl_pw_aff_min_val;
    fn max_val(self) -> Val = isl_pw_aff_max_val;
    each pieces -> (Set, Aff) = isl_pw_aff_foreach_piece;
}

isl! { MultiAff:
    fn align_params(self, model: &Space) -> MultiAff = isl_multi_aff_align_params;
    fn domain_space(self as keep) -> Space = isl_multi_aff_get_domain_space;
    fn pullback_multi_aff(self, other: &MultiAff) -> MultiAff = isl_multi_aff_pullback_multi_aff;
    fn zero(space: &Space) -> MultiAff = isl_multi_aff_zero;
    fn identity(space: &Space) -> MultiAff = isl_multi_aff_identity;
    fn from_aff(aff: &Aff) -> MultiAff = isl_multi_aff_from_aff;
    fn project_out_map(space: &Space, dim: Dim, first: usize, n: usize) -> MultiAff = isl_multi_aff_project_out_map;
    fn size(self as keep) -> Result<usize> = isl_multi_aff_size;
    fn at(self as keep, pos: usize) -> Aff = isl_multi_aff_get_at;
    fn set_at(self, pos: usize, el: &Aff) -> MultiAff = isl_multi_aff_set_at;
    fn flat_range_product(self, other: &MultiAff) -> MultiAff = isl_multi_aff_flat_range_product;
    fn set_tuple_name(self, dim: Dim, s: &str) -> MultiAff = isl_multi_aff_set_tuple_name;
    fn reset_tuple_id(self, dim: Dim) -> MultiAff = isl_multi_aff_reset_tuple_id;
}

isl! { PwMultiAff:
    fn gist(self, set: &Set) -> PwMultiAff = isl_pw_multi_aff_gist;
    fn domain_space(self as keep) -> Space = isl_pw_multi_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_pw_multi_aff_dim;
    fn domain(self) -> Set = isl_pw_multi_aff_domain;
    fn intersect_domain(self, set: &Set) -> PwMultiAff = isl_pw_multi_aff_intersect_domain;
    fn coalesce(self) -> PwMultiAff = isl_pw_multi_aff_coalesce;
    fn from_multi_aff(ma: &MultiAff) -> PwMultiAff = isl_pw_multi_aff_from_multi_aff;
    fn from_map(map: &Map) -> PwMultiAff = isl_pw_multi_aff_from_map;
    fn alloc(set: &Set, maff: &MultiAff) -> PwMultiAff = isl_pw_multi_aff_alloc;
    fn identity(space: &Space) -> PwMultiAff = isl_pw_multi_aff_identity;
    fn at(self as keep, pos: usize) -> PwAff = isl_pw_multi_aff_get_at;
    fn flat_range_product(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_flat_range_product;
    each pieces -> (Set, MultiAff) = isl_pw_multi_aff_foreach_piece;
}

#[cfg(test)]
isl! { PwAff:
    fn parse(ctx, str: &str) -> PwAff = isl_pw_aff_read_from_str;
    fn is_equal(self as keep, other: &PwAff as keep) -> Result<bool> = isl_pw_aff_is_equal;
    fn eval(self, pnt: &Point) -> Val = isl_pw_aff_eval;
}
