//! Which values are data, which are control, and where pointers point.
//!
//! One graph covers a whole kernel. Its nodes are registers, function results and classes of memory cells,
//! and an edge says that one may be computed from another. *Data* is what the graph reaches from the inputs'
//! contents. What *steers* is what reaches an address, an extent or a branch. A value can be both (the
//! contents of an index array) or neither. The graph ignores the order of statements and calling contexts,
//! so it errs towards data. It follows explicit flows only: an engine that accepts a branch on data must add
//! what that branch decides, through [`Flow::add_data`].

mod effects;
mod live;
mod pointers;
mod runs;

use std::collections::{BTreeSet, HashMap, HashSet};

pub use live::{Liveness, Registers, carried, maybe_unset};
pub use pointers::Origin;
use pointers::Pointers;
pub use runs::Run;

use crate::ir::{Callee, Expr, ExprKind, FunctionId, Program, Pure, Stmt, StmtKind, Ty, Type, VarId, walk};
use crate::pair::{Interface, Kernel, Role};

#[derive(Clone)]
pub struct Flow<'a> {
    kernel: &'a Kernel,
    pointers: Pointers,
    edges: Vec<(Node, Node)>,
    /// Every type that each origin is accessed as.
    classes: HashMap<Origin, BTreeSet<Node>>,
    data: HashSet<Node>,
    bounds: HashSet<Node>,
    branches: HashSet<Node>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Node {
    Var(VarId),
    Result(FunctionId),
    /// The cells of the objects of one origin. Pointers are always told apart from numbers, and the numbers
    /// of a struct by their type; otherwise the type is [`Ty::Void`].
    Cells(Origin, Ty),
    /// What a function with no body returns.
    Unknown,
}

impl Node {
    /// The cells of an input that is an array, and those of its rows.
    pub fn contents(input: usize) -> [Node; 2] {
        [Origin::Input(input), Origin::Rows(input)].map(|origin| Node::Cells(origin, Ty::Void))
    }
}

impl<'a> Flow<'a> {
    /// The flow when scalars and the contents of arrays are data, and sizes are not.
    pub fn new(kernel: &'a Kernel, interface: &Interface) -> Flow<'a> {
        Flow::with_inputs(kernel, &|input| !matches!(interface.inputs[input].role, Role::Size { .. }))
    }

    /// The flow when the parameters of the entry that `is_data` picks by position carry data.
    pub fn with_inputs(kernel: &'a Kernel, is_data: &dyn Fn(usize) -> bool) -> Flow<'a> {
        let (edges, classes, data, bounds, branches) = Default::default();
        let mut flow =
            Flow { kernel, pointers: Pointers::of(kernel), edges, classes, data, bounds, branches };
        flow.connect();
        let mut seeds = vec![Node::Unknown];
        for (input, &param) in kernel.entry().params.iter().enumerate().filter(|(input, _)| is_data(*input)) {
            if kernel.program.var(param).ty() == Ty::Pointer {
                seeds.extend(Node::contents(input));
            } else {
                seeds.push(Node::Var(param));
            }
        }
        flow.add_data(seeds);
        flow
    }

    pub fn is_data(&self, expr: &Expr) -> bool {
        expr.any(&|e| self.read_by(e).iter().any(|node| self.data.contains(node)))
    }

    pub fn carries_data(&self, node: Node) -> bool {
        self.data.contains(&node)
    }

    /// Whether the cell of type `ty` at `address` may hold data.
    pub fn holds_data(&self, address: &Expr, ty: Ty) -> bool {
        self.cells(address, ty).iter().any(|node| self.data.contains(node))
    }

    /// Whether any cell of the objects that `address` may point into holds data.
    pub fn touches_data(&self, address: &Expr) -> bool {
        self.all_cells(address).iter().any(|node| self.data.contains(node))
    }

    /// Whether the node reaches an address, an extent or the condition of a loop.
    pub fn bounds(&self, node: Node) -> bool {
        self.bounds.contains(&node)
    }

    /// Whether the node [`bounds`](Flow::bounds), or reaches a condition that is free of data.
    pub fn steers(&self, node: Node) -> bool {
        self.bounds.contains(&node) || self.branches.contains(&node)
    }

    /// Whether data decides any address, branch or choice.
    pub fn is_steered_by_data(&self) -> bool {
        let chooses = |e: &Expr| e.test().is_some_and(|test| self.is_data(test));
        let branches = |stmt: &Stmt| matches!(&stmt.kind, StmtKind::If(test, ..) if self.is_data(test));
        !self.bounds.is_disjoint(&self.data)
            || self.kernel.any(|stmt| branches(stmt) || stmt.any_expr(&chooses))
    }

    /// The objects that a pointer may point into.
    pub fn origins(&self, pointer: &Expr) -> BTreeSet<Origin> {
        self.pointers.origins(pointer)
    }

    /// The functions that a call may enter.
    pub fn callees(&self, callee: &Callee) -> Vec<FunctionId> {
        self.pointers.callees(callee)
    }

    /// The nodes that an expression reads, those in its addresses too.
    pub fn sources(&self, expr: &Expr) -> Vec<Node> {
        let mut nodes = Vec::new();
        expr.walk(&mut |e| nodes.extend(self.read_by(e)));
        nodes
    }

    /// The nodes that an access of type `ty` at `address` may touch.
    pub fn cells(&self, address: &Expr, ty: Ty) -> Vec<Node> {
        self.origins(address).into_iter().map(|origin| self.class(origin, ty)).collect()
    }

    /// The nodes for all the cells of the objects that `address` may point into.
    pub fn all_cells(&self, address: &Expr) -> Vec<Node> {
        let of = |origin| {
            let accessed = self.classes.get(&origin).into_iter().flatten().copied();
            accessed.chain([Node::Cells(origin, Ty::Void)])
        };
        self.origins(address).into_iter().flat_map(of).collect()
    }

    /// Takes `seeds` as data too, with all that they reach.
    pub fn add_data(&mut self, seeds: impl IntoIterator<Item = Node>) {
        self.data = self.forward(self.data.iter().copied().chain(seeds));
        self.find_steering();
    }

    /// All that may be computed from `seeds`, and those.
    pub fn forward(&self, seeds: impl IntoIterator<Item = Node>) -> HashSet<Node> {
        closure(self.edges.iter().copied(), seeds)
    }

    /// All that `seeds` may be computed from, and those.
    pub fn backward(&self, seeds: impl IntoIterator<Item = Node>) -> HashSet<Node> {
        closure(self.edges.iter().map(|&(from, to)| (to, from)), seeds)
    }

    /// The nodes that reach anything but the assignments to registers.
    pub fn effective(&self) -> HashSet<Node> {
        let mut used = Vec::new();
        self.kernel.walk(&mut |stmt| match &stmt.kind {
            StmtKind::Assign(_, value) if !value.may_trap() => {}
            _ => used.extend(stmt.exprs().into_iter().flat_map(|e| self.sources(e))),
        });
        self.backward(used)
    }

    pub fn program(&self) -> &'a Program {
        &self.kernel.program
    }

    fn read_by(&self, node: &Expr) -> Vec<Node> {
        match &node.kind {
            ExprKind::Var(var) => vec![Node::Var(*var)],
            ExprKind::Load(address) => self.cells(address, node.ty),
            ExprKind::Apply(Pure::Uninterpreted(_), _) => vec![Node::Unknown],
            _ => Vec::new(),
        }
    }

    fn class(&self, origin: Origin, ty: Ty) -> Node {
        let is_struct = |ty: &Type| matches!(ty.dimensions().1, Type::Record(record) if !record.is_union);
        let by_type = match origin {
            Origin::Var(var) => is_struct(&self.program().var(var).declared),
            Origin::Heap(var) => {
                matches!(&self.program().var(var).declared, Type::Pointer(target) if is_struct(target))
            }
            _ => false,
        };
        Node::Cells(origin, if by_type || ty == Ty::Pointer { ty } else { Ty::Void })
    }

    fn connect(&mut self) {
        let mut classes: HashMap<Origin, BTreeSet<Node>> = HashMap::new();
        let mut types = BTreeSet::from([Ty::Pointer]);
        self.kernel.walk(&mut |stmt| {
            for (address, ty) in accesses(stmt) {
                types.insert(ty);
                for origin in self.origins(address) {
                    classes.entry(origin).or_default().insert(self.class(origin, ty));
                }
            }
        });
        self.classes = classes;
        let mut edges = BTreeSet::new();
        for (id, function) in self.kernel.functions() {
            walk(&function.body, &mut |stmt| {
                for (from, to) in self.flows(id, stmt, &types) {
                    edges.extend(from.iter().flat_map(|&from| to.iter().map(move |&to| (from, to))));
                }
            });
        }
        self.edges = edges.into_iter().collect();
    }

    /// What a statement computes from what.
    fn flows(&self, function: FunctionId, stmt: &Stmt, types: &BTreeSet<Ty>) -> Vec<(Vec<Node>, Vec<Node>)> {
        let operands = || stmt.exprs().into_iter().flat_map(|e| self.sources(e)).collect::<Vec<_>>();
        let result: Vec<_> = stmt.assigned().map(Node::Var).into_iter().collect();
        match &stmt.kind {
            StmtKind::Assign(..) | StmtKind::Store { .. } | StmtKind::Fill { .. } => {
                vec![(operands(), self.written(stmt))]
            }
            StmtKind::Copy { to, from, .. } => {
                let each = types.iter().map(|&ty| (self.cells(from, ty), self.cells(to, ty)));
                each.chain([(operands(), self.all_cells(to))]).collect()
            }
            StmtKind::Return(_) => vec![(operands(), vec![Node::Result(function)])],
            StmtKind::Call { callee: Callee::External(external), args, .. } => {
                if external.in_library {
                    return vec![(operands(), result)];
                }
                let writes = |(at, _): &(usize, &Expr)| external.read_only.get(*at) != Some(&true);
                let written = args.iter().enumerate().filter(writes).flat_map(|(_, arg)| self.all_cells(arg));
                vec![(vec![Node::Unknown], written.chain(result).collect())]
            }
            StmtKind::Call { callee, args, .. } => {
                let mut flows = Vec::new();
                for id in self.callees(callee) {
                    let params = self.program().function(id).params.iter();
                    flows
                        .extend(args.iter().zip(params).map(|(a, &p)| (self.sources(a), vec![Node::Var(p)])));
                    flows.push((vec![Node::Result(id)], result.clone()));
                }
                flows
            }
            _ => Vec::new(),
        }
    }

    fn find_steering(&mut self) {
        let (mut bounds, mut conditions) = (Vec::new(), Vec::new());
        self.kernel.walk(&mut |stmt| {
            bounds.extend(accesses(stmt).into_iter().map(|(address, _)| address));
            match &stmt.kind {
                StmtKind::Assign(..) | StmtKind::Store { .. } | StmtKind::Return(_) => {}
                StmtKind::Call { callee: Callee::Function(_), .. } => {}
                StmtKind::Call { callee: Callee::Indirect(target), .. } => bounds.push(target),
                StmtKind::Call { callee: Callee::External(external), args, .. } => {
                    bounds.extend(external.bytes.iter().flatten());
                    bounds.extend(args.iter().filter(|arg| arg.ty == Ty::Pointer));
                }
                StmtKind::If(condition, ..) => conditions.push(condition),
                _ => bounds.extend(stmt.exprs()),
            }
            stmt.walk_exprs(&mut |e| conditions.extend(e.test()));
        });
        for &param in &self.kernel.entry().params {
            bounds.extend(self.program().var(param).declared.dimensions().0.into_iter().flatten());
        }
        conditions.retain(|condition| !self.is_data(condition));
        let reaching = |exprs: Vec<&Expr>| self.backward(exprs.into_iter().flat_map(|e| self.sources(e)));
        (self.bounds, self.branches) = (reaching(bounds), reaching(conditions));
    }
}

/// The address and type of each load and store in a statement, without the statements in it.
pub fn accesses(stmt: &Stmt) -> Vec<(&Expr, Ty)> {
    let mut found = Vec::new();
    stmt.walk_exprs(&mut |e| {
        if let ExprKind::Load(address) = &e.kind {
            found.push((&**address, e.ty));
        }
    });
    if let StmtKind::Store { address, value } = &stmt.kind {
        found.push((address, value.ty));
    }
    found
}

fn closure(
    edges: impl Iterator<Item = (Node, Node)>,
    seeds: impl IntoIterator<Item = Node>,
) -> HashSet<Node> {
    let mut next: HashMap<Node, Vec<Node>> = HashMap::new();
    for (from, to) in edges {
        next.entry(from).or_default().push(to);
    }
    let mut reached: HashSet<Node> = seeds.into_iter().collect();
    let mut pending: Vec<Node> = reached.iter().copied().collect();
    while let Some(node) = pending.pop() {
        pending.extend(next.remove(&node).into_iter().flatten().filter(|&to| reached.insert(to)));
    }
    reached
}
