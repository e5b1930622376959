//! Relations between integer tuples, and dataflow over them.

use super::context::has_tripped;
use super::ffi::{Dim, isl};
use super::objects::*;
use crate::verdict::Result;

impl Map {
    /// The same in fewer parts, unless isl trips over it.
    pub fn coalesce(&self) -> Map {
        let simpler = self.try_coalesce();
        if simpler.0.is_null() && has_tripped() { self.clone() } else { simpler }
    }

    /// The relation from `domain` to the tuple `name[values]`.
    pub fn from_values(domain: &Set, name: &str, values: &[PwAff]) -> Map {
        let join = |map: Map, value| map.flat_range_product(&Map::from_pw_aff(value));
        let map = values.iter().fold(Map::from_domain(domain), join);
        if name.is_empty() { map } else { map.set_tuple_name(Dim::Out, name) }
    }

    /// The pairs whose first `depth` coordinates are equal: those in one iteration of that many loops.
    pub fn same_prefix(&self, depth: usize) -> Map {
        (0..depth).fold(self.clone(), |pairs, at| pairs.equate(Dim::In, at, Dim::Out, at))
    }

    /// The pairs in which one coordinate goes `upward`, or else downward.
    pub fn moving(&self, at: usize, upward: bool) -> Map {
        let order = if upward { Map::order_lt } else { Map::order_gt };
        order(self, Dim::In, at, Dim::Out, at)
    }
}

isl! { Map:
    fn space(self as keep) -> Space = isl_map_get_space;
    fn dim(self as keep, dim: Dim) -> Result<usize> = isl_map_dim;
    fn add_dims(self, dim: Dim, n: usize) -> Map = isl_map_add_dims;
    fn move_dims(self, dst_dim: Dim, dst_pos: usize, src_dim: Dim, src_pos: usize, n: usize) -> Map = isl_map_move_dims;
    fn project_out(self, dim: Dim, first: usize, n: usize) -> Map = isl_map_project_out;
    fn empty(space: &Space) -> Map = isl_map_empty;
    fn universe(space: &Space) -> Map = isl_map_universe;
    fn union(self, other: &Map) -> Map = isl_map_union;
    fn intersect(self, other: &Map) -> Map = isl_map_intersect;
    fn subtract(self, other: &Map) -> Map = isl_map_subtract;
    fn intersect_params(self, params: &Set) -> Map = isl_map_intersect_params;
    fn try_coalesce(self) -> Map = isl_map_coalesce;
    fn detect_equalities(self) -> Map = isl_map_detect_equalities;
    fn is_empty(self as keep) -> Result<bool> = isl_map_is_empty;
    fn is_subset(self as keep, other: &Map as keep) -> Result<bool> = isl_map_is_subset;
    fn is_equal(self as keep, other: &Map as keep) -> Result<bool> = isl_map_is_equal;
    fn is_disjoint(self as keep, other: &Map as keep) -> Result<bool> = isl_map_is_disjoint;
    fn lexmin(self) -> Map = isl_map_lexmin;
    fn lexmax(self) -> Map = isl_map_lexmax;
    fn affine_hull(self) -> BasicMap = isl_map_affine_hull;
    fn simple_hull(self) -> BasicMap = isl_map_simple_hull;
    fn remove_divs(self) -> Map = isl_map_remove_divs;
    fn align_params(self, model: &Space) -> Map = isl_map_align_params;
    fn params(self) -> Set = isl_map_params;
    fn plain_is_empty(self as keep) -> Result<bool> = isl_map_plain_is_empty;
    fn lower_bound_si(self, dim: Dim, pos: usize, value: i32) -> Map = isl_map_lower_bound_si;
    fn equate(self, dim1: Dim, pos1: usize, dim2: Dim, pos2: usize) -> Map = isl_map_equate;
    fn lexmin_pw_multi_aff(self) -> PwMultiAff = isl_map_lexmin_pw_multi_aff;
    fn lexmax_pw_multi_aff(self) -> PwMultiAff = isl_map_lexmax_pw_multi_aff;
    fn domain(self) -> Set = isl_map_domain;
    fn range(self) -> Set = isl_map_range;
    fn reverse(self) -> Map = isl_map_reverse;
    fn apply_range(self, other: &Map) -> Map = isl_map_apply_range;
    fn intersect_domain(self, set: &Set) -> Map = isl_map_intersect_domain;
    fn intersect_range(self, set: &Set) -> Map = isl_map_intersect_range;
    fn subtract_domain(self, dom: &Set) -> Map = isl_map_subtract_domain;
    fn subtract_range(self, dom: &Set) -> Map = isl_map_subtract_range;
    fn wrap(self) -> Set = isl_map_wrap;
    fn flat_range_product(self, other: &Map) -> Map = isl_map_flat_range_product;
    fn is_single_valued(self as keep) -> Result<bool> = isl_map_is_single_valued;
    fn from_domain(set: &Set) -> Map = isl_map_from_domain;
    fn from_range(set: &Set) -> Map = isl_map_from_range;
    fn from_domain_and_range(domain: &Set, range: &Set) -> Map = isl_map_from_domain_and_range;
    fn preimage_domain_multi_aff(self, ma: &MultiAff) -> Map = isl_map_preimage_domain_multi_aff;
    fn preimage_range_multi_aff(self, ma: &MultiAff) -> Map = isl_map_preimage_range_multi_aff;
    fn identity(space: &Space) -> Map = isl_map_identity;
    fn from_basic_map(bmap: &BasicMap) -> Map = isl_map_from_basic_map;
    fn from_pw_aff(pwaff: &PwAff) -> Map = isl_map_from_pw_aff;
    fn from_multi_aff(maff: &MultiAff) -> Map = isl_map_from_multi_aff;
    fn from_pw_multi_aff(pma: &PwMultiAff) -> Map = isl_map_from_pw_multi_aff;
    fn set_tuple_name(self, dim: Dim, s: &str) -> Map = isl_map_set_tuple_name;
    fn reset_tuple_id(self, dim: Dim) -> Map = isl_map_reset_tuple_id;
    fn lex_lt(set_space: &Space) -> Map = isl_map_lex_lt;
    fn lex_ge(set_space: &Space) -> Map = isl_map_lex_ge;
    fn lex_ge_map(self, other: &Map) -> Map = isl_map_lex_ge_map;
    fn order_lt(self, dim1: Dim, pos1: usize, dim2: Dim, pos2: usize) -> Map = isl_map_order_lt;
    fn order_gt(self, dim1: Dim, pos1: usize, dim2: Dim, pos2: usize) -> Map = isl_map_order_gt;
    fn neg(self) -> Map = isl_map_neg;
    fn n_basic_map(self as keep) -> Result<usize> = isl_map_n_basic_map;
    each basic_maps -> BasicMap = isl_map_foreach_basic_map;
}

isl! { BasicMap:
    fn is_empty(self as keep) -> Result<bool> = isl_basic_map_is_empty;
}

isl! { UnionMap:
    fn empty(space: &Space) -> UnionMap = isl_union_map_empty;
    fn union(self, other: &UnionMap) -> UnionMap = isl_union_map_union;
    fn reverse(self) -> UnionMap = isl_union_map_reverse;
    fn from_map(map: &Map) -> UnionMap = isl_union_map_from_map;
    fn extract_map(self as keep, space: &Space) -> Map = isl_union_map_extract_map;
}

isl! { UnionAccessInfo:
    fn from_sink(sink: &UnionMap) -> UnionAccessInfo = isl_union_access_info_from_sink;
    fn set_must_source(self, must_source: &UnionMap) -> UnionAccessInfo = isl_union_access_info_set_must_source;
    fn set_schedule_map(self, schedule_map: &UnionMap) -> UnionAccessInfo = isl_union_access_info_set_schedule_map;
    fn compute_flow(self) -> UnionFlow = isl_union_access_info_compute_flow;
}

isl! { UnionFlow:
    fn must_dependence(self as keep) -> UnionMap = isl_union_flow_get_must_dependence;
    fn must_no_source(self as keep) -> UnionMap = isl_union_flow_get_must_no_source;
}

#[cfg(test)]
isl! { Map:
    fn parse(ctx, str: &str) -> Map = isl_map_read_from_str;
    fn project_out_all_params(self) -> Map = isl_map_project_out_all_params;
}
