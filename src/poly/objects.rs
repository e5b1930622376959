//! isl's types, which refer to one another. Their methods are in `value`, `set`, `map` and `function`.

use super::ffi::object;

object!(Id, isl_id_copy, isl_id_free, isl_id_to_str);
object!(Val, isl_val_copy, isl_val_free, isl_val_to_str);
object!(Space, isl_space_copy, isl_space_free, isl_space_to_str);
object!(LocalSpace, isl_local_space_copy, isl_local_space_free);
object!(Point, isl_point_copy, isl_point_free, isl_point_to_str);
object!(BasicSet, isl_basic_set_copy, isl_basic_set_free, isl_basic_set_to_str);
object!(Set, isl_set_copy, isl_set_free, isl_set_to_str);
object!(BasicMap, isl_basic_map_copy, isl_basic_map_free, isl_basic_map_to_str);
object!(Map, isl_map_copy, isl_map_free, isl_map_to_str);
object!(UnionMap, isl_union_map_copy, isl_union_map_free, isl_union_map_to_str);
object!(Aff, isl_aff_copy, isl_aff_free, isl_aff_to_str);
object!(PwAff, isl_pw_aff_copy, isl_pw_aff_free, isl_pw_aff_to_str);
object!(MultiAff, isl_multi_aff_copy, isl_multi_aff_free, isl_multi_aff_to_str);
object!(PwMultiAff, isl_pw_multi_aff_copy, isl_pw_multi_aff_free, isl_pw_multi_aff_to_str);
object!(Constraint, isl_constraint_copy, isl_constraint_free);
object!(UnionAccessInfo, isl_union_access_info_copy, isl_union_access_info_free);
object!(UnionFlow, isl_union_flow_copy, isl_union_flow_free);
