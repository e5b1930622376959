//! Exact rationals and quasi-affine functions: plain, piecewise, and with several results.

use super::*;

isl! { Val:
    fn parse(ctx, str: &str) -> Val = isl_val_read_from_str;
    fn int(ctx, i: i64) -> Val = isl_val_int_from_si;
    fn add(self, other: &Val) -> Val = isl_val_add;
    fn sub(self, other: &Val) -> Val = isl_val_sub;
    fn mul(self, other: &Val) -> Val = isl_val_mul;
    fn div(self, other: &Val) -> Val = isl_val_div;
    fn neg(self) -> Val = isl_val_neg;
    fn abs(self) -> Val = isl_val_abs;
    fn floor(self) -> Val = isl_val_floor;
    fn ceil(self) -> Val = isl_val_ceil;
    fn gcd(self, other: &Val) -> Val = isl_val_gcd;
    fn min(self, other: &Val) -> Val = isl_val_min;
    fn max(self, other: &Val) -> Val = isl_val_max;
    fn modulo(self, other: &Val) -> Val = isl_val_mod;
    fn is_zero(self as keep) -> Result<bool> = isl_val_is_zero;
    fn is_one(self as keep) -> Result<bool> = isl_val_is_one;
    fn is_int(self as keep) -> Result<bool> = isl_val_is_int;
    fn is_rat(self as keep) -> Result<bool> = isl_val_is_rat;
    fn is_neg(self as keep) -> Result<bool> = isl_val_is_neg;
    fn is_pos(self as keep) -> Result<bool> = isl_val_is_pos;
    fn is_nan(self as keep) -> Result<bool> = isl_val_is_nan;
    fn is_infty(self as keep) -> Result<bool> = isl_val_is_infty;
    fn is_neginfty(self as keep) -> Result<bool> = isl_val_is_neginfty;
    fn is_equal(self as keep, other: &Val as keep) -> Result<bool> = isl_val_eq;
    fn lt(self as keep, other: &Val as keep) -> Result<bool> = isl_val_lt;
    fn le(self as keep, other: &Val as keep) -> Result<bool> = isl_val_le;
    fn gt(self as keep, other: &Val as keep) -> Result<bool> = isl_val_gt;
    fn ge(self as keep, other: &Val as keep) -> Result<bool> = isl_val_ge;
    fn den_val(self as keep) -> Val = isl_val_get_den_val;
}

isl! { Aff:
    fn parse(ctx, str: &str) -> Aff = isl_aff_read_from_str;
    fn space(self as keep) -> Space = isl_aff_get_space;
    fn add(self, other: &Aff) -> Aff = isl_aff_add;
    fn sub(self, other: &Aff) -> Aff = isl_aff_sub;
    fn neg(self) -> Aff = isl_aff_neg;
    fn scale_val(self, v: &Val) -> Aff = isl_aff_scale_val;
    fn scale_down_val(self, v: &Val) -> Aff = isl_aff_scale_down_val;
    fn gist(self, context: &Set) -> Aff = isl_aff_gist;
    fn gist_params(self, context: &Set) -> Aff = isl_aff_gist_params;
    fn align_params(self, model: &Space) -> Aff = isl_aff_align_params;
    fn plain_is_equal(self as keep, other: &Aff as keep) -> Result<bool> = isl_aff_plain_is_equal;
    fn domain_space(self as keep) -> Space = isl_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_aff_dim;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_aff_involves_dims;
    fn add_dims(self, dim: Dim, n: usize) -> Aff = isl_aff_add_dims;
    fn insert_dims(self, dim: Dim, first: usize, n: usize) -> Aff = isl_aff_insert_dims;
    fn drop_dims(self, dim: Dim, first: usize, n: usize) -> Aff = isl_aff_drop_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> Aff = isl_aff_move_dims;
    fn pullback_multi_aff(self, ma: &MultiAff) -> Aff = isl_aff_pullback_multi_aff;
    fn zero_on_domain(ls: &LocalSpace) -> Aff = isl_aff_zero_on_domain;
    fn val_on_domain(ls: &LocalSpace, val: &Val) -> Aff = isl_aff_val_on_domain;
    fn var_on_domain(ls: &LocalSpace, dim: Dim, pos: usize) -> Aff = isl_aff_var_on_domain;
    fn mul(self, other: &Aff) -> Aff = isl_aff_mul;
    fn div(self, other: &Aff) -> Aff = isl_aff_div;
    fn floor(self) -> Aff = isl_aff_floor;
    fn ceil(self) -> Aff = isl_aff_ceil;
    fn mod_val(self, modulus: &Val) -> Aff = isl_aff_mod_val;
    fn is_cst(self as keep) -> Result<bool> = isl_aff_is_cst;
    fn is_nan(self as keep) -> Result<bool> = isl_aff_is_nan;
    fn dim_name(self as keep, dim: Dim, pos: usize) -> Option<String> = isl_aff_get_dim_name;
    fn constant_val(self as keep) -> Val = isl_aff_get_constant_val;
    fn coefficient_val(self as keep, dim: Dim, pos: usize) -> Val = isl_aff_get_coefficient_val;
    fn denominator_val(self as keep) -> Val = isl_aff_get_denominator_val;
    fn div_at(self as keep, pos: usize) -> Aff = isl_aff_get_div;
    fn set_constant_val(self, v: &Val) -> Aff = isl_aff_set_constant_val;
    fn set_coefficient_val(self, dim: Dim, pos: usize, v: &Val) -> Aff = isl_aff_set_coefficient_val;
    fn set_coefficient_si(self, dim: Dim, pos: usize, v: i32) -> Aff = isl_aff_set_coefficient_si;
    fn add_constant_val(self, v: &Val) -> Aff = isl_aff_add_constant_val;
    fn add_constant_si(self, v: i32) -> Aff = isl_aff_add_constant_si;
    fn eval(self, pnt: &Point) -> Val = isl_aff_eval;
    fn eq_set(self, other: &Aff) -> Set = isl_aff_eq_set;
    fn ne_set(self, other: &Aff) -> Set = isl_aff_ne_set;
    fn le_set(self, other: &Aff) -> Set = isl_aff_le_set;
    fn lt_set(self, other: &Aff) -> Set = isl_aff_lt_set;
    fn ge_set(self, other: &Aff) -> Set = isl_aff_ge_set;
    fn gt_set(self, other: &Aff) -> Set = isl_aff_gt_set;
}

isl! { PwAff:
    fn parse(ctx, str: &str) -> PwAff = isl_pw_aff_read_from_str;
    fn space(self as keep) -> Space = isl_pw_aff_get_space;
    fn add(self, other: &PwAff) -> PwAff = isl_pw_aff_add;
    fn sub(self, other: &PwAff) -> PwAff = isl_pw_aff_sub;
    fn neg(self) -> PwAff = isl_pw_aff_neg;
    fn scale_val(self, v: &Val) -> PwAff = isl_pw_aff_scale_val;
    fn scale_down_val(self, f: &Val) -> PwAff = isl_pw_aff_scale_down_val;
    fn gist(self, context: &Set) -> PwAff = isl_pw_aff_gist;
    fn gist_params(self, context: &Set) -> PwAff = isl_pw_aff_gist_params;
    fn align_params(self, model: &Space) -> PwAff = isl_pw_aff_align_params;
    fn plain_is_equal(self as keep, other: &PwAff as keep) -> Result<bool> = isl_pw_aff_plain_is_equal;
    fn domain_space(self as keep) -> Space = isl_pw_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_pw_aff_dim;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_pw_aff_involves_dims;
    fn add_dims(self, dim: Dim, n: usize) -> PwAff = isl_pw_aff_add_dims;
    fn insert_dims(self, dim: Dim, first: usize, n: usize) -> PwAff = isl_pw_aff_insert_dims;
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
    fn var_on_domain(ls: &LocalSpace, dim: Dim, pos: usize) -> PwAff = isl_pw_aff_var_on_domain;
    fn mul(self, other: &PwAff) -> PwAff = isl_pw_aff_mul;
    fn div(self, other: &PwAff) -> PwAff = isl_pw_aff_div;
    fn floor(self) -> PwAff = isl_pw_aff_floor;
    fn ceil(self) -> PwAff = isl_pw_aff_ceil;
    fn mod_val(self, modulus: &Val) -> PwAff = isl_pw_aff_mod_val;
    fn tdiv_q(self, other: &PwAff) -> PwAff = isl_pw_aff_tdiv_q;
    fn tdiv_r(self, other: &PwAff) -> PwAff = isl_pw_aff_tdiv_r;
    fn min(self, other: &PwAff) -> PwAff = isl_pw_aff_min;
    fn max(self, other: &PwAff) -> PwAff = isl_pw_aff_max;
    fn union_add(self, other: &PwAff) -> PwAff = isl_pw_aff_union_add;
    fn union_min(self, other: &PwAff) -> PwAff = isl_pw_aff_union_min;
    fn union_max(self, other: &PwAff) -> PwAff = isl_pw_aff_union_max;
    fn cond(self, pwaff_true: &PwAff, pwaff_false: &PwAff) -> PwAff = isl_pw_aff_cond;
    fn is_cst(self as keep) -> Result<bool> = isl_pw_aff_is_cst;
    fn is_equal(self as keep, other: &PwAff as keep) -> Result<bool> = isl_pw_aff_is_equal;
    fn is_empty(self as keep) -> Result<bool> = isl_pw_aff_is_empty;
    fn involves_nan(self as keep) -> Result<bool> = isl_pw_aff_involves_nan;
    fn n_piece(self as keep) -> Result<usize> = isl_pw_aff_n_piece;
    fn isa_aff(self as keep) -> Result<bool> = isl_pw_aff_isa_aff;
    fn as_aff(self) -> Aff = isl_pw_aff_as_aff;
    fn eval(self, pnt: &Point) -> Val = isl_pw_aff_eval;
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
    fn dim_name(self as keep, dim: Dim, pos: usize) -> Option<String> = isl_pw_aff_get_dim_name;
    fn set_tuple_id(self, dim: Dim, id: &Id) -> PwAff = isl_pw_aff_set_tuple_id;
    fn project_domain_on_params(self) -> PwAff = isl_pw_aff_project_domain_on_params;
    fn insert_domain(self, domain: &Space) -> PwAff = isl_pw_aff_insert_domain;
    fn min_val(self) -> Val = isl_pw_aff_min_val;
    fn max_val(self) -> Val = isl_pw_aff_max_val;
    each pieces -> (Set, Aff) = isl_pw_aff_foreach_piece;
}

isl! { MultiAff:
    fn parse(ctx, str: &str) -> MultiAff = isl_multi_aff_read_from_str;
    fn space(self as keep) -> Space = isl_multi_aff_get_space;
    fn add(self, other: &MultiAff) -> MultiAff = isl_multi_aff_add;
    fn sub(self, other: &MultiAff) -> MultiAff = isl_multi_aff_sub;
    fn neg(self) -> MultiAff = isl_multi_aff_neg;
    fn scale_val(self, v: &Val) -> MultiAff = isl_multi_aff_scale_val;
    fn scale_down_val(self, v: &Val) -> MultiAff = isl_multi_aff_scale_down_val;
    fn gist(self, context: &Set) -> MultiAff = isl_multi_aff_gist;
    fn gist_params(self, context: &Set) -> MultiAff = isl_multi_aff_gist_params;
    fn align_params(self, model: &Space) -> MultiAff = isl_multi_aff_align_params;
    fn plain_is_equal(self as keep, other: &MultiAff as keep) -> Result<bool> = isl_multi_aff_plain_is_equal;
    fn domain_space(self as keep) -> Space = isl_multi_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_multi_aff_dim;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_multi_aff_involves_dims;
    fn add_dims(self, dim: Dim, n: usize) -> MultiAff = isl_multi_aff_add_dims;
    fn insert_dims(self, dim: Dim, first: usize, n: usize) -> MultiAff = isl_multi_aff_insert_dims;
    fn drop_dims(self, dim: Dim, first: usize, n: usize) -> MultiAff = isl_multi_aff_drop_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> MultiAff = isl_multi_aff_move_dims;
    fn pullback_multi_aff(self, other: &MultiAff) -> MultiAff = isl_multi_aff_pullback_multi_aff;
    fn zero(space: &Space) -> MultiAff = isl_multi_aff_zero;
    fn identity(space: &Space) -> MultiAff = isl_multi_aff_identity;
    fn from_aff(aff: &Aff) -> MultiAff = isl_multi_aff_from_aff;
    fn domain_map(space: &Space) -> MultiAff = isl_multi_aff_domain_map;
    fn range_map(space: &Space) -> MultiAff = isl_multi_aff_range_map;
    fn project_out_map(space: &Space, dim: Dim, first: usize, n: usize) -> MultiAff = isl_multi_aff_project_out_map;
    fn size(self as keep) -> Result<usize> = isl_multi_aff_size;
    fn at(self as keep, pos: usize) -> Aff = isl_multi_aff_get_at;
    fn set_at(self, pos: usize, el: &Aff) -> MultiAff = isl_multi_aff_set_at;
    fn flat_range_product(self, other: &MultiAff) -> MultiAff = isl_multi_aff_flat_range_product;
    fn range_product(self, other: &MultiAff) -> MultiAff = isl_multi_aff_range_product;
    fn set_tuple_name(self, dim: Dim, s: &str) -> MultiAff = isl_multi_aff_set_tuple_name;
    fn tuple_name(self as keep, dim: Dim) -> Option<String> = isl_multi_aff_get_tuple_name;
}

isl! { PwMultiAff:
    fn parse(ctx, str: &str) -> PwMultiAff = isl_pw_multi_aff_read_from_str;
    fn space(self as keep) -> Space = isl_pw_multi_aff_get_space;
    fn add(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_add;
    fn sub(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_sub;
    fn neg(self) -> PwMultiAff = isl_pw_multi_aff_neg;
    fn scale_val(self, v: &Val) -> PwMultiAff = isl_pw_multi_aff_scale_val;
    fn scale_down_val(self, v: &Val) -> PwMultiAff = isl_pw_multi_aff_scale_down_val;
    fn gist(self, set: &Set) -> PwMultiAff = isl_pw_multi_aff_gist;
    fn gist_params(self, set: &Set) -> PwMultiAff = isl_pw_multi_aff_gist_params;
    fn align_params(self, model: &Space) -> PwMultiAff = isl_pw_multi_aff_align_params;
    fn plain_is_equal(self as keep, other: &PwMultiAff as keep) -> Result<bool> = isl_pw_multi_aff_plain_is_equal;
    fn domain_space(self as keep) -> Space = isl_pw_multi_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_pw_multi_aff_dim;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_pw_multi_aff_involves_dims;
    fn drop_dims(self, dim: Dim, first: usize, n: usize) -> PwMultiAff = isl_pw_multi_aff_drop_dims;
    fn pullback_multi_aff(self, ma: &MultiAff) -> PwMultiAff = isl_pw_multi_aff_pullback_multi_aff;
    fn domain(self) -> Set = isl_pw_multi_aff_domain;
    fn intersect_domain(self, set: &Set) -> PwMultiAff = isl_pw_multi_aff_intersect_domain;
    fn intersect_params(self, set: &Set) -> PwMultiAff = isl_pw_multi_aff_intersect_params;
    fn subtract_domain(self, set: &Set) -> PwMultiAff = isl_pw_multi_aff_subtract_domain;
    fn coalesce(self) -> PwMultiAff = isl_pw_multi_aff_coalesce;
    fn pullback_pw_multi_aff(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_pullback_pw_multi_aff;
    fn from_multi_aff(ma: &MultiAff) -> PwMultiAff = isl_pw_multi_aff_from_multi_aff;
    fn from_pw_aff(pa: &PwAff) -> PwMultiAff = isl_pw_multi_aff_from_pw_aff;
    fn from_map(map: &Map) -> PwMultiAff = isl_pw_multi_aff_from_map;
    fn from_set(set: &Set) -> PwMultiAff = isl_pw_multi_aff_from_set;
    fn from_multi_pw_aff(mpa: &MultiPwAff) -> PwMultiAff = isl_pw_multi_aff_from_multi_pw_aff;
    fn alloc(set: &Set, maff: &MultiAff) -> PwMultiAff = isl_pw_multi_aff_alloc;
    fn empty(space: &Space) -> PwMultiAff = isl_pw_multi_aff_empty;
    fn identity(space: &Space) -> PwMultiAff = isl_pw_multi_aff_identity;
    fn at(self as keep, pos: usize) -> PwAff = isl_pw_multi_aff_get_at;
    fn set_pw_aff(self, pos: usize, pa: &PwAff) -> PwMultiAff = isl_pw_multi_aff_set_pw_aff;
    fn union_add(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_union_add;
    fn union_lexmin(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_union_lexmin;
    fn union_lexmax(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_union_lexmax;
    fn flat_range_product(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_flat_range_product;
    fn range_product(self, other: &PwMultiAff) -> PwMultiAff = isl_pw_multi_aff_range_product;
    fn tuple_name(self as keep, dim: Dim) -> Option<String> = isl_pw_multi_aff_get_tuple_name;
    fn set_tuple_id(self, dim: Dim, id: &Id) -> PwMultiAff = isl_pw_multi_aff_set_tuple_id;
    fn is_equal(self as keep, other: &PwMultiAff as keep) -> Result<bool> = isl_pw_multi_aff_is_equal;
    fn n_piece(self as keep) -> Result<usize> = isl_pw_multi_aff_n_piece;
    each pieces -> (Set, MultiAff) = isl_pw_multi_aff_foreach_piece;
}

isl! { MultiPwAff:
    fn parse(ctx, str: &str) -> MultiPwAff = isl_multi_pw_aff_read_from_str;
    fn space(self as keep) -> Space = isl_multi_pw_aff_get_space;
    fn add(self, other: &MultiPwAff) -> MultiPwAff = isl_multi_pw_aff_add;
    fn sub(self, other: &MultiPwAff) -> MultiPwAff = isl_multi_pw_aff_sub;
    fn neg(self) -> MultiPwAff = isl_multi_pw_aff_neg;
    fn scale_val(self, v: &Val) -> MultiPwAff = isl_multi_pw_aff_scale_val;
    fn scale_down_val(self, v: &Val) -> MultiPwAff = isl_multi_pw_aff_scale_down_val;
    fn gist(self, set: &Set) -> MultiPwAff = isl_multi_pw_aff_gist;
    fn gist_params(self, set: &Set) -> MultiPwAff = isl_multi_pw_aff_gist_params;
    fn align_params(self, model: &Space) -> MultiPwAff = isl_multi_pw_aff_align_params;
    fn plain_is_equal(self as keep, other: &MultiPwAff as keep) -> Result<bool> = isl_multi_pw_aff_plain_is_equal;
    fn domain_space(self as keep) -> Space = isl_multi_pw_aff_get_domain_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_multi_pw_aff_dim;
    fn involves_dims(self as keep, dim: Dim, first: usize, n: usize) -> Result<bool> = isl_multi_pw_aff_involves_dims;
    fn add_dims(self, dim: Dim, n: usize) -> MultiPwAff = isl_multi_pw_aff_add_dims;
    fn insert_dims(self, dim: Dim, first: usize, n: usize) -> MultiPwAff = isl_multi_pw_aff_insert_dims;
    fn drop_dims(self, dim: Dim, first: usize, n: usize) -> MultiPwAff = isl_multi_pw_aff_drop_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> MultiPwAff = isl_multi_pw_aff_move_dims;
    fn pullback_multi_aff(self, ma: &MultiAff) -> MultiPwAff = isl_multi_pw_aff_pullback_multi_aff;
    fn domain(self) -> Set = isl_multi_pw_aff_domain;
    fn intersect_domain(self, domain: &Set) -> MultiPwAff = isl_multi_pw_aff_intersect_domain;
    fn intersect_params(self, set: &Set) -> MultiPwAff = isl_multi_pw_aff_intersect_params;
    fn coalesce(self) -> MultiPwAff = isl_multi_pw_aff_coalesce;
    fn pullback_pw_multi_aff(self, pma: &PwMultiAff) -> MultiPwAff = isl_multi_pw_aff_pullback_pw_multi_aff;
    fn zero(space: &Space) -> MultiPwAff = isl_multi_pw_aff_zero;
    fn from_pw_aff(pa: &PwAff) -> MultiPwAff = isl_multi_pw_aff_from_pw_aff;
    fn from_multi_aff(ma: &MultiAff) -> MultiPwAff = isl_multi_pw_aff_from_multi_aff;
    fn from_pw_multi_aff(pma: &PwMultiAff) -> MultiPwAff = isl_multi_pw_aff_from_pw_multi_aff;
    fn size(self as keep) -> Result<usize> = isl_multi_pw_aff_size;
    fn at(self as keep, pos: usize) -> PwAff = isl_multi_pw_aff_get_at;
    fn set_at(self, pos: usize, el: &PwAff) -> MultiPwAff = isl_multi_pw_aff_set_at;
    fn flat_range_product(self, other: &MultiPwAff) -> MultiPwAff = isl_multi_pw_aff_flat_range_product;
    fn set_tuple_name(self, dim: Dim, s: &str) -> MultiPwAff = isl_multi_pw_aff_set_tuple_name;
}

isl! { Id:
    fn parse(ctx, str: &str) -> Id = isl_id_read_from_str;
    fn name(self as keep) -> Option<String> = isl_id_get_name;
}

isl! { Val:
    fn numerator(self as keep) -> Result<i64> = isl_val_get_num_si;
}
isl! { PwAff:
    fn reset_tuple_id(self, dim: Dim) -> PwAff = isl_pw_aff_reset_tuple_id;
}

isl! { MultiAff:
    fn reset_tuple_id(self, dim: Dim) -> MultiAff = isl_multi_aff_reset_tuple_id;
}
