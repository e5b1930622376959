//! Checks that an optimised C loop nest computes what the plain one computes, for all data.
//!
//! Each function here is the command of the same name, and needs a C compiler as that does. It always returns a
//! [`Verdict`]: bad input gives [`Status::Refused`].
//!
//! ```
//! use loopcheck::{Options, Status};
//!
//! let mut options = Options::default();
//! options.sizes = vec![vec![("n".to_owned(), 40)]];
//! let verdict = loopcheck::check("examples/seidel/ref.c", "examples/seidel/unskewed.c", &options);
//! assert_eq!(verdict.status, Status::Wrong);
//! println!("{}", verdict.findings[0].message);
//! ```
#![warn(missing_docs)]

mod c;
#[doc(hidden)]
pub mod cli;
mod emit;
mod flow;
mod fuzz;
mod ir;
mod kernel;
mod model;
mod options;
mod order;
mod pair;
mod parallel;
mod policy;
mod poly;
mod process;
mod prove;
mod races;
mod random;
mod report;
mod run;
mod session;
mod values;
mod verdict;

use std::path::Path;

pub use options::{Algorithm, Engine, Math, Options, Tuned};
pub use verdict::{Finding, Seconds, Sizes, Status, Verdict};

/// Compares two programs for all data, over a sweep of sizes, and looks for races if the second is parallel.
pub fn check(reference: impl AsRef<Path>, transformed: impl AsRef<Path>, options: &Options) -> Verdict {
    compare(reference.as_ref(), transformed.as_ref(), options, policy::check::pair)
}

/// Compares two affine programs for all data and all sizes.
pub fn prove(reference: impl AsRef<Path>, transformed: impl AsRef<Path>, options: &Options) -> Verdict {
    compare(reference.as_ref(), transformed.as_ref(), options, policy::prove::prove)
}

/// Looks for races in one function or program, under every schedule.
pub fn races(file: impl AsRef<Path>, options: &Options) -> Verdict {
    let file = file.as_ref();
    policy::command(options, |session| {
        policy::all(session, &[kernel::whole(session, file)?], policy::races::races)
    })
}

fn compare(reference: &Path, transformed: &Path, options: &Options, decide: policy::Decide) -> Verdict {
    policy::command(options, |session| {
        policy::all(session, &kernel::pairs(session, Some(reference), transformed)?, decide)
    })
}
