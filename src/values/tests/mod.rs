//! Compares the engine, cell by cell, with what is known by other means of generated kernels.

mod brute_force;
mod trees;

use std::collections::BTreeSet;

use crate::options::{Math, Options, Tuned};
use crate::parallel::Team;
use crate::session::Session;
use crate::verdict::{Evidence, Verdict};

fn check(reference: &str, transformed: &str, math: Math, tuned: Tuned) -> Verdict {
    let session = Session::new(Options { math, tuned, no_cache: true, ..Options::default() }).unwrap();
    let [reference, transformed] = [reference, transformed].map(|text| {
        let path = session.fresh_path("kernel.c");
        std::fs::write(&path, text).unwrap();
        path
    });
    let pairs = crate::kernel::pairs(&session, Some(&reference), &transformed).unwrap();
    super::check(&session, &pairs[0], math, &[Team::NONE]).unwrap()
}

/// The positions in the first output array at which the prints differ.
fn differing(verdict: &Verdict) -> BTreeSet<usize> {
    match &verdict.findings[0].evidence {
        Evidence::Cells(arrays) => arrays[0].cells.iter().map(|&cell| cell as usize).collect(),
        _ => panic!("{:?}", verdict.findings),
    }
}
