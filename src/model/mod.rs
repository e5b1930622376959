//! Affine code to statements, domains and accesses, and the exact dataflow between them.

mod dataflow;
mod extract;
mod hazards;
mod scop;

pub use dataflow::Sources;
pub use extract::{extract, extract_nest};
pub use hazards::ValidSizes;
pub use scop::{
    Access, Array, Control, Dimension, Hazard, Leaf, Loop, Origin, Parameter, Region, Scop, Statement,
};
