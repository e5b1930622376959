//! Integer sets, relations and quasi-affine functions: a safe wrapper over isl, and the only `unsafe` code.
//!
//! Methods have isl's names, without the type's prefix or `get_`, and borrow their arguments. An operation
//! that fails gives a failed object, and so does every operation on that; only queries return `Result`. So
//! an error or a spent budget can never be read as an answer. Objects stay on the thread that made them.
//! Long work runs inside [`watched`] and [`bounded`].

mod ast;
pub mod c;
mod context;
mod count;
mod evaluate;
mod ffi;
mod function;
mod map;
mod objects;
mod polytope;
mod quasi_polynomial;
mod set;
#[cfg(test)]
mod tests;
mod value;

pub use context::{attempt, bounded, briefly, if_tractable, watched};
pub use count::Count;
pub use evaluate::{Formula, Membership};
pub use ffi::Dim;
pub use objects::*;
pub use polytope::Inequality;

/// An object in isl's notation, without the list of parameters that leads it.
pub fn notation(object: &impl ToString) -> String {
    let text = object.to_string();
    text[text.find('{').unwrap_or(0)..].to_owned()
}
