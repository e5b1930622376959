//! A seed and an index in, a kernel out.
//!
//! Each kernel first draws its own subset of the features, so that rare constructs come often in some
//! kernels and do not mask each other in all. Few arrays and plain subscripts make for many dependences
//! that still allow tiling. Operands get odd weights and are mixed, so operations on a cell do not commute.

use clap::ValueEnum;

use super::affine::{Affine, MAX_SIZES};
use super::features::Feature;

use super::tree::{
    Access, Assignment, Condition, Element, Kernel, Loop, Node, Operator, Subscript, Test, Value,
};
use crate::random::Random;

/// Changes whenever any seed gives another kernel than it did.
pub const VERSION: u32 = 1;

/// Once a kernel has this many statements, it gets no optional ones.
const ENOUGH_STATEMENTS: usize = 4;

/// Kernel number `index` of `seed`, which uses none of the features in `without`.
pub fn generate(seed: u64, index: u64, without: &[Feature]) -> Kernel {
    let mut random = Random::stream(seed, index);
    loop {
        let drawn =
            Feature::value_variants().iter().copied().filter(|feature| random.percent(feature.chance()));
        let features = drawn.filter(|feature| !without.contains(feature)).collect();
        let (ranks, scope) = Default::default();
        let generator = Generator { random: &mut random, features, ranks, scope, statements: 0 };
        // A kernel that has no effect, because its conditions exclude each other, is drawn again.
        let has_effect = |kernel: &Kernel| writes_array(&kernel.body, &mut Vec::new(), &[7, 6, 8]);
        // So are most of those in which nearly any order would do.
        if let Some(kernel) = generator.kernel().filter(has_effect)
            && (is_entangled(&kernel) || random.percent(20))
        {
            return kernel;
        }
    }
}

struct Generator<'a> {
    random: &'a mut Random,
    features: Vec<Feature>,
    /// Of each array. The scalars are numbered after them.
    ranks: Vec<usize>,
    scope: Vec<(Affine, Affine)>,
    statements: usize,
}

impl Generator<'_> {
    fn kernel(mut self) -> Option<Kernel> {
        let depth = if self.may(Feature::Deep, 60) { 4 } else { self.random.pick(&[1, 2, 2, 2, 2, 3, 3, 3]) };
        for _ in 0..self.random.pick(&[2, 2, 3, 3, 4]) {
            self.ranks.push(self.random.pick(&[1, 2, 2, 2, 2, 3]).min(depth));
        }
        let mut body = self.nest(depth);
        while self.has_room() && self.may(Feature::Sequences, 65) {
            let shallower = self.random.below(2);
            body.extend(self.nest((depth - shallower).max(1)));
        }
        let element = if self.may(Feature::Doubles, 100) { Element::Double } else { Element::Unsigned };
        Kernel::new(element, body)
    }

    fn may(&mut self, feature: Feature, chance: usize) -> bool {
        self.features.contains(&feature) && self.random.percent(chance)
    }

    fn has_room(&self) -> bool {
        self.statements < ENOUGH_STATEMENTS
    }

    /// `depth` loops around some statements, perhaps under a condition.
    fn nest(&mut self, depth: usize) -> Vec<Node> {
        let plain = |this: &mut Self| if depth == 0 { this.statements() } else { vec![this.for_loop(depth)] };
        if self.scope.is_empty() || !self.may(Feature::If, if depth == 0 { 55 } else { 15 }) {
            return plain(self);
        }
        let mut conditions = vec![self.condition()];
        if self.random.percent(15) {
            conditions.push(self.condition());
        }
        let then = plain(self);
        let otherwise = if self.may(Feature::Else, 70) { self.statements() } else { Vec::new() };
        vec![Node::If { conditions, then, otherwise }]
    }

    fn for_loop(&mut self, depth: usize) -> Node {
        let (lower, upper) = self.bounds();
        let stride = if self.may(Feature::Strided, 40) { self.random.pick(&[2, 2, 3, 4]) } else { 1 };
        let step: i64 = if self.may(Feature::Descending, 40) { -stride } else { stride };
        let cap = (!self.scope.is_empty() && self.may(Feature::Bands, 50))
            .then(|| self.iterator() + step.signum() * self.random.pick(&[1, 2, 5]));
        self.scope.push((lower, upper));
        let body = self.loop_body(depth - 1);
        self.scope.pop();
        Node::Loop(Loop { lower, upper, step, cap, body })
    }

    fn loop_body(&mut self, depth: usize) -> Vec<Node> {
        if depth > 0 && self.has_room() && self.may(Feature::Imperfect, 100) && self.may(Feature::Scalars, 40)
        {
            // The inner loop may update and read the scalar, as an accumulator.
            return self.around_temporary(|this| this.nest(depth));
        }
        let mut body = self.nest(depth);
        if depth == 0 && self.has_room() && self.random.percent(30) {
            body.extend(self.nest(0));
        }
        while depth > 0 && self.has_room() && self.may(Feature::Imperfect, 45) {
            let sibling_depth = self.random.pick(&[0, depth - 1, depth]);
            let (sibling, at) = (self.nest(sibling_depth), self.random.pick(&[0, body.len()]));
            body.splice(at..at, sibling);
        }
        body
    }

    fn bounds(&mut self) -> (Affine, Affine) {
        let (zero, last) = (Affine::constant(0), self.size() + -1);
        if self.may(Feature::OneTrip, 35) {
            let outer = self.iterator();
            let only = self.random.pick(&[zero, zero + 1, last, outer]);
            (only, only)
        } else if self.may(Feature::Short, 35) {
            (zero, zero + self.random.pick(&[1, 2, 3, 8]))
        } else if !self.scope.is_empty() && self.may(Feature::Triangular, 60) {
            let outer = self.iterator();
            self.random.pick(&[(zero, outer), (zero, outer + -1), (outer, last), (outer + 1, last)])
        } else if self.may(Feature::Stencils, 80) {
            (zero + 1, last + self.random.pick(&[0, -1]))
        } else {
            (zero, last)
        }
    }

    fn condition(&mut self) -> Condition {
        let (left, other) = (self.iterator(), self.iterator());
        if self.may(Feature::Modulo, 70) {
            let index = if left != other && self.random.percent(30) { left + other } else { left };
            let modulus = self.random.pick(&[2, 2, 3, 4]);
            let right = Affine::constant(self.random.below(modulus as usize) as i64);
            return Condition { left: Subscript { index, modulus: Some(modulus) }, test: Test::Equal, right };
        }
        let right = match self.random.below(3) {
            0 | 1 if left != other => other + self.random.pick(&[0, 0, 1, -1]),
            0 => self.size() + self.random.pick(&[-2, -3]),
            _ => Affine::constant(self.random.pick(&[1, 2, 3])),
        };
        let test = self.random.pick(&[Test::Equal, Test::Less, Test::AtMost, Test::AtLeast, Test::Greater]);
        Condition { left: left.into(), test, right }
    }

    fn statements(&mut self) -> Vec<Node> {
        if self.has_room() && self.may(Feature::Scalars, 35) {
            return self.around_temporary(|_| Vec::new());
        }
        let target = if self.may(Feature::Scalars, 25) { self.scalar() } else { self.cell() };
        vec![self.assignment(target, None)]
    }

    /// Sets a scalar, then does `between`, then uses the scalar.
    fn around_temporary(&mut self, between: impl FnOnce(&mut Self) -> Vec<Node>) -> Vec<Node> {
        let (scalar, source, target) = (self.scalar(), self.cell(), self.cell());
        let value = self.weighted(source);
        self.statements += 1;
        let set = Node::Assign(Assignment { target: scalar.clone(), adds: false, value });
        [vec![set], between(self), vec![self.assignment(target, Some(scalar))]].concat()
    }

    fn assignment(&mut self, target: Access, operand: Option<Access>) -> Node {
        self.statements += 1;
        let adds = self.may(Feature::Reductions, 45);
        let mut terms = Vec::new();
        if adds {
            terms.push(self.summand(&target));
        } else if !target.subscripts.is_empty() && self.may(Feature::Stencils, 65) {
            terms = self.neighbours(&target);
        } else {
            if self.random.percent(55) {
                terms.push(self.weighted(target.clone()));
            }
            for _ in 0..self.random.pick(&[1, 1, 2]) {
                let access = if self.may(Feature::Scalars, 20) { self.scalar() } else { self.cell() };
                terms.push(self.weighted(access));
            }
        }
        terms.extend(operand.map(Value::Read));
        if self.may(Feature::Iterators, 50) {
            terms.push(Value::Index(self.iterator()));
        }
        let join = |left, right| {
            Value::binary(self.random.pick(&[Operator::Add, Operator::Add, Operator::Mix]), left, right)
        };
        let value = terms.into_iter().reduce(join).expect("each kind of statement has a term");
        Node::Assign(Assignment { target, adds, value })
    }

    /// A product that fed on itself would soon be 0 or infinite, and hide every fault.
    fn summand(&mut self, target: &Access) -> Value {
        let (left, right) = (self.cell(), self.cell());
        let input = Access { variable: self.ranks.len() + 2 + right.subscripts.len(), ..right };
        if left.variable != target.variable && self.random.percent(60) {
            Value::binary(Operator::Multiply, Value::Read(left), Value::Read(input))
        } else {
            self.weighted(left)
        }
    }

    /// Cells around the target, in its own array or another of its rank.
    fn neighbours(&mut self, target: &Access) -> Vec<Value> {
        let rank = target.subscripts.len();
        let peers: Vec<_> = (0..self.ranks.len()).filter(|&array| self.ranks[array] == rank).collect();
        let centre = Access { variable: self.random.pick(&peers), ..target.clone() };
        let mut cells = Vec::new();
        for _ in 0..self.random.pick(&[2, 3, 3, 4]) {
            let mut cell = centre.clone();
            for _ in 0..self.random.pick(&[1, 1, 2]) {
                let subscript = &mut cell.subscripts[self.random.below(rank)];
                subscript.index =
                    (subscript.index + self.random.pick(&[-1, -1, 0, 1, 1])).lifted(&self.scope);
            }
            if !cells.contains(&cell) {
                cells.push(cell);
            }
        }
        cells.into_iter().map(|cell| self.weighted(cell)).collect()
    }

    fn weighted(&mut self, access: Access) -> Value {
        let weight = Value::Number(self.random.pick(&[3, 5, 7, 9, 11, 13, 15]));
        Value::binary(Operator::Multiply, weight, Value::Read(access))
    }

    fn scalar(&mut self) -> Access {
        Access { variable: self.ranks.len() + self.random.pick(&[0, 0, 0, 1]), subscripts: Vec::new() }
    }

    /// Mostly, the subscripts are distinct iterators in the order of their loops.
    fn cell(&mut self) -> Access {
        let variable = self.random.below(self.ranks.len());
        let rank = self.ranks[variable];
        let mut indices: Vec<_> = (0..self.scope.len()).map(Affine::iterator).collect();
        while indices.len() > rank {
            let dropped = if self.random.percent(40) { 0 } else { self.random.below(indices.len()) };
            indices.remove(dropped);
        }
        while indices.len() < rank {
            let outer = self.iterator();
            let index = self.random.pick(&[Affine::constant(0), Affine::constant(1), outer]);
            indices.insert(self.random.below(indices.len() + 1), index);
        }
        if self.random.percent(15) {
            indices.swap(0, rank - 1);
        }
        Access { variable, subscripts: indices.into_iter().map(|index| self.subscript(index)).collect() }
    }

    fn subscript(&mut self, mut index: Affine) -> Subscript {
        if self.may(Feature::Skewed, 25) {
            let other = self.iterator();
            index = self.random.pick(&[index + other, index - other, index * 2, index * 2 + 1, index * -1]);
        }
        let modulus =
            (index.has_iterators() && self.may(Feature::Wrap, 25)).then(|| self.random.pick(&[2, 2, 3]));
        Subscript { index: index.lifted(&self.scope), modulus }
    }

    /// One of those in scope, or 0 if there is none.
    fn iterator(&mut self) -> Affine {
        match self.scope.len() {
            0 => Affine::constant(0),
            depth => Affine::iterator(self.random.below(depth)),
        }
    }

    fn size(&mut self) -> Affine {
        Affine::size(if self.may(Feature::Sizes, 70) { self.random.below(MAX_SIZES) } else { 0 })
    }
}

/// Whether an array that is written is also accessed through other subscripts.
fn is_entangled(kernel: &Kernel) -> bool {
    let (mut targets, mut all) = (Vec::new(), Vec::new());
    Node::walk(&mut kernel.body.clone(), &mut |node| {
        targets.extend(node.accesses().first().map(|target| (**target).clone()));
        all.extend(node.accesses().into_iter().map(|access| access.clone()));
    });
    targets.iter().any(|target| all.iter().any(|other| other.variable == target.variable && other != target))
}

/// Whether running `nodes` at these iterators and sizes writes a cell of an array.
fn writes_array(nodes: &[Node], iterators: &mut Vec<i64>, sizes: &[i64]) -> bool {
    nodes.iter().any(|node| match node {
        Node::Assign(assignment) => !assignment.target.subscripts.is_empty(),
        Node::If { conditions, then, otherwise } => {
            let holds = conditions.iter().all(|condition| condition.holds(iterators, sizes));
            writes_array(if holds { then } else { otherwise }, iterators, sizes)
        }
        Node::Loop(nest) => nest.values(iterators, sizes).into_iter().any(|value| {
            iterators.push(value);
            let writes = writes_array(&nest.body, iterators, sizes);
            iterators.pop();
            writes
        }),
    })
}
