//! Generated kernels are valid, varied, and the same in every release.

use std::collections::BTreeSet;

use clap::ValueEnum;
use sha2::{Digest, Sha256};

use super::*;

/// Runs the loops, taking both sides of every branch, and counts the statement instances.
fn run_in_bounds(kernel: &Kernel, nodes: &mut [Node], iterators: &mut Vec<i64>, sizes: &[i64]) -> usize {
    let mut instances = 0;
    for node in nodes {
        for access in node.accesses() {
            for (subscript, extent) in access.subscripts.iter().zip(&kernel.variables[access.variable]) {
                let index = subscript.at(iterators, sizes);
                assert!((0..extent.at(&[], sizes)).contains(&index), "{sizes:?} {iterators:?}\n{kernel}");
            }
        }
        if let Node::Loop(nest) = node {
            for value in nest.values(iterators, sizes) {
                iterators.push(value);
                instances += run_in_bounds(kernel, &mut nest.body, iterators, sizes);
                iterators.pop();
            }
        } else {
            instances += usize::from(matches!(node, Node::Assign(_)));
            for block in node.blocks() {
                instances += run_in_bounds(kernel, block, iterators, sizes);
            }
        }
    }
    instances
}

#[test]
fn kernels_stay_in_bounds_and_do_work() {
    for index in 0..300 {
        let kernel = generate(1, index, &[]);
        let instances = [[1, 1, 1], [1, 4, 2], [5, 1, 3], [2, 3, 1], [7, 6, 8]].map(|sizes| {
            assert!(kernel.variables.iter().flatten().all(|extent| extent.at(&[], &sizes) >= 1));
            run_in_bounds(&kernel, &mut kernel.body.clone(), &mut Vec::new(), &sizes)
        });
        assert!(instances[4] > 0, "{kernel}");
    }
}

#[test]
fn features_appear_unless_switched_off() {
    let triggers = |without: &[Feature]| -> BTreeSet<_> {
        (0..150).flat_map(|index| generate(2, index, without).triggers()).collect()
    };
    let all = triggers(&[]);
    assert_eq!(all.len(), 12, "{all:?}");
    for feature in all {
        assert!(!triggers(&[feature]).contains(&feature), "{feature}");
    }
    assert_eq!(triggers(Feature::value_variants()), BTreeSet::new());
}

#[test]
fn a_seed_always_gives_the_same_kernels() {
    let text: String = (0..200).map(|index| generate(3, index, &[]).to_string()).collect();
    let digest = format!("{:x}", Sha256::digest(text));
    assert_eq!((VERSION, &digest[..16]), (1, "e98f53b25df3aab5"), "other kernels need another version");
}
