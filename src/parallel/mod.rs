//! A kernel with OpenMP, Cilk or pthreads in; the same as plain code that calls `runtime/team/`, out.
//!
//! The expansion does what a compiler does. A parallel region becomes a function, and its clauses become
//! variables and copies: a private copy is a fresh declaration, so it has no value. A register that threads or
//! tasks share and write moves to memory, where an engine can watch it; the rest are passed by value, through
//! static registers. Data never passes through the runtime, so [`Flow`](crate::flow::Flow) sees all of it.
//!
//! The directives that remain only mark code, and their blocks run as they stand:
//!
//! | construct | its block is |
//! | --- | --- |
//! | `Parallel` | what one thread runs |
//! | `For` | one iteration, section or `single`; it has a `Schedule` clause if that is static |
//! | `Task` | one task |
//! | `Simd`, `Ivdep` | one lane; a `Private` clause lists the variables of which each lane has its own |
//! | `Atomic` | an atomic statement; with a `Reduction` clause, all its accesses are part of that reduction |
//! | `Critical`, `Ordered`, `Masked` | what it was |

mod directives;
mod expanded;
mod expander;
mod library;
mod loops;
mod nest;
mod outline;
mod part;
mod reductions;
mod serial;
mod sharing;
mod tasks;
mod teams;
mod threadprivate;
mod updates;

pub use expanded::{Expanded, Place, Work};
pub use expander::expand;
pub use library::{THREAD_QUERIES, is_synchronisation};
pub use serial::serial_order_suffices;
pub use teams::{Deal, Team, Turns};
pub use updates::Update;

use crate::ir::StmtKind;
use crate::pair::Kernel;

/// Whether anything in the kernel may overlap with anything else, or asks about threads.
pub fn is_parallel(kernel: &Kernel) -> bool {
    kernel.any(|stmt| {
        matches!(stmt.kind, StmtKind::Parallel(..))
            || stmt.external().is_some_and(|it| is_synchronisation(&it.name))
    })
}
