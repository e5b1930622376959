//! Affine code to statements, domains and accesses, and the exact dataflow between them.

mod affine;
mod analysis;
mod control;
mod data;
mod dataflow;
mod execute;
mod extract;
mod hazards;
mod layout;
mod loops;
mod memory;
mod scop;
mod slices;
mod state;
#[cfg(test)]
mod tests;
mod versions;
#[cfg(test)]
mod versions_tests;
mod writers;

pub use analysis::analyze;
pub use extract::{extract, extract_nest, ranges};
pub use hazards::ValidSizes;
pub use scop::{
    Access, Array, Control, Dimension, Hazard, Leaf, Loop, Origin, Parameter, Region, Scop, Statement,
    governed_loops,
};
pub use slices::{CHOSEN, LOOKUP};
pub use state::NOT_AFFINE;
pub use versions::{Versions, instances};
pub use writers::{Source, Writers};
