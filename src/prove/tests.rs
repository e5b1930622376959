//! Whatever either proof verifies, `check` verifies: on generated kernels under random transformations, which
//! are made with no regard for dependences.

use std::fs;

use super::Problem;
use crate::fuzz::kernels::{Affine, Feature, Kernel, Loop, MAX_DEPTH, Node, Operator, Value, generate};
use crate::options::Options;
use crate::random::Random;
use crate::session::Session;
use crate::verdict::{Result, Status};
use crate::{kernel, policy, poly};

const SEED: u64 = 8;

#[test]
fn what_is_proved_is_verified_by_check() -> Result<()> {
    let count = std::env::var("LOOPCHECK_PAIRS").ok().and_then(|count| count.parse().ok()).unwrap_or(24);
    // By whether the short proof, the general proof and `check` pass.
    let mut outcomes = Vec::new();
    for index in 0..count {
        let mut random = Random::stream(SEED, index);
        let reference = generate(SEED, index, &[Feature::Deep, Feature::Sequences]);
        let mut transformed = reference.clone();
        while transformed == reference || random.percent(40) {
            transform(&mut transformed.body, 0, &mut random);
        }
        let outcome =
            policy::in_session(&Options::default(), |session| decide(session, &reference, &transformed))?;
        let (proved, verified) = (outcome.0 || outcome.1, outcome.2 == Status::Verified);
        assert!(verified || !proved, "pair {index}, {outcome:?}:\n{reference}\n{transformed}");
        outcomes.push(outcome);
    }
    let share = |test: fn(&&(bool, bool, Status)) -> bool| outcomes.iter().filter(test).count();
    let (right, wrong) = (share(|o| o.2 == Status::Verified), share(|o| o.2 == Status::Wrong));
    let (short, general) = (share(|o| o.0), share(|o| o.1));
    println!("{right} right, {wrong} wrong; {short} short proofs, {general} general ones");
    assert!(wrong >= 3 && right >= 3 && short > right / 2 && general > 0);
    Ok(())
}

fn decide(session: &Session, reference: &Kernel, transformed: &Kernel) -> Result<(bool, bool, Status)> {
    let paths = [session.fresh_path("ref.c"), session.fresh_path("opt.c")];
    fs::write(&paths[0], reference.to_string())?;
    fs::write(&paths[1], transformed.to_string())?;
    let pair = kernel::pairs(session, Some(&paths[0]), &paths[1])?.remove(0);
    let status = policy::check::pair(session, &pair)?.status;
    let Ok((problem, gaps)) = Problem::new(session, &pair) else { return Ok((false, false, status)) };
    let safe = gaps.is_empty() && problem.safety(None)?.is_empty();
    let general = poly::briefly(session, || problem.equivalence(600_000)).is_ok_and(|gaps| gaps.is_empty());
    Ok((safe && problem.reordering()?.is_ok(), safe && general, status))
}

/// Changes one place in a block, or nothing.
fn transform(block: &mut Vec<Node>, depth: usize, random: &mut Random) {
    if block.is_empty() {
        return;
    }
    let at = random.below(block.len());
    if at > 0 && random.percent(15) {
        return block.swap(at - 1, at);
    }
    match &mut block[at] {
        Node::Loop(nest) if random.percent(45) => transform(&mut nest.body, depth + 1, random),
        Node::Loop(nest) => {
            let nests = transform_loop(nest.clone(), depth, random);
            block.splice(at..=at, nests.into_iter().map(Node::Loop));
        }
        Node::If { then, otherwise, .. } => {
            transform(if random.percent(70) { then } else { otherwise }, depth, random)
        }
        Node::Assign(assignment) => rewrite(&mut assignment.value, random),
    }
}

fn transform_loop(mut nest: Loop, depth: usize, random: &mut Random) -> Vec<Loop> {
    let replace = |body: &mut [Node], value: Affine| {
        body.iter_mut()
            .for_each(|node| node.affines(&mut |affine| *affine = affine.substitute(depth, value)));
    };
    let (own, innermost) =
        (Affine::iterator(depth), nest.body.iter().all(|node| matches!(node, Node::Assign(_))));
    match random.below(6) {
        0 if nest.cap.is_none() => nest.step = -nest.step,
        1 => {
            replace(&mut nest.body, own + -2);
            nest = Loop {
                lower: nest.lower + 2,
                upper: nest.upper + 2,
                cap: nest.cap.map(|cap| cap + 2),
                ..nest
            };
        }
        2 if nest.body.len() > 1 => {
            let rest = nest.body.split_off(1);
            return vec![nest.clone(), Loop { body: rest, ..nest }];
        }
        3 if innermost && nest.step == 1 && nest.cap.is_none() && depth + 1 < MAX_DEPTH => {
            replace(&mut nest.body, Affine::iterator(depth + 1));
            let width = random.pick(&[2, 2, 2, 3]);
            let tile =
                Loop { lower: own, upper: own + width, step: 1, cap: Some(nest.upper), body: nest.body };
            nest = Loop { step: 3, body: vec![Node::Loop(tile)], ..nest };
        }
        4 => {
            if let [Node::Loop(inner)] = &mut nest.body[..]
                && [inner.lower, inner.upper]
                    .iter()
                    .chain(&inner.cap)
                    .all(|bound| bound.iterators[depth] == 0)
            {
                let mut inner = inner.clone();
                inner
                    .body
                    .iter_mut()
                    .for_each(|node| node.affines(&mut |a| a.iterators.swap(depth, depth + 1)));
                nest = Loop { body: vec![Node::Loop(Loop { body: inner.body, ..nest })], ..inner };
            }
        }
        5 if random.percent(40) => nest.upper = nest.upper + random.pick(&[-1, 1]),
        _ => {}
    }
    vec![nest]
}

/// Swaps operands, regroups them, or distributes a product.
fn rewrite(value: &mut Value, random: &mut Random) {
    let Value::Binary(operator, left, right) = value.clone() else { return };
    *value = match (random.below(3), *left) {
        (0, Value::Binary(inner, a, b)) if inner == operator => {
            Value::binary(inner, *a, Value::binary(inner, *b, *right))
        }
        (1, Value::Binary(Operator::Add, a, b)) if operator == Operator::Multiply => {
            let times = |factor: Box<Value>| Value::binary(operator, *factor, *right.clone());
            Value::binary(Operator::Add, times(a), times(b))
        }
        (_, left) => Value::binary(operator, *right, left),
    };
}
