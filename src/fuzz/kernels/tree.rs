//! A kernel as plain data: statements in, and out come the declarations that keep them in bounds.

use super::affine::{Affine, MAX_DEPTH, MAX_SIZES};

/// `void kernel(sizes, arrays)`. Its `Display` is its C text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Kernel {
    pub element: Element,
    /// How many sizes there are. Each is used.
    pub sizes: usize,
    /// The extents of each variable. One that has none is a local scalar; the others are parameters.
    pub variables: Vec<Vec<Affine>>,
    pub body: Vec<Node>,
}

/// The type of all of a kernel's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Unsigned,
    Double,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    Loop(Loop),
    /// All of `conditions` must hold.
    If {
        conditions: Vec<Condition>,
        then: Vec<Node>,
        otherwise: Vec<Node>,
    },
    Assign(Assignment),
}

/// Runs up from `lower` if `step` is positive, or else down from `upper`. Both bounds are inclusive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    pub lower: Affine,
    pub upper: Affine,
    pub step: i64,
    /// A second inclusive bound on the end towards which the loop runs.
    pub cap: Option<Affine>,
    pub body: Vec<Node>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    pub left: Subscript,
    pub test: Test,
    pub right: Affine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Equal,
    Less,
    AtMost,
    AtLeast,
    Greater,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    pub target: Access,
    /// `+=` in place of `=`.
    pub adds: bool,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    pub variable: usize,
    pub subscripts: Vec<Subscript>,
}

/// `index`, or `index % modulus`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subscript {
    pub index: Affine,
    pub modulus: Option<i64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Read(Access),
    /// Itself among unsigned data; that many 32nds among doubles.
    Number(u32),
    /// Iterators, used as data.
    Index(Affine),
    Binary(Operator, Box<Value>, Box<Value>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Multiply,
    /// Exclusive or among unsigned data; subtraction among doubles.
    Mix,
}

impl Kernel {
    /// Numbers the variables and sizes in order of use, and sizes the arrays. Fails if a subscript may be
    /// negative, an iterator is out of scope, a variable's rank varies, or no array is written.
    pub fn new(element: Element, mut body: Vec<Node>) -> Option<Kernel> {
        Node::prune(&mut body);
        let sizes = renumber(&mut body);
        let mut kernel = Kernel { element, sizes, variables: Vec::new(), body: Vec::new() };
        kernel.declare(&body, &mut Vec::new())?;
        let mut writes = false;
        Node::walk(&mut body, &mut |node| {
            writes |= matches!(node, Node::Assign(assignment) if !assignment.target.subscripts.is_empty());
        });
        writes.then_some(Kernel { body, ..kernel })
    }

    fn declare(&mut self, nodes: &[Node], scope: &mut Vec<(Affine, Affine)>) -> Option<()> {
        for node in nodes {
            let mut head = node.head();
            let mut in_scope = true;
            head.affines(&mut |affine| in_scope &= affine.iterators[scope.len()..].iter().all(|&by| by == 0));
            in_scope.then_some(())?;
            match node {
                Node::Loop(nest) => {
                    (scope.len() < MAX_DEPTH).then(|| scope.push((nest.lower, nest.upper)))?;
                    self.declare(&nest.body, scope)?;
                    scope.pop();
                }
                Node::If { then, otherwise, .. } => {
                    self.declare(then, scope)?;
                    self.declare(otherwise, scope)?;
                }
                Node::Assign(_) => {
                    for access in head.accesses() {
                        self.make_room(access, scope)?;
                    }
                }
            }
        }
        Some(())
    }

    fn make_room(&mut self, access: &Access, scope: &[(Affine, Affine)]) -> Option<()> {
        if access.variable == self.variables.len() {
            self.variables.push(vec![Affine::constant(1); access.subscripts.len()]);
        }
        let extents = &mut self.variables[access.variable];
        (extents.len() == access.subscripts.len()).then_some(())?;
        for (extent, &Subscript { index, modulus }) in extents.iter_mut().zip(&access.subscripts) {
            (index.lifted(scope) == index).then_some(())?;
            *extent = extent.cover(modulus.map_or(index.greatest(scope) + 1, Affine::constant));
        }
        Some(())
    }
}

impl Node {
    /// Visits every node, outer before inner, in the order of the text.
    pub fn walk(nodes: &mut [Node], visit: &mut impl FnMut(&mut Node)) {
        for node in nodes {
            visit(node);
            node.blocks().into_iter().for_each(|block| Node::walk(block, visit));
        }
    }

    /// The blocks directly within this node.
    pub fn blocks(&mut self) -> Vec<&mut Vec<Node>> {
        match self {
            Node::Loop(nest) => vec![&mut nest.body],
            Node::If { then, otherwise, .. } => vec![then, otherwise],
            Node::Assign(_) => Vec::new(),
        }
    }

    /// The accesses of this node itself, the target first.
    pub fn accesses(&mut self) -> Vec<&mut Access> {
        let Node::Assign(Assignment { target, value, .. }) = self else { return Vec::new() };
        let reads = value.leaves().into_iter().filter_map(|leaf| match leaf {
            Value::Read(access) => Some(access),
            _ => None,
        });
        [target].into_iter().chain(reads).collect()
    }

    /// Visits the affine expressions of this node itself.
    pub fn affines(&mut self, visit: &mut impl FnMut(&mut Affine)) {
        for access in self.accesses() {
            access.subscripts.iter_mut().for_each(|subscript| visit(&mut subscript.index));
        }
        match self {
            Node::Loop(nest) => {
                [&mut nest.lower, &mut nest.upper].into_iter().chain(&mut nest.cap).for_each(visit)
            }
            Node::If { conditions, .. } => {
                conditions.iter_mut().flat_map(|it| [&mut it.left.index, &mut it.right]).for_each(visit);
            }
            Node::Assign(assignment) => {
                for leaf in assignment.value.leaves() {
                    if let Value::Index(affine) = leaf {
                        visit(affine);
                    }
                }
            }
        }
    }

    /// A copy with its blocks empty.
    fn head(&self) -> Node {
        let mut head = self.clone();
        head.blocks().into_iter().for_each(Vec::clear);
        head
    }

    /// Removes the loops and branches that hold no assignment.
    fn prune(nodes: &mut Vec<Node>) {
        nodes.retain_mut(|node| {
            node.blocks().into_iter().for_each(Node::prune);
            matches!(node, Node::Assign(_)) || node.blocks().iter().any(|block| !block.is_empty())
        });
    }
}

impl Loop {
    /// The values that its iterator takes, given the outer iterators and the sizes.
    pub fn values(&self, iterators: &[i64], sizes: &[i64]) -> Vec<i64> {
        let (lower, upper) = (self.lower.at(iterators, sizes), self.upper.at(iterators, sizes));
        let cap = self.cap.map(|cap| cap.at(iterators, sizes));
        let stride = self.step.unsigned_abs() as usize;
        if self.step > 0 {
            (lower..=upper.min(cap.unwrap_or(upper))).step_by(stride).collect()
        } else {
            (lower.max(cap.unwrap_or(lower))..=upper).rev().step_by(stride).collect()
        }
    }
}

impl Condition {
    pub fn holds(&self, iterators: &[i64], sizes: &[i64]) -> bool {
        let (left, right) = (self.left.at(iterators, sizes), self.right.at(iterators, sizes));
        match self.test {
            Test::Equal => left == right,
            Test::Less => left < right,
            Test::AtMost => left <= right,
            Test::AtLeast => left >= right,
            Test::Greater => left > right,
        }
    }
}

impl Subscript {
    pub fn at(&self, iterators: &[i64], sizes: &[i64]) -> i64 {
        self.index.at(iterators, sizes) % self.modulus.unwrap_or(i64::MAX)
    }
}

impl Value {
    pub fn binary(operator: Operator, left: Value, right: Value) -> Value {
        Value::Binary(operator, left.into(), right.into())
    }

    /// The operands that have none of their own, from left to right.
    pub fn leaves(&mut self) -> Vec<&mut Value> {
        match self {
            Value::Binary(_, left, right) => left.leaves().into_iter().chain(right.leaves()).collect(),
            leaf => vec![leaf],
        }
    }
}

impl From<Affine> for Subscript {
    fn from(index: Affine) -> Subscript {
        Subscript { index, modulus: None }
    }
}

/// Returns how many sizes are used.
fn renumber(body: &mut [Node]) -> usize {
    fn number(seen: &mut Vec<usize>, old: usize) -> usize {
        seen.iter().position(|&other| other == old).unwrap_or_else(|| {
            seen.push(old);
            seen.len() - 1
        })
    }
    let (mut variables, mut sizes) = (Vec::new(), Vec::new());
    Node::walk(body, &mut |node| {
        for access in node.accesses() {
            access.variable = number(&mut variables, access.variable);
        }
        node.affines(&mut |affine| {
            let old = std::mem::replace(&mut affine.sizes, [0; MAX_SIZES]);
            for (index, factor) in old.into_iter().enumerate().filter(|&(_, factor)| factor != 0) {
                affine.sizes[number(&mut sizes, index)] = factor;
            }
        });
    });
    sizes.len()
}
