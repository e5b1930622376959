mod extract;
mod versions;

use std::fs;

use super::{Control, Scop};
use crate::kernel;
use crate::options::Options;
use crate::session::Session;
use crate::verdict::Result;

/// The model of the one function in a text.
fn model(text: &str) -> Result<Scop> {
    let session = Session::new(Options::default())?;
    let file = session.fresh_path("kernel.c");
    fs::write(&file, text)?;
    let pair = kernel::alone(&session, &file)?;
    super::extract(&session, &pair.interface, &pair.reference, Control::Static, None)
}
