//! The inputs that have to be sampled, and the conditions that their samples decide.
//!
//! A run follows one path through such conditions, and shows that the outputs agree for all data that takes it. So
//! every such condition must go both ways somewhere in the sweep, or the code behind it is unchecked.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::arms::leaves;
use super::classes::Classes;
use crate::emit;
use crate::flow::{Node, Origin};
use crate::ir::{
    BinaryOp, CompareOp, Expr, ExprKind, FunctionId, Loc, Stmt, StmtKind, Ty, UnaryOp, VarId, walk,
};
use crate::pair::{Interface, Pair, Role, Side};
use crate::run::{Point, Sweep};
use crate::verdict::Finding;

/// How many of a case's arguments are the scheduler's.
const SCHEDULE: usize = 4;

/// `LC_DATA_KINDS`. As a kind, it stands for the constants that conditions mention.
const KINDS: i64 = 8;

/// The seed that gives other samples at every point. Those of seed 0 come first, because a run on real numbers has
/// them too, and so can confirm what they show.
const FRESH: i64 = -1;

/// For each input, whether its contents are sampled and whether those of its rows are.
#[derive(Clone, PartialEq, Eq)]
pub struct Sampled(Vec<[bool; 2]>);

/// The conditions on sampled data, numbered as in `lc_outcomes`.
#[derive(Default)]
pub struct Conditions {
    all: Vec<Condition>,
    numbers: HashMap<(Side, Loc, Expr), usize>,
    thresholds: BTreeSet<String>,
}

struct Condition {
    loc: Loc,
    text: String,
    /// If it is `an input's cell, op, a function of the sizes`: that input, and the rest in the reference's terms.
    on_input: Option<(usize, CompareOp, Expr)>,
}

/// The arguments for each run of a point: every schedule, and every kind of sample.
pub fn variants(schedules: &[Vec<i64>], sampled: &Sampled, conditions: &Conditions) -> Vec<Vec<i64>> {
    let mut samples = vec![(0, 0)];
    if !sampled.is_empty() {
        samples.extend((1..KINDS).map(|kind| (kind, 0)).chain([0, 3, 4, 5, 6].map(|kind| (kind, FRESH))));
    }
    if !conditions.thresholds.is_empty() {
        samples.extend([(KINDS, 0), (KINDS, FRESH)]);
    }
    let variant = |at: usize| {
        let schedule = schedules.iter().cycle().nth(at).into_iter().flatten().copied();
        let (kind, seed) = samples[at % samples.len()];
        schedule.chain([0; SCHEDULE]).take(SCHEDULE).chain([kind, seed]).collect()
    };
    (0..samples.len().max(schedules.len())).map(variant).collect()
}

impl Sampled {
    pub fn none(interface: &Interface) -> Sampled {
        Sampled(vec![[false; 2]; interface.inputs.len()])
    }

    pub fn has(&self, input: usize, rows: bool) -> bool {
        self.0[input][usize::from(rows)]
    }

    pub fn add(&mut self, input: usize, rows: bool) {
        self.0[input][usize::from(rows)] = true;
    }

    pub fn is_empty(&self) -> bool {
        !self.0.as_flattened().contains(&true)
    }

    pub fn names(&self, interface: &Interface) -> Vec<String> {
        let inputs = interface.inputs.iter().zip(&self.0);
        inputs.filter(|(_, parts)| parts.contains(&true)).map(|(input, _)| input.name.clone()).collect()
    }

    /// The contents of `lc_sampled`.
    pub fn flags(&self) -> Vec<u8> {
        self.0.iter().map(|&[own, rows]| u8::from(own) + 2 * u8::from(rows)).collect()
    }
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

    /// As C literals.
    pub fn thresholds(&self) -> &BTreeSet<String> {
        &self.thresholds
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
            ExprKind::Binary(BinaryOp::Min, a, b) => (CompareOp::Lt, &**a, (**b).clone()),
            ExprKind::Binary(BinaryOp::Max, a, b) => (CompareOp::Gt, &**a, (**b).clone()),
            _ => (CompareOp::Ne, test, Expr::long(0, &test.loc)),
        };
        self.thresholds.extend([a, &b].into_iter().filter_map(constant).map(|value| format!("{value:e}")));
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
            let holds = |value: i128| match op {
                CompareOp::Lt => value < bound,
                CompareOp::Le => value <= bound,
                CompareOp::Gt => value > bound,
                CompareOp::Ge => value >= bound,
                CompareOp::Eq => value == bound,
                CompareOp::Ne => value != bound,
            };
            Some([low, high, bound.max(low).min(high)].into_iter().any(|value| holds(value) == outcome))
        };
        decide().unwrap_or(true)
    }
}

/// Whether the expression is 0 or 1 by its form.
pub fn is_boolean(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Compare(..) | ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Unary(UnaryOp::Not, _)
    )
}

/// Every place in a statement where one of two ways is taken.
fn tests(stmt: &Stmt) -> Vec<&Expr> {
    let (mut found, mut tested) = (Vec::new(), Vec::new());
    if matches!(stmt.kind, StmtKind::If(..) | StmtKind::Loop(_)) {
        tested.extend(stmt.exprs());
    }
    for expr in stmt.exprs() {
        expr.walk(&mut |e| match &e.kind {
            ExprKind::Compare(..) | ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, ..) => found.push(e),
            ExprKind::And(a, b) | ExprKind::Or(a, b) => tested.extend([&**a, &**b]),
            ExprKind::Select(test, ..) | ExprKind::Unary(UnaryOp::Not, test) => tested.push(test),
            ExprKind::Convert(test) if e.ty == Ty::Bool => tested.push(test),
            _ => {}
        });
    }
    found.extend(tested.into_iter().filter(|test| !is_boolean(test)));
    found
}

fn is_swayed(classes: &Classes, swayed: &HashSet<Node>, expr: &Expr) -> bool {
    classes.flow.sources(expr).iter().any(|node| classes.flow.carries_data(*node) || swayed.contains(node))
}

/// The control values that depend on the way that samples have led, such as the count of a loop on data.
fn swayed(classes: &Classes) -> HashSet<Node> {
    let mut swayed = HashSet::new();
    loop {
        let mut seeds = Vec::new();
        for id in classes.kernel.program.reachable(classes.kernel.entry) {
            let mut search =
                Search { classes, swayed: &swayed, function: id, loops: Vec::new(), seeds: &mut seeds };
            search.block(&classes.kernel.program.function(id).body);
        }
        let grown = classes.flow.forward(seeds);
        if grown.len() == swayed.len() {
            return swayed;
        }
        swayed = grown;
    }
}

struct Search<'s, 'a> {
    classes: &'s Classes<'a>,
    swayed: &'s HashSet<Node>,
    function: FunctionId,
    loops: Vec<&'a Stmt>,
    seeds: &'s mut Vec<Node>,
}

impl<'a> Search<'_, 'a> {
    fn block(&mut self, block: &'a [Stmt]) {
        for stmt in block {
            let is_sampled =
                |test: &Expr| !self.classes.is_free(test) && is_swayed(self.classes, self.swayed, test);
            let is_loop = matches!(stmt.kind, StmtKind::Loop(_));
            if (is_loop || matches!(stmt.kind, StmtKind::If(..))) && stmt.exprs().into_iter().any(is_sampled)
            {
                self.decided(stmt);
            }
            self.loops.extend(is_loop.then_some(stmt));
            stmt.blocks().into_iter().for_each(|inner| self.block(inner));
            self.loops.truncate(self.loops.len() - usize::from(is_loop));
        }
    }

    /// Notes what a sampled branch or loop changes, and what the code that it may jump over does.
    fn decided(&mut self, stmt: &'a Stmt) {
        let classes = self.classes;
        let mut goes_far = leaves(stmt, true);
        let body = &classes.kernel.program.function(self.function).body;
        walk(std::slice::from_ref(stmt), &mut |inner| {
            if let StmtKind::Goto(label) = inner.kind {
                goes_far = true;
                let set = |var: &&VarId| body.iter().any(|it| classes.assigned(it).contains(var));
                let carried = classes.live.at_label(label).iter().filter(set);
                self.seeds.extend(
                    carried.filter(|&&var| !is_outer_iterator(&self.loops, var)).map(|&var| Node::Var(var)),
                );
            }
        });
        let cut_short = if goes_far || leaves(stmt, false) { self.loops.last() } else { None };
        for &changing in cut_short.into_iter().chain([&stmt]) {
            let mut live = classes.live.after(changing).clone();
            if matches!(changing.kind, StmtKind::Loop(_)) {
                live.extend(classes.live.before(changing));
            }
            self.seeds.extend(classes.assigned(changing).intersection(&live).map(|&var| Node::Var(var)));
            self.seeds.extend(classes.written(changing));
        }
        self.seeds.extend(goes_far.then_some(Node::Result(self.function)));
    }
}

fn is_outer_iterator(loops: &[&Stmt], var: VarId) -> bool {
    let steps = |stmt: &&Stmt| match &stmt.kind {
        StmtKind::Loop(repeat) => repeat.step.iter().any(|step| step.assigned() == Some(var)),
        _ => false,
    };
    loops.iter().any(steps)
}

fn constant(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Int(value) => Some(*value as f64),
        ExprKind::Float(literal) => Some(literal.value()).filter(|value| value.is_finite()),
        ExprKind::Convert(operand) => constant(operand),
        ExprKind::Unary(UnaryOp::Neg, operand) => constant(operand).map(|value| -value),
        _ => None,
    }
}

/// The only value that a register is ever given.
fn sole_value<'a>(classes: &Classes<'a>, var: VarId) -> Option<&'a Expr> {
    let mut setters = Vec::new();
    classes.kernel.walk(&mut |stmt| setters.extend((stmt.assigned() == Some(var)).then_some(stmt)));
    let is_param = classes.kernel.program.functions.iter().any(|function| function.params.contains(&var));
    match setters[..] {
        [Stmt { kind: StmtKind::Assign(_, value), .. }] if !is_param && !value.mentions(var) => Some(value),
        _ => None,
    }
}

fn is_assigned(classes: &Classes, var: VarId) -> bool {
    classes.kernel.entry().body.iter().any(|stmt| classes.assigned(stmt).contains(&var))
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
                None => expr = sole_value(classes, *var)?,
            },
            ExprKind::Load(address) => {
                let [class @ Node::Cells(Origin::Input(input), _)] = classes.flow.cells(address, expr.ty)[..]
                else {
                    return None;
                };
                let is_written =
                    classes.kernel.entry().body.iter().any(|stmt| classes.written(stmt).contains(&class));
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
