//! Affine code to statements, domains and accesses, and the exact dataflow between them.

mod analysis;
mod dataflow;
mod extract;
mod hazards;
mod scop;
mod versions;
mod writers;

pub use analysis::{Analysis, analyze};
pub use dataflow::Sources;
pub use extract::{extract, extract_nest};
pub use hazards::ValidSizes;
pub use scop::{
    Access, Array, Control, Dimension, Hazard, Leaf, Loop, Origin, Parameter, Region, Scop, Statement,
};
pub use versions::{Inverse, Versions, instances};
pub use writers::{Source, Writers};
