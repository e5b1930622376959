//! Sets of integer tuples, their spaces, and the constraints and points that they are made of.

use super::context::has_tripped;
use super::ffi::{Dim, isl};
use super::objects::*;
use crate::verdict::Result;

impl Space {
    /// The space of parameters with these names.
    pub fn with_params<S: AsRef<str>>(names: &[S]) -> Space {
        let named = |space: Space, (at, name): (usize, &S)| space.set_dim_name(Dim::Param, at, name.as_ref());
        names.iter().enumerate().fold(Space::params_alloc(names.len()), named)
    }

    /// The space `name[...]` of sets, with the parameters of this one. An empty name gives no name.
    pub fn tuple(&self, name: &str, dimensions: usize) -> Space {
        let space = self.params().set_from_params().add_dims(Dim::Set, dimensions);
        if name.is_empty() { space } else { space.set_tuple_name(Dim::Set, name) }
    }
}

impl Set {
    /// The same in fewer parts, unless isl trips over it.
    pub fn coalesce(&self) -> Set {
        let simpler = self.try_coalesce();
        if simpler.0.is_null() && has_tripped() { self.clone() } else { simpler }
    }

    /// The part whose parameters and first dimensions have these values.
    pub fn fixed(&self, values: &[i64]) -> Result<Set> {
        let parameters = self.dim(Dim::Param)?;
        let fix = |set: Set, (at, &value): (usize, &i64)| match at.checked_sub(parameters) {
            Some(dimension) => set.fix_val(Dim::Set, dimension, &Val::int(value)),
            None => set.fix_val(Dim::Param, at, &Val::int(value)),
        };
        Ok(values.iter().enumerate().fold(self.clone(), fix))
    }

    /// The parameters as the first dimensions.
    pub fn without_parameters(&self) -> Result<Set> {
        let set = if self.is_params()? { self.to_set() } else { self.clone() };
        Ok(set.move_dims(Dim::Set, 0, Dim::Param, 0, self.dim(Dim::Param)?))
    }

    /// The convex sets whose union it is.
    pub fn parts(&self) -> Result<Vec<Set>> {
        Ok(self.basic_sets()?.iter().map(Set::from_basic_set).collect())
    }

    /// Its affine hull: the points that meet every equality that holds throughout it.
    pub fn span(&self) -> Set {
        Set::from_basic_set(&self.affine_hull())
    }

    /// Affine functions that are not negative on it: its faces, if it is convex.
    pub fn faces(&self) -> Result<Vec<PwAff>> {
        let mut faces = Vec::new();
        for constraint in self.remove_divs().simple_hull().constraints()? {
            let face = PwAff::from_aff(&constraint.aff());
            faces.extend(constraint.is_equality()?.then(|| face.neg()));
            faces.push(face);
        }
        Ok(faces)
    }

    /// The relation from the first `depth` coordinates of each point to the others.
    pub fn split_at(&self, depth: usize) -> Map {
        Map::from_range(self).move_dims(Dim::In, 0, Dim::Out, 0, depth)
    }

    /// With a name for each of the first dimensions.
    pub fn with_dim_names(&self, names: &[impl AsRef<str>]) -> Set {
        let name = |set: Set, (at, name): (usize, _)| set.set_dim_name(Dim::Set, at, name);
        names.iter().map(AsRef::as_ref).enumerate().fold(self.clone(), name)
    }
}

impl Point {
    pub fn coordinates(&self, dim: Dim) -> Result<Vec<i64>> {
        (0..self.space().dim(dim)?).map(|at| self.coordinate_val(dim, at).integer()).collect()
    }

    /// The parameters, then the dimensions.
    pub fn values(&self) -> Result<Vec<i64>> {
        Ok([self.coordinates(Dim::Param)?, self.coordinates(Dim::Set)?].concat())
    }
}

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
    fn try_coalesce(self) -> Set = isl_set_coalesce;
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
    fn preimage_pw_multi_aff(self, pma: &PwMultiAff) -> Set = isl_set_preimage_pw_multi_aff;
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
    fn preimage_multi_aff(self, ma: &MultiAff) -> BasicSet = isl_basic_set_preimage_multi_aff;
    fn remove_dims(self, dim: Dim, first: usize, n: usize) -> BasicSet = isl_basic_set_remove_dims;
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
