//! Checks that an optimised C loop nest computes what the plain one computes, for all data.
#![allow(dead_code, unused_imports)]

mod c;
mod emit;
mod flow;
mod fuzz;
mod ir;
mod kernel;
mod model;
mod options;
mod order;
mod parallel;
mod policy;
mod poly;
mod process;
mod prove;
mod races;
mod report;
mod run;
mod session;
mod values;
mod verdict;

pub use options::{Algorithm, Engine, Math, Options, Tuned};
pub use verdict::{Finding, Seconds, Sizes, Status, Verdict};
