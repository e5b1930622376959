//! What the executor records: objects, statements whose accesses are still addresses, and risks.

use std::ops::Range;
use std::sync::Arc;

use super::affine::{Form, Sum};
use super::values::Base;
use crate::ir::{Expr, ExprKind, Loc, Record, Ty, VarId};
use crate::model::scop::Array;
use crate::poly::{Dim, PwAff, Set};
use crate::verdict::Result;

/// A variable, an input or an allocated block.
#[derive(Clone)]
pub struct Object {
    /// One array, or one for each field; none if the model cannot hold its type.
    pub parts: Vec<Array>,
    /// For a struct or an array of them, the size of one.
    pub record_bytes: Option<i64>,
    /// The structs in it that hold only numbers, outer before inner.
    pub structs: Vec<Struct>,
    /// The size of an object whose shape may be inferred, if it is known.
    pub bytes: Option<Sum>,
    /// The branches on data around its birth.
    pub guards: usize,
    /// It has gone out of scope.
    pub dead: bool,
    /// The iterations of the loops around its birth in which it may have been freed by now.
    pub freed: Option<Set>,
    /// Its shape is the reference's, and may not be inferred anew.
    pub settled: bool,
}

#[derive(Clone)]
pub struct Struct {
    pub record: Arc<Record>,
    /// Where the first of them lies in the object, in bytes.
    pub offset: u64,
    /// How many dimensions of its fields are those of the arrays around it.
    pub depth: usize,
}

/// A [`Statement`](crate::model::Statement) on an unnamed domain.
pub struct Draft {
    pub domain: Set,
    pub loops: Vec<usize>,
    pub positions: Vec<usize>,
    pub write: Place,
    pub operands: Operands,
    pub value: Expr,
    pub guards: Vec<(usize, bool)>,
    pub region: Option<usize>,
    pub loc: Loc,
}

#[derive(Default)]
pub struct Operands {
    pub reads: Vec<Place>,
    pub indices: Vec<PwAff>,
}

/// An [`Access`](crate::model::Access) whose array and subscripts are not yet known.
#[derive(Clone)]
pub struct Place {
    pub base: Base,
    pub offset: Sum,
    pub ty: Ty,
    /// The instances that make it, with the free dimensions last.
    pub on: Set,
    /// The dimensions of `on` that stand for data, and take every value that is in bounds.
    pub keys: Range<usize>,
    pub certain: bool,
    pub loc: Loc,
}

/// A [`Hazard`](crate::model::Hazard) before its instances are final.
pub struct Risk {
    pub instances: Set,
    pub fails: bool,
    /// It counts only if sizes up to [`MODERATE`] meet it.
    pub only_moderate: bool,
    pub message: String,
    pub loc: Loc,
}

/// An overflow that needs a size beyond this is covered by taking sizes as unbounded integers.
const MODERATE: i32 = 1 << 24;

impl Risk {
    /// The model does not hold at `instances`, though the code may be fine there.
    pub fn new(instances: Set, message: impl Into<String>, loc: &Loc) -> Risk {
        Risk { instances, fails: false, only_moderate: false, message: message.into(), loc: loc.clone() }
    }

    pub fn is_real(&self) -> Result<bool> {
        let mut instances = self.instances.clone();
        for at in (0..instances.dim(Dim::Param)?).filter(|_| self.only_moderate) {
            instances = instances.upper_bound_si(Dim::Param, at, MODERATE);
            instances = instances.lower_bound_si(Dim::Param, at, -MODERATE);
        }
        Ok(!instances.is_empty()?)
    }
}

impl Object {
    /// Whether it can be used at the instances `on` of the current place.
    pub fn is_alive(&self, on: &Set) -> Result<bool> {
        match &self.freed {
            Some(freed) if !self.dead => {
                on.is_disjoint(&freed.add_dims(Dim::Set, on.dim(Dim::Set)? - freed.dim(Dim::Set)?))
            }
            _ => Ok(!self.dead),
        }
    }
}

impl Place {
    /// The one cell of an object with no dimension.
    pub fn scalar(object: usize, ty: Ty, on: &Set, loc: &Loc) -> Place {
        let (base, offset) = (Base::of(object), Form::constant(&on.space(), 0).into());
        Place { base, offset, ty, on: on.clone(), keys: 0..0, certain: true, loc: loc.clone() }
    }
}

impl Operands {
    pub fn read(&mut self, place: Place) -> Expr {
        let leaf = Expr::load(Expr::int(self.reads.len() as i128, Ty::Pointer, &place.loc), place.ty);
        self.reads.push(place);
        leaf
    }

    pub fn index(&mut self, form: &Form, ty: Ty, loc: &Loc) -> Expr {
        self.indices.push(form.function());
        Expr::new(ExprKind::Var(VarId(self.indices.len() as u32 - 1)), ty, loc)
    }
}
