//! Sets of integer tuples, their spaces, and the constraints and points that they are made of.

use super::*;

isl! { Space:
    fn params_alloc(ctx, nparam: usize) -> Space = isl_space_params_alloc;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_space_dim;
    fn add_dims(self, dim: Dim, n: usize) -> Space = isl_space_add_dims;
    fn dim_name(self as keep, dim: Dim, pos: usize) -> Option<String> = isl_space_get_dim_name;
    fn set_dim_name(self, dim: Dim, pos: usize, name: &str) -> Space = isl_space_set_dim_name;
    fn set_tuple_name(self, dim: Dim, s: &str) -> Space = isl_space_set_tuple_name;
    fn params(self) -> Space = isl_space_params;
    fn set_from_params(self) -> Space = isl_space_set_from_params;
    fn domain(self) -> Space = isl_space_domain;
    fn range(self) -> Space = isl_space_range;
    fn map_from_set(self) -> Space = isl_space_map_from_set;
    fn map_from_domain_and_range(self, range: &Space) -> Space = isl_space_map_from_domain_and_range;
    fn wrap(self) -> Space = isl_space_wrap;
    fn align_params(self, other: &Space) -> Space = isl_space_align_params;
    fn is_params(self as keep) -> Result<bool> = isl_space_is_params;
}

isl! { LocalSpace:
    fn from_space(space: &Space) -> LocalSpace = isl_local_space_from_space;
}

isl! { Set:
    fn space(self as keep) -> Space = isl_set_get_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_set_dim;
    fn add_dims(self, dim: Dim, n: usize) -> Set = isl_set_add_dims;
    fn insert_dims(self, dim: Dim, pos: usize, n: usize) -> Set = isl_set_insert_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> Set = isl_set_move_dims;
    fn project_out(self, dim: Dim, first: usize, n: usize) -> Set = isl_set_project_out;
    fn set_dim_name(self, dim: Dim, pos: usize, s: &str) -> Set = isl_set_set_dim_name;
    fn empty(space: &Space) -> Set = isl_set_empty;
    fn universe(space: &Space) -> Set = isl_set_universe;
    fn union(self, other: &Set) -> Set = isl_set_union;
    fn intersect(self, other: &Set) -> Set = isl_set_intersect;
    fn subtract(self, other: &Set) -> Set = isl_set_subtract;
    fn intersect_params(self, params: &Set) -> Set = isl_set_intersect_params;
    fn gist(self, context: &Set) -> Set = isl_set_gist;
    fn gist_params(self, context: &Set) -> Set = isl_set_gist_params;
    fn coalesce(self) -> Set = isl_set_coalesce;
    fn detect_equalities(self) -> Set = isl_set_detect_equalities;
    fn remove_redundancies(self) -> Set = isl_set_remove_redundancies;
    fn compute_divs(self) -> Set = isl_set_compute_divs;
    fn is_empty(self as keep) -> Result<bool> = isl_set_is_empty;
    fn is_subset(self as keep, other: &Set as keep) -> Result<bool> = isl_set_is_subset;
    fn is_equal(self as keep, other: &Set as keep) -> Result<bool> = isl_set_is_equal;
    fn is_disjoint(self as keep, other: &Set as keep) -> Result<bool> = isl_set_is_disjoint;
    fn lexmin(self) -> Set = isl_set_lexmin;
    fn affine_hull(self) -> BasicSet = isl_set_affine_hull;
    fn simple_hull(self) -> BasicSet = isl_set_simple_hull;
    fn remove_divs(self) -> Set = isl_set_remove_divs;
    fn align_params(self, model: &Space) -> Set = isl_set_align_params;
    fn params(self) -> Set = isl_set_params;
    fn project_out_all_params(self) -> Set = isl_set_project_out_all_params;
    fn plain_is_universe(self as keep) -> Result<bool> = isl_set_plain_is_universe;
    fn plain_is_equal(self as keep, other: &Set as keep) -> Result<bool> = isl_set_plain_is_equal;
    fn complement(self) -> Set = isl_set_complement;
    fn make_disjoint(self) -> Set = isl_set_make_disjoint;
    fn unshifted_simple_hull(self) -> BasicSet = isl_set_unshifted_simple_hull;
    fn remove_unknown_divs(self) -> Set = isl_set_remove_unknown_divs;
    fn eliminate(self, dim: Dim, first: usize, n: usize) -> Set = isl_set_eliminate;
    fn fix_si(self, dim: Dim, pos: usize, value: i32) -> Set = isl_set_fix_si;
    fn fix_val(self, dim: Dim, pos: usize, v: &Val) -> Set = isl_set_fix_val;
    fn lower_bound_si(self, dim: Dim, pos: usize, value: i32) -> Set = isl_set_lower_bound_si;
    fn upper_bound_si(self, dim: Dim, pos: usize, value: i32) -> Set = isl_set_upper_bound_si;
    fn dim_min(self, pos: usize) -> PwAff = isl_set_dim_min;
    fn dim_max(self, pos: usize) -> PwAff = isl_set_dim_max;
    fn flat_product(self, other: &Set) -> Set = isl_set_flat_product;
    fn flatten(self) -> Set = isl_set_flatten;
    fn nat_universe(space: &Space) -> Set = isl_set_nat_universe;
    fn from_basic_set(bset: &BasicSet) -> Set = isl_set_from_basic_set;
    fn from_point(pnt: &Point) -> Set = isl_set_from_point;
    fn to_set(self) -> Set = isl_set_from_params;
    fn tuple_name(self as keep) -> Option<String> = isl_set_get_tuple_name;
    fn set_tuple_name(self, s: &str) -> Set = isl_set_set_tuple_name;
    fn reset_tuple_id(self) -> Set = isl_set_reset_tuple_id;
    fn apply(self, map: &Map) -> Set = isl_set_apply;
    fn identity(self) -> Map = isl_set_identity;
    fn unwrap(self) -> Map = isl_set_unwrap;
    fn is_params(self as keep) -> Result<bool> = isl_set_is_params;
    fn dim_min_val(self, pos: usize) -> Val = isl_set_dim_min_val;
    fn dim_max_val(self, pos: usize) -> Val = isl_set_dim_max_val;
    fn lower_bound_val(self, dim: Dim, pos: usize, value: &Val) -> Set = isl_set_lower_bound_val;
    fn upper_bound_val(self, dim: Dim, pos: usize, value: &Val) -> Set = isl_set_upper_bound_val;
    fn sample_point(self) -> Point = isl_set_sample_point;
    fn n_basic_set(self as keep) -> Result<usize> = isl_set_n_basic_set;
    fn preimage_multi_aff(self, ma: &MultiAff) -> Set = isl_set_preimage_multi_aff;
    fn indicator_function(self) -> PwAff = isl_set_indicator_function;
    each basic_sets -> BasicSet = isl_set_foreach_basic_set;
    each points -> Point = isl_set_foreach_point;
}

isl! { BasicSet:
    fn space(self as keep) -> Space = isl_basic_set_get_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_basic_set_dim;
    fn remove_divs(self) -> BasicSet = isl_basic_set_remove_divs;
    fn remove_redundancies(self) -> BasicSet = isl_basic_set_remove_redundancies;
    fn is_empty(self as keep) -> Result<bool> = isl_basic_set_is_empty;
    fn div_at(self as keep, pos: usize) -> Aff = isl_basic_set_get_div;
    fn lift(self) -> BasicSet = isl_basic_set_lift;
    fn flatten(self) -> BasicSet = isl_basic_set_flatten;
    each constraints -> Constraint = isl_basic_set_foreach_constraint;
}

isl! { Constraint:
    fn is_equality(self as keep) -> Result<bool> = isl_constraint_is_equality;
    fn aff(self as keep) -> Aff = isl_constraint_get_aff;
    fn constant_val(self as keep) -> Val = isl_constraint_get_constant_val;
    fn coefficient_val(self as keep, dim: Dim, pos: usize) -> Val = isl_constraint_get_coefficient_val;
}

isl! { Point:
    fn space(self as keep) -> Space = isl_point_get_space;
    fn coordinate_val(self as keep, dim: Dim, pos: usize) -> Val = isl_point_get_coordinate_val;
}

#[cfg(test)]
isl! { Set:
    fn parse(ctx, str: &str) -> Set = isl_set_read_from_str;
}

#[cfg(test)]
isl! { Point:
    fn is_void(self as keep) -> Result<bool> = isl_point_is_void;
}
