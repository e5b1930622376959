//! Decides, for each register and class of cells, whether it holds a real value, a print, or both.
//!
//! What is *free* ranges over all data, and has only a print. A branch on it runs both arms, which makes all that
//! they change free too. But addresses and loop conditions must be real, and so must the condition of a branch
//! whose arms cannot both run. Every input that reaches one of those is *sampled*: it keeps its print and gets a
//! real value as well. An input that one kernel needs sampled is sampled in both, so that they branch alike.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::arms::{assigned, can_run_both_arms, written};
use super::sampling::Sampled;
use crate::flow::{Flow, Liveness, Node, Origin, accesses};
use crate::ir::{Callee, Expr, ExprKind, Loop, Pure, StmtKind, Ty, Type, VarId, walk};
use crate::options::Math;
use crate::pair::{Kernel, Pair, Role, Side};
use crate::session::Session;
use crate::verdict::{Finding, Result};

pub struct Classes<'a> {
    pub kernel: &'a Kernel,
    /// Its data is what is free or comes from a sampled input.
    pub flow: Flow<'a>,
    pub live: Liveness,
    pub real: bool,
    free: HashSet<Node>,
    /// The classes of cells that have prints.
    printed: HashSet<Node>,
    /// Whether any input is sampled.
    pub samples: bool,
}

/// What a register, or a function's result, is in woven code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hold {
    Value,
    Print,
    Both,
}

/// An `if` whose condition may turn out to be free.
struct Branch {
    condition: Vec<Node>,
    /// What it changes; `None` if its arms cannot both run.
    changes: Option<Vec<Node>>,
}

pub fn classify<'a>(session: &Session, pair: &'a Pair, math: Math) -> Result<([Classes<'a>; 2], Sampled)> {
    let mut sides = Side::BOTH.map(|side| Classes::new(pair, side, math));
    let branches = [sides[0].branches(), sides[1].branches()];
    let mut sampled = Sampled::none(&pair.interface);
    loop {
        session.proceed()?;
        let before = sampled.clone();
        for (classes, branches) in sides.iter_mut().zip(&branches) {
            classes.sample(pair, branches, &mut sampled)?;
        }
        if sampled == before {
            break;
        }
    }
    for classes in &mut sides {
        classes.decline_pointers_in_numbers(pair)?;
        classes.samples = !sampled.is_empty();
        if classes.free.iter().any(|&node| !classes.flow.carries_data(node)) {
            classes.flow.add_data(classes.free.iter().copied());
        }
        classes.find_printed();
    }
    Ok((sides, sampled))
}

impl<'a> Classes<'a> {
    pub fn hold(&self, node: Node, ty: Ty) -> Hold {
        if ty == Ty::Pointer || ty == Ty::Void {
            Hold::Value
        } else if self.free.contains(&node) {
            Hold::Print
        } else if self.flow.carries_data(node) || (self.real && ty.is_floating()) {
            Hold::Both
        } else {
            Hold::Value
        }
    }

    pub fn register(&self, var: VarId) -> Hold {
        self.hold(Node::Var(var), self.kernel.program.var(var).ty())
    }

    /// What a store of type `ty` to `address` must write.
    pub fn cell(&self, address: &Expr, ty: Ty) -> Hold {
        if ty == Ty::Pointer {
            return Hold::Value;
        }
        let classes = self.flow.cells(address, ty);
        if classes.is_empty() {
            Hold::Both
        } else if !classes.iter().any(|class| self.printed.contains(class)) {
            Hold::Value
        } else if classes.iter().all(|class| self.free.contains(class)) {
            Hold::Print
        } else {
            Hold::Both
        }
    }

    /// What a copy or a fill at `address` must write. Pointers are real, and may be copied without ever being read.
    pub fn block(&self, address: &Expr, pair: &Pair) -> Hold {
        let classes = self.flow.all_cells(address);
        let only_numbers = |origin| {
            let declared = match origin {
                Origin::Input(input) => &pair.interface.inputs[input].ty,
                Origin::Var(var) => &self.kernel.program.var(var).declared,
                Origin::Heap(var) => match &self.kernel.program.var(var).declared {
                    Type::Pointer(target) => target,
                    _ => return false,
                },
                _ => return false,
            };
            declared.dimensions().1.scalar().is_some_and(|ty| ty.is_floating())
        };
        if !classes.iter().any(|class| self.printed.contains(class)) {
            Hold::Value
        } else if classes.iter().all(|class| self.free.contains(class))
            && self.flow.origins(address).into_iter().all(only_numbers)
        {
            Hold::Print
        } else {
            Hold::Both
        }
    }

    /// Whether the expression has no real value.
    pub fn is_free(&self, expr: &Expr) -> bool {
        self.flow.sources(expr).iter().any(|node| self.free.contains(node))
    }

    pub fn is_free_node(&self, node: Node) -> bool {
        self.free.contains(&node)
    }

    fn new(pair: &'a Pair, side: Side, math: Math) -> Classes<'a> {
        let kernel = pair.kernel(side);
        let flow = Flow::new(kernel, &pair.interface);
        let branches_on_data = kernel.any(|stmt| {
matches!(&stmt.kind, StmtKind::If(condition, ..) | StmtKind::Loop(Loop { condition, .. }) if flow.is_data(condition))
});
        let live = if branches_on_data { Liveness::of_kernel(kernel) } else { Liveness::default() };
        let (free, printed) = Default::default();
        Classes { kernel, flow, live, real: math == Math::Real, free, printed, samples: false }
    }

    /// The branches on data, and those on what these change.
    fn branches(&self) -> Vec<Branch> {
        let mut pending = Vec::new();
        for (id, function) in self.kernel.functions() {
            walk(&function.body, &mut |stmt| {
                if let StmtKind::If(condition, ..) = &stmt.kind {
                    pending.push((id, stmt, self.flow.sources(condition)));
                }
            });
        }
        let mut branches = self.shared_signatures();
        loop {
            let changed =
                self.flow.forward(branches.iter().flat_map(|it| it.changes.iter().flatten().copied()));
            let is_data = |node: &Node| self.flow.carries_data(*node) || changed.contains(node);
            let (found, rest): (Vec<_>, _) =
                pending.into_iter().partition(|(.., nodes)| nodes.iter().any(is_data));
            if found.is_empty() {
                return branches;
            }
            pending = rest;
            for (function, stmt, condition) in found {
                let kept = &assigned(&self.kernel.program, stmt.as_block()) & self.live.after(stmt);
                let changes =
                    || kept.into_iter().map(Node::Var).chain(written(&self.flow, stmt.as_block())).collect();
                branches.push(Branch {
                    condition,
                    changes: can_run_both_arms(&self.flow, function, stmt).then(changes),
                });
            }
        }
    }

    /// The functions that one call may enter must hold their parameters and results alike. So if one of these is
    /// free then all are, just as if a branch on it changed them.
    fn shared_signatures(&self) -> Vec<Branch> {
        let mut groups: BTreeMap<_, Vec<Node>> = BTreeMap::new();
        self.kernel.walk(&mut |stmt| {
            let StmtKind::Call { callee: callee @ Callee::Indirect(_), .. } = &stmt.kind else { return };
            let callees = self.flow.callees(callee);
            for &id in &callees {
                let params = self.kernel.program.function(id).params.iter().map(|&param| Node::Var(param));
                for (position, node) in [Node::Result(id)].into_iter().chain(params).enumerate() {
                    groups.entry((callees.clone(), position)).or_default().push(node);
                }
            }
        });
        let has_data = |nodes: &Vec<Node>| nodes.iter().any(|&node| self.flow.carries_data(node));
        let branch = |nodes: Vec<Node>| Branch { condition: nodes.clone(), changes: Some(nodes) };
        groups.into_values().filter(has_data).map(branch).collect()
    }

    /// Finds what is free while `sampled` is, and adds to that the inputs that then have to be real.
    fn sample(&mut self, pair: &Pair, branches: &[Branch], sampled: &mut Sampled) -> Result<()> {
        let inputs = self.input_nodes(pair);
        let unsampled = inputs.iter().filter(|(input, rows, _)| !sampled.has(*input, *rows)).map(|it| it.2);
        self.free = self.flow.forward(unsampled.chain([Node::Unknown]));
        let mut open: Vec<&Branch> = Vec::new();
        loop {
            let is_free = |branch: &&Branch| branch.condition.iter().any(|node| self.free.contains(node));
            let now: Vec<_> = branches.iter().filter(is_free).collect();
            if now.len() == open.len() {
                break;
            }
            open = now;
            let changed = open.iter().flat_map(|branch| branch.changes.iter().flatten());
            self.free = self.flow.forward(self.free.iter().chain(changed).copied());
        }
        let mut needed = self.flow.backward(self.pointer_sources());
        loop {
            let is_needed = |node: &Node| needed.contains(node) || self.flow.bounds(*node);
            let (real, rest): (Vec<_>, _) = open
                .into_iter()
                .partition(|it| it.changes.as_ref().is_none_or(|nodes| nodes.iter().any(is_needed)));
            if real.is_empty() {
                break;
            }
            open = rest;
            needed
                .extend(self.flow.backward(real.iter().flat_map(|branch| branch.condition.iter().copied())));
        }
        let is_needed = |node: Node| needed.contains(&node) || self.flow.bounds(node);
        if is_needed(Node::Unknown) {
            return Err(self.steered_by_unknown(&is_needed).undecided());
        }
        inputs.into_iter().filter(|it| is_needed(it.2)).for_each(|(input, rows, _)| sampled.add(input, rows));
        Ok(())
    }

    /// Each input that is data, whether the node is for its rows, and the node.
    fn input_nodes(&self, pair: &Pair) -> Vec<(usize, bool, Node)> {
        let mut nodes = Vec::new();
        for (at, (input, &param)) in pair.interface.inputs.iter().zip(&self.kernel.entry().params).enumerate()
        {
            match input.role {
                Role::Size { .. } => {}
                Role::Scalar => nodes.push((at, false, Node::Var(param))),
                Role::Array { .. } => {
                    let [own, rows] = Node::contents(at);
                    nodes.extend([(at, false, own), (at, true, rows)]);
                }
            }
        }
        nodes
    }

    /// A pointer is real even if it is never followed.
    fn pointer_sources(&self) -> Vec<Node> {
        let mut nodes = Vec::new();
        self.kernel.walk(&mut |stmt| {
            for expr in stmt.exprs() {
                let mut pointers = vec![expr];
                expr.walk(&mut |e| {
                    if !matches!(e.kind, ExprKind::Load(_) | ExprKind::Index { .. }) {
                        pointers.extend(e.operands());
                    }
                });
                nodes.extend(
                    pointers.into_iter().filter(|e| e.ty == Ty::Pointer).flat_map(|e| self.flow.sources(e)),
                );
            }
        });
        nodes
    }

    /// Pointers have no prints, so moving numbers as pointers would go unseen.
    fn decline_pointers_in_numbers(&self, pair: &Pair) -> Result<()> {
        let holds_numbers = |origin| match origin {
            Origin::Input(input) => matches!(pair.interface.inputs[input].ty.dimensions().1, Type::Scalar(_)),
            _ => false,
        };
        let mut addresses = Vec::new();
        self.kernel
            .walk(&mut |stmt| addresses.extend(accesses(stmt).into_iter().filter(|it| it.1 == Ty::Pointer)));
        for (address, _) in addresses {
            let origins = self.flow.origins(address);
            if !origins.is_empty() && origins.into_iter().all(holds_numbers) {
                let message = "cannot follow an array of numbers that is accessed as pointers";
                return Err(Finding::new("unsupported", message).at(&address.loc).undecided());
            }
        }
        Ok(())
    }

    fn steered_by_unknown(&self, is_needed: &dyn Fn(Node) -> bool) -> Finding {
        let mut calls = Vec::new();
        self.kernel.walk(&mut |stmt| {
            let is_wanted = stmt.assigned().is_none_or(|var| is_needed(Node::Var(var)));
            calls.extend(
                stmt.external().map(|external| (!is_wanted, external.name.clone(), stmt.loc.clone())),
            );
            stmt.walk_exprs(&mut |e| {
                if let ExprKind::Apply(Pure::Uninterpreted(name), _) = &e.kind {
                    calls.push((!is_wanted, name.clone(), e.loc.clone()));
                }
            });
        });
        let (_, name, loc) = calls.into_iter().min_by_key(|call| call.0).unwrap_or_default();
        Finding::new(
            "no-body",
            format!("`{name}` has no body here, and what it gives decides an address or a jump"),
        )
        .at(&loc)
        .note("add the file that defines it with --source")
    }

    /// Cells that one access may touch must all have prints, if any has.
    fn find_printed(&mut self) {
        let mut groups: BTreeSet<Vec<Node>> = BTreeSet::new();
        let mut printed = HashSet::new();
        self.kernel.walk(&mut |stmt| {
            for (address, ty) in accesses(stmt) {
                let classes = self.flow.cells(address, ty);
                if self.real && ty.is_floating() {
                    printed.extend(classes.iter().copied());
                }
                groups.insert(classes);
            }
            let blocks =
                stmt.exprs().into_iter().filter(|e| e.ty == Ty::Pointer).flat_map(|e| self.flow.all_cells(e));
            match stmt.kind {
                StmtKind::Copy { .. } | StmtKind::Fill { .. } => drop(groups.insert(blocks.collect())),
                StmtKind::Call { callee: Callee::External(_), .. } => printed.extend(blocks),
                _ => {}
            }
        });
        let is_number = |class: &Node| !matches!(class, Node::Cells(_, Ty::Pointer));
        printed.extend(groups.iter().flatten().filter(|&&class| self.flow.carries_data(class)));
        printed.retain(is_number);
        let mut count = 0;
        while count < printed.len() {
            count = printed.len();
            for group in &groups {
                if group.iter().any(|class| printed.contains(class)) {
                    printed.extend(group.iter().copied().filter(is_number));
                }
            }
        }
        self.printed = printed;
    }
}
