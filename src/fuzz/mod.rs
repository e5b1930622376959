//! Tests a compiler on generated kernels.

pub mod kernels;
