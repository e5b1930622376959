//! Affine code to statements, domains and accesses, and the exact dataflow between them.
//!
//! `extract` makes a [`Scop`] of the tree. All else works on that alone: `hazards` finds the sizes at which it
//! holds, `dataflow` the write that each read sees, and `writers` and `versions` the functions of PolyCheck.

mod analysis;
mod dataflow;
mod extract;
mod hazards;
mod scop;
#[cfg(test)]
mod tests;
mod versions;
mod writers;

pub use analysis::analyze;
pub use extract::{Control, extract, extract_nest, not_affine, ranges};
pub use hazards::ValidSizes;
pub use scop::{Access, Array, CHOSEN, Hazard, LOOKUP, Leaf, Loop, Origin, Region, Scop, Statement};
pub use versions::{Versions, instances};
pub use writers::{Source, Writers};
