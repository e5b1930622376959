//! Random affine kernels: a seed in, a small tree and its C text out.
//!
//! The tree is plain data, and much narrower than `ir`: all that it can say is affine. A kernel's arrays
//! are sized from its accesses, so every [`Kernel`] stays in bounds at all sizes from 1 up, and an edit is
//! valid whenever [`Kernel::new`] accepts it.

mod affine;
mod features;
mod generate;
mod print;

mod tree;

pub use affine::Affine;
pub use features::Feature;
pub use generate::{VERSION, generate};

pub use tree::{Assignment, Condition, Element, Kernel, Loop, Node, Subscript, Test, Value};
#[cfg(test)]
pub use {affine::MAX_DEPTH, tree::Operator};

#[cfg(test)]
mod tests;
