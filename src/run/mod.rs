//! From woven C to what happened when it ran: the harness, the C compiler, limits, and the choice of sizes.
//!
//! An engine prints its kernels, adds [`harness`], [`build`]s an executable, and hands that to [`sweep`]. One
//! executable serves every size.

mod build;
pub mod cache;
mod faults;
mod harness;
mod points;
mod runner;
mod sweep;

pub use build::{CORE_H, Executable, Optimise, Unit, build};
pub use faults::fault;
pub use harness::harness;
pub use points::{Point, small_points};
pub use runner::{Case, Ending, Outcome, Record, Runner, UNCAPPED};
pub use sweep::{Failure, Plan, Sweep, Tier, sweep};
