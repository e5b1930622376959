//! The edits that shrink a generated kernel: a kernel and the number of a pass in, smaller kernels out.
//!
//! An edit need not keep subscripts in bounds: they are lifted and the arrays sized afresh. It may not bring
//! in a feature that the kernel lacked, lest one fault be traded for another.

use std::collections::BTreeSet;

use crate::fuzz::kernels::{
    Affine, Assignment, Condition, Element, Feature, Kernel, Loop, Node, Subscript, Test, Value,
};

type Body = Vec<Node>;

pub fn candidates(kernel: &Kernel, pass: usize) -> Option<Vec<Kernel>> {
    let body = &kernel.body;
    let mut element = kernel.element;
    let bodies = match pass {
        0 => single_statements(body),
        1 => replacing(body, 0, &|_, _| vec![Vec::new()]),
        2 => {
            element = Element::Unsigned;
            vec![body.clone()]
        }
        3 => replacing(body, 0, &unwrapped),
        4 => changing(body, &plainer_loop),
        5 => changing(body, &plainer_value),
        6 => fewer_dimensions(kernel),
        7 => fewer_names(kernel),
        8 => changing(body, &plainer_condition),
        9 => changing(body, &plainer_affines),
        _ => return None,
    };
    let (limit, allowed) = (weight(kernel), allowed_triggers(kernel));
    let valid = bodies.into_iter().filter_map(|mut body| {
        lift(&mut body, &mut Vec::new());
        Kernel::new(element, body)
    });
    Some(
        valid
            .filter(|smaller| {
                weight(smaller) < limit
                    && smaller.triggers().is_subset(&allowed)
                    && !has_empty_branch(smaller)
            })
            .collect(),
    )
}

fn weight(kernel: &Kernel) -> (usize, usize, usize, String) {
    let (mut nodes, text) = (0, kernel.to_string());
    Node::walk(&mut kernel.body.clone(), &mut |_| nodes += 1);
    (nodes, kernel.triggers().len(), text.len(), text)
}

fn allowed_triggers(kernel: &Kernel) -> BTreeSet<Feature> {
    let mut allowed = kernel.triggers();
    allowed.extend(allowed.contains(&Feature::Else).then_some(Feature::If));
    allowed
}

/// The generator never writes `if (c) {} else`, and a compiler may have a separate fault for it.
fn has_empty_branch(kernel: &Kernel) -> bool {
    let mut found = false;
    Node::walk(&mut kernel.body.clone(), &mut |node| {
        found |= matches!(node, Node::If { then, .. } if then.is_empty())
    });
    found
}

fn lift(nodes: &mut [Node], scope: &mut Vec<(Affine, Affine)>) {
    for node in nodes {
        for subscript in node.accesses().into_iter().flat_map(|access| &mut access.subscripts) {
            subscript.index = subscript.index.lifted(scope);
        }
        let depth = scope.len();
        if let Node::Loop(nest) = node {
            scope.push((nest.lower, nest.upper));
        }
        node.blocks().into_iter().for_each(|block| lift(block, scope));
        scope.truncate(depth);
    }
}

/// Every body in which one node gives way to one of the lists that `edit` offers for it and its depth.
fn replacing(body: &[Node], depth: usize, edit: &dyn Fn(&Node, usize) -> Vec<Body>) -> Vec<Body> {
    let mut bodies = Vec::new();
    for (position, node) in body.iter().enumerate() {
        let mut replacements = edit(node, depth);
        let inner_depth = depth + usize::from(matches!(node, Node::Loop(_)));
        for (which, block) in node.clone().blocks().into_iter().enumerate() {
            for edited in replacing(block, inner_depth, edit) {
                let mut node = node.clone();
                *node.blocks()[which] = edited;
                replacements.push(vec![node]);
            }
        }
        bodies.extend(
            replacements.iter().map(|nodes| [&body[..position], nodes, &body[position + 1..]].concat()),
        );
    }
    bodies
}

fn changing(body: &[Node], edit: &dyn Fn(&Node) -> Vec<Node>) -> Vec<Body> {
    replacing(body, 0, &|node, _| edit(node).into_iter().map(|node| vec![node]).collect())
}

fn everywhere(body: &[Node], mut edit: impl FnMut(&mut Node)) -> Body {
    let mut body = body.to_vec();
    Node::walk(&mut body, &mut edit);
    body
}

/// Each assignment alone, in its loops and branches.
fn single_statements(body: &[Node]) -> Vec<Body> {
    let mut bodies = Vec::new();
    for node in body {
        bodies.extend(matches!(node, Node::Assign(_)).then(|| vec![node.clone()]));
        for (which, block) in node.clone().blocks().into_iter().enumerate() {
            for single in single_statements(block) {
                let mut node = node.clone();
                node.blocks().into_iter().for_each(Vec::clear);
                *node.blocks()[which] = single;
                bodies.push(vec![node]);
            }
        }
    }
    bodies
}

/// One branch of an `if`; one iteration of a loop.
fn unwrapped(node: &Node, depth: usize) -> Vec<Body> {
    match node {
        Node::If { then, otherwise, .. } => {
            vec![then.clone(), otherwise.clone(), [&then[..], otherwise].concat()]
        }
        Node::Assign(_) => Vec::new(),
        Node::Loop(nest) => {
            let iteration = |value| {
                everywhere(&nest.body, |node| {
                    node.affines(&mut |affine| {
                        *affine = affine.substitute(depth, value);
                        affine.iterators[depth..].rotate_left(1);
                    });
                })
            };
            vec![iteration(nest.lower), iteration(Affine::constant(0))]
        }
    }
}

fn plainer_loop(node: &Node) -> Vec<Node> {
    let Node::Loop(nest) = node else { return Vec::new() };
    let (zero, last) = (Affine::constant(0), Affine::size(0) + -1);
    let &Loop { lower, upper, step, cap, .. } = nest;
    let headers = [
        (zero, last, 1, None),
        (zero, last, step, cap),
        (lower, upper, step.abs(), cap.filter(|_| step > 0)),
        (lower, upper, step.signum(), cap),
        (lower, upper, step, None),
        (zero, upper, step, cap),
        (lower, last, step, cap),
        (lower, upper, step.clamp(-2, 2), cap),
    ];
    headers
        .map(|(lower, upper, step, cap)| {
            Node::Loop(Loop { lower, upper, step, cap, body: nest.body.clone() })
        })
        .into()
}

fn plainer_value(node: &Node) -> Vec<Node> {
    let Node::Assign(assignment) = node else { return Vec::new() };
    let with = |adds, value| Node::Assign(Assignment { adds, value, target: assignment.target.clone() });
    let mut whole = assignment.value.clone();
    let reads =
        whole.leaves().into_iter().filter(|leaf| matches!(leaf, Value::Read(_))).map(|leaf| leaf.clone());
    let values = [Value::Number(1)].into_iter().chain(reads).chain(lesser_values(&assignment.value));
    let plainest = [with(false, Value::Number(1)), with(true, Value::Number(1))];
    let edits = values.map(|value| with(assignment.adds, value));
    plainest.into_iter().chain(edits).chain([with(false, assignment.value.clone())]).collect()
}

/// With one operation replaced by one of its operands, or one operand by a small number.
fn lesser_values(value: &Value) -> Vec<Value> {
    let Value::Binary(operator, left, right) = value else {
        return vec![Value::Number(3)];
    };
    let lefts = lesser_values(left).into_iter().map(|left| Value::binary(*operator, left, (**right).clone()));
    let rights =
        lesser_values(right).into_iter().map(|right| Value::binary(*operator, (**left).clone(), right));
    [(**right).clone(), (**left).clone()].into_iter().chain(lefts).chain(rights).collect()
}

/// With one dimension of one array gone, or a scalar turned into an array.
fn fewer_dimensions(kernel: &Kernel) -> Vec<Body> {
    let mut bodies = Vec::new();
    for (variable, extents) in kernel.variables.iter().enumerate() {
        for dimension in 0..extents.len().max(1) {
            bodies.push(everywhere(&kernel.body, |node| {
                for access in node.accesses().into_iter().filter(|access| access.variable == variable) {
                    if extents.len() > 1 {
                        access.subscripts.remove(dimension);
                    } else {
                        access.subscripts = vec![Affine::constant(0).into()];
                    }
                }
            }));
        }
    }
    bodies
}

/// With a size, or a variable, replaced by an earlier one.
fn fewer_names(kernel: &Kernel) -> Vec<Body> {
    let pairs = |count| (1..count).flat_map(|from| (0..from).map(move |to| (from, to)));
    let sizes = pairs(kernel.sizes).map(|(from, to)| {
        everywhere(&kernel.body, |node| {
            node.affines(&mut |affine| affine.sizes[to] += std::mem::take(&mut affine.sizes[from]));
        })
    });
    let variables = pairs(kernel.variables.len()).map(|(from, to)| {
        everywhere(&kernel.body, |node| {
            node.accesses()
                .into_iter()
                .filter(|access| access.variable == from)
                .for_each(|it| it.variable = to);
        })
    });
    sizes.chain(variables).collect()
}

fn plainer_condition(node: &Node) -> Vec<Node> {
    let Node::If { conditions, then, otherwise } = node else { return Vec::new() };
    let with = |condition| Node::If {
        conditions: vec![condition],
        then: then.clone(),
        otherwise: otherwise.clone(),
    };
    let variants = |condition: &Condition| {
        let left = Subscript::from(condition.left.index);
        let plain = |test, right| Condition { left, test, right: Affine::constant(right) };
        [plain(Test::Less, 1), plain(Test::Greater, 0), plain(Test::Equal, 1), *condition]
    };
    conditions.iter().flat_map(variants).map(with).collect()
}

/// With one term of one affine expression gone or made plain, or one modulus gone.
fn plainer_affines(node: &Node) -> Vec<Node> {
    let mut nodes = Vec::new();
    let mut unwrapped = node.clone();
    unwrapped
        .accesses()
        .into_iter()
        .flat_map(|access| &mut access.subscripts)
        .for_each(|it| it.modulus = None);
    nodes.push(unwrapped);
    let mut affines = Vec::new();
    node.clone().affines(&mut |affine| affines.push(*affine));
    for (position, affine) in affines.into_iter().enumerate() {
        let used = (0..affine.iterators.len()).filter(|&depth| affine.iterators[depth] != 0);
        let ends = [Affine { constant: 0, ..affine }, Affine::default()];
        for plainer in used.map(Affine::iterator).chain(ends) {
            let (mut node, mut next) = (node.clone(), 0..);
            node.affines(&mut |affine| {
                if next.next() == Some(position) {
                    *affine = plainer;
                }
            });
            nodes.push(node);
        }
    }
    nodes
}
