//! Random affine kernels: a seed in, a small tree and its C text out.
//!
//! The tree is plain data, and much narrower than `ir`: all that it can say is affine. A kernel's arrays
//! are sized from its accesses, so every [`Kernel`] stays in bounds at all sizes from 1 up, and an edit is
//! valid whenever [`Kernel::new`] accepts it.

mod affine;
mod features;
mod generate;
mod print;
mod random;
mod tree;

pub use affine::{Affine, MAX_DEPTH, MAX_SIZES};
pub use features::Feature;
pub use generate::{VERSION, generate};
pub use random::Random;
pub use tree::{
    Access, Assignment, Condition, Element, Kernel, Loop, Node, Operator, Subscript, Test, Value,
};

#[cfg(test)]
mod tests;
