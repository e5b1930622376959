//! A kernel in; the same with a loop in place of each `memset` of a datum, out.
//!
//! The engines take the byte of a fill as control, as they do its length.

use crate::flow::Flow;
use crate::ir::{BinaryOp, Block, CompareOp, Expr, Loop, Program, Stmt, StmtKind, Ty, edit};
use crate::pair::Kernel;

const BYTE: Ty = Ty::Int { bits: 8, signed: false };

pub fn expand(kernel: &mut Kernel) {
    if !kernel.any(|stmt| matches!(&stmt.kind, StmtKind::Fill { byte, .. } if byte.as_int().is_none())) {
        return;
    }
    let before = kernel.clone();
    let flow = Flow::with_inputs(&before, &|_| true);
    for (id, _) in before.functions() {
        let mut body = std::mem::take(&mut kernel.program.function_mut(id).body);
        edit::splice(&mut body, &mut |stmt, block| match stmt.kind {
            StmtKind::Fill { to, byte, bytes } if flow.is_data(&byte) => {
                store_each(&mut kernel.program, [to, byte.convert(BYTE), bytes], block);
            }
            kind => block.push(Stmt { kind, ..stmt }),
        });
        kernel.program.function_mut(id).body = body;
    }
}

fn store_each(program: &mut Program, operands: [Expr; 3], block: &mut Block) {
    let [to, value, bytes] = operands.map(|operand| edit::keep(program, operand, block));
    let loc = &to.loc.clone();
    let (counter, stmt) = (program.temporary("byte", Ty::LONG, loc), |kind| Stmt::new(kind, loc));
    let (at, one) = (program.mention(counter, loc), Expr::long(1, loc));
    // A fill takes a negative length as a huge one, which a loop would let pass.
    block.push(stmt(StmtKind::Fill {
        to: to.clone(),
        byte: Expr::int(0, Ty::INT, loc),
        bytes: bytes.clone(),
    }));
    block.push(stmt(StmtKind::Loop(Loop {
        init: vec![edit::declare(program, counter), stmt(StmtKind::Assign(counter, Expr::long(0, loc)))],
        condition: Expr::compare(CompareOp::Lt, at.clone(), bytes),
        step: vec![stmt(StmtKind::Assign(counter, Expr::binary(BinaryOp::Add, at.clone(), one.clone())))],
        body: vec![stmt(StmtKind::Store { address: Expr::index(to, at, one), value })],
    })));
}
