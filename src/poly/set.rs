//! Sets of integer tuples, their spaces, and the constraints and points that they are made of.

use super::*;

isl! { Space:
    fn params_alloc(ctx, nparam: usize) -> Space = isl_space_params_alloc;
    fn set_alloc(ctx, nparam: usize, dim: usize) -> Space = isl_space_set_alloc;
    fn alloc(ctx, nparam: usize, n_in: usize, n_out: usize) -> Space = isl_space_alloc;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_space_dim;
    fn add_dims(self, dim: Dim, n: usize) -> Space = isl_space_add_dims;
    fn drop_dims(self, dim: Dim, first: usize, num: usize) -> Space = isl_space_drop_dims;
    fn insert_dims(self, dim: Dim, pos: usize, n: usize) -> Space = isl_space_insert_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> Space = isl_space_move_dims;
    fn dim_name(self as keep, dim: Dim, pos: usize) -> Option<String> = isl_space_get_dim_name;
    fn set_dim_name(self, dim: Dim, pos: usize, name: &str) -> Space = isl_space_set_dim_name;
    fn tuple_name(self as keep, dim: Dim) -> Option<String> = isl_space_get_tuple_name;
    fn set_tuple_name(self, dim: Dim, s: &str) -> Space = isl_space_set_tuple_name;
    fn has_tuple_name(self as keep, dim: Dim) -> Result<bool> = isl_space_has_tuple_name;
    fn reset_tuple_id(self, dim: Dim) -> Space = isl_space_reset_tuple_id;
    fn params(self) -> Space = isl_space_params;
    fn set_from_params(self) -> Space = isl_space_set_from_params;
    fn domain(self) -> Space = isl_space_domain;
    fn range(self) -> Space = isl_space_range;
    fn from_domain(self) -> Space = isl_space_from_domain;
    fn from_range(self) -> Space = isl_space_from_range;
    fn map_from_set(self) -> Space = isl_space_map_from_set;
    fn map_from_domain_and_range(self, range: &Space) -> Space = isl_space_map_from_domain_and_range;
    fn reverse(self) -> Space = isl_space_reverse;
    fn wrap(self) -> Space = isl_space_wrap;
    fn unwrap(self) -> Space = isl_space_unwrap;
    fn product(self, right: &Space) -> Space = isl_space_product;
    fn align_params(self, other: &Space) -> Space = isl_space_align_params;
    fn is_equal(self as keep, other: &Space as keep) -> Result<bool> = isl_space_is_equal;
    fn is_params(self as keep) -> Result<bool> = isl_space_is_params;
    fn is_set(self as keep) -> Result<bool> = isl_space_is_set;
    fn is_wrapping(self as keep) -> Result<bool> = isl_space_is_wrapping;
}

isl! { LocalSpace:
    fn from_space(space: &Space) -> LocalSpace = isl_local_space_from_space;
    fn space(self as keep) -> Space = isl_local_space_get_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_local_space_dim;
    fn div_at(self as keep, pos: usize) -> Aff = isl_local_space_get_div;
}

isl! { Set:
    fn parse(ctx, str: &str) -> Set = isl_set_read_from_str;
    fn space(self as keep) -> Space = isl_set_get_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_set_dim;
    fn add_dims(self, dim: Dim, n: usize) -> Set = isl_set_add_dims;
    fn insert_dims(self, dim: Dim, pos: usize, n: usize) -> Set = isl_set_insert_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> Set = isl_set_move_dims;
    fn project_out(self, dim: Dim, first: usize, n: usize) -> Set = isl_set_project_out;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_set_involves_dims;
    fn dim_name(self as keep, dim: Dim, pos: usize) -> Option<String> = isl_set_get_dim_name;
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
    fn lexmax(self) -> Set = isl_set_lexmax;
    fn affine_hull(self) -> BasicSet = isl_set_affine_hull;
    fn simple_hull(self) -> BasicSet = isl_set_simple_hull;
    fn polyhedral_hull(self) -> BasicSet = isl_set_polyhedral_hull;
    fn remove_divs(self) -> Set = isl_set_remove_divs;
    fn align_params(self, model: &Space) -> Set = isl_set_align_params;
    fn params(self) -> Set = isl_set_params;
    fn project_out_all_params(self) -> Set = isl_set_project_out_all_params;
    fn plain_is_empty(self as keep) -> Result<bool> = isl_set_plain_is_empty;
    fn plain_is_universe(self as keep) -> Result<bool> = isl_set_plain_is_universe;
    fn plain_is_equal(self as keep, other: &Set as keep) -> Result<bool> = isl_set_plain_is_equal;
    fn complement(self) -> Set = isl_set_complement;
    fn make_disjoint(self) -> Set = isl_set_make_disjoint;
    fn convex_hull(self) -> BasicSet = isl_set_convex_hull;
    fn unshifted_simple_hull(self) -> BasicSet = isl_set_unshifted_simple_hull;
    fn plain_unshifted_simple_hull(self) -> BasicSet = isl_set_plain_unshifted_simple_hull;
    fn remove_unknown_divs(self) -> Set = isl_set_remove_unknown_divs;
    fn eliminate(self, dim: Dim, first: usize, n: usize) -> Set = isl_set_eliminate;
    fn fix_si(self, dim: Dim, pos: usize, value: i32) -> Set = isl_set_fix_si;
    fn fix_val(self, dim: Dim, pos: usize, v: &Val) -> Set = isl_set_fix_val;
    fn lower_bound_si(self, dim: Dim, pos: usize, value: i32) -> Set = isl_set_lower_bound_si;
    fn upper_bound_si(self, dim: Dim, pos: usize, value: i32) -> Set = isl_set_upper_bound_si;
    fn equate(self, dim1: Dim, pos1: usize, dim2: Dim, pos2: usize) -> Set = isl_set_equate;
    fn add_constraint(self, constraint: &Constraint) -> Set = isl_set_add_constraint;
    fn drop_constraints_involving_dims(self, dim: Dim, first: usize, n: usize) -> Set = isl_set_drop_constraints_involving_dims;
    fn drop_constraints_not_involving_dims(self, dim: Dim, first: usize, n: usize) -> Set = isl_set_drop_constraints_not_involving_dims;
    fn drop_unused_params(self) -> Set = isl_set_drop_unused_params;
    fn lexmin_pw_multi_aff(self) -> PwMultiAff = isl_set_lexmin_pw_multi_aff;
    fn lexmax_pw_multi_aff(self) -> PwMultiAff = isl_set_lexmax_pw_multi_aff;
    fn dim_min(self, pos: usize) -> PwAff = isl_set_dim_min;
    fn dim_max(self, pos: usize) -> PwAff = isl_set_dim_max;
    fn product(self, other: &Set) -> Set = isl_set_product;
    fn flat_product(self, other: &Set) -> Set = isl_set_flat_product;
    fn flatten(self) -> Set = isl_set_flatten;
    fn plain_get_val_if_fixed(self as keep, dim: Dim, pos: usize) -> Val = isl_set_plain_get_val_if_fixed;
    fn nat_universe(space: &Space) -> Set = isl_set_nat_universe;
    fn from_basic_set(bset: &BasicSet) -> Set = isl_set_from_basic_set;
    fn from_point(pnt: &Point) -> Set = isl_set_from_point;
    fn from_params(self) -> Set = isl_set_from_params;
    fn tuple_name(self as keep) -> Option<String> = isl_set_get_tuple_name;
    fn set_tuple_name(self, s: &str) -> Set = isl_set_set_tuple_name;
    fn reset_tuple_id(self) -> Set = isl_set_reset_tuple_id;
    fn apply(self, map: &Map) -> Set = isl_set_apply;
    fn identity(self) -> Map = isl_set_identity;
    fn unwrap(self) -> Map = isl_set_unwrap;
    fn sum(self, other: &Set) -> Set = isl_set_sum;
    fn neg(self) -> Set = isl_set_neg;
    fn is_params(self as keep) -> Result<bool> = isl_set_is_params;
    fn is_bounded(self as keep) -> Result<bool> = isl_set_is_bounded;
    fn is_singleton(self as keep) -> Result<bool> = isl_set_is_singleton;
    fn is_wrapping(self as keep) -> Result<bool> = isl_set_is_wrapping;
    fn dim_is_bounded(self as keep, dim: Dim, pos: usize) -> Result<bool> = isl_set_dim_is_bounded;
    fn dim_has_lower_bound(self as keep, dim: Dim, pos: usize) -> Result<bool> = isl_set_dim_has_lower_bound;
    fn dim_has_upper_bound(self as keep, dim: Dim, pos: usize) -> Result<bool> = isl_set_dim_has_upper_bound;
    fn dim_min_val(self, pos: usize) -> Val = isl_set_dim_min_val;
    fn dim_max_val(self, pos: usize) -> Val = isl_set_dim_max_val;
    fn min_val(self as keep, obj: &Aff as keep) -> Val = isl_set_min_val;
    fn max_val(self as keep, obj: &Aff as keep) -> Val = isl_set_max_val;
    fn lower_bound_val(self, dim: Dim, pos: usize, value: &Val) -> Set = isl_set_lower_bound_val;
    fn upper_bound_val(self, dim: Dim, pos: usize, value: &Val) -> Set = isl_set_upper_bound_val;
    fn count_val(self as keep) -> Val = isl_set_count_val;
    fn sample(self) -> BasicSet = isl_set_sample;
    fn sample_point(self) -> Point = isl_set_sample_point;
    fn n_basic_set(self as keep) -> Result<usize> = isl_set_n_basic_set;
    fn preimage_multi_aff(self, ma: &MultiAff) -> Set = isl_set_preimage_multi_aff;
    fn preimage_pw_multi_aff(self, pma: &PwMultiAff) -> Set = isl_set_preimage_pw_multi_aff;
    fn indicator_function(self) -> PwAff = isl_set_indicator_function;
    fn lex_lt_set(self, other: &Set) -> Map = isl_set_lex_lt_set;
    fn lex_le_set(self, other: &Set) -> Map = isl_set_lex_le_set;
    fn lex_gt_set(self, other: &Set) -> Map = isl_set_lex_gt_set;
    fn lex_ge_set(self, other: &Set) -> Map = isl_set_lex_ge_set;
    fn insert_domain(self, domain: &Space) -> Map = isl_set_insert_domain;
    fn lift(self) -> Set = isl_set_lift;
    fn stride(self as keep, pos: usize) -> Val = isl_set_get_stride;
    each basic_sets -> BasicSet = isl_set_foreach_basic_set;
    each points -> Point = isl_set_foreach_point;
}

isl! { BasicSet:
    fn parse(ctx, str: &str) -> BasicSet = isl_basic_set_read_from_str;
    fn space(self as keep) -> Space = isl_basic_set_get_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_basic_set_dim;
    fn universe(space: &Space) -> BasicSet = isl_basic_set_universe;
    fn intersect(self, other: &BasicSet) -> BasicSet = isl_basic_set_intersect;
    fn add_constraint(self, constraint: &Constraint) -> BasicSet = isl_basic_set_add_constraint;
    fn project_out(self, dim: Dim, first: usize, n: usize) -> BasicSet = isl_basic_set_project_out;
    fn remove_divs(self) -> BasicSet = isl_basic_set_remove_divs;
    fn remove_redundancies(self) -> BasicSet = isl_basic_set_remove_redundancies;
    fn detect_equalities(self) -> BasicSet = isl_basic_set_detect_equalities;
    fn affine_hull(self) -> BasicSet = isl_basic_set_affine_hull;
    fn gist(self, context: &BasicSet) -> BasicSet = isl_basic_set_gist;
    fn is_empty(self as keep) -> Result<bool> = isl_basic_set_is_empty;
    fn is_subset(self as keep, other: &BasicSet as keep) -> Result<bool> = isl_basic_set_is_subset;
    fn is_equal(self as keep, other: &BasicSet as keep) -> Result<bool> = isl_basic_set_is_equal;
    fn div_at(self as keep, pos: usize) -> Aff = isl_basic_set_get_div;
    fn local_space(self as keep) -> LocalSpace = isl_basic_set_get_local_space;
    fn lift(self) -> BasicSet = isl_basic_set_lift;
    fn flatten(self) -> BasicSet = isl_basic_set_flatten;
    fn unwrap(self) -> BasicMap = isl_basic_set_unwrap;
    fn sample_point(self) -> Point = isl_basic_set_sample_point;
    each constraints -> Constraint = isl_basic_set_foreach_constraint;
}

isl! { UnionSet:
    fn parse(ctx, str: &str) -> UnionSet = isl_union_set_read_from_str;
    fn space(self as keep) -> Space = isl_union_set_get_space;
    fn empty(space: &Space) -> UnionSet = isl_union_set_empty;
    fn universe(self) -> UnionSet = isl_union_set_universe;
    fn union(self, other: &UnionSet) -> UnionSet = isl_union_set_union;
    fn intersect(self, other: &UnionSet) -> UnionSet = isl_union_set_intersect;
    fn subtract(self, other: &UnionSet) -> UnionSet = isl_union_set_subtract;
    fn intersect_params(self, set: &Set) -> UnionSet = isl_union_set_intersect_params;
    fn gist(self, context: &UnionSet) -> UnionSet = isl_union_set_gist;
    fn gist_params(self, set: &Set) -> UnionSet = isl_union_set_gist_params;
    fn coalesce(self) -> UnionSet = isl_union_set_coalesce;
    fn detect_equalities(self) -> UnionSet = isl_union_set_detect_equalities;
    fn remove_redundancies(self) -> UnionSet = isl_union_set_remove_redundancies;
    fn compute_divs(self) -> UnionSet = isl_union_set_compute_divs;
    fn is_empty(self as keep) -> Result<bool> = isl_union_set_is_empty;
    fn is_subset(self as keep, other: &UnionSet as keep) -> Result<bool> = isl_union_set_is_subset;
    fn is_equal(self as keep, other: &UnionSet as keep) -> Result<bool> = isl_union_set_is_equal;
    fn is_disjoint(self as keep, other: &UnionSet as keep) -> Result<bool> = isl_union_set_is_disjoint;
    fn lexmin(self) -> UnionSet = isl_union_set_lexmin;
    fn lexmax(self) -> UnionSet = isl_union_set_lexmax;
    fn affine_hull(self) -> UnionSet = isl_union_set_affine_hull;
    fn simple_hull(self) -> UnionSet = isl_union_set_simple_hull;
    fn polyhedral_hull(self) -> UnionSet = isl_union_set_polyhedral_hull;
    fn remove_divs(self) -> UnionSet = isl_union_set_remove_divs;
    fn align_params(self, model: &Space) -> UnionSet = isl_union_set_align_params;
    fn params(self) -> Set = isl_union_set_params;
    fn project_out_all_params(self) -> UnionSet = isl_union_set_project_out_all_params;
    fn from_set(set: &Set) -> UnionSet = isl_union_set_from_set;
    fn apply(self, umap: &UnionMap) -> UnionSet = isl_union_set_apply;
    fn identity(self) -> UnionMap = isl_union_set_identity;
    fn unwrap(self) -> UnionMap = isl_union_set_unwrap;
    fn extract_set(self as keep, space: &Space) -> Set = isl_union_set_extract_set;
    fn n_set(self as keep) -> Result<usize> = isl_union_set_n_set;
    fn sample_point(self) -> Point = isl_union_set_sample_point;
    each sets -> Set = isl_union_set_foreach_set;
    each points -> Point = isl_union_set_foreach_point;
}

isl! { Constraint:
    fn space(self as keep) -> Space = isl_constraint_get_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_constraint_dim;
    fn is_equality(self as keep) -> Result<bool> = isl_constraint_is_equality;
    fn aff(self as keep) -> Aff = isl_constraint_get_aff;
    fn bound(self as keep, dim: Dim, pos: usize) -> Aff = isl_constraint_get_bound;
    fn constant_val(self as keep) -> Val = isl_constraint_get_constant_val;
    fn coefficient_val(self as keep, dim: Dim, pos: usize) -> Val = isl_constraint_get_coefficient_val;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_constraint_involves_dims;
    fn is_lower_bound(self as keep, dim: Dim, pos: usize) -> Result<bool> = isl_constraint_is_lower_bound;
    fn is_upper_bound(self as keep, dim: Dim, pos: usize) -> Result<bool> = isl_constraint_is_upper_bound;
    fn equality(aff: &Aff) -> Constraint = isl_equality_from_aff;
    fn inequality(aff: &Aff) -> Constraint = isl_inequality_from_aff;
}

isl! { Point:
    fn space(self as keep) -> Space = isl_point_get_space;
    fn is_void(self as keep) -> Result<bool> = isl_point_is_void;
    fn coordinate_val(self as keep, dim: Dim, pos: usize) -> Val = isl_point_get_coordinate_val;
}
