//! Kernels that take a struct in; the same, taking the fields that they only read as inputs of their own, out.
//!
//! So `p->H` can be a size, and `image->data` an array. This applies where a pointer stands for one struct, not an
//! array of them. Each load of such a field becomes a read of a new parameter. A kernel that also hands the struct on,
//! and never writes it, is given a local one that is made of those parameters.

use std::collections::HashMap;
use std::ops::Range;

use crate::flow::{Flow, Origin};
use crate::ir::edit::{self, declare};
use crate::ir::{Expr, ExprKind, Home, Record, Stmt, StmtKind, Ty, Type, Uses, Var, VarId, walk};
use crate::kernel::ports::{Passing, Port};
use crate::kernel::program::reduced;
use crate::kernel::writes::destinations;
use crate::pair::{Kernel, Pair};

/// The longest array in a struct whose elements count as fields, as those of `shape[4]` do.
const SHORT: i128 = 8;

/// Adds a port for each such field. `types` is as for [`describe`](super::describe).
pub fn unpack(pair: &mut Pair, ports: &mut Vec<Port>, types: &mut [Vec<Option<Type>>; 2]) {
    let mut at = 0;
    // A field may point to a struct in its turn.
    while let Some(port) = ports.get(at).cloned() {
        let whole = if let Type::Pointer(target) = &port.ty { target } else { &port.ty };
        if let Type::Record(record) = whole
            && let [Some(ours), Some(theirs)] =
                [&pair.reference, &pair.transformed].map(|it| Usage::of(it, at, record))
        {
            for ty in types
                .iter_mut()
                .filter_map(|types| types[at].as_mut())
                .filter(|ty| matches!(ty, Type::Pointer(_)))
            {
                *ty = Type::Array(whole.clone().into(), Some(Expr::long(1, &port.loc)));
            }
            let fields = read_only(whole, &port.name, [&ours, &theirs]);
            for (kernel, usage) in [(&mut pair.reference, ours), (&mut pair.transformed, theirs)] {
                receive(kernel, at, whole, &fields, usage.hands_on);
            }
            for Field { name, ty, .. } in fields {
                types.iter_mut().for_each(|types| types.push(Some(ty.clone())));
                ports.push(Port {
                    output: port.output,
                    ..Port::new(&name, [None; 2], ty, Passing::Value, &port.loc)
                });
            }
        }
        at += 1;
    }
}

/// A scalar or pointer in a struct, however deep.
struct Field {
    name: String,
    ty: Type,
    scalar: Ty,
    offset: i128,
    in_array: bool,
}

/// What one kernel does with the struct.
#[derive(Default)]
struct Usage {
    /// The offset and type of each load at a constant place.
    loads: Vec<(i128, Ty)>,
    stores: Vec<Range<i128>>,
    /// An array in it has a subscript that is not constant.
    is_indexed: bool,
    /// The pointer is used otherwise than to load or store.
    hands_on: bool,
    /// It may be written, by any way.
    is_written: bool,
}

impl Usage {
    /// `None` if the input may be more than one struct.
    fn of(kernel: &Kernel, at: usize, record: &Record) -> Option<Usage> {
        let (param, flow) = (kernel.entry().params[at], Flow::with_inputs(kernel, &|_| false));
        let uses = Uses::deep(&kernel.program, &kernel.entry().body);
        let is_into = |pointer: &Expr| flow.origins(pointer).contains(&Origin::Input(at));
        let is_inside =
            |bytes: Option<i128>| bytes.is_some_and(|bytes| (1..=record.bytes.into()).contains(&bytes));
        let strays = |expr: &Expr| match &expr.kind {
            ExprKind::Index { base, index, stride } if is_into(base) && !is_field(base) => {
                let offset = index.as_int().zip(stride.as_int()).map(|(index, stride)| index * stride);
                // Small steps of a pointer that moves can add up.
                let moves = base.as_var().is_none_or(|var| uses.stored.contains(&var));
                !is_inside(offset.map(|offset| offset + 1)) || (moves && offset != Some(0) && !is_field(expr))
            }
            ExprKind::Convert(pointer) => is_into(pointer),
            _ => false,
        };
        let overruns = |stmt: &Stmt| match &stmt.kind {
            StmtKind::Copy { bytes, .. } | StmtKind::Fill { bytes, .. } => {
                stmt.exprs().into_iter().any(is_into) && !is_inside(bytes.as_int())
            }
            _ => stmt.external().is_some() && stmt.exprs().into_iter().any(is_into),
        };
        if kernel.any_expr(strays)
            || kernel.any(overruns)
            || uses.stored.contains(&param)
            || reduced(&kernel.program).contains(&param)
        {
            return None;
        }
        let mut usage = Usage {
            is_written: kernel.any(|stmt| destinations(stmt).into_iter().any(is_into)),
            ..Usage::default()
        };
        walk(&kernel.entry().body, &mut |stmt| match &stmt.kind {
            StmtKind::Store { address, value } if address.root().as_var() == Some(param) => {
                let bytes = i128::from(value.ty.bytes());
                usage.stores.extend(offset(address, param).map(|start| start..start + bytes));
                usage.address(address, param);
                usage.value(value, param);
            }
            _ => stmt.exprs().into_iter().for_each(|expr| usage.value(expr, param)),
        });
        Some(usage)
    }

    fn value(&mut self, expr: &Expr, param: VarId) {
        match &expr.kind {
            ExprKind::Var(var) => self.hands_on |= *var == param,
            ExprKind::Load(address) if address.root().as_var() == Some(param) => {
                self.loads.extend(offset(address, param).map(|offset| (offset, expr.ty)));
                self.address(address, param);
            }
            _ => expr.operands().into_iter().for_each(|operand| self.value(operand, param)),
        }
    }

    fn address(&mut self, mut address: &Expr, param: VarId) {
        self.is_indexed |= offset(address, param).is_none();
        while let ExprKind::Index { base, index, stride } = &address.kind {
            [index, stride].into_iter().for_each(|part| self.value(part, param));
            address = base;
        }
    }

    /// Whether every access to the field is a load of the whole of it.
    fn only_loads(&self, field: &Field) -> bool {
        let end = field.offset + i128::from(field.scalar.bytes());
        let overlaps = |other: &Range<i128>| other.start < end && field.offset < other.end;
        let is_partial = |&(offset, ty): &(i128, Ty)| {
            (offset, ty) != (field.offset, field.scalar)
                && overlaps(&(offset..offset + i128::from(ty.bytes())))
        };
        !(self.stores.iter().any(overlaps)
            || self.loads.iter().any(is_partial)
            || (self.is_indexed && field.in_array))
    }
}

/// Whether some step of an address selects a field.
fn is_field(address: &Expr) -> bool {
    match &address.kind {
        ExprKind::Index { base, index, stride } => {
            (stride.as_int() == Some(1) && index.as_int().is_some()) || is_field(base)
        }
        _ => false,
    }
}

/// The constant distance of an address from the pointer in `param`.
fn offset(address: &Expr, param: VarId) -> Option<i128> {
    match &address.kind {
        ExprKind::Index { base, index, stride } => {
            offset(base, param)?.checked_add(index.as_int()?.checked_mul(stride.as_int()?)?)
        }
        _ => (address.as_var() == Some(param)).then_some(0),
    }
}

/// The fields that can be inputs of their own. If the struct is handed on, that must be all or none.
fn read_only(whole: &Type, name: &str, usages: [&Usage; 2]) -> Vec<Field> {
    let mut fields = Vec::new();
    let is_complete = flatten(whole, name, 0, false, &mut fields);
    let count = fields.len();
    fields.retain(|field| usages.iter().all(|usage| usage.only_loads(field)));
    let is_all = is_complete && fields.len() == count && usages.iter().all(|usage| !usage.is_written);
    if is_all || usages.iter().all(|usage| !usage.hands_on) { fields } else { Vec::new() }
}

/// Returns whether the fields make up the whole.
fn flatten(ty: &Type, name: &str, offset: i128, in_array: bool, fields: &mut Vec<Field>) -> bool {
    let parts: Vec<(&Type, String, i128)> = match ty {
        Type::Record(record) if !record.is_union => {
            let named = |own: &str| if own.is_empty() { name.to_owned() } else { format!("{name}.{own}") };
            record.fields.iter().map(|field| (&field.ty, named(&field.name), field.offset.into())).collect()
        }
        Type::Array(element, Some(extent))
            if let (Some(count @ ..=SHORT), Some(each)) = (extent.as_int(), element.scalar()) =>
        {
            (0..count)
                .map(|at| (&**element, format!("{name}[{at}]"), at * i128::from(each.bytes())))
                .collect()
        }
        Type::Pointer(target) if **target == Type::Opaque => return false,
        _ => {
            let field = |scalar| Field { name: name.to_owned(), ty: ty.clone(), scalar, offset, in_array };
            fields.extend(ty.scalar().map(field));
            return ty.scalar().is_some();
        }
    };
    let (in_array, mut is_complete) = (matches!(ty, Type::Array(..)), true);
    for (ty, name, start) in parts {
        is_complete &= flatten(ty, &name, offset + start, in_array, fields);
    }
    is_complete
}

/// Gives the kernel a parameter for each field of its input `at`, and makes it use those.
fn receive(kernel: &mut Kernel, at: usize, whole: &Type, fields: &[Field], hands_on: bool) {
    let (pointer, program) = (kernel.entry().params[at], &mut kernel.program);
    let model = program.var(pointer).clone();
    let mut params = HashMap::new();
    for Field { name, ty, scalar, offset, .. } in fields {
        let param = program.add_var(Var {
            name: name.clone(),
            declared: ty.clone(),
            home: Home::Register(*scalar),
            ..model.clone()
        });
        program.function_mut(kernel.entry).params.push(param);
        params.insert(*offset, param);
    }
    let mut body = std::mem::take(&mut program.function_mut(kernel.entry).body);
    let mut read = |expr: &mut Expr| {
        if let ExprKind::Load(address) = &expr.kind
            && let Some(&param) = offset(address, pointer).and_then(|offset| params.get(&offset))
        {
            expr.kind = ExprKind::Var(param);
        }
    };
    edit::rewrite(&mut body, &mut read);
    edit::rewrite_all(program, &mut read);
    if hands_on && !fields.is_empty() {
        let loc = &model.loc;
        let local = program.add_var(Var { declared: whole.clone(), home: Home::Memory, ..model.clone() });
        let store = |field: &Field| {
            let address = Expr::index(
                program.mention(local, loc),
                Expr::long(field.offset as i64, loc),
                Expr::long(1, loc),
            );
            Stmt::new(StmtKind::Store { address, value: program.mention(params[&field.offset], loc) }, loc)
        };
        edit::rewrite(
            &mut body,
            &mut edit::substitute(&HashMap::from([(pointer, program.mention(local, loc))])),
        );
        body.splice(0..0, [declare(program, local)].into_iter().chain(fields.iter().map(store)));
    }
    program.function_mut(kernel.entry).body = body;
}
