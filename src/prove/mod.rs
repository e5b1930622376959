//! Proves two affine programs equivalent at all sizes, or says where it cannot.
//!
//! Both become models, and the models one dependence `graph`. A program that only reorders has a short proof
//! (`reorder`). Any other is compared from the outputs back (`general`), by the method of Verdoolaege, Palkovic,
//! Bruynooghe, Janssens and Catthoor (*Experience with Widening based Equivalence Checking in Realistic Multimedia
//! Systems*), over the normal forms of Banerjee, Mandal and Sarkar (*Translation Validation of Loop and Arithmetic
//! Transformations in the Presence of Recurrences*). Parallel constructs are shown not to matter (`threads`) by the
//! two rules of Banerjee's *Data-Race Detection: The Missing Piece for an End-to-End Semantic Equivalence Checker*.
//!
//! It departs from the papers in two ways. Samples, not backtracking, choose among orders of operands and among
//! widenings; they can cost a proof but never make one. And the result is one table that is checked to be
//! inductive, so recurrences need not be named alike, and may be mutual or nested.
//!
//! Blind spots: sizes are unbounded integers, so an overflow of signed arithmetic is not seen; and a
//! recurrence must face a recurrence that runs the same way.

mod gap;
mod general;
mod graph;
mod problem;
mod reorder;
mod sample;
mod scope;
#[cfg(test)]
mod tests;
mod threads;

pub use gap::Gap;
pub use problem::Problem;
