//! From the tree to a [`Scop`].

use super::{Control, Scop};
use crate::ir::{Program, Stmt, VarId};
use crate::kernel::{Interface, Kernel};
use crate::session::Session;
use crate::verdict::{Finding, Result};

/// The model of a kernel. Given the model of the `reference`, inputs keep the shapes that they have there.
pub fn extract(
    session: &Session,
    interface: &Interface,
    kernel: &Kernel,
    control: Control,
    reference: Option<&Scop>,
) -> Result<Scop> {
    let _ = (session, interface, kernel, control, reference);
    Err(Finding::new("not-affine", "no model").undecided())
}

/// The model of some statements, with the integer registers `parameters` as they are on entry.
pub fn extract_nest(
    session: &Session,
    program: &Program,
    nest: &[Stmt],
    parameters: &[VarId],
) -> Result<Scop> {
    let _ = (session, program, nest, parameters);
    Err(Finding::new("not-affine", "no model").undecided())
}
