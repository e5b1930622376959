//! CandidateInputStmts: the statements of the reference that each data statement of the transformed program can
//! be, and which of its operands fills which slot.
//!
//! Trees must agree in every operator, type and callee. Operands that commute are tried in both orders, and
//! where the shapes tie each *way* is kept, to be told apart by subscripts when it runs. Any other use of data
//! makes the engine decline, so nothing that touches a kernel array goes unchecked.

use std::collections::{HashMap, HashSet};

use super::objects::{Keeping, Objects};
use super::operations::{Form, Operand, Operation, Operations, Way};
use super::pattern::{Constant, Holds, Pattern};
use crate::flow::{Flow, Node};
use crate::ir::{Callee, Expr, ExprKind, External, FunctionId, Loc, Stmt, StmtKind, Ty, VarId, walk};
use crate::model::{Origin, Scop};
use crate::pair::Kernel;
use crate::verdict::{Finding, Result, Stop};

pub struct Matcher<'a> {
    pub kernel: &'a Kernel,
    pub flow: &'a Flow<'a>,
    pub scop: &'a Scop,
    pub patterns: &'a [Pattern<'a>],
    pub objects: &'a mut Objects,
    pub matching: Matching,
}

/// What becomes of a store to a kernel array that matches nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Matching {
    /// The engine declines, because another may accept it.
    Lenient,
    /// It is a violation if it runs.
    Strict,
    /// The same, and the program may ask about its threads, because it will have some.
    Instrument,
}

const THREAD_QUERIES: [&str; 3] = ["omp_get_thread_num", "omp_get_num_threads", "omp_get_max_threads"];

/// For one statement of the reference.
const MOST_WAYS: usize = 32;
const MOST_IMPLAUSIBLE_WAYS: usize = 4;
const MOST_STEPS: usize = 100_000;

impl Matcher<'_> {
    pub fn operations(&mut self) -> Result<Operations> {
        let (mut operations, mut statements) = (Operations::default(), Vec::new());
        for (id, function) in self.kernel.functions() {
            walk(&function.body, &mut |stmt| statements.push((id, stmt)));
        }
        let targets = statements.iter().filter_map(|(_, stmt)| stmt.assigned());
        let named =
            targets.filter(|&var| self.flow.carries_data(Node::Var(var))).flat_map(|var| self.namesakes(var));
        let claimed: HashSet<usize> = named.collect();
        for (function, stmt) in statements {
            if let Some(operation) = self.statement(function, stmt, &claimed)? {
                operations.add(stmt, operation);
            }
        }
        Ok(operations)
    }

    /// The operation that a statement is, if it is one. Declines a statement that uses data in any other way.
    fn statement(
        &mut self,
        function: FunctionId,
        stmt: &Stmt,
        claimed: &HashSet<usize>,
    ) -> Result<Option<Operation>> {
        match &stmt.kind {
            StmtKind::Store { address, value }
                if self.flow.holds_data(address, value.ty) || self.is_kernel(address) =>
            {
                self.store(stmt, address, value, claimed).map(Some)
            }
            StmtKind::Assign(var, value) if self.flow.carries_data(Node::Var(*var)) => {
                let operation = self.operation(Form::Register(*var), &stmt.loc, value, &stmt.loc, claimed);
                if operation.ways.is_empty() { self.copy(value).map(|()| None) } else { Ok(Some(operation)) }
            }
            _ => self.control(function, stmt).map(|()| None),
        }
    }

    fn store(
        &mut self,
        stmt: &Stmt,
        address: &Expr,
        value: &Expr,
        claimed: &HashSet<usize>,
    ) -> Result<Operation> {
        let Some(target) = self.cell(address) else {
            let why = if self.flow.is_data(address) {
                "depends on data"
            } else {
                "may be a copy that the reference lacks"
            };
            return Err(decline(&address.loc, &format!("the cell that this statement writes {why}")));
        };
        let operation = self.operation(target, &address.loc, value, &stmt.loc, claimed);
        if operation.ways.is_empty()
            && (self.matching == Matching::Lenient || operation.is_open || self.is_beyond(value))
        {
            return Err(decline(&stmt.loc, "no statement of the reference has the form of this one"));
        }
        Ok(operation)
    }

    /// Accepts a statement that only steers, or passes tags on.
    fn control(&self, function: FunctionId, stmt: &Stmt) -> Result<()> {
        let (flow, loc) = (self.flow, &stmt.loc);
        let what = match &stmt.kind {
            StmtKind::Return(Some(value)) if flow.carries_data(Node::Result(function)) => {
                return self.copy(value);
            }
            StmtKind::Call { callee: Callee::Indirect(target), .. } if flow.is_data(target) => "call",
            StmtKind::Call { callee: callee @ (Callee::Function(_) | Callee::Indirect(_)), args, .. } => {
                return flow.callees(callee).into_iter().try_for_each(|id| self.call(stmt, id, args));
            }
            StmtKind::Call { callee: Callee::External(External { name, .. }), .. } => {
                if self.matching == Matching::Instrument && THREAD_QUERIES.contains(&&**name) {
                    return Ok(());
                }
                return Err(decline(loc, &format!("the order engine cannot follow a call to `{name}`")));
            }
            StmtKind::Copy { .. } | StmtKind::Fill { .. } => {
                let mut pointers = stmt.exprs().into_iter().filter(|e| e.ty == Ty::Pointer);
                if pointers.any(|pointer| flow.touches_data(pointer) || self.is_kernel(pointer)) {
                    return Err(decline(loc, "this copies or clears data in bulk"));
                }
                "statement"
            }
            StmtKind::Unsupported(what) => return Err(decline(loc, &format!("cannot follow {what}"))),
            _ if stmt.assigned().is_some_and(|var| flow.carries_data(Node::Var(var))) => {
                return Err(decline(loc, "this result is no value that the reference keeps"));
            }
            StmtKind::Store { .. } => "store",
            StmtKind::If(..) => "branch",
            StmtKind::Loop(_) => "loop",
            _ => "statement",
        };
        match stmt.exprs().into_iter().find(|e| flow.is_data(e)) {
            Some(expr) => Err(decline(&expr.loc, &format!("this {what} depends on data"))),
            None => Ok(()),
        }
    }

    /// Accepts a call that passes data, in and out, only as tags.
    fn call(&self, stmt: &Stmt, callee: FunctionId, args: &[Expr]) -> Result<()> {
        let is_data = |node| self.flow.carries_data(node);
        let params = args.iter().zip(&self.kernel.program.function(callee).params);
        params.filter(|(_, param)| is_data(Node::Var(**param))).try_for_each(|(arg, _)| self.copy(arg))?;
        if stmt.assigned().is_some_and(|var| is_data(Node::Var(var)) != is_data(Node::Result(callee))) {
            return Err(decline(&stmt.loc, "the result of this call is no value that the reference keeps"));
        }
        Ok(())
    }

    /// Whether a pointer may lead to an array of the reference.
    fn is_kernel(&self, pointer: &Expr) -> bool {
        self.flow.origins(pointer).into_iter().any(|origin| self.objects.is_kernel(origin))
    }

    /// Accepts a value that only passes a tag on.
    fn copy(&self, value: &Expr) -> Result<()> {
        match value.as_var() {
            Some(var) if self.flow.carries_data(Node::Var(var)) && value.ty != Ty::Pointer => Ok(()),
            _ => {
                Err(decline(&value.loc, "this value is kept in a variable that the reference does not have"))
            }
        }
    }

    /// Whether a value is a pointer, or reads anything whose cell cannot be told.
    fn is_beyond(&mut self, value: &Expr) -> bool {
        match &value.kind {
            _ if !self.flow.is_data(value) => value.ty == Ty::Pointer,
            ExprKind::Load(address) => self.cell(address).is_none(),
            _ => value.operands().into_iter().any(|operand| self.is_beyond(operand)),
        }
    }

    fn cell(&mut self, address: &Expr) -> Option<Form> {
        let origins = self.flow.origins(address);
        if self.flow.is_data(address) || !origins.iter().all(|&origin| self.objects.is_kernel(origin)) {
            return None;
        }
        Some(match self.objects.cell(self.scop, address) {
            Some((array, subscripts)) => Form::Cell { array, subscripts },
            None => {
                let arrays =
                    origins.into_iter().flat_map(|origin| self.objects.arrays(origin)).copied().collect();
                Form::Address { address: address.clone(), arrays }
            }
        })
    }

    /// The scalars of the reference that a register is named after.
    fn namesakes(&self, var: VarId) -> Vec<usize> {
        let (params, name) = (&self.kernel.entry().params, &self.kernel.program.var(var).name);
        let is_namesake = |&id: &usize| match self.scop.arrays[id].origin {
            Origin::Input(input) => params[input] == var,
            _ => self.scop.arrays[id].name == *name,
        };
        (0..self.scop.arrays.len())
            .filter(|&id| self.objects.homes[id] == Keeping::Registers)
            .filter(is_namesake)
            .collect()
    }

    fn operation(
        &mut self,
        target: Form,
        at: &Loc,
        value: &Expr,
        loc: &Loc,
        claimed: &HashSet<usize>,
    ) -> Operation {
        let own = if let Form::Register(var) = target { self.namesakes(var) } else { Vec::new() };
        let operands = vec![Operand { form: target, conditional: false, loc: at.clone() }];
        let mut search =
            Search { operands, prunes: true, found: Vec::new(), steps: 0, leaves: HashMap::new() };
        let (mut ranked, mut is_open) = (Vec::new(), false);
        for (statement, pattern) in self.patterns.iter().enumerate() {
            let array = pattern.statement.write.array;
            let is_spoken_for = if own.is_empty() { claimed.contains(&array) } else { !own.contains(&array) };
            if is_spoken_for || !self.fills(&search.operands[0].form, pattern.slots[0].holds) {
                continue;
            }
            for prunes in [true, false] {
                (search.prunes, search.steps) = (prunes, 0);
                let mut filled = vec![None; pattern.slots.len()];
                filled[0] = Some(0);
                self.extend(
                    &mut search,
                    pattern,
                    &mut vec![(&pattern.statement.value, value, false)],
                    &mut filled,
                );
                is_open |= prunes && (search.found.len() >= MOST_WAYS || search.steps > MOST_STEPS);
                if !search.found.is_empty() {
                    break;
                }
            }
            for operands in std::mem::take(&mut search.found) {
                let doubt = self.doubt(pattern, &operands, &search.operands);
                ranked.push(((!search.prunes, doubt), Way { statement, operands }));
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let likely = ranked.iter().take_while(|(rank, _)| *rank == ranked[0].0).count();
        let mut ways: Vec<_> = ranked.into_iter().map(|(_, way)| way).collect();
        let operands = without_unused(search.operands, &mut ways);
        Operation { loc: loc.clone(), operands, ways, likely, is_open }
    }

    /// Matches the pairs of `pending` in every way, and leaves its arguments as it found them.
    fn extend<'e>(
        &mut self,
        search: &mut Search,
        pattern: &Pattern,
        pending: &mut Vec<(&'e Expr, &'e Expr, bool)>,
        filled: &mut [Option<usize>],
    ) {
        search.steps += 1;
        let most = if search.prunes { MOST_WAYS } else { MOST_IMPLAUSIBLE_WAYS };
        if search.steps > MOST_STEPS || search.found.len() >= most {
            return;
        }
        let Some((wanted, given, conditional)) = pending.pop() else {
            let way = filled.iter().copied().collect::<Option<Vec<_>>>();
            return search.found.extend(way.filter(|way| !search.found.contains(way)));
        };
        if wanted.ty != given.ty {
        } else if let Some(slot) = pattern.slot(wanted) {
            let holds = pattern.slots[slot].holds;
            let operand = self.operand(search, given, conditional);
            if let Some(operand) = operand.filter(|&at| self.fills(&search.operands[at].form, holds)) {
                filled[slot] = Some(operand);
                let clashes = |other| compare(pattern, (slot, operand), other, &search.operands).0;
                if !search.prunes
                    || !filled.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?))).any(clashes)
                {
                    self.extend(search, pattern, pending, filled);
                }
                filled[slot] = None;
            }
        } else {
            let branches = matches!(wanted.kind, ExprKind::Select(..) | ExprKind::And(..) | ExprKind::Or(..));
            for order in orders(wanted, given) {
                let (height, pairs) = (pending.len(), wanted.operands().into_iter().zip(order).enumerate());
                pending.extend(pairs.rev().map(|(at, (a, b))| (a, b, conditional || (branches && at > 0))));
                self.extend(search, pattern, pending, filled);
                pending.truncate(height);
            }
        }
        pending.push((wanted, given, conditional));
    }

    /// The position of the operand that a node is, if it can be one.
    fn operand(&mut self, search: &mut Search, node: &Expr, conditional: bool) -> Option<usize> {
        if let Some(&known) = search.leaves.get(&std::ptr::from_ref(node)) {
            return known;
        }
        // Every operand is evaluated before the check, even one that the program would skip.
        let is_safe = |expr: &Expr| !conditional || !expr.may_trap();
        let form = match &node.kind {
            _ if !self.flow.is_data(node) => is_safe(node).then(|| Form::Value(node.clone())),
            ExprKind::Load(address) if is_safe(address) => self.cell(address),
            ExprKind::Var(var) => {
                let input =
                    self.objects.input(node).filter(|&input| self.kernel.entry().params[input] == *var);
                Some(input.map_or(Form::Register(*var), Form::Scalar))
            }
            _ => None,
        };
        let position = form.map(|form| {
            let known = search
                .operands
                .iter()
                .skip(1)
                .position(|it| it.form == form && it.conditional == conditional);
            known.map(|at| at + 1).unwrap_or_else(|| {
                search.operands.push(Operand { form, conditional, loc: node.loc.clone() });
                search.operands.len() - 1
            })
        });
        search.leaves.insert(std::ptr::from_ref(node), position);
        position
    }

    fn fills(&self, form: &Form, holds: Holds) -> bool {
        match (form, holds) {
            (Form::Cell { array, .. }, Holds::Cell(access)) => *array == access.array,
            (Form::Address { arrays, .. }, Holds::Cell(access)) => arrays.contains(&access.array),
            (Form::Scalar(input), Holds::Tag(access)) => {
                self.scop.arrays[access.array].origin == Origin::Input(*input)
            }
            (Form::Register(_), Holds::Tag(_)) => true,
            (Form::Value(given), Holds::Value(wanted)) => match (Constant::of(given), Constant::of(wanted)) {
                (Some(given), Some(wanted)) => given.word() == wanted.word(),
                _ => true,
            },
            _ => false,
        }
    }

    /// How much speaks against a way: subscripts that should go together and are not seen to, and registers
    /// that have other names.
    fn doubt(&self, pattern: &Pattern, way: &[usize], operands: &[Operand]) -> usize {
        let filled = || way.iter().copied().enumerate();
        let strangers = filled().flat_map(|a| filled().map(move |b| compare(pattern, a, b, operands).1));
        let renamed =
            filled().filter(|&(slot, operand)| match (&operands[operand].form, pattern.slots[slot].holds) {
                (Form::Register(var), Holds::Tag(access)) => !self.namesakes(*var).contains(&access.array),
                _ => false,
            });
        strangers.sum::<usize>() + renamed.count()
    }
}

struct Search {
    operands: Vec<Operand>,
    leaves: HashMap<*const Expr, Option<usize>>,
    /// Drop a way as soon as two subscripts are the wrong distance apart.
    prunes: bool,
    found: Vec<Vec<usize>>,
    steps: usize,
}

fn decline(loc: &Loc, why: &str) -> Stop {
    Finding::new("not-a-reordering", why)
        .at(loc)
        .note("the order engine checks programs that run the reference's own statements in another order")
        .undecided()
}

/// The operands of `given`, in each order in which they can stand for those of `wanted`.
fn orders<'e>(wanted: &Expr, given: &'e Expr) -> Vec<Vec<&'e Expr>> {
    use ExprKind::*;
    let (straight, swapped) = match (&wanted.kind, &given.kind) {
        (Binary(a, ..), Binary(b, ..)) => (a == b, a == b && a.commutes(given.ty)),
        (Compare(a, ..), Compare(b, ..)) => (a == b, a.mirrored() == *b),
        (Unary(a, _), Unary(b, _)) => (a == b, false),
        (Apply(f, a), Apply(g, b)) => (f == g && a.len() == b.len(), false),
        (And(..), And(..)) | (Or(..), Or(..)) | (Select(..), Select(..)) | (Convert(_), Convert(_)) => {
            (true, false)
        }
        (Int(_) | Float(_), _) => (wanted == given, false),
        _ => (false, false),
    };
    let straight = straight.then(|| given.operands());
    straight.into_iter().chain(swapped.then(|| given.operands().into_iter().rev().collect())).collect()
}

/// For two filled slots, of the pairs of subscripts that the reference has a constant apart: whether any is
/// another constant apart, and how many are no constant apart.
fn compare(pattern: &Pattern, a: (usize, usize), b: (usize, usize), operands: &[Operand]) -> (bool, usize) {
    let subscripts = |(slot, operand): (usize, usize)| {
        let given =
            if let Form::Cell { subscripts, .. } = &operands[operand].form { &subscripts[..] } else { &[] };
        pattern.slots[slot].kin.iter().zip(given)
    };
    let (mut clashes, mut strangers) = (false, 0);
    for ((family, constant), given) in subscripts(a) {
        for ((_, other_constant), other) in subscripts(b).filter(|(kin, _)| kin.0 == *family) {
            match given.distance(other) {
                Some(distance) => clashes |= distance != constant - other_constant,
                None => strangers += 1,
            }
        }
    }
    (clashes, strangers)
}

fn without_unused(operands: Vec<Operand>, ways: &mut [Way]) -> Vec<Operand> {
    let mut kept = vec![0];
    for operand in ways.iter_mut().flat_map(|way| &mut way.operands) {
        if !kept.contains(operand) {
            kept.push(*operand);
        }
        *operand = kept.iter().position(|it| it == operand).expect("it has just been kept");
    }
    kept.into_iter().map(|at| operands[at].clone()).collect()
}
