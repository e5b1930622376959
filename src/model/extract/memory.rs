//! Objects in memory, and addresses in them.

use super::affine::{Form, Sum, Term};
use super::complaint::{if_affine, not_affine};
use super::draft::{Object, Struct};
use super::executor::{Control, Executor};
use super::values::{Base, Number};
use crate::ir::{Expr, Home, Loc, Program, Ty, Type, VarId};
use crate::model::scop::{Array, Dimension, Origin};
use crate::poly::{PwAff, Set};
use crate::verdict::Result;

impl Executor<'_> {
    pub fn home(&self, var: VarId, loc: &Loc) -> Result<usize> {
        let unknown = || not_affine(loc, "the declaration of this variable is out of reach");
        self.homes.get(&var).copied().ok_or_else(unknown)
    }

    /// The object for a variable, whose outermost extents are `extents` if any are given.
    pub fn variable(&mut self, var: VarId, origin: Origin, extents: &[Expr]) -> Result<usize> {
        let var = self.program.var(var);
        let mut ty = var.declared.clone();
        ty.extents_mut().into_iter().zip(extents).for_each(|(declared, here)| *declared = here.clone());
        self.object(&var.name, origin, &ty, &var.loc)
    }

    pub fn object(&mut self, name: &str, origin: Origin, ty: &Type, loc: &Loc) -> Result<usize> {
        let mut whole = self.blank(name, origin, loc);
        let mut parts = Vec::new();
        let (extents, element) = ty.dimensions();
        if let (Type::Pointer(row), [_], Origin::Input(_)) = (element, &extents[..], origin) {
            let dimension = |bytes: u64| Dimension { extent: None, bytes: bytes as i64, factors: Vec::new() };
            if let Type::Scalar(ty) = **row {
                (whole.element, whole.by_rows) = (ty, true);
                whole.dimensions = vec![dimension(8), dimension(ty.bytes())];
                parts.push(whole);
            }
        } else if if_affine(self.split(whole, ty, &mut parts))?.is_none() {
            parts.clear();
        }
        let on = self.state.domain.clone();
        let bytes =
            ty.bytes(loc).filter(|_| extents.len() == 1).map(|bytes| if_affine(self.sum(&bytes, &on)));
        let mut object = self.born(parts, bytes.transpose()?.flatten());
        if let Type::Record(record) = element {
            object.record_bytes = Some(record.bytes as i64);
        }
        find_structs(ty, 0, 0, &mut object.structs);
        self.objects.push(object);
        Ok(self.objects.len() - 1)
    }

    pub fn allocate(&mut self, result: VarId, bytes: &Expr, element: Option<Ty>, loc: &Loc) -> Result<()> {
        let on = self.state.domain.clone();
        let element = element.filter(|&ty| ty != Ty::Pointer);
        let element =
            element.ok_or_else(|| not_affine(loc, "this block does not hold numbers of one type"))?;
        let mut array = self.blank(&self.program.var(result).name, Origin::Local(result), loc);
        let bytes = self.sum(bytes, &on)?;
        let count = bytes.affine(&on.space())?.map(|bytes| bytes.floor(element.bytes().into()));
        let extent = count.map(|count| count.invariant()).transpose()?.flatten();
        array.element = element;
        array.dimensions = vec![Dimension { extent, bytes: element.bytes() as i64, factors: Vec::new() }];
        self.state.set(result, Number::start(self.objects.len(), &on));
        self.objects.push(self.born(vec![array], Some(bytes)));
        Ok(())
    }

    pub fn free(&mut self, pointer: &Expr) -> Result<()> {
        let on = self.state.domain.clone();
        let start = self.starts(pointer, &on)?;
        let is_own = |object: &usize| {
            let array = &self.objects[*object].parts[0];
            is_allocated(self.program, array) && array.depth == self.path.len()
        };
        let Some(object) = start.filter(is_own) else {
            return Err(not_affine(&pointer.loc, "this is not freed in the loop that allocated it"));
        };
        let freed = &mut self.objects[object].freed;
        *freed = Some(freed.take().map_or(on.clone(), |before| before.union(&on)));
        Ok(())
    }

    /// Whether two values are the first addresses of different objects, and so are not equal.
    pub fn start_apart(&mut self, a: &Expr, b: &Expr, on: &Set) -> Result<bool> {
        if a.ty != Ty::Pointer || self.control == Control::Static {
            return Ok(false);
        }
        Ok(self.starts(a, on)?.zip(self.starts(b, on)?).is_some_and(|(a, b)| a != b))
    }

    /// Ends the lives of the objects from `first` on, but for the allocated blocks.
    pub fn end_scope(&mut self, first: usize) {
        for object in &mut self.objects[first..] {
            object.dead |= !object.parts.iter().any(|part| is_allocated(self.program, part));
        }
    }

    /// The object that an address is in, and the bytes into it.
    pub fn pointer(&mut self, expr: &Expr, on: &Set) -> Result<(Base, Sum)> {
        match self.number(expr, on)? {
            Number { base: Some(base), .. } if !self.objects[base.object].is_alive(on)? => {
                Err(not_affine(&expr.loc, "this memory may have been freed, or have gone out of scope"))
            }
            Number { base: Some(base), sum } if !self.objects[base.object].parts.is_empty() => {
                Ok((base, sum))
            }
            _ => Err(not_affine(&expr.loc, "this is not an array of numbers with affine extents")),
        }
    }

    pub fn indexed(&mut self, base: &Expr, index: &Expr, stride: &Expr, on: &Set) -> Result<Number> {
        let (mut start, mut offset) = self.pointer(base, on)?;
        let (scale, factors) = match stride.as_int() {
            Some(bytes) => (bytes as i64, Vec::new()),
            None => self.stride(stride, on)?,
        };
        for term in self.sum(index, on)?.0 {
            start.flat |= !term.factors.is_empty();
            let index = term.index.times(term.scale.into());
            offset.push(Term { scale, factors: [term.factors, factors.clone()].concat(), index })?;
        }
        Ok(Number { base: Some(start), sum: offset })
    }

    /// The pointer that a `double **` holds at an address.
    pub fn row(&mut self, address: &Expr, on: &Set) -> Result<Number> {
        let (base, offset) = self.pointer(address, on)?;
        let table = self.objects[base.object].parts[0].by_rows && base.row.is_none();
        match offset.affine(&on.space())? {
            Some(offset) if table && offset.content()? % 8 == 0 => {
                let base = Some(Base { row: Some(offset.floor(8)), ..base });
                Ok(Number { base, sum: Form::constant(&on.space(), 0).into() })
            }
            _ => Err(not_affine(&address.loc, "a pointer that is kept in memory is not affine")),
        }
    }

    /// The object that an address is the first of, if any.
    fn starts(&mut self, address: &Expr, on: &Set) -> Result<Option<usize>> {
        let (base, offset) = self.pointer(address, on)?;
        let offset = offset.affine(&on.space())?.map(|offset| offset.as_constant()).transpose()?.flatten();
        Ok((offset == Some(0) && base.row.is_none()).then_some(base.object))
    }

    fn stride(&mut self, bytes: &Expr, on: &Set) -> Result<(i64, Vec<PwAff>)> {
        let factors = match &self.sum(bytes, on)?.0[..] {
            [term] => term.factorised()?.filter(|(scale, _)| *scale > 0),
            _ => None,
        };
        factors.ok_or_else(|| not_affine(&bytes.loc, "the length of these rows is not a product of sizes"))
    }

    fn blank(&self, name: &str, origin: Origin, loc: &Loc) -> Array {
        Array {
            name: name.to_owned(),
            tuple: String::new(),
            origin,
            element: Ty::Void,
            offset: 0,
            dimensions: Vec::new(),
            linearised: false,
            by_rows: false,
            depth: self.path.len(),
            region: self.region,
            loc: loc.clone(),
        }
    }

    fn born(&self, parts: Vec<Array>, bytes: Option<Sum>) -> Object {
        let (structs, guards) = (Vec::new(), self.state.guards.len());
        Object { parts, record_bytes: None, structs, bytes, guards, dead: false, freed: None, settled: false }
    }

    /// Adds the arrays of scalars that make up a `ty` placed as `array` says.
    fn split(&mut self, mut array: Array, ty: &Type, parts: &mut Vec<Array>) -> Result<()> {
        let on = self.state.domain.clone();
        match ty {
            Type::Scalar(element) => parts.push(Array { element: *element, ..array }),
            Type::Array(element, extent) => {
                let bytes = element.bytes(&array.loc).ok_or_else(|| not_affine(&array.loc, "no size"))?;
                let (bytes, factors) = self.stride(&bytes, &on)?;
                let extent = extent.as_ref().map(|extent| if_affine(self.form(extent, &on)));
                let extent = extent.transpose()?.flatten().map(|extent| extent.invariant());
                let extent = extent.transpose()?.flatten();
                if extent.is_none() && !array.dimensions.is_empty() {
                    return Err(not_affine(&array.loc, "an inner extent is not affine"));
                }
                array.dimensions.push(Dimension { extent, bytes, factors });
                self.split(array, element, parts)?;
            }
            Type::Record(record) if !record.is_union => {
                for field in &record.fields {
                    let (name, offset) =
                        (format!("{}.{}", array.name, field.name), array.offset + field.offset);
                    self.split(Array { name, offset, ..array.clone() }, &field.ty, parts)?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn is_allocated(program: &Program, array: &Array) -> bool {
    matches!(array.origin, Origin::Local(var) if program.var(var).home == Home::Register(Ty::Pointer))
}

/// Adds the structs within a type that hold only numbers, and says whether the type does.
fn find_structs(ty: &Type, offset: u64, depth: usize, found: &mut Vec<Struct>) -> bool {
    match ty {
        Type::Scalar(_) => true,
        Type::Array(element, extent) => find_structs(element, offset, depth + 1, found) && extent.is_some(),
        Type::Record(record) if !record.is_union => {
            let (position, mut whole) = (found.len(), true);
            for field in &record.fields {
                whole &= find_structs(&field.ty, offset + field.offset, depth, found);
            }
            if whole {
                found.insert(position, Struct { record: record.clone(), offset, depth });
            }
            whole
        }
        _ => false,
    }
}
