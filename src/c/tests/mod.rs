//! Tests of the front end alone. What lowered code computes is tested by `tests/cases/input/`.

mod files;
mod fuzz;
mod shapes;

use std::collections::HashSet;
use std::{fs, thread};

use super::Unit;
use crate::ir::{BinaryOp, Expr, ExprKind, Home, Program, StmtKind, Ty, UnaryOp, walk};
use crate::options::Options;
use crate::session::{Session, join, spawn_deep};
use crate::verdict::{Finding, Result, Stop};

/// Reads the first of `files`, which are written to a new folder. `-I` names its `include`.
fn read_files(files: &[(&str, &[u8])], sizes: &[(&str, i64)]) -> Result<Unit> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let session =
        Session::new(Options { includes: vec![folder.path().join("include")], ..Options::default() })?;
    let sizes: Vec<_> = sizes.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    deep(|| {
        let unit = super::read(&session, &[&folder.path().join(files[0].0)], &sizes)?;
        assert_well_formed(&unit);
        Ok(unit)
    })
}

fn read(text: &str) -> Unit {
    read_files(&[("test.c", text.as_bytes())], &[]).unwrap_or_else(|stop| panic!("{stop}\n{text}"))
}

fn refusal(text: &str) -> Finding {
    match read_files(&[("test.c", text.as_bytes())], &[]) {
        Err(Stop::Refused(finding)) => *finding,
        _ => panic!("not refused: {text:.300}"),
    }
}

fn deep<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| join(spawn_deep(scope, work).unwrap()))
}

/// Holds a unit to what the tree promises its readers.
fn assert_well_formed(unit: &Unit) {
    let program = &unit.program;
    let mut declared: HashSet<_> =
        program.functions.iter().flat_map(|f| &f.params).chain(&unit.unbound).copied().collect();
    let mut statements = Vec::new();
    for block in program.functions.iter().map(|function| &function.body).chain([&program.statics]) {
        walk(block, &mut |stmt| statements.push(stmt));
    }
    for stmt in &statements {
        match &stmt.kind {
            StmtKind::Declare(id, _) => assert!(declared.insert(*id), "{stmt:?}"),
            StmtKind::Assign(id, value) => {
                assert_eq!(program.var(*id).home, Home::Register(value.ty), "{stmt:?}")
            }
            StmtKind::Store { address, .. } => assert_eq!(address.ty, Ty::Pointer, "{stmt:?}"),
            _ => {}
        }
    }
    for expr in statements.iter().flat_map(|stmt| stmt.exprs()) {
        expr.walk(&mut |e| {
            assert!(is_typed(program, e), "{e:?}");
            assert!(
                !matches!(e.kind, ExprKind::Var(id) | ExprKind::Address(id) if !declared.contains(&id)),
                "{e:?}"
            );
        });
    }
}

fn is_typed(program: &Program, expr: &Expr) -> bool {
    let ty = expr.ty;
    let consistent = match &expr.kind {
        ExprKind::Var(id) => program.var(*id).home == Home::Register(ty),
        ExprKind::Address(id) => program.var(*id).home == Home::Memory && ty == Ty::Pointer,
        ExprKind::Load(address) => address.ty == Ty::Pointer,
        ExprKind::Index { base, index, stride } => {
            [base.ty, index.ty, stride.ty] == [Ty::Pointer, Ty::LONG, Ty::LONG]
        }
        ExprKind::Unary(UnaryOp::Not, _) | ExprKind::And(..) | ExprKind::Or(..) => ty == Ty::INT,
        ExprKind::Unary(_, a) | ExprKind::Binary(BinaryOp::Shl | BinaryOp::Shr, a, _) => a.ty == ty,
        ExprKind::Binary(_, a, b) => a.ty == ty && b.ty == ty && ty != Ty::Pointer,
        ExprKind::Select(_, a, b) => a.ty == ty && b.ty == ty,
        ExprKind::Compare(_, a, b) => a.ty == b.ty && ty == Ty::INT,
        _ => true,
    };
    consistent && ty != Ty::Void
}
