//! The conditions that samples decide.
//!
//! A run follows one path through such conditions, and shows that the outputs agree for all data that takes it. So
//! every such condition must go both ways somewhere in the sweep, or the code behind it is unchecked.

use std::collections::HashMap;

use super::arms::{assigned, written};
use super::classes::Classes;
use super::swayed::{is_swayed, swayed};
use crate::emit;
use crate::flow::{Node, Origin};
use crate::ir::{BinaryOp, CompareOp, Expr, ExprKind, Loc, Stmt, StmtKind, Ty, UnaryOp, VarId};
use crate::pair::{Interface, Pair, Role, Side};
use crate::run::{Point, Sweep};
use crate::verdict::Finding;

/// An outcome is rare if fewer than one run in so many has it.
const RARE: usize = 100;

/// The conditions on sampled data, numbered as in `lc_outcomes`.
#[derive(Default)]
pub struct Conditions {
    all: Vec<Condition>,
    numbers: HashMap<(Side, Loc, Expr), usize>,
}

struct Condition {
    loc: Loc,
    text: String,
    /// If it is `an input's cell, op, a function of the sizes`: that input, and the rest in the reference's terms.
    on_input: Option<(usize, CompareOp, Expr)>,
}

impl Conditions {
    pub fn of(pair: &Pair, sides: &[Classes; 2]) -> Conditions {
        let mut conditions = Conditions::default();
        for (side, classes) in Side::BOTH.into_iter().zip(sides).filter(|(_, classes)| classes.samples) {
            let swayed = swayed(classes);
            classes.kernel.walk(&mut |stmt| {
                for test in tests(stmt) {
                    if !classes.is_free(test) && is_swayed(classes, &swayed, test) {
                        conditions.add(pair, side, classes, test);
                    }
                }
            });
        }
        conditions
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The number of a comparison, a minimum, a maximum or a value that is tested, if samples decide it.
    pub fn number(&self, side: Side, test: &Expr) -> Option<usize> {
        if self.all.is_empty() {
            return None;
        }
        self.numbers.get(&(side, test.loc.clone(), test.clone())).copied()
    }

    /// The condition that went one of its ways in the fewest runs, if that is so few that little was checked behind it.
    pub fn rarest(&self, sweep: &Sweep) -> Option<String> {
        let runs: Vec<_> = sweep.records.iter().filter(|record| record.kind() == "outcomes").collect();
        let mut counts = vec![[0; 2]; self.all.len()];
        for (count, outcomes) in runs.iter().flat_map(|run| (0..).zip(run.text("outcomes").bytes())) {
            (0..2).for_each(|way| counts[count][way] += usize::from(outcomes >> way & 1));
        }
        let ways = self.all.iter().zip(counts).flat_map(|(it, [no, yes])| [(no, false, it), (yes, true, it)]);
        let (count, way, Condition { loc, text, .. }) = ways.filter(|it| it.0 > 0).min_by_key(|it| it.0)?;
        (count * RARE < runs.len())
            .then(|| format!("`{text}` at {loc} was {way} in only {count} of {} runs", runs.len()))
    }

    /// The first condition that was reached and only ever went one way, though it might go the other.
    pub fn unexplored(&self, pair: &Pair, sweep: &Sweep) -> Option<Finding> {
        let mut outcomes = vec![0; self.all.len()];
        for record in sweep.records.iter().filter(|record| record.kind() == "outcomes") {
            outcomes.iter_mut().zip(record.text("outcomes").bytes()).for_each(|(seen, now)| *seen |= now & 3);
        }
        for (condition, seen) in self.all.iter().zip(outcomes) {
            let missing = seen == 1;
            let is_possible = |point: &Point| condition.may_be(missing, &pair.interface, point);
            if (seen == 1 || seen == 2) && sweep.checked.iter().any(is_possible) {
                let message = "a branch on sampled data was never taken, so the code behind it is unchecked";
                let finding = Finding::new("unexplored", message)
                    .label(&condition.loc, format!("`{}` was never {missing}", condition.text))
                    .note("the outputs agreed on every sample")
                    .note("--range chooses the values that an integer input is sampled from");
                return Some(finding);
            }
        }
        None
    }

    fn add(&mut self, pair: &Pair, side: Side, classes: &Classes, test: &Expr) {
        let key = (side, test.loc.clone(), test.clone());
        if self.numbers.contains_key(&key) {
            return;
        }
        self.numbers.insert(key, self.all.len());
        let (op, a, b) = match &test.kind {
            ExprKind::Compare(op, a, b) => (*op, &**a, (**b).clone()),
            ExprKind::Binary(op, a, b) if let Some(order) = op.picks_by() => (order, &**a, (**b).clone()),
            _ => (CompareOp::Ne, test, Expr::long(0, &test.loc)),
        };
        let on_input =
            |cell, op, bound| Some((input_read(classes, cell)?, op, of_sizes(pair, classes, bound)?));
        let on_input = on_input(a, op, &b).or_else(|| on_input(&b, op.mirrored(), a));
        let text = match test.kind {
            ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, ..) => Expr::compare(op, a.clone(), b.clone()),
            _ => test.clone(),
        };
        self.all.push(Condition {
            loc: test.loc.clone(),
            text: emit::source(&classes.kernel.program, &text),
            on_input,
        });
    }
}

impl Condition {
    /// False only if the range of an input, or its type, rules the outcome out.
    fn may_be(&self, outcome: bool, interface: &Interface, point: &Point) -> bool {
        let decide = || {
            let (input, op, bound) = self.on_input.as_ref()?;
            let input = &interface.inputs[*input];
            let bound = interface.evaluate(bound, point)?;
            let (low, high) = match &input.range {
                Some((low, high)) => (interface.evaluate(low, point)?, interface.evaluate(high, point)?),
                None => {
                    let ty =
                        input.ty.dimensions().1.scalar().filter(|ty| ty.is_integer() && ty.bytes() <= 8)?;
                    let least = if ty.is_signed() { -(1 << (8 * ty.bytes() - 1)) } else { 0 };
                    (least, ty.wrap(least - 1))
                }
            };

            Some(
                [low, high, bound.max(low).min(high)]
                    .into_iter()
                    .any(|value| op.holds(value, bound) == outcome),
            )
        };
        decide().unwrap_or(true)
    }
}

/// Every place in a statement where one of two ways is taken.
fn tests(stmt: &Stmt) -> Vec<&Expr> {
    let (mut found, mut tested) = (Vec::new(), Vec::new());
    if matches!(stmt.kind, StmtKind::If(..) | StmtKind::Loop(_)) {
        tested.extend(stmt.exprs());
    }
    stmt.walk_exprs(&mut |e| match &e.kind {
        ExprKind::Compare(..) | ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, ..) => found.push(e),
        ExprKind::And(a, b) | ExprKind::Or(a, b) => tested.extend([&**a, &**b]),
        ExprKind::Select(test, ..) | ExprKind::Unary(UnaryOp::Not, test) => tested.push(test),
        ExprKind::Convert(test) if e.ty == Ty::Bool => tested.push(test),
        _ => {}
    });
    found.extend(tested.into_iter().filter(|test| !test.is_boolean()));
    found
}

fn is_assigned(classes: &Classes, var: VarId) -> bool {
    assigned(&classes.kernel.program, &classes.kernel.entry().body).contains(&var)
}

/// The input whose unchanged cell this integer is.
fn input_read<'a>(classes: &Classes<'a>, mut expr: &'a Expr) -> Option<usize> {
    // Registers that are only ever set from each other would lead round in a circle.
    for _ in 0..16 {
        match &expr.kind {
            _ if !expr.ty.is_integer() => return None,
            ExprKind::Convert(operand) if expr.ty.includes(operand.ty) => expr = operand,
            ExprKind::Var(var) => match classes.kernel.entry().params.iter().position(|param| param == var) {
                Some(input) => return (!is_assigned(classes, *var)).then_some(input),
                None => expr = classes.kernel.sole_values().get(var)?,
            },
            ExprKind::Load(address) => {
                let [class @ Node::Cells(Origin::Input(input), _)] = classes.flow.cells(address, expr.ty)[..]
                else {
                    return None;
                };
                let is_written = written(&classes.flow, &classes.kernel.entry().body).contains(&class);
                return (!is_written).then_some(input);
            }
            _ => return None,
        }
    }
    None
}

/// The expression over the reference's parameters, if it depends on nothing but sizes that never change.
fn of_sizes(pair: &Pair, classes: &Classes, expr: &Expr) -> Option<Expr> {
    let (mut copy, mut is_fixed) = (expr.clone(), !expr.loads());
    copy.rewrite(&mut |e| {
        if let ExprKind::Var(var) = &mut e.kind {
            let at = classes.kernel.entry().params.iter().position(|param| param == var);
            match at
                .map(|at| &pair.interface.inputs[at])
                .filter(|input| matches!(input.role, Role::Size { .. }))
            {
                Some(size) if !is_assigned(classes, *var) => *var = size.param,
                _ => is_fixed = false,
            }
        }
    });
    is_fixed.then_some(copy)
}
