//! From woven C to what happened when it ran: the harness, the C compiler, limits, and the choice of sizes.
//!
//! An engine prints its kernels, adds [`harness`], [`build`]s an executable, and hands that to [`sweep`]. One
//! executable serves every size.

mod build;
pub mod cache;
mod data;
mod faults;
mod harness;
mod landmarks;
mod points;
mod runner;
pub mod runtime;
mod sweep;

pub use build::{Builds, Executable, Optimise, Tier, Unit, build};
pub use data::Data;
pub use faults::fault;
pub use harness::harness;
pub use points::{Point, small_points, stretched};
pub use runner::{Case, Ending, Outcome, Record, Runner, UNCAPPED};
pub use sweep::{Failure, Plan, Sweep, sweep};
