//! A function body in; the same with small objects turned into registers, out.
//!
//! An object qualifies if every access to it is a load or store at a constant offset, or a copy or zeroing of
//! whole cells. That takes in `double acc[2][2]`, small structs, vectors, and scalars whose address went only
//! to helpers that have been inlined.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::flow::accesses;
use crate::ir::edit::{self, declare};
use crate::ir::{
    Block, Construct, Expr, ExprKind, FunctionId, Home, Literal, Loc, Program, Stmt, StmtKind, Storage, Ty,
    Type, Uses, Var, VarId, holds, walk,
};

const MOST_CELLS: usize = 64;

/// Returns whether anything changed.
pub fn promote_locals(program: &mut Program, body: &mut Block) -> bool {
    // Inlining shows where the pointers that a helper was given point.
    edit::remove(
        body,
        &|stmt| matches!(&stmt.kind, StmtKind::Aligned { address, bytes } if program.is_aligned(address, *bytes)),
    );
    let declared = Uses::of(body).declared;
    let locals = declared.into_iter().filter(|&var| program.var(var).storage == Storage::Automatic);
    let locals: Vec<VarId> = locals.collect();
    promote(program, body, &locals)
}

/// Promotes the static scalars that only the entry uses, such as loop counters at file scope.
pub fn promote_statics(program: &mut Program, entry: FunctionId) {
    let mut body = std::mem::take(&mut program.function_mut(entry).body);
    let uses = Uses::of(&body);
    let mut elsewhere = Uses::default();
    Uses::deep(program, &body).functions.into_iter().for_each(|id| elsewhere.add(&program.function(id).body));
    // Tasks and target regions share a static variable where they would copy an automatic one.
    let copies = |stmt: &Stmt| {
        let copying = [Construct::Task, Construct::Taskloop, Construct::Target];
        let StmtKind::Parallel(directive, _) = &stmt.kind else { return false };
        copying.iter().any(|construct| directive.has(construct))
    };
    let is_own = |&var: &VarId| {
        let Var { storage, declared, .. } = program.var(var);
        *storage == Storage::Static && declared.scalar().is_some() && !elsewhere.mentions(var)
    };
    let statics: Vec<VarId> = uses.declared.into_iter().filter(is_own).collect();
    if !holds(&body, &copies) {
        promote(program, &mut body, &statics);
    }
    program.function_mut(entry).body = body;
}

#[derive(Clone)]
struct Cell {
    name: String,
    ty: Ty,
}

/// The cells of each object, by offset.
type Layouts = BTreeMap<VarId, BTreeMap<i64, Cell>>;

fn promote(program: &mut Program, body: &mut Block, vars: &[VarId]) -> bool {
    let layouts = promotable(program, body, vars);
    if layouts.is_empty() {
        return false;
    }
    // Copies become loads and stores first, so that both of their ends can be replaced alike.
    edit::splice(body, &mut |stmt, block| match by_cells(&stmt, &layouts) {
        Some(statements) => block.extend(statements),
        None => block.push(stmt),
    });
    let registers = registers(program, &layouts);
    let register = |address: &Expr| registers.get(&address.place()?).copied();
    edit::rewrite(body, &mut |expr| {
        if let ExprKind::Load(address) = &expr.kind
            && let Some(register) = register(address)
        {
            expr.kind = ExprKind::Var(register);
        }
    });
    edit::splice(body, &mut |stmt, block| match &stmt.kind {
        StmtKind::Declare(var, _) if layouts.contains_key(var) => {
            block.extend(layouts[var].keys().map(|&offset| declare(program, registers[&(*var, offset)])));
        }
        StmtKind::Store { address, value } => match register(address) {
            Some(register) => block.push(Stmt::new(StmtKind::Assign(register, value.clone()), &stmt.loc)),
            None => block.push(stmt),
        },
        _ => block.push(stmt),
    });
    edit::unlist(body, &|var| layouts.contains_key(&var) && program.var(var).home == Home::Memory);
    true
}

fn promotable(program: &Program, body: &[Stmt], vars: &[VarId]) -> Layouts {
    let uses = Uses::of(body);
    let offloads = holds(
        body,
        &|stmt| matches!(&stmt.kind, StmtKind::Parallel(directive, _) if directive.has(&Construct::Target)),
    );
    let layout = |&id: &VarId| {
        let var = program.var(id);
        let is_scalar = var.declared.scalar().is_some();
        let free = var.home == Home::Memory && !uses.escaped.contains(&id) && !offloads;
        let mut cells = BTreeMap::new();
        let fits = free
            && (is_scalar || !uses.listed.contains(&id))
            && lay_out(&var.declared, &var.name, 0, &mut cells);
        fits.then_some((id, cells))
    };
    let mut layouts: Layouts = vars.iter().filter_map(layout).collect();
    let mut failed = BTreeSet::new();
    walk(body, &mut |stmt| check(stmt, &layouts, &mut failed));
    walk(body, &mut |stmt| {
        // An aggregate that threads share stays whole, so that its clauses and its races can name it.
        if let StmtKind::Parallel(_, inner) = &stmt.kind {
            let inner = Uses::of(inner);
            let is_shared = |var: &&VarId| inner.mentions(**var) && !inner.declared.contains(var);
            failed.extend(
                layouts.keys().filter(is_shared).filter(|&&var| program.var(var).declared.scalar().is_none()),
            );
        }
    });
    layouts.retain(|var, _| !failed.contains(var));
    layouts
}

fn lay_out(ty: &Type, name: &str, offset: i64, cells: &mut BTreeMap<i64, Cell>) -> bool {
    match ty {
        Type::Array(element, Some(extent)) => {
            let stride = element.bytes(&Loc::default()).and_then(|bytes| bytes.as_int());
            let Some((extent, stride)) =
                extent.as_int().zip(stride).filter(|&(extent, _)| extent <= MOST_CELLS as i128)
            else {
                return false;
            };
            (0..extent)
                .all(|at| lay_out(element, &format!("{name}_{at}"), offset + (at * stride) as i64, cells))
        }
        Type::Record(record) if !record.is_union => record.fields.iter().all(|field| {
            lay_out(&field.ty, &format!("{name}_{}", field.name), offset + field.offset as i64, cells)
        }),
        _ => ty.scalar().is_some_and(|ty| {
            cells.insert(offset, Cell { name: name.to_owned(), ty }).is_none() && cells.len() <= MOST_CELLS
        }),
    }
}

/// Notes the objects that the statement accesses in any other way than by whole cells.
fn check(stmt: &Stmt, layouts: &Layouts, failed: &mut BTreeSet<VarId>) {
    let root = |address: &Expr| match address.root().kind {
        ExprKind::Address(var) => Some(var),
        _ => None,
    };
    for (address, ty) in accesses(stmt) {
        let cell = address.place().and_then(|(var, offset)| layouts.get(&var)?.get(&offset));
        failed.extend(root(address).filter(|_| cell.is_none_or(|cell| cell.ty != ty)));
    }
    let (ends, bytes, plain) = match &stmt.kind {
        StmtKind::Copy { to, from, bytes, .. } => {
            (vec![to, from], bytes, root(to) != root(from) && !to.loads() && !from.loads())
        }
        StmtKind::Fill { to, byte, bytes } => (vec![to], bytes, byte.as_int() == Some(0)),
        StmtKind::Aligned { address, .. } => return failed.extend(root(address)),
        _ => return,
    };
    let copies = ends.len() == 2;
    let covered: Vec<_> = ends.iter().map(|end| covered(end, bytes, layouts)).collect();
    let alike = covered.iter().flatten().all(|cells| Some(cells) == covered.iter().flatten().next());
    for (end, cells) in ends.into_iter().zip(&covered) {
        // An `__m128i` is declared as an array of `long`, whatever it holds.
        let is_untyped = |var: &VarId| {
            layouts
                .get(var)
                .is_some_and(|cells| cells.len() > 1 && cells.values().all(|cell| cell.ty == Ty::LONG))
        };
        failed.extend(
            root(end).filter(|var| !plain || !alike || cells.is_none() || (copies && is_untyped(var))),
        );
    }
}

/// The cells that fill the bytes at an address exactly, by their offsets from it.
fn covered(address: &Expr, bytes: &Expr, layouts: &Layouts) -> Option<Vec<(i64, Ty)>> {
    let (var, start) = address.place()?;
    let bytes = i64::try_from(bytes.as_int()?).ok().filter(|&bytes| bytes > 0)?;
    let inside = layouts.get(&var)?.range(start..start.checked_add(bytes)?);
    let cells: Vec<(i64, Ty)> = inside.map(|(&offset, cell)| (offset - start, cell.ty)).collect();
    let (&(first, _), &(last, ty)) = cells.first().zip(cells.last())?;
    let whole = start == 0
        && cells.len() == layouts[&var].len()
        && (0..8).contains(&(bytes - last - ty.bytes() as i64));
    let tight = first == 0 && last + ty.bytes() as i64 == bytes;
    (tight || (whole && bytes % 4 == 0 && cells.iter().any(|cell| cell.1 != ty))).then_some(cells)
}

fn by_cells(stmt: &Stmt, layouts: &Layouts) -> Option<Block> {
    let loc = &stmt.loc;
    let at = |base: &Expr, (offset, ty): (i64, Ty)| {
        let stride = if offset % ty.bytes() as i64 == 0 { ty.bytes() as i64 } else { 1 };
        Expr::index(base.clone(), Expr::long(offset / stride, loc), Expr::long(stride, loc))
    };
    let (to, from, cells) = match &stmt.kind {
        StmtKind::Copy { to, from, bytes, .. } => {
            (to, Some(from), covered(to, bytes, layouts).or_else(|| covered(from, bytes, layouts))?)
        }
        StmtKind::Fill { to, bytes, .. } => (to, None, covered(to, bytes, layouts)?),
        _ => return None,
    };
    let store = |cell: (i64, Ty)| {
        let value = from.map_or_else(|| zero(cell.1, loc), |from| Expr::load(at(from, cell), cell.1));
        Stmt::new(StmtKind::Store { address: at(to, cell), value }, loc)
    };
    Some(cells.into_iter().map(store).collect())
}

fn zero(ty: Ty, loc: &Loc) -> Expr {
    match ty {
        Ty::Float(_) => Expr::new(ExprKind::Float(Literal::new("0.0", 0.0)), ty, loc),
        Ty::Complex(precision) => zero(Ty::Float(precision), loc).convert(ty),
        _ => Expr::int(0, ty, loc),
    }
}

/// A register for each cell. A scalar becomes its own, so that the clauses that list it stay right.
fn registers(program: &mut Program, layouts: &Layouts) -> HashMap<(VarId, i64), VarId> {
    let mut registers = HashMap::new();
    for (&id, cells) in layouts {
        for (&offset, Cell { name, ty }) in cells {
            let (home, storage) = (Home::Register(*ty), Storage::Automatic);
            let var = Var { home, storage, ..program.var(id).clone() };
            let register = if var.declared.scalar().is_some() {
                *program.var_mut(id) = var;
                id
            } else {
                program.add_var(Var { name: name.clone(), declared: Type::of(*ty), ..var })
            };
            registers.insert((id, offset), register);
        }
    }
    registers
}
